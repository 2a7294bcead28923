"""Seeded random commands, good and bad."""

import random
from decimal import Decimal

from tests.exchange.desk import DAY, NOON

ACCOUNTS = ("ann", "bob", "cy", "dee")
BUILDERS = ("app", "bot")
RATES = ("0%", "0.01%", "0.04%", "0.1%", "0.6%", "2%")
JUNK = (
    None,
    "",
    "-1",
    "0",
    "1e400",
    "NaN",
    1.5,
    True,
    [],
    {},
    "x" * 300,
    "\ud800",
    "0.000000001",
    "validators",
)


class Traffic:
    """`markets` maps a name such as `ABC_USD` to its type. Every price is near 10."""

    def __init__(self, seed, exchange, markets, *, blocks):
        self.random = random.Random(seed)
        self.exchange, self.markets, self.blocks = exchange, markets, blocks
        self.assets = sorted({asset for market in markets for asset in market.split("_")[:2]})
        self.time, self.height = NOON, 0
        self.upgrades = []

    def opening(self):
        for market in self.markets:
            yield {**self.list(market), "time": self.time}
        for account in ACCOUNTS + BUILDERS:
            for asset in self.assets:
                yield {"op": "deposit", "account": account, "asset": asset, "amount": "150"}

    def next(self):
        weights = {
            self.place: 50, self.cancel: 6, self.block: 14 * self.blocks, self.funds: 8, self.market: 2,
            self.builder: 9, self.pool: 6, self.escrow: 4, self.charge: 2, self.upgrade: 0.3,
        }  # fmt: skip
        (make,) = self.random.choices(list(weights), list(weights.values()))
        command = make()
        if self.random.random() < 0.1:
            self.time += self.random.choice((1, 60, 3600, DAY))
            command["time"] = self.time
        if self.random.random() < 0.08:
            command[self.pick([*command, "stray"])] = self.pick(JUNK)
        return command

    def pick(self, options):
        return self.random.choice(list(options))

    def amount(self, most, decimals=6):
        return str(Decimal(self.random.randint(1, most * 10**decimals)).scaleb(-decimals))

    def list(self, market):
        base, quote = market.split("_")[:2]
        sizes = {"tick_size": "0.0001", "lot_size": "0.001"}
        return {"op": "list", "market": market, "base": base, "quote": quote, "price": "10", **sizes} | {
            "type": self.markets[market]
        }

    def place(self):
        command = {
            "op": "place",
            "id": f"o{self.random.randrange(400)}",
            "account": self.pick(ACCOUNTS),
            "market": self.pick(self.markets),
            "side": self.pick(("buy", "sell")),
            "price": str(Decimal(100_000 + 731 * self.random.randint(-4, 4)).scaleb(-4)),
            "quantity": self.amount(self.pick((1, 5, 60)), 3),
            "tif": self.pick(("GTE", "GTE", "GTE", "IOC")),
        }
        if self.random.random() < 0.4:
            command["builder"] = self.pick(BUILDERS)
            if self.exchange.schedule.policy.builders.rate_comes_with_order:
                command["builder_rate"] = self.pick(RATES[:4])
        if self.random.random() < 0.1:
            command["expires"] = self.time + self.pick((0, 100, DAY))
        return command

    def cancel(self):
        order = self.pick(self.exchange.orders() or [self.place()])
        account = order["account"] if self.random.random() < 0.9 else self.pick(ACCOUNTS)
        return {"op": "cancel", "id": order["id"], "account": account, "market": order["market"]}

    def block(self):
        if self.exchange.in_block == (self.random.random() < 0.95):
            return {"op": "end_block"}
        self.height += self.random.randint(0, 3)
        return {"op": "begin_block", "height": self.height}

    def funds(self):
        def entry():
            return {"asset": self.pick(self.assets), "amount": self.amount(self.pick((1, 200)))}

        op, account = self.pick(("deposit", "deposit", "withdraw", "transfer")), self.pick(ACCOUNTS)
        if op != "transfer":
            return {"op": op, "account": account, **entry()}
        outputs = [{"to": self.pick((*ACCOUNTS, "new")), **entry()} for _ in range(self.random.randint(1, 3))]
        return {"op": op, "account": account, "outputs": outputs}

    def market(self):
        state = self.exchange.state()
        if missing := sorted(self.markets.keys() - state["markets"].keys()):
            return self.list(missing[0])
        if "halted" in state:
            return {"op": "resume", "market": self.pick((None, state["halted"][0]))}
        return {"op": self.pick(("halt", "halt", "delist")), "market": self.pick((None, *self.markets))}

    def builder(self):
        account, builder, rate = self.pick(ACCOUNTS), self.pick(BUILDERS), self.pick(RATES)
        approval = {"op": "approve_builder", "account": account, "builder": builder, "max_rate": rate}
        registration = {"op": "register_builder", "builder": builder, "rate": rate}
        return self.pick(
            [
                approval,
                approval,
                {**registration, "market_type": self.pick(("spot", "perp"))},
                {"op": "revoke_builder", "account": account, "builder": builder},
                {"op": "claim", "account": builder},
            ]
        )

    def pool(self):
        op = self.pick(("stake", "stake", "unstake", "claim", "claim", "appoint", "fund_pool"))
        command = {"op": op, "account": self.pick(ACCOUNTS), "pool": self.pick(self.exchange.schedule.pools)}
        if op in ("stake", "unstake", "fund_pool"):
            command["amount"] = self.pick(("1", "3", self.amount(9)))
        if op == "fund_pool":
            command["asset"] = self.pick(self.assets)
        return command

    def escrow(self):
        hold = {"escrow": "gas", "account": self.pick(ACCOUNTS), "amount": self.amount(5)}
        return {"id": self.pick("ab")} | self.pick(
            [
                {"op": "hold", **hold, "refund_to": self.pick((None, "bob"))},
                {"op": "settle", "keeper": self.pick(("kim", "ann")), "inputs": {"cost": self.amount(3)}},
                {"op": "release"},
            ]
        )

    def charge(self):
        rule, inputs = self.pick((("open", {"size": self.amount(9000)}), ("transaction", {"kind": "htlt"})))
        return {"op": "charge", "account": self.pick(ACCOUNTS), "rule": rule, "inputs": inputs}

    def upgrade(self):
        return {
            "op": "upgrade",
            "schedule": self.pick(self.upgrades or [self.exchange.schedule]).bundle.to_json(),
        }
