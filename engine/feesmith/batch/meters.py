"""Meters rebuilt from a history, whatever the order of its rows.

A meter leaves out the current day, so fills need sorting only by day. They are filed on disk by day, and each
day is then run in turn, which also serves a rule whose additions depend on the meter.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import polars as pl
from attrs import define, field

from feesmith.batch import exact
from feesmith.batch.cells.dates import DAY_MICROSECONDS
from feesmith.batch.fills import read_fills
from feesmith.batch.job import Job
from feesmith.batch.pricing import ACCOUNT, POSITION, TIME, Group
from feesmith.batch.readers.chunk import CHUNK_ROWS
from feesmith.batch.spool import Key, Spool, pack, unpack
from feesmith.errors import Rejected
from feesmith.language import tree
from feesmith.language.decimals import FINEST, POWERS, format_units
from feesmith.schedule.inputs import exact_denominator
from feesmith.schedule.kernel import compile_kernel

Segment = tuple[Key, bytes]

_FILE, _CHUNK, _DAY, _PART = "#file", "#chunk", "#day", "#part"


def fills_by_day(job: Job, file_number: int, parts: int) -> Iterator[tuple[int, Segment]]:
    """One file's fills under (pricing, day), each with the part, of `parts`, that its account falls in."""
    history = job.history
    for chunk_number, fills in enumerate(read_fills(job, history.files[file_number])):
        if not any(fills.meters):
            return
        for side, frame in enumerate(fills.frames):
            if not fills.meters[side]:
                continue
            # As text, the numbers of different chunks join whatever their scales.
            frame = frame.with_columns(
                *(exact.to_text(column) for column in frame if column.dtype.is_decimal()),
                pl.lit(file_number).alias(_FILE),
                pl.lit(chunk_number).alias(_CHUNK),
                (pl.col(TIME) // DAY_MICROSECONDS).alias(_DAY),
                (pl.col(ACCOUNT).hash() % parts).alias(_PART),
            )
            for (part, day), piece in frame.partition_by(
                _PART, _DAY, as_dict=True, include_key=False
            ).items():
                yield int(str(part)), ((side, int(str(day))), pack(piece))
        history.observer.progress(
            "reading for the meters", (file_number + fills.chunk.progress) / len(history.files)
        )


def meter_readings(job: Job, segments: Iterable[Segment]) -> Iterator[Segment]:
    """What each fill's meters read, under (file, chunk, pricing). An account's fills must all be given."""
    with Spool() as days:
        for key, packed in segments:
            days.add(key, packed)
        keys = days.keys()
        windows = [
            {name: _Window(pricing.schedule.meters[name].window_days) for name in job.open_meters(pricing)}
            for pricing in job.pricings
        ]
        for done, (side, day) in enumerate(keys):
            for window in windows[side].values():
                window.begin(day)
            for frame in _joined(map(unpack, days.read((side, day)))):
                groups = job.pricings[side].groups(frame, job.now)
                readings = pl.concat(_run(group, windows[side]) for group in groups)
                for place, piece in readings.partition_by(
                    _FILE, _CHUNK, as_dict=True, include_key=False
                ).items():
                    yield (*(int(str(number)) for number in place), side), pack(piece)
            job.history.observer.progress("rebuilding the meters", (done + 1) / len(keys))


def with_readings(frame: pl.DataFrame, packed: Iterable[bytes]) -> pl.DataFrame:
    readings = [unpack(piece) for piece in packed]
    if not readings:
        return frame
    columns = pl.concat(readings).sort(POSITION).drop(POSITION)
    return frame.with_columns(
        exact.to_column(exact.from_text(column)).alias(column.name) for column in columns
    )


@define
class _Window:
    """One meter of every account, in units of 10^-36."""

    length_days: int
    totals: dict[str, int] = field(factory=dict)
    today: dict[str, int] = field(factory=dict)
    _day: int = 0
    _earlier: deque[tuple[int, dict[str, int]]] = field(factory=deque)

    def begin(self, day: int) -> None:
        self._earlier.append((self._day, self.today))
        self._count(self.today, 1)
        self._day, self.today = day, {}
        while self._earlier and self._earlier[0][0] < day - self.length_days:
            self._count(self._earlier.popleft()[1], -1)

    def _count(self, amounts: dict[str, int], sign: int) -> None:
        for account, amount in amounts.items():
            if total := self.totals.pop(account, 0) + sign * amount:
                self.totals[account] = total


def _joined(frames: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    held: list[pl.DataFrame] = []
    rows = 0
    for frame in chain(frames, [None]):
        if held and (frame is None or rows >= CHUNK_ROWS or frame.schema != held[0].schema):
            yield pl.concat(held, rechunk=True)
            held, rows = [], 0
        if frame is not None:
            held.append(frame)
            rows += frame.height


def _run(group: Group, all_windows: dict[str, _Window]) -> pl.DataFrame:
    """Add the group's fills to today's amounts, and say what each one's meters read."""
    fills, inputs = group.fills, group.inputs
    windows = {name: window for name, window in all_windows.items() if name not in fills.schema}
    accounts = fills[ACCOUNT].to_list()
    readings = {
        name: [window.totals.get(account, 0) for account in accounts] for name, window in windows.items()
    }
    denominators = {each.name: exact_denominator(each.type) for each in inputs}
    kernel = compile_kernel(
        group.rule, {**denominators, **dict.fromkeys(windows, POWERS[FINEST])}, group.assets
    )
    arguments = [*(_arguments(each, fills[each.name]) for each in inputs), *readings.values()]
    fed = [(window.today, kernel.additions[name]) for name, window in all_windows.items()]
    for account, row in zip(accounts, zip(*arguments, strict=True), strict=True):
        try:
            results = kernel.call(*row)
        except Rejected:
            continue
        for today, index in fed:
            today[account] = today.get(account, 0) + (results[index] or 0)
    texts = {total: format_units(total, FINEST) for total in set(chain(*readings.values()))}
    columns = (
        pl.Series(name, [texts[total] for total in totals], pl.String) for name, totals in readings.items()
    )
    return fills.select(_FILE, _CHUNK, POSITION, *columns)


def _arguments(input: tree.Input, column: pl.Series) -> Sequence[object]:
    if not input.type.numeric:
        return column.to_list()
    numbers, denominator = exact.from_text(column), exact_denominator(input.type)
    if isinstance(numbers, list):
        return [int((value or 0) * denominator) for value in numbers]
    factor = denominator // POWERS[exact.scale(numbers)]
    return [count * factor for count in numbers.to_physical().to_list()]
