"""What a command costs when the exchange around it is ten times as large."""

import gc
import random
import tracemalloc
from itertools import count

import feesmith

from .ratio import Ratio, best_times

DAY = 86_400
START = 20_000 * DAY
ACCOUNTS = 100


class Venue:
    """An exchange with a few funded accounts. Any refusal stops the benchmark."""

    def __init__(self, schedule, quote):
        self.exchange = feesmith.Exchange(feesmith.load(schedule))
        self.quote, self.accounts = quote, ACCOUNTS
        self.ids, self.heights, self.random = count(), count(1), random.Random(4)
        self.list("ABC")
        self.fund(range(ACCOUNTS))

    def do(self, op, **fields):
        events = self.exchange.submit({"op": op, **fields})
        assert events[0]["event"] != "rejected", events
        return events

    def list(self, base):
        self.do("list", market=base, base=base, quote=self.quote, price="1", tick_size="0.00001")

    def fund(self, numbers):
        for number in numbers:
            for asset in ("ABC", self.quote):
                self.do("deposit", account=f"a{number}", asset=asset, amount="1000000000")

    def anyone(self):
        return f"a{self.random.randrange(self.accounts)}"

    def place(self, side, price, market="ABC"):
        order = {"id": str(next(self.ids)), "account": self.anyone(), "market": market}
        self.do("place", **order, side=side, price=price, quantity="1")
        return order

    def rest(self, levels):
        """An order that will not trade, at any of `levels` prices a side."""
        depth = self.random.randint(1, levels)
        if self.random.random() < 0.5:
            return self.place("buy", f"0.{100_000 - depth:05}")
        return self.place("sell", f"1.{depth:05}")

    def trade(self):
        self.place("sell", "1")
        self.place("buy", "1")

    def block(self, work, time=None):
        self.do("begin_block", height=next(self.heights), time=time)
        work()
        return self.do("end_block")


def repeated(times, work):
    def repeat():
        for _ in range(times):
            work()

    return repeat


def growth(work, build, small, at_most=2):
    """`build(size)` makes an exchange of that size, and returns the work to time on it."""
    usual, tenfold = best_times(build(small), build(10 * small), rounds=5)
    return Ratio(
        work, tenfold / usual, "times the cost", f"{10 * small:,} against {small:,}", at_most=at_most
    )


def with_resting_orders(size):
    venue, levels = Venue("gx/mainnet", "USDC"), size // 20
    repeated(size, lambda: venue.rest(levels))()

    def place_and_cancel():
        for order in [venue.rest(levels) for _ in range(10_000)]:
            venue.do("cancel", **order)

    return place_and_cancel


def blocks_with_one_trade(venue):
    assert any(event["event"] == "trade" for event in venue.block(venue.trade))
    return repeated(2000, lambda: venue.block(venue.trade))


def with_idle_orders(size):
    venue = Venue("gbgc/testnet", "GBGC")
    venue.block(repeated(size, lambda: venue.rest(size // 20)))
    return blocks_with_one_trade(venue)


def with_idle_markets(size):
    venue = Venue("gbgc/testnet", "GBGC")
    for number in range(size):
        venue.list(f"T{number}")
        venue.place("buy", "0.5", f"T{number}")
    return blocks_with_one_trade(venue)


def with_accounts(size):
    venue = Venue("gx/mainnet", "USDC")
    venue.fund(range(ACCOUNTS, size))
    venue.accounts = size
    return repeated(5000, venue.trade)


def with_stakers(size):
    venue = Venue("perps/example", "USDC")
    venue.fund(range(ACCOUNTS, size))
    venue.accounts = size
    for number in range(size):
        venue.do("stake", account=f"a{number}", pool="lps", amount="1")

    def earn_and_claim():
        account = venue.anyone()
        venue.do("charge", account=account, rule="open", inputs={"size": "1000"})
        venue.do("claim", account=account, pool="lps")

    return repeated(2000, earn_and_claim)


def run_days(days):
    venue = Venue("perps/example", "USDC")
    venue.accounts = 20

    def open_positions(time=None):
        for number in range(venue.accounts):
            venue.do("charge", account=f"a{number}", rule="open", inputs={"size": "1000"}, time=time)

    for day in range(days):
        open_positions(START + day * DAY)
    return repeated(200, open_positions)


def memory_growth(work, build, small, at_most):
    build(small)  # What is compiled or remembered once should not be counted against the smaller one.
    held = []
    for size in (small, 10 * small):
        tracemalloc.start()
        kept = build(size)
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
        del kept
    detail = f"{held[1] / 1e6:.1f} MB for {10 * small:,} against {held[0] / 1e6:.1f} MB for {small:,}"
    return Ratio(work, held[1] / held[0], "times the memory", detail, at_most=at_most)


def run():
    yield growth("placing and cancelling, by resting orders", with_resting_orders, 100_000)
    yield growth("a block, by orders that it does not touch", with_idle_orders, 20_000, at_most=1.5)
    yield growth("a block, by markets that it does not touch", with_idle_markets, 200, at_most=1.5)
    yield growth("a trade, by accounts", with_accounts, 10_000)
    yield growth("a charge and a claim, by stakers", with_stakers, 2000)
    yield growth("a metered charge, by days run", run_days, 100)
    yield memory_growth("resting orders", with_resting_orders, 5000, at_most=12)
    yield memory_growth("accounts", with_accounts, 2000, at_most=12)
    yield memory_growth("markets", with_idle_markets, 50, at_most=12)
    yield memory_growth("days run", run_days, 100, at_most=2)
