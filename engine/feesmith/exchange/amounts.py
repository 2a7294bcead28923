"""Numbers between their three forms: as commands hold them, as the ledger does, and as text."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, partial

from feesmith.errors import Rejected
from feesmith.language.decimals import FINEST, POWERS, format_units

# Commands, builder rates and meters hold a number as an integer count of 10^-36.
FINE_DECIMALS = FINEST
FINE: int = POWERS[FINE_DECIMALS]

_TEXTS_REMEMBERED = 8192


@cache
def formatter(decimals: int) -> Callable[[int], str]:
    """For prices and quantities, which come again and again. A look-up is several times cheaper."""
    return lru_cache(maxsize=_TEXTS_REMEMBERED)(partial(format_units, decimals=decimals))


def format_fine(number: int) -> str:
    return format_units(number, FINE_DECIMALS)


def to_fine(number: Fraction | Decimal) -> int:
    numerator, denominator = number.as_integer_ratio()
    return numerator * FINE // denominator


def whole_units(number: int, decimals: int, what: str, code: str = "bad_amount") -> int:
    """A command's number in smallest units. It must be above 0 and no finer than they are."""
    if number <= 0:
        raise Rejected(code, f"{what} must be above 0, not {format_fine(number)}")
    units, rest = divmod(number * POWERS[decimals], FINE)
    if rest:
        raise Rejected(code, f"{what} has at most {decimals} decimals, so it cannot be {format_fine(number)}")
    return int(units)
