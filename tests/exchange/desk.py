"""A terse way for tests to drive an exchange through its JSON."""

from decimal import Decimal
from itertools import count
from textwrap import dedent

import feesmith
from feesmith.schedule.loader import loads

DAY = 86_400
NOON = 20_000 * DAY + DAY // 2

HEAD = """
format: 1
name: test
assets: {USDC: {decimals: 6}, "*": {decimals: 8}}
"""


def schedule_of(text, params=None):
    return loads(HEAD + dedent(text), params=params)


def of_kind(events, kind):
    return [event for event in events if event["event"] == kind]


def states(events):
    return [(event["id"], event["state"]) for event in of_kind(events, "order")]


def fees(events):
    return [
        (fee["account"], fee["charge"], f"{fee['amount']} {fee['asset']}") for fee in of_kind(events, "fee")
    ]


def without_seq(snapshot):
    return {**snapshot, "seq": None}


class Desk:
    def __init__(self, schedule, matcher=None, **params):
        if isinstance(schedule, str):
            schedule = feesmith.load(schedule, params=params)
        self.exchange = feesmith.Exchange(schedule, matcher=matcher)
        self.market = None
        self._ids = count(1)
        self._height = 0

    def do(self, op, **fields):
        events = self.exchange.submit({"op": op, **fields})
        assert not of_kind(events, "rejected"), events
        return events

    def refused(self, op, **fields):
        """The refusal's code, once it is seen that nothing changed."""
        before = self.exchange.snapshot()
        event, *_ = self.exchange.submit({"op": op, **fields})
        assert event["event"] == "rejected", event
        assert without_seq(self.exchange.snapshot()) == without_seq(before)
        return event["code"]

    def fund(self, account, **amounts):
        for asset, amount in amounts.items():
            self.do("deposit", account=account, asset=asset, amount=amount)
        return self

    def list(self, market, price, **fields):
        base, quote = market.split("_")[:2]
        self.market = market
        return self.do("list", market=market, base=base, quote=quote, price=price, **fields)

    def order(self, account, side, quantity, price, **fields):
        order = {"id": f"o{next(self._ids)}", "market": self.market, "account": account, "side": side}
        return {**order, "quantity": quantity, "price": price, **fields}

    def place(self, *order, **fields):
        return self.do("place", **self.order(*order, **fields))

    def refused_order(self, *order, **fields):
        return self.refused("place", **self.order(*order, **fields))

    def begin(self, time=None, height=None):
        self._height = height or self._height + 1
        return self.do("begin_block", height=self._height, time=time)

    def end(self):
        return self.do("end_block")

    def empty_block(self, time=None, height=None):
        self.begin(time, height)
        return self.end()

    def upgrade(self, schedule):
        return self.do("upgrade", schedule=schedule.bundle.to_json())

    def balance(self, account, asset, part):
        return Decimal(self.exchange.state()["accounts"].get(account, {}).get(asset, {}).get(part, 0))

    def free(self, account, asset="USDC"):
        return self.balance(account, asset, "free")

    def locked(self, account, asset="USDC"):
        return self.balance(account, asset, "locked")

    def pool(self, name, asset="USDC"):
        return Decimal(self.exchange.state()["pools"][name].get(asset, 0))
