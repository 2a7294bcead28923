"""Random days of trading beside a plain model of the DEX. FEESMITH_SEEDS sets how many seeds run."""

import os
import random
from collections import Counter
from decimal import Decimal

import pytest

import feesmith
from tests.conformance.dex_model import DAY, MAX, Dex, E

SEEDS = range(int(os.environ.get("FEESMITH_SEEDS", "3")))
ACCOUNTS = ["u1", "u2", "u3", "u4"]
PAIRS = [("GBGC", "USD"), ("ABC", "GBGC"), ("XYZ", "GBGC"), ("XYZ", "ABC"), ("KLM", "USD"), ("ABC", "USD")]
ASSETS = ["GBGC", "USD", "ABC", "XYZ", "KLM"]
FIXED_FEES = ["cancel", "cancel_native", "expire", "expire_native", "ioc", "ioc_native", "transfer", "multi"]
REMOVALS = {"Canceled", "Expired", "IocNoFill", "IocExpire"}


def text(units):
    whole, part = divmod(abs(units), E)
    return f"{'-' if units < 0 else ''}{whole}.{part:08}"


def units(amount):
    numerator, denominator = Decimal(amount).as_integer_ratio()
    assert E % denominator == 0
    return numerator * E // denominator


class Twins:
    """Sends each random step to both the exchange and the model."""

    def __init__(self, seed, network, best_levels):
        self.random = rng = random.Random(seed)
        params = {name: rng.choice([0, 500, 5000, rng.randrange(10**7)]) for name in FIXED_FEES}
        rates = {name: rng.choice([0, 400, 1000, rng.randrange(10**5)]) for name in ("rate", "rate_native")}
        multi_from = rng.randint(2, 4)
        overrides = {name: f"{text(fee)} GBGC" for name, fee in params.items()}
        overrides |= {name: f"{rate} ppm" for name, rate in rates.items()}
        overrides |= {"multi_from": multi_from, "best_levels": best_levels}
        self.exchange = feesmith.Exchange(feesmith.load(network, params=overrides))
        self.model = Dex(params | rates | {"multi_from": multi_from}, best_levels)
        self.events, self.height, self.time, self.orders = [], 0, 1_616_358_444, 0
        for pair in PAIRS[: rng.randint(1, len(PAIRS))]:
            base, quote = rng.sample(pair, 2)
            price = rng.randrange(1, 10 ** rng.randint(2, 13))
            self.model.list(base, quote, price)
            assert (
                self.send("list", market=f"{base}_{quote}", base=base, quote=quote, price=text(price)) == "ok"
            )

    def send(self, op, **fields):
        events = self.exchange.submit({"op": op, **fields})
        self.events += events
        return events[0]["code"] if events[0]["event"] == "rejected" else "ok"

    def deposit(self, account, asset, amount):
        if amount > 0:
            self.model.free[account, asset] += amount
            assert self.send("deposit", account=account, asset=asset, amount=text(amount)) == "ok"

    def place(self):
        rng = self.random
        pair = rng.choice(list(self.model.pairs.values()))
        side, account = rng.choice(["buy", "sell"]), rng.choice(ACCOUNTS)
        step = rng.choice([1, 1, pair.last // pair.tick // 25])
        price = (pair.last // pair.tick + rng.randint(-4, 4) * step) * pair.tick
        quantity = pair.lot * rng.randint(1, rng.choice([3, 20, 10**4]))
        if rng.random() < 0.08:
            price += rng.choice([0, 1, -price, price * 9])
            quantity += rng.choice([0, 1, -quantity, MAX // 2 // pair.lot * pair.lot])
        asset, lock = (pair.quote, price * quantity // E) if side == "buy" else (pair.base, quantity)
        if rng.random() < 0.9 and lock <= MAX:
            self.deposit(account, asset, lock - self.model.free[account, asset] + rng.choice([0, 0, 700]))
        self.orders += rng.random() < 0.97
        order = {
            "id": f"o{self.orders}",
            "account": account,
            "market": pair.name if rng.random() < 0.99 else "NO_PAIR",
            "side": side,
            "tif": rng.choice(["GTE", "GTE", "IOC"]),
        }
        expected = self.model.place(**order, price=price, quantity=quantity)
        assert self.send("place", **order, price=text(price), quantity=text(quantity)) == expected

    def cancel(self):
        rng = self.random
        pair = rng.choice(list(self.model.pairs.values()))
        order = {"id": "none", "account": rng.choice(ACCOUNTS), "market": rng.choice([pair.name, "NO_PAIR"])}
        if pair.orders and rng.random() < 0.9:
            chosen = rng.choice(pair.orders)
            order |= {"id": chosen.id, "market": pair.name}
            if rng.random() < 0.9:
                order["account"] = chosen.account
        assert self.send("cancel", **order) == self.model.cancel(**order)

    def transfer(self):
        rng = self.random
        account = rng.choice(ACCOUNTS)
        outputs = [
            (rng.choice(ACCOUNTS), asset, max(self.model.free[account, asset] // rng.randint(1, 4), 1))
            for asset in rng.choices(ASSETS[:3], k=rng.randint(1, 4))
        ]
        sent = [{"to": to, "asset": asset, "amount": text(amount)} for to, asset, amount in outputs]
        assert self.send("transfer", account=account, outputs=sent) == self.model.transfer(account, outputs)

    def ration_native(self):
        """Leave an account about enough for a fee or two, so that the order of charging shows."""
        account = self.random.choice(ACCOUNTS)
        excess = self.model.free[account, "GBGC"] - self.random.randrange(10 ** self.random.randint(0, 7))
        self.deposit(account, "GBGC", -excess)
        if excess > 0:
            self.model.free[account, "GBGC"] -= excess
            assert self.send("withdraw", account=account, asset="GBGC", amount=text(excess)) == "ok"

    def block(self, heights, seconds, steps):
        self.height, self.time, self.events = self.height + heights, self.time + seconds, []
        self.model.begin_block(self.height, self.time)
        assert self.send("begin_block", height=self.height, time=self.time) == "ok"
        actions = [self.place, self.cancel, self.transfer, self.ration_native]
        for action in self.random.choices(actions, [10, 1, 1, 3], k=steps):
            action()
        self.model.end_block()
        assert self.send("end_block") == "ok"
        self.compare_events()
        if steps:
            self.compare_state()

    def compare_events(self):
        def named(kind):
            return [event for event in self.events if event["event"] == kind]

        trades = [
            (e["market"], e["buy"], e["sell"], units(e["price"]), units(e["quantity"]))
            for e in named("trade")
        ]
        fees = [(e["account"], e.get("order"), e["asset"], units(e["amount"])) for e in named("fee")]
        removed = [(e["id"], e["state"]) for e in named("order") if e["state"] in REMOVALS]
        assert trades == self.model.trades
        assert Counter(fee for fee in fees if fee[-1]) == Counter(self.model.fees)
        assert sorted(removed) == sorted(self.model.removed)

    def compare_state(self):
        state = self.exchange.state()
        free, locked, collected = Counter(), Counter(), Counter()
        for account, balances in state["accounts"].items():
            for asset, balance in balances.items():
                free[account, asset] = units(balance["free"])
                locked[account, asset] = units(balance["locked"])
        for balances in state["pools"].values():
            collected.update({asset: units(amount) for asset, amount in balances.items()})
        assert (+free, +locked, +collected) == self.model.balances()
        for name, pair in self.model.pairs.items():
            shown = [units(state["markets"][name][key]) for key in ("last_price", "tick_size", "lot_size")]
            assert shown == [pair.last, pair.tick, pair.lot]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("network", "best_levels"), [("gbgc/testnet", 500), ("gbgc/testnet", 2), ("gbgc/mainnet", 0)]
)
def test_weeks_of_trading_agree_with_the_model(seed, network, best_levels):
    twins = Twins(seed, network, best_levels)
    rng = twins.random
    for _ in range(90):
        seconds = rng.choices([0, 3, DAY, 2 * DAY], [5, 5, 10, 1])[0]
        twins.block(rng.randint(1, 400), seconds, rng.randrange(10))


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_reviewed_sizes_agree_with_the_model(seed):
    twins = Twins(seed, "gbgc/testnet", 500)
    rng = twins.random
    for _ in range(2200 if seed % 4 == 0 else 700):
        twins.block(1000, rng.choices([400, DAY], [60, 1])[0], rng.choices([0, 12], [10, 1])[0])
