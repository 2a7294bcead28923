"""The types of values, and what arithmetic does to their units."""

from __future__ import annotations

from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from attrs import evolve, frozen

Unit = tuple[tuple[str, int], ...]
"""Assets, asset inputs and time, each with its power, sorted by name."""

TIME = "(time)"


class Kind(Enum):
    INTEGER = "integer"
    NUMBER = "number"
    RATE = "rate"
    QUANTITY = "quantity"
    BOOL = "bool"
    TEXT = "text"
    ACCOUNT = "account"
    ASSET = "asset"


_NUMERIC = (Kind.INTEGER, Kind.NUMBER, Kind.RATE, Kind.QUANTITY)


class Scale(NamedTuple):
    """How people read a fixed-point integer. It changes what is shown, never what is computed."""

    name: str
    one: Fraction
    show: str


@frozen(cache_hash=True)
class Type:
    kind: Kind
    unit: Unit = ()
    choices: tuple[str, ...] = ()
    scale: Scale | None = None
    is_zero: bool = False
    """A bare 0, which fits any unit."""

    @property
    def numeric(self) -> bool:
        return self.kind in _NUMERIC

    @property
    def textual(self) -> bool:
        return not self.numeric and self.kind is not Kind.BOOL

    @property
    def asset(self) -> str | None:
        """For an amount, its asset or asset input."""
        match self.unit:
            case ((name, 1),) if name != TIME:
                return name
        return None

    @property
    def price(self) -> tuple[str, str] | None:
        by_power = {power: name for name, power in self.unit if name != TIME}
        if len(self.unit) == 2 and by_power.keys() == {1, -1}:
            return by_power[1], by_power[-1]
        return None

    def describe(self) -> str:
        """The type as a noun phrase, for messages."""
        if self.asset:
            return f"an amount of {self.asset}"
        if self.price:
            return f"a price in {self}"
        if self.choices:
            return f"one of {self}"
        if self.kind is Kind.TEXT:
            return "text"
        if self.unit and self != DURATION:
            return f"a quantity in {self}"
        name = "duration" if self.unit else self.kind.value
        return f"{'an' if name[0] in 'aeiou' else 'a'} {name}"

    def __str__(self) -> str:
        """The type as a schedule writes it."""
        if self.choices:
            return f"[{', '.join(self.choices)}]"
        if self.unit == DURATION.unit:
            return "duration"
        if not self.unit:
            return self.scale.name if self.scale else self.kind.value
        powers = [("second" if name == TIME else name, power) for name, power in self.unit]
        above = "*".join(_raised(name, power) for name, power in powers if power > 0)
        return "/".join([above or "1", *(_raised(name, -power) for name, power in powers if power < 0)])


def _raised(name: str, power: int) -> str:
    return name if power == 1 else f"{name}^{power}"


INTEGER = Type(Kind.INTEGER)
ZERO = Type(Kind.INTEGER, is_zero=True)
NUMBER = Type(Kind.NUMBER)
RATE = Type(Kind.RATE)
DURATION = Type(Kind.QUANTITY, ((TIME, 1),))
BOOL = Type(Kind.BOOL)
TEXT = Type(Kind.TEXT)
ACCOUNT = Type(Kind.ACCOUNT)
ASSET = Type(Kind.ASSET)


def amount_of(asset: str) -> Type:
    return Type(Kind.QUANTITY, ((asset, 1),))


def price_of(paid: str, bought: str) -> Type:
    return _with_unit(((paid, 1), (bought, -1)))


def _with_unit(factors: Unit) -> Type:
    powers: dict[str, int] = {}
    for name, power in factors:
        powers[name] = powers.get(name, 0) + power
    unit = tuple(sorted((name, power) for name, power in powers.items() if power))
    return Type(Kind.QUANTITY, unit) if unit else NUMBER


def product(left: Type, right: Type) -> Type:
    if left.unit or right.unit:
        return _with_unit(left.unit + right.unit)
    return _widest(left, right)


def quotient(left: Type, right: Type) -> Type:
    if left.unit or right.unit:
        return _with_unit(left.unit + tuple((name, -power) for name, power in right.unit))
    return RATE if left.kind is Kind.RATE and right.kind is not Kind.RATE else NUMBER


def _widest(left: Type, right: Type) -> Type:
    kinds = (left.kind, right.kind)
    return RATE if Kind.RATE in kinds else NUMBER if Kind.NUMBER in kinds else INTEGER


def common(left: Type, right: Type) -> Type | None:
    """The type that holds a value of either, or None if they do not mix."""
    if left == right:
        return left
    if left.numeric and right.numeric:
        if left.is_zero or right.is_zero:
            return right if left.is_zero else left
        if left.unit != right.unit:
            return None
        return _widest(left, right)
    if left.textual and right.textual:
        if left.choices and right.choices:
            return evolve(left, choices=tuple(dict.fromkeys(left.choices + right.choices)))
        return TEXT if Kind.TEXT in (left.kind, right.kind) else None
    return None


def substitute(type: Type, assets: dict[str, str]) -> Type:
    """The type with asset inputs replaced by the assets that they stand for."""
    if not type.unit:
        return type
    return _with_unit(tuple((assets.get(name, name), power) for name, power in type.unit))
