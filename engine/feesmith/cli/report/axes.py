"""The axes of a chart: where a value falls, and the round values to mark."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from math import ceil, floor

from attrs import frozen

from feesmith.language.decimals import plain
from feesmith.schedule.readable import grouped, magnitude, significant

_MOST_TICKS = 5
_LOGARITHMS = Context(prec=12, Emax=10**6, Emin=-(10**6), traps=[])
_SUFFIXES = ((10**12, "T"), (10**9, "B"), (10**6, "M"), (10**3, "k"))


@frozen
class Axis:
    low: Fraction
    high: Fraction
    logarithmic: bool = False

    @classmethod
    def holding(cls, values: Sequence[Fraction]) -> Axis:
        """From tick to tick, and always with zero in view, so that no change looks larger than it is."""
        low, high = min([Fraction(0), *values]), max([Fraction(0), *values])
        step = _step(high - low or Fraction(1))
        return cls(floor(low / step) * step, max(ceil(high / step), int(low == 0)) * step)

    def place(self, value: Fraction) -> Fraction:
        """From 0 to 1."""
        if self.logarithmic:
            return _log(value / self.low) / _log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    @property
    def ticks(self) -> list[Fraction]:
        if self.logarithmic and self.high >= 100 * self.low:
            decades = range(ceil(_log(self.low)), floor(_log(self.high)) + 1)
            return [Fraction(10) ** power for power in decades[:: ceil(len(decades) / (_MOST_TICKS + 1))]]
        step = _step(self.high - self.low)
        return [step * count for count in range(ceil(self.low / step), floor(self.high / step) + 1)]


def _step(span: Fraction) -> Fraction:
    unit = magnitude(span / _MOST_TICKS)
    return next(unit * multiple for multiple in (1, 2, 5, 10) if unit * multiple * _MOST_TICKS >= span)


def _log(value: Fraction) -> Fraction:
    return Fraction(
        _LOGARITHMS.divide(Decimal(value.numerator), Decimal(value.denominator)).log10(_LOGARITHMS)
    )


def tick_label(value: Fraction) -> str:
    size = abs(value)
    if size and not Fraction(1, 10**5) <= size < 10**15:
        power = magnitude(size)
        return f"{plain(significant(value / power, 3))}e{round(_log(power))}"
    for unit, suffix in _SUFFIXES:
        if size >= unit:
            return f"{plain(significant(value / unit, 4))}{suffix}"
    return grouped(plain(significant(value, 4)))
