"""The events, and their JSON. The busy kinds are not frozen, which would slow every order."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol, TypeAlias

from attrs import define, frozen

from feesmith.exchange.amounts import format_often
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
            "price": format_often(order.price, market.price_decimals),
            "quantity": format_often(order.quantity, market.base_decimals),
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
            "filled": format_often(self.filled, self.market.base_decimals),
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
            "price": format_often(self.price, market.price_decimals),
            "quantity": format_often(self.quantity, market.base_decimals),
            "notional": format_units(self.notional, market.quote_decimals),
            "tick": self.tick,
        }


@define(weakref_slot=False)
class Fee:
    """One charge. It starts with all that is due, and collecting it may lower `amount` and `shares`."""

    account: str
    rule: str
    charge: str
    asset: str
    decimals: int
    amount: int
    due: int
    shares: dict[str, int]
    fingerprint: str
    market: str | None = None
    order: str | None = None
    trade: int | None = None
    claimable_by: str = ""

    def to_json(self, seq: int, time: str) -> Json:
        units, decimals = self.amount, self.decimals
        amount = format_units(units, decimals)
        shares = {}
        for recipient, share in self.shares.items():
            shares[recipient] = amount if share == units else format_units(share, decimals)
        event: Json = {
            "event": "fee",
            "seq": seq,
            "time": time,
            "account": self.account,
            "rule": self.rule,
            "charge": self.charge,
            "asset": self.asset,
            "amount": amount,
            "due": amount if self.due == units else format_units(self.due, decimals),
            "shares": shares,
            "fingerprint": self.fingerprint,
        }
        if self.market is not None:
            event["market"] = self.market
        if self.order is not None:
            event["order"] = self.order
        if self.trade is not None:
            event["trade"] = self.trade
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
