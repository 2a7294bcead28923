"""A file's rows as fills: columns matched to inputs, --map and --where applied, bad rows set apart."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl
from attrs import define, frozen

from feesmith.batch import exact
from feesmith.batch.cells import dates
from feesmith.batch.cells.reader import Cells, Conventions
from feesmith.batch.formulas import Evaluation, Formula, column_advice
from feesmith.batch.headings import find_column, fold
from feesmith.batch.history import MAX_PROBLEMS, Census, Problem
from feesmith.batch.inputs import Rows, as_named, composed, marked, read_input, repeated, unknown_names
from feesmith.batch.job import Job
from feesmith.batch.pricing import ACCOUNT, MARKET, POSITION, TIME, Pricing, in_order
from feesmith.batch.readers import read_chunks
from feesmith.batch.readers.chunk import Chunk, FillFile, Reading
from feesmith.errors import InputError
from feesmith.language import tree
from feesmith.language.diagnostics import closest, printable
from feesmith.language.literals import read_value
from feesmith.language.units import Kind
from feesmith.schedule.times import parse_time

_TIME_COLUMNS = ("timestamp", "datetime", "time", "date")
_ACCOUNT_COLUMNS = ("account", "account_id", "user", "user_id", "trader", "wallet")
_TELLING_CELLS = 100
_MARKET_FACTS = ("base", "quote", "market_type")


def charged_column(field: str) -> str:
    return f"#charged {field}"


@frozen
class Fills:
    """A chunk, and for each pricing a frame of its good rows. Positions count the chunk's rows from 0."""

    file: FillFile
    chunk: Chunk
    first_row: int
    kept: pl.Series
    """The positions that --where left, bad rows included."""
    faults: dict[int, str]
    frames: tuple[pl.DataFrame, ...]
    meters: tuple[tuple[str, ...], ...]
    """For each pricing, the meters that are still to be rebuilt."""
    charged_units: Mapping[str, Sequence[pl.Series]]

    def census(self) -> Census:
        problems = [
            Problem(
                self.file.name, self.first_row + position, self.chunk.lines[position], self.faults[position]
            )
            for position in sorted(self.faults)[:MAX_PROBLEMS]
        ]
        rows = self.chunk.cells.height
        return Census(rows, rows - len(self.kept), len(self.faults), problems)


def read_fills(job: Job, file: FillFile) -> Iterator[Fills]:
    formulas = [*job.maps.values(), *job.filters, *job.charged.values()]
    inputs = {each.name for pricing in job.pricings for each in pricing.rule.inputs} - job.maps.keys()
    wanted = {fold(name) for name in inputs}.union(*(formula.names() for formula in formulas))
    reading = Reading(file, job.history.options, frozenset(wanted), job.history.observer.notice)
    conventions, first_row, guessed_time = Conventions(reading), 1, None
    for chunk in read_chunks(reading):
        binding = _Binding(job, reading, Cells(chunk, conventions), guessed_time)
        yield binding.fills(first_row)
        first_row, guessed_time = first_row + chunk.cells.height, binding.guessed_time


@define
class _Binding:
    job: Job
    reading: Reading
    cells: Cells
    guessed_time: Formula | None

    def fills(self, first_row: int) -> Fills:
        job, chunk = self.job, self.cells.chunk
        rows = self._filtered()
        meters = [[name for name in job.open_meters(each) if not self._column(name)] for each in job.pricings]
        account = self._account() if job.by_account or any(meters) else None
        time = self._time(needed=bool(account and any(meters)))
        if any(meters):
            self._note_meters(meters, rebuilt=bool(account and time))
            meters = meters if account and time else [[] for _ in meters]

        shared = {POSITION: pl.int_range(chunk.cells.height, dtype=pl.UInt32, eager=True)}
        if time:
            shared[TIME] = rows.evaluation(time).times(rows.active)
        if account:
            shared[ACCOUNT] = composed(rows.evaluation(account).texts(rows.active)).replace("", None)
            if any(meters):
                rows.refuse(shared[ACCOUNT].is_null(), "it has no account, which the meters need")
        columns = [self._inputs(pricing, shared, rows) for pricing in job.pricings]
        charged_units = {}
        for field, formula in job.charged.items():
            evaluation = rows.evaluation(formula, job.pricings[0].schedule.assets)
            shared[charged_column(field)] = exact.to_column(evaluation.numbers(rows.active))
            charged_units[field] = evaluation.units()

        frames = tuple(pl.DataFrame({**shared, **own}).filter(rows.good) for own in columns)
        kept = (rows.active | rows.bad).arg_true()
        return Fills(
            self.reading.file,
            chunk,
            first_row,
            kept,
            rows.faults,
            frames,
            tuple(map(tuple, meters)),
            charged_units,
        )

    def _filtered(self) -> Rows:
        chunk = self.cells.chunk
        faults = dict(chunk.faults)
        active = ~marked(faults, chunk.cells.height)
        for formula in self.job.filters:
            active &= Evaluation(formula, self.cells, faults).truths(active).fill_null(False)
        return Rows(self.cells, active, faults)

    def _column(self, name: str) -> Formula | None:
        columns = self.cells.chunk.cells.columns
        try:
            column = find_column(columns, name)
        except InputError as error:
            raise self.reading.error(str(error)) from None
        for other in columns if column == name else ():
            if other != name and fold(other) == fold(name):
                self.reading.note(
                    f"`{name}` is read and `{printable(other)}` is not; --map chooses otherwise"
                )
        return None if column is None else Formula(f"{self.reading.file.name}: column `{column}`", column)

    def _account(self) -> Formula | None:
        return self.job.maps.get("account") or next(filter(None, map(self._column, _ACCOUNT_COLUMNS)), None)

    def _time(self, *, needed: bool) -> Formula | None:
        if formula := self.job.maps.get("at"):
            try:
                parse_time(formula.text)
            except InputError:
                return formula
            return Formula(formula.origin, f'"{formula.text}"')
        pricings = self.job.pricings
        if (formula := self._column("at")) and (needed or any(each.at is None for each in pricings)):
            return formula
        if not needed and not any(each.at is None and each.schedule.change_times for each in pricings):
            return None
        formula = self.guessed_time = self.guessed_time or self._guess_time()
        changed = any(time <= self.job.now for each in pricings for time in each.schedule.change_times)
        if formula is None and changed and not needed:
            self.reading.note("no column gives a time, so today's figures apply; --map at=COLUMN names one")
        return formula

    def _guess_time(self) -> Formula | None:
        def first_cells(formula: Formula) -> pl.Series:
            return self.cells.text(formula.text).drop_nulls().head(_TELLING_CELLS)

        found = {name: formula for name in _TIME_COLUMNS if (formula := self._column(name))}
        formula = next((each for each in found.values() if any(map(dates.is_time, first_cells(each)))), None)
        clock = found.get("time")
        if (
            formula
            and clock
            and formula is found.get("date")
            and any(map(dates.is_clock, first_cells(clock)))
        ):
            formula = Formula(formula.origin, f"`{formula.text}` + `{clock.text}`")
        if formula and len(found) > 1:
            self.reading.note(f"each fill's time is taken from {printable(formula.text)}")
        return formula

    def _note_meters(self, meters: list[list[str]], *, rebuilt: bool) -> None:
        names = ", ".join(f"`{name}`" for name in dict.fromkeys(name for own in meters for name in own))
        if rebuilt:
            self.reading.notice(f"{names} is rebuilt from these fills, from 0 on their first day")
        else:
            self.reading.note(
                f"{names} is 0, as it takes an account and a time to rebuild; give them with --map"
            )

    def _markets(self, pricing: Pricing, rows: Rows) -> pl.Series | None:
        markets = pricing.schedule.markets
        formula = self.job.maps.get("market") or (self._column("market") if markets else None)
        if formula is None or pricing.market is not None:
            return None
        text = as_named(rows.evaluation(formula, markets).texts(rows.active).replace("", None), markets)
        unknown_names(
            text, markets, rows, """is not a market of the schedule (--map 'market=""' ignores markets)"""
        )
        return text

    def _inputs(self, pricing: Pricing, shared: Mapping[str, pl.Series], rows: Rows) -> dict[str, pl.Series]:
        markets = self._markets(pricing, rows)
        columns = {} if markets is None else {MARKET: markets}
        places = pl.DataFrame({**shared, **columns})
        assets: dict[str, pl.Series] = {}
        defaulted = []
        # Asset inputs come first, as they are the units of the others.
        for each in sorted(pricing.rule.inputs, key=lambda each: each.type.kind is not Kind.ASSET):
            name = each.name
            if name in pricing.inputs:
                columns[name] = rows.repeated(read_value(pricing.inputs[name], each.type))
            elif formula := self.job.maps.get(name) or self._column(name) or self._only_column(pricing, each):
                default = self._default(pricing, each, places, rows)
                columns[name] = read_input(each, formula, rows, pricing.schedule, assets, default)
            elif each.default is None or each.type.kind is Kind.ASSET:
                default = self._default(pricing, each, places, rows)
                if default is None:
                    raise self._lacking(each)
                columns[name] = default
            elif not each.is_meter:
                defaulted.append(name)
            if name in columns and markets is not None and name in _MARKET_FACTS:
                rows.refuse(columns[name].is_null(), f"no market gives its `{name}`")
            if each.type.kind is Kind.ASSET:
                assets[name] = columns[name]
        self._note_defaults(defaulted, pricing)
        return columns

    def _default(
        self, pricing: Pricing, input: tree.Input, places: pl.DataFrame, rows: Rows
    ) -> pl.Series | None:
        """The input's default in each row's market and period."""
        by_market = MARKET in places.schema and input.name in _MARKET_FACTS and input.type.textual
        if not by_market and input.default_param is None:
            return None if input.default is None else rows.repeated(input.default)
        parts = [
            group.fills.select(POSITION, repeated(each.default, group.fills.height).alias(input.name))
            for group in pricing.groups(places.filter(rows.good), self.job.now)
            for each in group.rule.inputs
            if each.name == input.name and each.default is not None
        ]
        if not parts:
            return rows.repeated("" if input.default is None else input.default).clear(places.height)
        return in_order(places[POSITION], parts, [input.name]).to_series()

    def _only_column(self, pricing: Pricing, input: tree.Input) -> Formula | None:
        """A bare list of values can only be the rule's one required input."""
        chunk = self.cells.chunk
        required = [each.name for each in pricing.rule.inputs if each.default is None]
        lone = not chunk.has_header and chunk.cells.width == 1 and required == [input.name]
        return self._column(chunk.cells.columns[0]) if lone else None

    def _lacking(self, input: tree.Input) -> InputError:
        return InputError(
            f"no column gives `{input.name}` ({input.type.describe()}): supply it with "
            f"--map '{input.name}=EXPRESSION' or --set; {column_advice(input.name, self.cells)}"
        )

    def _note_defaults(self, names: list[str], pricing: Pricing) -> None:
        taken = {fold(each.name) for each in pricing.rule.inputs} | {
            fold(text) for text in self.job.history.maps.values()
        }
        spare = [column for column in self.cells.chunk.cells.columns if fold(column) not in taken]
        for name in names:
            guess = next((column for column in spare if fold(name) in fold(column)), None) or closest(
                name, spare
            )
            if guess:
                self.reading.note(
                    f"no column is named `{name}`, so its default applies; "
                    f"if `{printable(guess)}` holds it, use --map"
                )
