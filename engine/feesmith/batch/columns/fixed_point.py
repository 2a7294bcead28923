"""Columns of exact numbers, to and from the integers that the back ends compute on.

Such a column is Decimal or integer where it fits 38 digits, and plain decimal text where it does not.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import cast

import polars as pl

from feesmith.batch.exact import DIGITS
from feesmith.language.decimals import FINEST, decimals_of, format_units

LIMIT = 10**DIGITS
_SAMPLE = 256


def is_exact(column: pl.Series) -> bool:
    return column.dtype.is_decimal() or column.dtype.is_integer()


def scale(column: pl.Series) -> int:
    return column.dtype.scale if isinstance(column.dtype, pl.Decimal) else 0


def extremes(integers: pl.Series) -> tuple[int, int]:
    return cast(int | None, integers.min()) or 0, cast(int | None, integers.max()) or 0


def from_units(units: pl.Series, decimals: int) -> pl.Series:
    """From counts of 10^-decimals."""
    low, high = extremes(units)
    if max(-low, high) < LIMIT and decimals <= DIGITS:
        return units.cast(pl.Int128).reinterpret(dtype=pl.Decimal(DIGITS, decimals))
    return from_integers(units.to_list(), decimals)


def from_integers(units: Sequence[int | None], decimals: int) -> pl.Series:
    """From counts of 10^-decimals, of any size."""
    if decimals <= DIGITS and max(map(abs, filter(None, units)), default=0) < LIMIT:
        return pl.Series(units, dtype=pl.Int128).reinterpret(dtype=pl.Decimal(DIGITS, decimals))
    return pl.Series(
        [None if each is None else format_units(each, decimals) for each in units], dtype=pl.String
    )


def from_ratios(ratios: Sequence[tuple[int, int] | None]) -> pl.Series:
    """At the fewest decimals that hold them all. One with no finite decimal form is cut, as in a quote."""
    places: dict[int, int] = {}
    cut: list[tuple[int, int] | None] = []
    for ratio in ratios:
        if ratio is None:
            cut.append(None)
            continue
        common = math.gcd(*ratio)
        above, below = ratio[0] // common, ratio[1] // common
        if below not in places:
            finite = decimals_of(Fraction(1, below))
            places[below] = FINEST if finite is None else finite
        size = abs(above) * 10 ** places[below] // below
        cut.append((size if above > 0 else -size, places[below]))
    decimals = max(places.values(), default=0)
    units = [None if each is None else each[0] * 10 ** (decimals - each[1]) for each in cut]
    spare = _spare_zeros(units, decimals)
    return from_integers([each and each // 10**spare for each in units] if spare else units, decimals - spare)


def from_text(text: pl.Series) -> pl.Series:
    """From plain notation."""
    if (column := _as_decimal(text)) is None:
        column = _as_decimal(text := trimmed(text))
    return text if column is None else column


def from_uniform_text(text: pl.Series, finest: int) -> pl.Series | None:
    """The common case in two passes: every cell is short, plain, and no finer than a sample of them."""
    decimals = min(extremes(digit_counts(_sample(text))[1])[1], finest)
    if extremes(text.str.len_bytes())[1] + decimals > DIGITS:
        return None
    fraction = rf"(?:\.[0-9]{{1,{decimals}}})?" if decimals else ""
    cells = pl.first()
    passes = (
        text.to_frame()
        .lazy()
        .select(
            plain=cells.str.contains(rf"^-?[0-9]+{fraction}$"),
            number=cells.cast(pl.Decimal(DIGITS, decimals), strict=False),
        )
    )
    read = passes.collect(engine="streaming")
    return read["number"] if read["plain"].all() else None


def _sample(column: pl.Series) -> pl.Series:
    return column.gather_every(len(column) // _SAMPLE + 1)


def _as_decimal(text: pl.Series) -> pl.Series | None:
    whole, decimals = (extremes(count)[1] for count in digit_counts(text))
    return text.cast(pl.Decimal(DIGITS, decimals)) if whole + decimals <= DIGITS else None


def trimmed(column: pl.Series) -> pl.Series:
    """Plain notation, without zeros at the end of a fraction."""
    text = column.cast(pl.String)
    short = text.str.strip_chars_end("0").str.strip_chars_end(".")
    return short.zip_with(text.str.contains(".", literal=True), text)


def digit_counts(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The characters of plain notation before its point, and those after."""
    length = text.str.len_bytes()
    whole = text.str.find(".", literal=True).fill_null(length)
    return whole, (length - whole).clip(lower_bound=1) - 1


def to_integers(column: pl.Series) -> tuple[list[int], int]:
    """The cells as counts of 10^-decimals, and the decimals."""
    if is_exact(column):
        return column.to_physical().to_list(), scale(column)
    parts = [cell.partition(".") for cell in column.to_list()]
    decimals = max((len(part) for _, _, part in parts), default=0)
    return [int(whole + part.ljust(decimals, "0")) for whole, _, part in parts], decimals


def shortest(column: pl.Series) -> pl.Series:
    """Without the decimals that are zero in every row."""
    units, decimals = column.to_physical(), scale(column)
    spare, sample = decimals, _sample(units)
    # A sample nearly always gives the answer, and then one pass confirms it.
    while spare := _spare_zeros(sample.to_list(), spare):
        step = pl.lit(10**spare, pl.Int128)
        divided = units.to_frame("units").lazy().with_columns(short=pl.col("units") // step)
        checked = divided.select(
            pl.col("short").reinterpret(dtype=pl.Decimal(DIGITS, decimals - spare)),
            cut=pl.col("short") * step != pl.col("units"),
        ).collect(engine="streaming")
        if not checked["cut"].any():
            return checked["short"].alias(column.name)
        sample = _sample(units.filter(checked["cut"]))
    return column


def _spare_zeros(units: Sequence[int | None], most: int) -> int:
    common = math.gcd(*filter(None, units))
    return next(zeros for zeros in range(most, -1, -1) if common % 10**zeros == 0)
