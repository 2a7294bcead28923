"""Finds the rows whose numbers are of ordinary length, so that a few long ones do not slow them all."""

from collections.abc import Sequence
from fractions import Fraction
from typing import cast

import polars as pl

from feesmith.batch import exact
from feesmith.batch.columns import fixed_point

_SAMPLE = 1000


def ordinary_rows(columns: Sequence[pl.Series], share: Fraction) -> pl.Series:
    """Those with, in each column, no more whole digits and no more decimals than this share of it has."""
    masks = [_ordinary(column, share) for column in columns]
    return pl.select(pl.all_horizontal(masks)).to_series()


def _ordinary(column: pl.Series, share: Fraction) -> pl.Series:
    sample = column.sample(min(len(column), _SAMPLE), seed=0)
    whole, decimals = (_quantile(count, share) for count in _lengths(sample))
    if not fixed_point.is_exact(column):
        before, after = _lengths(column)
        return (before <= whole) & (after <= decimals)
    units, scale = column.to_physical().cast(pl.Int128), fixed_point.scale(column)
    limit = pl.Series([10 ** min(whole + scale, exact.DIGITS)], dtype=pl.Int128)
    step = pl.Series([10 ** (scale - decimals)], dtype=pl.Int128)
    return (units.abs() < limit) & (units % step == 0)


def _lengths(column: pl.Series) -> tuple[pl.Series, pl.Series]:
    return fixed_point.digit_counts(fixed_point.trimmed(column))


def _quantile(counts: pl.Series, share: Fraction) -> int:
    return cast(int, counts.sort()[int((len(counts) - 1) * share)])
