"""One input of a rule, for every row of a chunk: read, checked against its type, and completed."""

from collections.abc import Callable, Collection, Mapping
from fractions import Fraction

import polars as pl
from attrs import frozen

from feesmith.batch import exact
from feesmith.batch.cells import spelling
from feesmith.batch.cells.reader import Cells
from feesmith.batch.formulas import Evaluation, Formula
from feesmith.language import tree, units
from feesmith.language.constants import ANY_ASSET
from feesmith.language.decimals import FINEST, MAX_DIGITS
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.literals import Value
from feesmith.language.units import Kind, Type
from feesmith.schedule.schedule import Schedule


@frozen
class Rows:
    """A chunk's cells, which of its rows are in use, and the first fault found in each."""

    cells: Cells
    active: pl.Series
    faults: dict[int, str]

    @property
    def bad(self) -> pl.Series:
        return marked(self.faults, len(self.active))

    @property
    def good(self) -> pl.Series:
        return self.active & ~self.bad

    def evaluation(self, formula: Formula, words: Collection[str] = ()) -> Evaluation:
        return Evaluation(formula, self.cells, self.faults, words)

    def refuse(self, bad: pl.Series, cause: str | Callable[[int], str]) -> None:
        for row in (bad & self.active).arg_true().to_list():
            if row not in self.faults:
                self.faults[row] = cause if isinstance(cause, str) else cause(row)

    def repeated(self, value: Value) -> pl.Series:
        return repeated(value, len(self.active))


def repeated(value: Value, height: int) -> pl.Series:
    if isinstance(value, Fraction):
        return exact.to_column(exact.constant(value, height))
    return pl.repeat(value, height, eager=True)


def marked(rows: Collection[int], height: int) -> pl.Series:
    return pl.int_range(height, eager=True).is_in(list(rows))


def read_input(
    input: tree.Input,
    formula: Formula,
    rows: Rows,
    schedule: Schedule,
    assets: Mapping[str, pl.Series],
    default: pl.Series | None,
) -> pl.Series:
    """`assets` holds the asset inputs read so far. An empty cell takes `default`, if there is one."""
    named_assets = [name for name in schedule.assets if name != ANY_ASSET]
    words = schedule.pools if input.type.kind is Kind.ACCOUNT else input.type.choices or named_assets
    evaluation = rows.evaluation(formula, words)
    column = evaluation.column
    blank = rows.cells.blank(column) if column and default is not None else rows.repeated(False)
    rows = Rows(rows.cells, rows.active & ~blank, rows.faults)

    if input.type.numeric:
        numbers = evaluation.numbers(rows.active)
        _check_numbers(input, numbers, rows)
        for found in evaluation.units():
            _check_units(input, found, rows, assets)
        if default is not None and blank.any():
            numbers = exact.choose(blank, exact.from_column(default), numbers)
        return exact.to_column(numbers)
    if input.type.kind is Kind.BOOL:
        values = evaluation.truths(rows.active)
    else:
        values = _read_text(input, evaluation.texts(rows.active), rows, schedule)
    return values if default is None else default.zip_with(blank, values)


def as_named(text: pl.Series, names: Collection[str]) -> pl.Series:
    """The text with each of these names spelled as it is here, whatever its letter case."""
    by_case = {name.casefold(): name for name in names}
    others = [word for word in text.drop_nulls().unique() if word not in names and word.casefold() in by_case]
    return text.replace({word: by_case[word.casefold()] for word in others}) if others else text


def unknown_names(text: pl.Series, names: Collection[str], rows: Rows, cause: str) -> None:
    odd = [word for word in text.drop_nulls().unique(maintain_order=True) if word not in names]
    # A suggestion is a search of all the names, so only the first few words get one.
    hints = {word: f"; {hint(word, names)}" for word in odd[:50]}
    rows.refuse(text.is_in(odd), lambda row: f"{quoted(text[row])} {cause}{hints.get(text[row], '')}")


def composed(text: pl.Series) -> pl.Series:
    """One spelling for an accented name, which macOS and Windows store differently."""
    return text.str.normalize("NFC") if text.str.contains(r"[^\x00-\x7f]").any() else text


def _read_text(input: tree.Input, text: pl.Series, rows: Rows, schedule: Schedule) -> pl.Series:
    text = composed(text)
    if input.default is None or input.type.kind is Kind.ASSET:
        rows.refuse(text == "", f"`{input.name}` is empty")
    if choices := input.type.choices:
        text = as_named(text, choices)
        unknown_names(text, choices, rows, f"is not allowed for `{input.name}`")
    elif input.type.kind is Kind.ASSET:
        text = as_named(text, schedule.assets)
        rows.refuse(text == ANY_ASSET, f"`{ANY_ASSET}` is not an asset")
        if ANY_ASSET not in schedule.assets:
            unknown_names(text, schedule.assets, rows, "is not an asset of the schedule")
    return text


def _check_numbers(input: tree.Input, numbers: exact.Numbers, rows: Rows) -> None:
    if input.type.kind is Kind.INTEGER:
        rows.refuse(exact.finer_than(numbers, 0), f"`{input.name}` is not a whole number")
    rows.refuse(exact.finer_than(numbers, FINEST), f"`{input.name}` has more than {FINEST} decimals")
    if isinstance(numbers, list):
        huge = pl.Series(
            [value is not None and abs(value) >= 10**MAX_DIGITS for value in numbers], dtype=pl.Boolean
        )
        rows.refuse(huge, f"`{input.name}` has more than {MAX_DIGITS} digits")


def _check_units(input: tree.Input, found: pl.Series, rows: Rows, assets: Mapping[str, pl.Series]) -> None:
    if input.type.kind in (Kind.NUMBER, Kind.INTEGER):
        return
    unit = _unit_of(input.type)
    expected = assets[unit] if unit in assets else rows.repeated(unit)
    rows.refuse(
        misfits(found, expected),
        lambda row: f"`{input.name}` is given as {found[row]}, but it must be {expected[row]}",
    )


def misfits(found: pl.Series, expected: pl.Series) -> pl.Series:
    """Where the unit written in a cell is not the one expected."""
    pairs = pl.DataFrame({"found": found, "expected": expected})
    bad = pl.repeat(False, pairs.height, eager=True)
    for word, unit in pairs.drop_nulls().unique().iter_rows():
        if not spelling.fits(word, unit):
            bad |= ((found == word) & (expected == unit)).fill_null(False)
    return bad


def _unit_of(type: Type) -> str:
    if type.kind is Kind.RATE:
        return spelling.RATE
    if type == units.DURATION:
        return spelling.DURATION
    return type.asset or (type.price[0] if type.price else str(type))
