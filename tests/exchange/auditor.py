"""An independent account of what an exchange should hold, kept from its commands and events alone."""

import math
from collections import Counter
from fractions import Fraction

from tests.exchange.desk import without_seq

OPEN_STATES = ("Ack", "PartialFill")


def rate_of(text):
    return Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text)


class Auditor:
    """Submit through this. `builder_cap(market_type)` gives the builders' cap now in force."""

    def __init__(self, exchange, builder_cap=None):
        self.exchange = exchange
        self.builder_cap = builder_cap
        self.pools = set(exchange.schedule.pools)
        self.supply = Counter()
        self.holdings = Counter()
        self.set_aside = Counter()
        self.positions = Counter()
        self.markets = {}
        self.orders = {}
        self.trades = {}
        self.approvals = {}
        self.unmatched = set()
        self.seq = exchange.seq
        self.seen = Counter()
        self._snapshot = exchange.snapshot()

    def submit(self, command):
        events = self.exchange.submit(command)
        before, self._snapshot = self._snapshot, self.exchange.snapshot()
        assert [event["seq"] for event in events] == list(range(self.seq + 1, self.seq + 1 + len(events)))
        self.seq = events[-1]["seq"]
        self.seen.update(event.get("state", event["event"]) for event in events)
        if any(event["event"] == "rejected" for event in events):
            assert [event.get("state") for event in events] in ([None], [None, "FailedMatching"])
            assert without_seq(self._snapshot) == without_seq(before), "a refused command changed something"
            return events
        self._note_command(command)
        for event in events:
            getattr(self, f"_on_{event['event']}", lambda event: None)(event)
        self._check_state()
        return events

    def _note_command(self, command):
        if command["op"] == "approve_builder":
            self.approvals[command["account"], command["builder"]] = rate_of(command["max_rate"])
        elif command["op"] == "revoke_builder":
            del self.approvals[command["account"], command["builder"]]
        elif command["op"] == "place" and self._snapshot["blocks"]["waiting"]:
            self.unmatched.add(command["market"])
        elif command["op"] == "end_block":
            self.unmatched.clear()

    def _move(self, source, target, asset, amount):
        self.holdings[source, asset] -= Fraction(amount)
        self.holdings[target, asset] += Fraction(amount)

    def _cut(self, amount, asset):
        unit = Fraction(1, 10 ** self.exchange.schedule.decimals(asset))
        return math.floor(amount / unit) * unit

    def _on_deposit(self, event, sign=1):
        self.supply[event["asset"]] += sign * Fraction(event["amount"])
        self.holdings[event["account"], event["asset"]] += sign * Fraction(event["amount"])

    def _on_withdraw(self, event):
        self._on_deposit(event, -1)

    def _on_transfer(self, event):
        self._move(event["account"], event["to"], event["asset"], event["amount"])

    def _on_pool_funded(self, event):
        self._move(event["account"], event["pool"], event["asset"], event["amount"])

    def _on_claimed(self, event):
        if event["pool"] is None:
            self._on_unstaked(event)
        else:
            self._move(event["pool"], event["account"], event["asset"], event["amount"])

    def _on_staked(self, event):
        self.set_aside[event["account"], event["asset"]] += Fraction(event["amount"])

    def _on_unstaked(self, event):
        self.set_aside[event["account"], event["asset"]] -= Fraction(event["amount"])

    _on_held = _on_staked
    _on_settled = _on_released = _on_unstaked

    def _on_listed(self, event):
        self.markets[event["market"]] = event

    def _on_delisted(self, event):
        del self.markets[event["market"]]
        self.positions = Counter(
            {key: size for key, size in self.positions.items() if key[0] != event["market"]}
        )

    def _on_order(self, event):
        key = (event["market"], event["id"])
        if event["state"] == "Ack":
            assert key not in self.orders
            numbers = {name: Fraction(event[name]) for name in ("price", "quantity", "filled")}
            self.orders[key] = {**event, **numbers}
        order = self.orders[key]
        assert Fraction(event["filled"]) == order["filled"]
        assert (event["state"] == "FullyFill") == (order["filled"] == order["quantity"])
        if event["state"] not in OPEN_STATES:
            del self.orders[key]

    def _on_trade(self, event):
        name, price, quantity = event["market"], Fraction(event["price"]), Fraction(event["quantity"])
        market, buy, sell = (
            self.markets[name],
            self.orders[name, event["buy"]],
            self.orders[name, event["sell"]],
        )
        assert (buy["side"], sell["side"]) == ("buy", "sell")
        assert sell["price"] <= price <= buy["price"]
        for order in (buy, sell):
            order["filled"] += quantity
            assert 0 < quantity <= order["filled"] <= order["quantity"]
        notional = self._cut(price * quantity, market["quote"])
        self.trades[event["id"]] = (notional, market["type"], {order["id"]: order for order in (buy, sell)})
        if market["type"] == "spot":
            self._move(sell["account"], buy["account"], market["base"], quantity)
            self._move(buy["account"], sell["account"], market["quote"], notional)
        else:
            self.positions[name, buy["account"]] += quantity
            self.positions[name, sell["account"]] -= quantity

    def _on_fee(self, event):
        amount, due = Fraction(event["amount"]), Fraction(event["due"])
        assert 0 <= amount / due <= 1
        assert sum(map(Fraction, event["shares"].values())) == amount
        assert event["fingerprint"] == self.exchange.schedule.fingerprint
        for recipient, share in event["shares"].items():
            self._move(event["account"], recipient, event["asset"], share)
            if recipient == event.get("claimable_by"):
                self.set_aside[recipient, event["asset"]] += Fraction(share)
            if recipient not in self.pools and "trade" in event:
                self._check_builder_fee(event, recipient, due)

    def _check_builder_fee(self, event, builder, due):
        notional, market_type, orders = self.trades[event["trade"]]
        assert orders[event["order"]]["builder"] == builder
        assert due <= notional * self.approvals.get((event["account"], builder), 0), "more than was approved"
        assert due <= notional * self.builder_cap(market_type), "more than the cap"
        self.seen["builder fee"] += 1

    def _check_state(self):
        state = self.exchange.state()
        held, locked = Counter(), Counter()
        for account, balances in state["accounts"].items():
            for asset, balance in balances.items():
                free, locked[account, asset] = Fraction(balance["free"]), Fraction(balance["locked"])
                assert min(free, locked[account, asset]) >= 0, f"{account} is negative in {asset}"
                held[account, asset] = free + locked[account, asset]
        for pool, balances in state["pools"].items():
            for asset, amount in balances.items():
                held[pool, asset] = Fraction(amount)
                assert held[pool, asset] >= 0, f"{pool} is negative in {asset}"
        totals = Counter()
        for (_, asset), amount in held.items():
            totals[asset] += amount
        assert totals == self.supply, "an asset's total is not its deposits less its withdrawals"
        assert held == self.holdings, "a balance is not what the events add up to"
        assert locked == self._locks(), "the locks are not those of the open orders"
        sizes = state.get("positions", {})
        assert self.positions == Counter(
            {(market, account): Fraction(size) for market in sizes for account, size in sizes[market].items()}
        )
        for pool, stakes in state.get("stakes", {}).items():
            for asset in state["pools"][pool]:
                assert (
                    sum(Fraction(stake["claimable"][asset]) for stake in stakes.values()) <= held[pool, asset]
                )
        self._check_books()

    def _locks(self):
        locks = Counter(self.set_aside)
        for (name, _), order in self.orders.items():
            market = self.markets[name]
            if market["type"] == "spot" and order["side"] == "sell":
                locks[order["account"], market["base"]] += order["quantity"] - order["filled"]
            elif market["type"] == "spot":
                whole, spent = (
                    self._cut(order["price"] * order[key], market["quote"]) for key in ("quantity", "filled")
                )
                locks[order["account"], market["quote"]] += whole - spent
        return locks

    def _check_books(self):
        assert {(order["market"], order["id"]) for order in self.exchange.orders()} == set(self.orders)
        for name in self.markets.keys() - self.unmatched:
            orders = [order for (market, _), order in self.orders.items() if market == name]
            bid = max((order["price"] for order in orders if order["side"] == "buy"), default=0)
            ask = min((order["price"] for order in orders if order["side"] == "sell"), default=math.inf)
            assert bid < ask, f"{name} is crossed"
            assert all(order["tif"] == "GTE" for order in orders), "an IOC order rests"
