"""Values as people write them: `0.1%`, `100 USDC`, `30 days`."""

from __future__ import annotations

import re
from collections.abc import Container
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.decimals import FINEST, MAX_DIGITS, NUMBER, POWERS, parse_number
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.units import Kind, Type

Value = Fraction | bool | str

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400, "week": 604800}
_PARTS = {"%": 100, "bp": 10**4, "bps": 10**4, "dbp": 10**5, "dbps": 10**5, "ppm": 10**6}
UNIT_WORDS: dict[str, tuple[Fraction, Type]] = {
    **{word: (Fraction(1, parts), units.RATE) for word, parts in _PARTS.items()},
    **{word + s: (Fraction(size), units.DURATION) for word, size in SECONDS.items() for s in ("", "s")},
}

ASSET_NAME = r"[^\W_][\w.\-]*"
_QUANTITY = re.compile(rf"({NUMBER})(\s*)(%|{ASSET_NAME})?(?:\s*/\s*({ASSET_NAME}))?")
_MISWRITTEN = re.compile(r"[-+\u2212$\u20ac]?[0-9][0-9.,_'\s]*(?:%+|(?<=\s)\S+)?")
_BOOLS = {"true": True, "false": False, "1": True, "0": False}
_LONGEST_QUANTITY = 4 * MAX_DIGITS


class Literal(NamedTuple):
    value: Value
    type: Type


def parse_literal(text: str, assets: Container[str] = ()) -> Literal:
    """What the text says by itself. `assets` are those whose name may follow a number with no space."""
    written = text.strip()
    if written.lower() in ("true", "false"):
        return Literal(written.lower() == "true", units.BOOL)
    if len(written) > _LONGEST_QUANTITY:
        if _MISWRITTEN.fullmatch(written[:_LONGEST_QUANTITY]):
            parse_number(written)
        return Literal(text, units.TEXT)
    if match := _QUANTITY.fullmatch(written):
        digits, gap, word, per = match.groups()
        if not word and not per:
            number = parse_number(digits)
            return Literal(number, units.NUMBER if number else units.ZERO)
        if word and (gap or word in assets or word in UNIT_WORDS):
            return _quantity(parse_number(digits), word, per, assets)
    if _MISWRITTEN.fullmatch(written):
        raise InputError(
            f"{quoted(text)} is not a number as written: use `.` for decimals and `_` to group digits, "
            "as in `1_000.5 USDC`"
        )
    return Literal(text, units.TEXT)


def _quantity(number: Fraction, word: str, per: str | None, assets: Container[str]) -> Literal:
    size, type = unit_named(word, assets)
    if per is None:
        return Literal(number * size, type)
    per_size, per_type = unit_named(per, assets)
    return Literal(number * size / per_size, units.quotient(type, per_type))


def unit_named(word: str, assets: Container[str]) -> tuple[Fraction, Type]:
    """The size and type of one `word`. A word that is no rate or duration is taken for an asset."""
    if word not in assets and word.lower() in UNIT_WORDS:
        return UNIT_WORDS[word.lower()]
    return Fraction(1), units.amount_of(word)


def as_text(value: object) -> str:
    """A caller's value in its written form. Floats are refused."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int) and abs(value) >= POWERS[MAX_DIGITS]:
        raise InputError(f"the number has more than {MAX_DIGITS} digits")
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, str | Decimal):
        return str(value)
    if isinstance(value, float):
        raise InputError(
            f'{value!r} is a float, which cannot hold a decimal exactly: pass text such as "{value!r}", '
            "an int or a Decimal"
        )
    raise InputError(f"expected text, an int, a Decimal or a bool, not {value.__class__.__name__}")


def read_value(value: object, type: Type) -> Value:
    """A value for an input of this type. A bare number is in the type's own unit."""
    text = as_text(value)
    if type.textual:
        if type.choices and text not in type.choices:
            raise InputError(f"{quoted(text)} is not allowed; {hint(text, type.choices)}")
        return text
    if type.kind is Kind.BOOL:
        if (truth := _BOOLS.get(text.strip().lower())) is None:
            raise InputError(f"expected true or false, not {quoted(text)}")
        return truth
    literal = parse_literal(text, [name for name, _ in type.unit])
    number = literal.value
    bare = literal.type in (units.NUMBER, units.ZERO)
    if not isinstance(number, Fraction) or not (bare or literal.type.unit == type.unit):
        raise InputError(f"expected {type.describe()}, but {quoted(text)} is {literal.type.describe()}")
    if type.kind is Kind.INTEGER and number.denominator != 1:
        raise InputError(f"expected a whole number, not {quoted(text)}")
    if POWERS[FINEST] % number.denominator:
        raise InputError(f"{quoted(text)} has more than {FINEST} decimals")
    return number
