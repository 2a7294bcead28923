"""A caller's frame as a rule's inputs. A cell means what the same value would mean to `quote`.

In the frame that results nothing is null. Numbers are integers or Decimals, or plain text if they are too
long for those; the other inputs are Boolean or String.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import polars as pl

from feesmith.batch import exact
from feesmith.batch.columns import fixed_point
from feesmith.errors import InputError
from feesmith.language import tree, units
from feesmith.language.decimals import FINEST, MAX_DIGITS, plain
from feesmith.language.diagnostics import did_you_mean, quoted
from feesmith.language.literals import Value, as_text, read_value
from feesmith.language.units import Kind
from feesmith.schedule.fee_rule import FeeRule

_WHOLE = rf"^-?[0-9]{{1,{MAX_DIGITS}}}$"
_PLAIN = rf"^-?[0-9]{{1,{MAX_DIGITS}}}(?:\.[0-9]{{1,{FINEST}}})?$"
_SECOND_DECIMALS = {"ms": 3, "us": 6, "ns": 9}
_CALLER = 6
"""How far up the stack from a warning the caller of `price` is."""


def read_frame(rule: FeeRule, frame: pl.DataFrame | pl.LazyFrame) -> tuple[pl.DataFrame, int]:
    """The inputs that the frame supplies, and its height, which a frame without columns would lose."""
    given, height = _supplied(rule, frame)
    columns: dict[str, pl.Series] = {}
    assets: dict[str, pl.Series] = {}
    # Asset inputs come first, as they are the units of the others.
    for each in sorted(rule.inputs, key=lambda each: each.type.kind is not Kind.ASSET):
        if each.name in given.schema:
            columns[each.name] = _read(given[each.name], each, assets).alias(each.name)
        if each.type.kind is Kind.ASSET:
            default = pl.Series([str(each.default)]).new_from_index(0, height)
            assets[each.name] = columns.get(each.name, default)
            if each.name in columns:
                _check_each(columns[each.name], rule.constants.decimals)
    return pl.DataFrame(columns), height


def _supplied(rule: FeeRule, frame: object) -> tuple[pl.DataFrame, int]:
    if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
        raise InputError(
            f"expected a Polars DataFrame or LazyFrame, not {type(frame).__name__}; "
            "make one with `polars.DataFrame(...)` or `polars.from_pandas(...)`"
        )
    try:
        present = frame.collect_schema().names()
        _check_names(rule, present)
        names = [each.name for each in rule.inputs if each.name in present]
        if isinstance(frame, pl.LazyFrame):
            frame = frame.select(names or present[:1]).collect()
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"the frame cannot be read: {error}") from error
    return pl.DataFrame([frame[name] for name in names]), frame.height


def _check_names(rule: FeeRule, present: Sequence[str]) -> None:
    names = {each.name for each in rule.inputs}
    extra = [name for name in present if name not in names]
    absent = [each for each in rule.inputs if each.name not in present]
    if missing := [each for each in absent if each.default is None]:
        listed = ", ".join(f"`{each.name}` ({each.type.describe()})" for each in missing)
        slips = [
            f"; should {quoted(column)} be `{each.name}`?"
            for each in missing
            for column in extra
            if _is_slip(column, each.name) or did_you_mean(column, [each.name])
        ]
        raise InputError(f"`{rule.name}` needs a column for {listed}{''.join(slips[:1])}")
    for each in absent:
        for column in extra:
            if _is_slip(column, each.name):
                message = f"column {quoted(column)} is ignored, and `{each.name}` takes its default"
                warnings.warn(f"{message}; did you mean `{each.name}`?", stacklevel=_CALLER)


def _is_slip(column: str, name: str) -> bool:
    """Case, spacing, or a letter dropped, added or swapped. A changed letter makes a new word: `taker`."""
    typed, meant = ("".join(filter(str.isalnum, text.casefold())) for text in (column, name))
    short, long = sorted((typed, meant), key=len)
    if len(short) < 4 or len(long) > len(short) + 1:
        return typed == meant
    dropped = (long[:at] + long[at + 1 :] for at in range(len(long)))
    swapped = (long[:at] + long[at + 1] + long[at] + long[at + 2 :] for at in range(len(long) - 1))
    return short in (long, *dropped, *swapped)


def _read(column: pl.Series, input: tree.Input, assets: Mapping[str, pl.Series]) -> pl.Series:
    if column.has_nulls() and input.default is None:
        raise _bad_cell(column, column.is_null(), "the cell is empty, and the input has no default")
    if column.null_count() == len(column):
        column = pl.Series(column.name, dtype=pl.String).clear(len(column))
    if input.type.numeric:
        return _numbers(column, input, assets)
    if input.type.kind is Kind.BOOL:
        if column.dtype != pl.Boolean:
            text = _text(column, input)
            truths = _check_each(text, lambda cell: read_value(cell, input.type))
            column = text.replace_strict(truths, default=None, return_dtype=pl.Boolean)
    else:
        column = _text(column, input)
        if input.type.choices:
            _check_each(column, lambda cell: read_value(cell, input.type))
    return column.fill_null(input.default) if column.has_nulls() else column


def _numbers(column: pl.Series, input: tree.Input, assets: Mapping[str, pl.Series]) -> pl.Series:
    finest = 0 if input.type.kind is Kind.INTEGER else FINEST
    dtype, default = column.dtype, input.default
    if isinstance(dtype, pl.Duration) and input.type == units.DURATION:
        column = fixed_point.from_units(column.to_physical(), _SECOND_DECIMALS[dtype.time_unit])
    elif isinstance(dtype, pl.Decimal) and dtype.scale > finest:
        column = fixed_point.shortest(column)
    if column.dtype == pl.UInt128 or not fixed_point.is_exact(column) or fixed_point.scale(column) > finest:
        text = _text(column, input)
        if text.has_nulls() and isinstance(default, Fraction):
            text = text.fill_null(plain(default))
        uniform = fixed_point.from_uniform_text(text, finest)
        return fixed_point.from_text(_plain(text, input, assets)) if uniform is None else uniform
    if column.has_nulls() and isinstance(default, Fraction):
        numbers = fixed_point.from_units(column.to_physical(), fixed_point.scale(column))
        filler = fixed_point.from_text(pl.Series([plain(default)]))
        places = pl.int_range(len(column), eager=True).scatter(column.is_null().arg_true(), len(column))
        return exact.concat([numbers, filler]).gather(places)
    return column


def _plain(text: pl.Series, input: tree.Input, assets: Mapping[str, pl.Series]) -> pl.Series:
    """Rewrites such cells as `10 bps` and `1e-3` in plain notation, reading each spelling once."""
    rows = (~text.str.contains(_WHOLE if input.type.kind is Kind.INTEGER else _PLAIN)).arg_true()
    if rows.is_empty():
        return text
    names = [name for name, _ in input.type.unit if name in assets]
    cells = pl.DataFrame({"#cell": text, **{name: assets[name] for name in names}})[rows]
    spellings = cells.with_columns(rows.alias("#row")).unique(
        cells.columns, keep="first", maintain_order=True
    )
    readings = []
    for cell, *bound, row in spellings.iter_rows():
        try:
            value = read_value(cell, units.substitute(input.type, dict(zip(names, bound, strict=True))))
        except InputError as error:
            raise _bad_row(text, row, str(error)) from None
        assert isinstance(value, Fraction)
        readings.append(plain(value))
    spellings = spellings.with_columns(pl.Series("#plain", readings))
    return text.clone().scatter(rows, cells.join(spellings, cells.columns, maintain_order="left")["#plain"])


def _text(column: pl.Series, input: tree.Input) -> pl.Series:
    dtype = column.dtype
    if dtype.is_float():
        raise InputError(
            f"column `{column.name}` holds floats, which cannot hold a decimal exactly: pass text, "
            "integers or Decimals, and read a CSV file with `infer_schema=False`"
        )
    if dtype == pl.Object:
        cells: list[str | None] = []
        for row, cell in enumerate(column):
            try:
                cells.append(None if cell is None else as_text(cell))
            except InputError as error:
                raise _bad_row(column, row, str(error)) from None
        return pl.Series(column.name, cells, dtype=pl.String)
    if dtype.is_numeric() or isinstance(dtype, pl.String | pl.Categorical | pl.Enum | pl.Boolean):
        return fixed_point.trimmed(column) if dtype.is_decimal() else column.cast(pl.String)
    raise InputError(f"column `{column.name}` holds {dtype}, but should hold {input.type.describe()}")


def _check_each(text: pl.Series, read: Callable[[str], Value | int]) -> dict[str, Value | int]:
    """What each distinct cell reads as."""
    readings = {}
    for cell in text.drop_nulls().unique(maintain_order=True):
        try:
            readings[cell] = read(cell)
        except InputError as error:
            raise _bad_cell(text, text == cell, str(error)) from None
    return readings


def _bad_cell(column: pl.Series, faulty: pl.Series, cause: str) -> InputError:
    return _bad_row(column, faulty.arg_true()[0], cause)


def _bad_row(column: pl.Series, row: int, cause: str) -> InputError:
    return InputError(f"column `{column.name}`, row {row}: {cause}")
