"""What an exchange can tell a rule on each occasion, and whether a rule's inputs fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import TYPE_CHECKING

from attrs import evolve, frozen

from feesmith.language.diagnostics import hint
from feesmith.language.units import (
    ACCOUNT,
    ASSET,
    BOOL,
    INTEGER,
    RATE,
    TEXT,
    Kind,
    Type,
    amount_of,
    price_of,
)

if TYPE_CHECKING:
    from feesmith.language import tree

MARKET_TYPES = ("spot", "perp")
REMOVALS = ("cancel", "expire", "ioc")

_MARKET_TYPE = {"market_type": evolve(TEXT, choices=MARKET_TYPES)}
_MARKET = {"base": ASSET, "quote": ASSET, **_MARKET_TYPE}
_PRICE = {"price": price_of("quote", "base")}
_ACCOUNT = {"account": ACCOUNT}
_BUILDER_RATE = {"builder": ACCOUNT, "builder_rate": RATE}
_BUILDER = {**_BUILDER_RATE, "user_max_rate": RATE, "approved": BOOL}
_ORDER = {
    **_ACCOUNT,
    **_MARKET,
    **_PRICE,
    "side": evolve(TEXT, choices=("buy", "sell")),
    "quantity": amount_of("base"),
    "notional": amount_of("quote"),
    "received": ASSET,
    "given": ASSET,
    "received_amount": amount_of("received"),
    "given_amount": amount_of("given"),
}


class Occasion(Enum):
    """When a rule runs. The value reads well after "for"."""

    FILL = "a fill"
    REMOVAL = "an order's removal"
    TRANSFER = "a transfer"
    LISTING = "a listing"
    REGISTRATION = "a builder's registration"
    CHARGE = "a `charge` command"
    HOLD = "a hold"
    SETTLEMENT = "a hold's settlement"


FACTS: Mapping[Occasion, Mapping[str, Type]] = {
    Occasion.FILL: {**_ORDER, **_BUILDER, "maker": BOOL, "first_fill": BOOL},
    Occasion.REMOVAL: {**_ORDER, "event": evolve(TEXT, choices=REMOVALS), "traded": BOOL},
    Occasion.TRANSFER: {**_ACCOUNT, "entries": INTEGER},
    Occasion.LISTING: {**_MARKET, **_PRICE},
    Occasion.REGISTRATION: {**_BUILDER_RATE, **_MARKET_TYPE},
    Occasion.CHARGE: {**_ACCOUNT, **_MARKET, **_BUILDER},
    Occasion.HOLD: {**_ACCOUNT, **_MARKET},
    Occasion.SETTLEMENT: {**_ACCOUNT, **_MARKET, "keeper": ACCOUNT},
}

_COMMAND_GIVES_INPUTS = (Occasion.CHARGE, Occasion.HOLD, Occasion.SETTLEMENT)


class Lookup(Enum):
    """Facts that an input asks for by the form of its name, about the assets of its type."""

    METER = "meter"
    BALANCE = "_balance"
    LAST_PRICE = "last_"
    AVERAGE_PRICE = "average_"


def lookup_for(wanted: tree.Input, occasion: Occasion) -> Lookup | None:
    has_account = occasion is not Occasion.LISTING
    if wanted.is_meter:
        return Lookup.METER if has_account else None
    if has_account and wanted.type.asset and wanted.name.endswith(Lookup.BALANCE.value):
        return Lookup.BALANCE
    for lookup in (Lookup.LAST_PRICE, Lookup.AVERAGE_PRICE):
        if wanted.type.price and wanted.name.startswith(lookup.value):
            return lookup
    return None


Aliases = Mapping[str, str]
"""A schedule's own input names for facts."""


def fact_for(wanted: tree.Input, occasion: Occasion, aliases: Aliases) -> str | None:
    fact = aliases.get(wanted.name, wanted.name)
    return fact if fact in FACTS[occasion] and not wanted.is_meter else None


@frozen
class Misfit:
    input: tree.Input
    code: str
    message: str
    help: str | None = None


def find_misfits(rule: tree.Rule, occasion: Occasion, aliases: Aliases) -> Iterator[Misfit]:
    for wanted in rule.inputs:
        fact = fact_for(wanted, occasion, aliases)
        if fact is not None:
            offered = FACTS[occasion][fact]
            if not fits(wanted.type, offered):
                message = (
                    f"for {occasion.value}, the exchange gives `{wanted.name}` as {offered.describe()}, "
                    f"but `{rule.name}` takes {wanted.type.describe()}"
                )
                yield Misfit(wanted, "fact-mismatch", message, f"declare it as `{offered}`")
        elif (
            wanted.default is None
            and occasion not in _COMMAND_GIVES_INPUTS
            and lookup_for(wanted, occasion) is None
        ):
            message = f"`{rule.name}` needs `{wanted.name}`, which the exchange lacks for {occasion.value}"
            help = f"give it a default, or name a fact; {hint(wanted.name, FACTS[occasion])}"
            yield Misfit(wanted, "unknown-fact", message, help)


def units_of(type: Type) -> tuple[str, ...]:
    """The assets of an amount or a price."""
    return (type.asset,) if type.asset else type.price or ()


def fits(wanted: Type, offered: Type) -> bool:
    """Which assets a named unit stands for is known only once a market is listed, and is checked then."""
    if not offered.numeric:
        narrows = bool(wanted.choices) and not (
            offered.choices and set(offered.choices) <= set(wanted.choices)
        )
        is_as_text = offered.textual and wanted.kind is Kind.TEXT
        return (wanted.kind is offered.kind or is_as_text) and not narrows
    if wanted.kind is Kind.NUMBER:
        return True
    if wanted.kind is not offered.kind or len(units_of(wanted)) != len(units_of(offered)):
        return False
    pairs = zip(units_of(wanted), units_of(offered), strict=True)
    return all(mine == theirs or _ORDER.get(mine) is not ASSET for mine, theirs in pairs)
