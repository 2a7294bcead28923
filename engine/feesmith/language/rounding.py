"""The six ways to round."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum
from fractions import Fraction


class Mode(Enum):
    DOWN = "down"
    UP = "up"
    FLOOR = "floor"
    CEIL = "ceil"
    HALF_UP = "half_up"
    HALF_EVEN = "half_even"


def _away_from_zero(rounder: Callable[[Fraction], int]) -> Callable[[Fraction], int]:
    return lambda value: rounder(value) if value >= 0 else -rounder(-value)


_TO_INTEGER: dict[Mode, Callable[[Fraction], int]] = {
    Mode.DOWN: math.trunc,
    Mode.UP: _away_from_zero(math.ceil),
    Mode.FLOOR: math.floor,
    Mode.CEIL: math.ceil,
    Mode.HALF_UP: _away_from_zero(lambda value: math.floor(value + Fraction(1, 2))),
    Mode.HALF_EVEN: round,
}


def round_to(value: Fraction, step: Fraction, mode: Mode) -> Fraction:
    return _TO_INTEGER[mode](value / step) * step


def common_step(*values: Fraction) -> Fraction:
    """The greatest fraction of which all the values are whole multiples; 0 if they are all 0."""
    return Fraction(math.gcd(*(v.numerator for v in values)), math.lcm(*(v.denominator for v in values)))
