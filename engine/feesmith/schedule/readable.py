"""Figures for reports and charts, where the reader votes on a schedule and does not type it."""

from __future__ import annotations

import re
from decimal import Context, Decimal
from fractions import Fraction

from feesmith.language import powers
from feesmith.language.decimals import plain
from feesmith.language.display import compact, reading, shown
from feesmith.language.literals import Value
from feesmith.language.units import Type

_WHOLE_DIGITS = re.compile(r"(?<![\w.])[0-9]{4,}(?![0-9e])")
_TINY = re.compile(r"(?<![\w.])0\.0{12,}[0-9]+")
_MANY_ZEROS = 10**15
_MOST_DIGITS = 15
_ROUNDED_DIGITS = 6


def grouped(text: str) -> str:
    """With commas between the thousands of each number."""
    return _WHOLE_DIGITS.sub(lambda digits: f"{Decimal(digits[0]):,f}", text)


def readable(value: Value, type: Type) -> str:
    """In full: a scaled integer has its reading beside it."""
    if not isinstance(value, Fraction):
        return shown(value, type)
    if not type.unit and not type.scale and value and value % _MANY_ZEROS == 0:
        return compact(value)
    number, space, unit = shown(value, type).partition(" ")
    return grouped(number) + space + (grouped(unit) if type.scale else unit)


def brief(value: Value, type: Type) -> str:
    """As `readable`, but a scaled integer has its reading alone, and a long fraction is rounded after `~`."""
    if not isinstance(value, Fraction):
        return shown(value, type)
    if type.scale:
        text = grouped(reading(value, type.scale).rpartition(", ")[2])
        return _TINY.sub(lambda digits: f"{Decimal(digits[0]):e}", text)
    if value.denominator > 1 and significant(value, _MOST_DIGITS) != value:
        return "~" + readable(significant(value, max(_ROUNDED_DIGITS, len(plain(abs(int(value)))))), type)
    return readable(value, type)


def magnitude(value: Fraction) -> Fraction:
    """The greatest power of ten that is no more than the value's size."""
    return Fraction(*powers.magnitude(*value.as_integer_ratio()))


def significant(value: Fraction, digits: int) -> Fraction:
    context = Context(prec=digits, Emax=10**6, Emin=-(10**6), traps=[])
    return Fraction(context.divide(Decimal(value.numerator), Decimal(value.denominator)))


def relative(before: Value | None, after: Value | None) -> Fraction | None:
    """The change as a fraction of what was there; None where that has no meaning."""
    if isinstance(before, Fraction) and isinstance(after, Fraction) and before:
        return (after - before) / abs(before)
    return None


def relative_text(before: Value | None, after: Value | None) -> str:
    """A percentage; or a multiple, where the percentage would run to five digits."""
    if isinstance(before, Fraction) and isinstance(after, Fraction) and before and after / before > 100:
        return f"{grouped(compact(significant(after / before, 4)))}x"
    return signed_percent(relative(before, after))


def signed_percent(ratio: Fraction | None) -> str:
    if not ratio:
        return ""
    sign, percent = "+" if ratio > 0 else "-", abs(ratio) * 100
    if percent < Fraction(1, 1000):
        return f"{sign}<0.001%"
    if percent >= 100:
        return f"{sign}{grouped(plain(round(percent, 1)))}%"
    # A fall of 99.99% must not read as a fall to nothing.
    rounded = significant(percent, 3) if percent < 99 else Fraction(int(percent * 100), 100)
    return f"{sign}{plain(rounded)}%"
