"""The events, and their JSON. The busy kinds are not frozen, which would slow every order."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol, TypeAlias

from attrs import define, frozen

from feesmith.language.decimals import format_units

if TYPE_CHECKING:
    from feesmith.exchange.book import Order
    from feesmith.exchange.markets import Market

Json: TypeAlias = dict[str, object]


class Event(Protocol):
    def to_json(self, seq: int, time: str) -> Json: ...


@define(weakref_slot=False)
class OrderAccepted:
    market: Market
    order: Order

    def to_json(self, seq: int, time: str) -> Json:
        market, order = self.market, self.order
        event: Json = {
            "event": "order",
            "seq": seq,
            "time": time,
            "id": order.id,
            "state": "Ack",
            "market": market.name,
            "account": order.account,
            "side": "buy" if order.is_buy else "sell",
            "price": market.format_price(order.price),
            "quantity": market.format_quantity(order.quantity),
            "tif": "IOC" if order.ioc else "GTE",
            "filled": "0",
        }
        if order.builder:
            event["builder"] = order.builder
        return event


@define(weakref_slot=False)
class OrderChanged:
    market: Market
    order: Order
    state: str
    filled: int

    def to_json(self, seq: int, time: str) -> Json:
        return {
            "event": "order",
            "seq": seq,
            "time": time,
            "id": self.order.id,
            "state": self.state,
            "market": self.market.name,
            "account": self.order.account,
            "filled": self.market.format_quantity(self.filled),
        }


@define(weakref_slot=False)
class Trade:
    """`tick` names the taker's side or, between orders of one block, the side that the auction left over."""

    id: int
    market: Market
    buy: Order
    sell: Order
    price: int
    quantity: int
    notional: int
    tick: str
    is_first_of_buy: bool
    is_first_of_sell: bool

    def to_json(self, seq: int, time: str) -> Json:
        market = self.market
        return {
            "event": "trade",
            "seq": seq,
            "time": time,
            "id": self.id,
            "market": market.name,
            "buy": self.buy.id,
            "sell": self.sell.id,
            "price": market.format_price(self.price),
            "quantity": market.format_quantity(self.quantity),
            "notional": format_units(self.notional, market.quote_decimals),
            "tick": self.tick,
        }


@frozen
class FeeLabel:
    """What is the same each time that a rule makes one of its charges."""

    rule: str
    charge: str
    asset: str
    decimals: int
    fingerprint: str
    market: str | None = None


@define(weakref_slot=False)
class Fee:
    """One charge. It starts with all that is due, and collecting it may lower `amount` and `shares`."""

    account: str
    label: FeeLabel
    amount: int
    due: int
    shares: dict[str, int]
    order: str | None = None
    trade: int | None = None
    claimable_by: str = ""

    def to_json(self, seq: int, time: str) -> Json:
        label, units = self.label, self.amount
        amount = format_units(units, label.decimals)
        shares = {}
        for recipient, share in self.shares.items():
            shares[recipient] = amount if share == units else format_units(share, label.decimals)
        event: Json = {
            "event": "fee",
            "seq": seq,
            "time": time,
            "account": self.account,
            "market": label.market,
            "order": self.order,
            "trade": self.trade,
            "rule": label.rule,
            "charge": label.charge,
            "asset": label.asset,
            "amount": amount,
            "due": amount if self.due == units else format_units(self.due, label.decimals),
            "shares": shares,
            "fingerprint": label.fingerprint,
        }
        if self.trade is None:
            event = {key: value for key, value in event.items() if value is not None}
        if self.claimable_by:
            event["claimable_by"] = self.claimable_by
        return event


@frozen
class Notice:
    """Any other event. Nothing in the exchange reads these, so they hold their JSON ready."""

    kind: str
    fields: Mapping[str, object]

    def to_json(self, seq: int, time: str) -> Json:
        return {"event": self.kind, "seq": seq, "time": time, **self.fields}
