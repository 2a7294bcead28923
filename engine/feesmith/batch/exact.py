"""Exact arithmetic on columns of numbers.

A column is a Polars Decimal while its values provably fit in 38 digits, and a list of fractions otherwise.
A missing value is null or None, and so is anything computed from it.
"""

import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias, cast

import polars as pl

from feesmith.language.decimals import plain

Numbers: TypeAlias = pl.Series | list[Fraction | None]

DIGITS = 38


def from_text(text: pl.Series) -> Numbers:
    """Read plain decimal text."""
    length = text.str.len_bytes().cast(pl.Int64)
    whole = text.str.find(".", literal=True).cast(pl.Int64).fill_null(length)
    decimals = max(_largest(length - whole) - 1, 0)
    if _largest(whole) + decimals <= DIGITS:
        return text.cast(pl.Decimal(DIGITS, decimals))
    return [None if cell is None else Fraction(cell) for cell in text.to_list()]


def from_column(column: pl.Series) -> Numbers:
    """Take a Decimal column as it is, and an integer or plain text column exactly."""
    if isinstance(column.dtype, pl.Decimal):
        return column.cast(pl.Decimal(DIGITS, column.dtype.scale))
    return from_text(column.cast(pl.String))


def constant(value: Fraction, height: int) -> Numbers:
    if 10**DIGITS % value.denominator == 0:
        one = from_text(pl.Series([plain(value)]))
        if isinstance(one, pl.Series):
            return one.new_from_index(0, height)
    return [value] * height


def fractions(numbers: Numbers) -> list[Fraction | None]:
    if isinstance(numbers, list):
        return numbers
    unit = 10 ** scale(numbers)
    return [None if units is None else Fraction(units, unit) for units in numbers.to_physical().to_list()]


def to_column(numbers: Numbers) -> pl.Series:
    """A Decimal column, or text if it is too long. A quotient that never ends is cut to 36 decimals."""
    if isinstance(numbers, pl.Series):
        return numbers
    text = pl.Series([None if value is None else plain(value) for value in numbers], dtype=pl.String)
    column = from_text(text)
    return column if isinstance(column, pl.Series) else text


def to_text(column: pl.Series) -> pl.Series:
    """Plain notation, without the zeros that pad a Decimal column."""
    text = column.cast(pl.String)
    if isinstance(column.dtype, pl.Decimal) and column.dtype.scale:
        return text.str.strip_chars_end("0").str.strip_chars_end(".")
    return text


def to_decimal(value: Fraction) -> Decimal:
    return Decimal(plain(value))


def scale(column: pl.Series) -> int:
    return cast(pl.Decimal, column.dtype).scale


def missing(numbers: Numbers) -> pl.Series:
    if isinstance(numbers, list):
        return pl.Series([value is None for value in numbers], dtype=pl.Boolean)
    return numbers.is_null()


def each(function: Callable[..., Fraction | None], *columns: Numbers) -> Numbers:
    rows = zip(*map(fractions, columns), strict=True)
    return [None if any(value is None for value in row) else function(*row) for row in rows]


def negate(numbers: Numbers) -> Numbers:
    return -numbers if isinstance(numbers, pl.Series) else each(operator.neg, numbers)


def absolute(numbers: Numbers) -> Numbers:
    return numbers.abs() if isinstance(numbers, pl.Series) else each(abs, numbers)


def add(left: Numbers, right: Numbers) -> Numbers:
    pair = _aligned(left, right)
    return pair[0] + pair[1] if pair else each(operator.add, left, right)


def subtract(left: Numbers, right: Numbers) -> Numbers:
    return add(left, negate(right))


def multiply(left: Numbers, right: Numbers) -> Numbers:
    if isinstance(left, pl.Series) and isinstance(right, pl.Series):
        # Polars rounds a product to its operands' scale, so they first take the scale of the exact product.
        decimals = scale(left) + scale(right)
        if whole_digits(left) + whole_digits(right) + decimals <= DIGITS:
            wide = pl.Decimal(DIGITS, decimals)
            return left.cast(wide) * right.cast(wide)
    return each(operator.mul, left, right)


def divide(left: Numbers, right: Numbers) -> Numbers:
    """Null where the divisor is zero."""
    if isinstance(right, pl.Series) and right.n_unique() == 1 and (divisor := fractions(right.head(1))[0]):
        return multiply(left, constant(1 / divisor, len(right)))
    return each(lambda top, bottom: top / bottom if bottom else None, left, right)


def compare(relation: Callable[..., object], left: Numbers, right: Numbers) -> pl.Series:
    if pair := _aligned(left, right):
        return cast(pl.Series, relation(*pair))
    rows = zip(fractions(left), fractions(right), strict=True)
    return pl.Series([None if a is None or b is None else relation(a, b) for a, b in rows], dtype=pl.Boolean)


def choose(mask: pl.Series, left: Numbers, right: Numbers) -> Numbers:
    """`left` where the mask is true, `right` elsewhere."""
    if pair := _aligned(left, right):
        return pair[0].zip_with(mask.fill_null(False), pair[1])
    return [a if pick else b for pick, a, b in zip(mask, fractions(left), fractions(right), strict=True)]


def concat(columns: Sequence[pl.Series]) -> pl.Series:
    """One column from several of one meaning, whose Decimal scales may differ."""
    typed = [column for column in columns if column.dtype != pl.Null]
    if len({column.dtype for column in typed}) <= 1:
        return pl.concat([column.cast((typed or columns)[0].dtype) for column in columns])
    if all(column.dtype.is_decimal() for column in typed):
        decimals = max(map(scale, typed))
        if max(map(whole_digits, typed)) + decimals <= DIGITS:
            return pl.concat([column.cast(pl.Decimal(DIGITS, decimals)) for column in columns])
    return pl.concat([to_text(column) for column in columns])


def finer_than(numbers: Numbers, decimals: int) -> pl.Series:
    """Which values need more than this many decimals."""
    if isinstance(numbers, pl.Series) and scale(numbers) <= decimals:
        return pl.repeat(False, len(numbers), eager=True)
    return to_text(to_column(numbers)).str.contains(rf"\.\d{{{decimals + 1}}}").fill_null(False)


def sum_by(keys: pl.Series, column: pl.Series) -> dict[str, Fraction]:
    """The total for each key, leaving out missing keys and values."""
    numbers = from_column(column)
    if isinstance(numbers, pl.Series) and _sums_fit(numbers):
        frame = pl.DataFrame({"key": keys, "units": numbers.to_physical()}).drop_nulls()
        unit = 10 ** scale(numbers)
        return {key: Fraction(units, unit) for key, units in frame.group_by("key").sum().iter_rows()}
    totals: dict[str, Fraction] = {}
    for key, value in zip(keys.to_list(), fractions(numbers), strict=True):
        if key is not None and value is not None:
            totals[key] = totals.get(key, 0) + value
    return totals


def total(column: pl.Series) -> Fraction:
    numbers = from_column(column)
    if isinstance(numbers, pl.Series) and _sums_fit(numbers):
        return Fraction(int(numbers.to_physical().sum()), 10 ** scale(numbers))
    return sum(filter(None, fractions(numbers)), Fraction(0))


def _sums_fit(column: pl.Series) -> bool:
    return whole_digits(column) + scale(column) + len(str(len(column))) <= DIGITS


def _largest(integers: pl.Series) -> int:
    return cast(int | None, integers.max()) or 0


def whole_digits(column: pl.Series) -> int:
    return max(len(str(_largest(column.to_physical().abs()))) - scale(column), 0)


def _aligned(left: Numbers, right: Numbers) -> tuple[pl.Series, pl.Series] | None:
    """Both at one scale with a digit to spare, if that fits."""
    if isinstance(left, pl.Series) and isinstance(right, pl.Series):
        decimals = max(scale(left), scale(right))
        if max(whole_digits(left), whole_digits(right)) + decimals < DIGITS:
            return left.cast(pl.Decimal(DIGITS, decimals)), right.cast(pl.Decimal(DIGITS, decimals))
    return None
