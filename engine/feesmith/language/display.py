"""Values as people read them."""

from __future__ import annotations

from decimal import Context, Decimal
from fractions import Fraction

from feesmith.language import units
from feesmith.language.decimals import decimals_of, plain
from feesmith.language.literals import SECONDS, Value
from feesmith.language.units import Kind, Scale, Type

YEAR_SECONDS = 365 * SECONDS["day"]
_SHORT = Context(prec=6, Emax=10**6, Emin=-(10**6), traps=[])


def written(value: Value, type: Type) -> str:
    """The value as a schedule would write it. Equal values of one type give equal text."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return value
    if type.kind is Kind.RATE:
        return f"{_number(value * 100)}%"
    if type == units.DURATION:
        fitting = (word for word in ("day", "hour", "minute") if value and value % SECONDS[word] == 0)
        word = next(fitting, "second")
        count = value / SECONDS[word]
        return f"{_number(count)} {word}{'' if count == 1 else 's'}"
    if type.unit == ((units.TIME, -1),):
        return f"{_number(value * 100 * SECONDS['day'])}%/day"
    return f"{_number(value)} {type}" if type.unit else _number(value)


def shown(value: Value, type: Type) -> str:
    """As `written`, with the reading of a scaled integer beside it."""
    if not isinstance(value, Fraction) or (type.kind is not Kind.INTEGER and type.scale is None):
        return written(value, type)
    if type.scale is None or value == 0:
        return compact(value)
    return f"{compact(value)} ({reading(value, type.scale)})"


def compact(value: Fraction) -> str:
    """A number with a long run of zeros as `37e28`."""
    text = _number(value)
    zeros = len(text) - len(text.rstrip("0"))
    return f"{text[:-zeros]}e{zeros}" if zeros > 9 else text


def reading(value: Fraction, scale: Scale) -> str:
    ordinary = value / scale.one
    if scale.show == "percent":
        return f"{_approximate(ordinary * 100)}%"
    if scale.show == "percent per second":
        percent = ordinary * 100
        return f"{_approximate(percent)}% per second, {_approximate(percent * YEAR_SECONDS)}% per year"
    return f"{_approximate(ordinary)} {scale.show}".rstrip()


def _number(value: Fraction) -> str:
    return plain(value) + ("..." if decimals_of(value) is None else "")


def _approximate(value: Fraction) -> str:
    if len(exact := plain(value)) <= 14:
        return exact
    rounded = _SHORT.divide(Decimal(value.numerator), Decimal(value.denominator))
    return exact if Fraction(rounded) == value else f"~{plain(rounded)}"
