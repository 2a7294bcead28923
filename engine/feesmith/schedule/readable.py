"""Figures for reports and charts, where the reader votes on a schedule and does not type it."""

from __future__ import annotations

import re
from decimal import Context, Decimal
from fractions import Fraction

from feesmith.language.decimals import plain
from feesmith.language.display import reading, shown
from feesmith.language.literals import Value
from feesmith.language.units import Type

_WHOLE_DIGITS = re.compile(r"(?<![\w.])[0-9]{4,}(?![0-9e])")


def grouped(text: str) -> str:
    """With commas between the thousands of each number."""
    return _WHOLE_DIGITS.sub(lambda digits: f"{Decimal(digits[0]):,f}", text)


def readable(value: Value, type: Type) -> str:
    """In full: a scaled integer has its reading beside it."""
    if not isinstance(value, Fraction):
        return shown(value, type)
    number, space, unit = shown(value, type).partition(" ")
    return grouped(number) + space + (grouped(unit) if type.scale else unit)


def brief(value: Value, type: Type) -> str:
    """As `readable`, but a scaled integer has its reading alone."""
    if isinstance(value, Fraction) and type.scale:
        return grouped(reading(value, type.scale).rpartition(", ")[2])
    return readable(value, type)


def significant(value: Fraction, digits: int) -> Fraction:
    context = Context(prec=digits, Emax=10**6, Emin=-(10**6), traps=[])
    return Fraction(context.divide(Decimal(value.numerator), Decimal(value.denominator)))


def relative(before: Value | None, after: Value | None) -> Fraction | None:
    """The change as a fraction of what was there; None where that has no meaning."""
    if isinstance(before, Fraction) and isinstance(after, Fraction) and before:
        return (after - before) / abs(before)
    return None


def signed_percent(ratio: Fraction | None) -> str:
    if not ratio:
        return ""
    percent = abs(ratio) * 100
    if percent < Fraction(1, 1000):
        return f"{'+' if ratio > 0 else '-'}<0.001%"
    # A fall of 99.99% must not read as a fall to nothing.
    digits = 3 if percent < 99 else 6
    rounded = significant(percent, digits) if percent < 100 else round(percent, 1)
    return f"{'+' if ratio > 0 else '-'}{grouped(plain(rounded))}%"
