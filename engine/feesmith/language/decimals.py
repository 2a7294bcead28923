"""Exact conversions between decimal text, integers and fractions, whatever the `decimal` context."""

from __future__ import annotations

import re
from decimal import Context, Decimal, Inexact
from fractions import Fraction

from feesmith.errors import InputError
from feesmith.language.diagnostics import quoted

MAX_DIGITS = 200
"""How many digits a written number may have on either side of its point."""

FINEST = 36
"""The decimals of an input, of a meter, and of an output that has no finite decimal form."""

POWERS: tuple[int, ...] = tuple(10**exponent for exponent in range(MAX_DIGITS + 1))
NUMBER = r"[-+\u2212]?(?:[0-9]+(?:_[0-9]+)*(?:\.(?:[0-9]+(?:_[0-9]+)*)?)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(NUMBER)
_SHORT = POWERS[MAX_DIGITS]
# Dividing by a power of ten is exact while the digits fit, and much quicker than going through text.
_DIVISIBLE = POWERS[18]
_divide = Context(prec=18, Emin=-999, Emax=999, clamp=0, traps=[Inexact]).divide
_DECIMAL_POWERS = tuple(map(Decimal, POWERS))


def parse_number(text: str) -> Fraction:
    written = text.strip()
    if len(written) > 3 * MAX_DIGITS:
        raise _too_long(written)
    if not _NUMBER.fullmatch(written):
        raise InputError(f"{quoted(text)} is not a number")
    mantissa, _, exponent = written.lower().replace("_", "").replace("\u2212", "-").partition("e")
    whole, _, part = mantissa.partition(".")
    part = part.rstrip("0")
    digits = (whole.lstrip("+-") + part).lstrip("0")
    if not digits:
        return Fraction(0)
    shift = int(exponent or 0) - len(part)
    if len(digits) + shift > MAX_DIGITS or shift < -MAX_DIGITS:
        raise _too_long(written)
    signed = -int(digits) if whole.startswith("-") else int(digits)
    return Fraction(signed * POWERS[shift]) if shift >= 0 else Fraction(signed, POWERS[-shift])


def _too_long(text: str) -> InputError:
    return InputError(f"{quoted(text)} has more than {MAX_DIGITS} digits before or after its point")


def parse_units(text: str, decimals: int) -> int | None:
    """Plain unsigned digits as a count of 10^-decimals. None sends all else to `parse_number`."""
    whole, _, part = text.partition(".")
    digits = whole + part
    spare = decimals - len(part)
    if spare >= 0 and digits.isdigit() and digits.isascii() and len(whole) <= MAX_DIGITS:
        return int(digits) * POWERS[spare]
    return None


def format_units(units: int, decimals: int) -> str:
    """A count of 10^-decimals in plain notation, without trailing zeros."""
    if units < 0:
        return "-" + format_units(-units, decimals)
    # str() refuses integers of several thousand digits, and Decimal does not.
    digits = str(units) if units < _SHORT else f"{Decimal(units):f}"
    if not decimals:
        return digits
    digits = digits.zfill(decimals + 1)
    part = digits[-decimals:].rstrip("0")
    return f"{digits[:-decimals]}.{part}" if part else digits[:-decimals]


def to_decimal(units: int, decimals: int) -> Decimal:
    """A count of 10^-decimals, without trailing zeros."""
    if -_DIVISIBLE < units < _DIVISIBLE:
        return _divide(units, _DECIMAL_POWERS[decimals])
    return Decimal(format_units(units, decimals))


def decimals_of(value: Fraction) -> int | None:
    """How many decimals write the value in full; None if no number of them does."""
    denominator = value.denominator
    twos = (denominator & -denominator).bit_length() - 1
    denominator >>= twos
    fives = 0
    while denominator % 5 == 0:
        denominator //= 5
        fives += 1
    return max(twos, fives) if denominator == 1 else None


def plain(value: Fraction | Decimal | int) -> str:
    """Plain decimal notation: in full where that is finite, or else cut toward zero at `FINEST` decimals."""
    exact = Fraction(value)
    decimals = decimals_of(exact)
    if decimals is None:
        decimals = FINEST
    return format_units(int(exact * 10**decimals), decimals)
