"""A chunk's cells as text, numbers, truth values and times.

Ordinary cells are read a column at a time. Only the distinct odd ones go through Python.
"""

from collections.abc import Callable, Iterable, Mapping
from datetime import UTC
from typing import Generic, TypeVar

import polars as pl
from attrs import define, field, frozen

from feesmith.batch import exact
from feesmith.batch.cells import dates, spelling
from feesmith.batch.headings import count_wanted, heading_unit
from feesmith.batch.readers.chunk import Chunk, Reading
from feesmith.errors import InputError
from feesmith.language.diagnostics import quoted

Values = TypeVar("Values")
Value = TypeVar("Value")

_PADDING = " \t\r\n\x00\x1a\u00a0\u200b\u202f\u3000\ufeff"
_TRUTHS = {
    **dict.fromkeys(["true", "t", "yes", "y", "on", "1", "1.0", "1,0"], True),
    **dict.fromkeys(["wahr", "vrai", "verdadero", "vero", "waar", "ja", "oui", "sí"], True),
    **dict.fromkeys(["false", "f", "no", "n", "off", "0", "0.0", "0,0"], False),
    **dict.fromkeys(["falsch", "faux", "falso", "onwaar", "nein", "non", "nee"], False),
}
_ORDINARY_NUMBER = {
    ".": r"^-?(?:[0-9]{1,60}|[1-9][0-9]{0,2}(?:,[0-9]{3}){1,20})(?:\.[0-9]{1,60})?$",
    ",": r"^-?(?:[0-9]{1,60}|[1-9][0-9]{0,2}(?:\.[0-9]{3}){1,20})(?:,[0-9]{1,60})?$",
}
_ASSET_AFTER = r" ([A-Z]{3,10})$"
_ISO_TIME = r"^[12][0-9]{3}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-5][0-9](?:\.[0-9]{1,9})?"
_ISO_ZONE = r"(?:Z|[+-][01][0-9]:[0-5][0-9])"
_WITNESSES = 300
_LEADS = {"dmy": "day", "mdy": "month", "ymd": "year"}


@frozen
class Parsed(Generic[Values]):
    """A column's values, null where a cell is empty or has a fault. `units` holds what followed a number."""

    values: Values
    faults: Mapping[int, str] = field(factory=dict)
    units: pl.Series | None = None


@define
class Conventions:
    """What each column of one file has shown of how it is written. It holds for the rest of the file."""

    reading: Reading
    marks: dict[str, str] = field(factory=dict)
    orders: dict[str, str] = field(factory=dict)
    sheet_days: dict[str, bool] = field(factory=dict)


class Cells:
    def __init__(self, chunk: Chunk, conventions: Conventions) -> None:
        self.chunk, self.file_name = chunk, conventions.reading.file.name
        self._conventions, self._reading = conventions, conventions.reading
        self._texts: dict[str, pl.Series] = {}
        self._numbers: dict[str, Parsed[exact.Numbers]] = {}

    def text(self, name: str) -> pl.Series:
        """The column as trimmed text, null where empty."""
        if name not in self._texts:
            column = self.chunk.cells[name]
            if column.dtype.is_float():
                self._reading.note("numbers stored as floats are taken at their shortest decimal form")
            text = as_text(column).str.strip_chars(_PADDING)
            self._texts[name] = text.replace("", None) if (text == "").any() else text
        return self._texts[name]

    def blank(self, name: str) -> pl.Series:
        column = self.chunk.cells[name]
        return (self.text(name) if column.dtype == pl.String else column).is_null()

    def truths(self, name: str) -> Parsed[pl.Series]:
        column = self.chunk.cells[name]
        if column.dtype == pl.Boolean:
            return Parsed(column)
        text = self.text(name)
        known = {cell: _TRUTHS.get(cell.lower()) for cell in text.drop_nulls().unique()}
        values = text.replace_strict(known, default=None, return_dtype=pl.Boolean)
        causes = {cell: "is not true or false" for cell, truth in known.items() if truth is None}
        return Parsed(values, _faults(name, text, causes))

    def numbers(self, name: str) -> Parsed[exact.Numbers]:
        if name not in self._numbers:
            self._numbers[name] = self._read_numbers(name)
        return self._numbers[name]

    def _read_numbers(self, name: str) -> Parsed[exact.Numbers]:
        column, unit = self.chunk.cells[name], heading_unit(name)
        if not unit and (column.dtype.is_decimal() or column.dtype.is_integer()):
            return Parsed(exact.from_column(column))
        text = self.text(name)
        mark = "." if column.dtype != pl.String else self._decimal_mark(name, text)
        # A heading's `%` or `bps` changes the value of each bare number, which only the slow path does.
        scaled = unit is not None and not unit.isupper()
        plain, assets = text, None
        ordinary = text.str.contains(_ORDINARY_NUMBER[mark]) & (not scaled)
        if not ordinary.all():
            assets = text.str.extract(_ASSET_AFTER).replace(["BPS", "PPM"], None)
            plain = text.str.replace(_ASSET_AFTER, "").zip_with(assets.is_not_null(), text)
            ordinary = plain.str.contains(_ORDINARY_NUMBER[mark]) & (not scaled)
            plain = plain.set(~ordinary.fill_null(True), None)
        if mark == ",":
            plain = plain.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True)
        elif plain.str.contains(",", literal=True).any():
            plain = plain.str.replace_all(",", "", literal=True)
        # A typed format cannot mislead: its true numbers sit among whatever was typed as text.
        typed = self.chunk.delimiter is None
        free = (".",) if self._reading.options.decimal else (".", ",")

        def read(cell: str) -> tuple[str, str | None]:
            own = spelling.marks(cell) if typed else mark
            return spelling.read_number(cell, own if own in free else mark, unit)

        known, causes = _read_each(text.filter(~ordinary), read)
        units = None
        if known:
            numbers = {cell: number for cell, (number, _) in known.items()}
            plain = plain.fill_null(text.replace_strict(numbers, default=None, return_dtype=pl.String))
        if unit or assets is not None:
            found_units = {cell: found for cell, (_, found) in known.items()}
            units = text.replace_strict(found_units, default=unit, return_dtype=pl.String)
            units = units if assets is None else assets.fill_null(units)
        return Parsed(exact.from_text(plain), _faults(name, text, causes), units)

    def _decimal_mark(self, name: str, text: pl.Series) -> str:
        if given := self._reading.options.decimal:
            return "," if given == "comma" else "."
        marks = self._conventions.marks
        if name in marks:
            return marks[name]
        if mark := spelling.usual_mark(_witnesses(text)):
            return marks.setdefault(name, mark)
        doubtful = next(
            filter(spelling.ambiguous, text.filter(text.str.contains("[.,]")).head(_WITNESSES)), None
        )
        if doubtful is None:
            return "."
        commas = text.filter(text.str.contains(",", literal=True))
        doubtful = next(filter(spelling.ambiguous, commas.head(_WITNESSES)), doubtful)
        delimiter = self.chunk.delimiter
        if "," not in doubtful and delimiter in (None, ","):
            # Such a file seldom has decimal commas, so a sign of them in another figure only raises a doubt.
            if delimiter is None or self._marks_shown(only_wanted=True) != {","}:
                return marks.setdefault(name, ".")
        else:
            shown = self._marks_shown(only_wanted=False)
            if len(shown) == 1 or (not shown and "," not in doubtful and delimiter != ";"):
                return marks.setdefault(name, "," if "," in shown else ".")
        point, comma = (spelling.read_number(doubtful, mark)[0] for mark in ".,")
        raise self._reading.error(
            f"{quoted(doubtful)} in `{name}` is ambiguous: it is {point} with --decimal point "
            f"and {comma} with --decimal comma; give one of them",
            self._line_of(text, doubtful),
        )

    def _marks_shown(self, *, only_wanted: bool) -> set[str]:
        names = (
            name
            for name, kind in self.chunk.cells.schema.items()
            if kind == pl.String and (not only_wanted or count_wanted([name], self._reading.wanted))
        )
        return set(filter(None, (spelling.usual_mark(_witnesses(self.text(name))) for name in names)))

    def times(self, name: str, text: pl.Series | None = None) -> Parsed[pl.Series]:
        """Microseconds since the epoch, from a column or from `text` that goes by this name."""
        zone = dates.find_zone(self._reading.options.timezone)
        if text is None:
            column = self.chunk.cells[name]
            if isinstance(column.dtype, pl.Datetime) and (column.dtype.time_zone or zone is UTC):
                counts = column.dt.epoch("us")
                if counts.is_between(0, 10**17).all():
                    return Parsed(counts)
            text = self.text(name)
        values = _ordinary_times(text, in_utc=zone is UTC)
        odd = text.filter(values.is_null()).drop_nulls()
        if odd.is_empty():
            return Parsed(values)
        order = self._date_order(name, text, odd)
        sheet_days = self._conventions.sheet_days.setdefault(
            name, dates.are_sheet_days(text.drop_nulls().head(1000))
        )
        if sheet_days:
            self._reading.note(f"the numbers in `{name}` are taken as a spreadsheet's dates")
        known, causes = _read_each(
            odd, lambda cell: dates.read_time(cell, order, zone, sheet_days=sheet_days)
        )
        values = values.fill_null(text.replace_strict(known, default=None, return_dtype=pl.Int64))
        return Parsed(values, _faults(name, text, causes))

    def _date_order(self, name: str, text: pl.Series, odd: pl.Series) -> str | None:
        if order := self._reading.options.date_order or self._conventions.orders.get(name):
            return order
        days = odd.str.extract(r"([0-9]{1,4}[-/.] ?[0-9]{1,2}[-/.] ?[0-9]{2,4})").drop_nulls()
        votes = {day: dates.date_orders(day) for day in days.unique(maintain_order=True)}
        counts = {order: list(votes.values()).count((order,)) for order in ("dmy", "mdy")}
        if any(counts.values()):
            return self._conventions.orders.setdefault(name, max(counts, key=counts.__getitem__))
        for day in filter(votes.__getitem__, votes):
            cell = odd.filter(odd.str.contains(day, literal=True))[0]
            first, other = votes[day]
            raise self._reading.error(
                f"{quoted(cell)} in `{name}` is ambiguous: give --date-order {first} if the "
                f"{_LEADS[first]} is first, or --date-order {other} if the {_LEADS[other]} is",
                self._line_of(text, cell),
            )
        return None

    def _line_of(self, text: pl.Series, cell: str) -> int | None:
        line: int | None = self.chunk.lines[(text == cell).arg_true()[0]]
        return line


def as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_decimal():
        return exact.to_text(column)
    if isinstance(column.dtype, pl.Duration):
        return column.dt.total_seconds().cast(pl.String)
    if column.dtype.is_temporal():
        return column.dt.to_string("iso")
    if column.dtype == pl.Binary or column.dtype.is_nested():
        cells = (
            cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in column.to_list()
        )
        return pl.Series(column.name, [None if cell is None else str(cell) for cell in cells], pl.String)
    return column.cast(pl.String)


def _witnesses(text: pl.Series) -> Iterable[str]:
    """Some cells that may show which mark is the decimal one."""
    telling = text.str.contains(r"[.,][0-9]") & ~text.str.contains(spelling.EITHER_MARK)
    return text.filter(telling).head(_WITNESSES)


def _ordinary_times(text: pl.Series, *, in_utc: bool) -> pl.Series:
    """Unix times of this era and full ISO times; null for every other cell."""
    values = pl.Series(dtype=pl.Int64).clear(len(text))
    counts = text.cast(pl.Int64, strict=False)
    if counts.count():
        count = pl.col("count")
        choices = [pl.when(count.is_between(10**18, 9 * 10**18)).then(count // 1000)]
        for unit in (1, 10**3, 10**6):
            choices.append(
                pl.when(count.is_between(10**9 * unit, 10**10 * unit)).then(count * (10**6 // unit))
            )
        values = pl.DataFrame({"count": counts}).select(pl.coalesce(choices)).to_series()
    shapes = [(_ISO_TIME + _ISO_ZONE + "$", "%#z"), *[(_ISO_TIME + "$", "")] * in_utc]
    for shape, zone in shapes:
        if values.null_count() and (fits := text.str.contains(shape)).any():
            iso = text.set(~fits.fill_null(True), None).str.replace(" ", "T", literal=True)
            moments = iso.str.to_datetime(
                "%Y-%m-%dT%H:%M:%S%.f" + zone, time_unit="us", strict=False, cache=False
            )
            values = values.fill_null(moments.dt.epoch("us"))
    return values


def _read_each(text: pl.Series, read: Callable[[str], Value]) -> tuple[dict[str, Value], dict[str, str]]:
    """Each distinct cell's value, and for the rest the cause of failure."""
    known: dict[str, Value] = {}
    causes: dict[str, str] = {}
    for cell in text.drop_nulls().unique().to_list():
        try:
            known[cell] = read(cell)
        except InputError as error:
            causes[cell] = str(error)
    return known, causes


def _faults(name: str, text: pl.Series, causes: Mapping[str, str]) -> dict[int, str]:
    if not causes:
        return {}
    rows = text.is_in(list(causes)).arg_true()
    return {
        row: f"{quoted(cell)} in `{name}` {causes[cell]}"
        for row, cell in zip(rows.to_list(), text.gather(rows).to_list(), strict=True)
    }
