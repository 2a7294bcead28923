"""The book and the whole exchange, each beside an order book from PyPI, on one seeded flow of orders."""

import logging
import random
from decimal import Decimal

import pyorderbook
from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

import feesmith
from feesmith.exchange.book import Book, Order
from feesmith.exchange.matchers import Conditions
from feesmith.exchange.matchers.continuous import ContinuousMatcher

from .ratio import Ratio, best_times

STEPS = 50_000
ACCOUNTS = 100
MARKET = "ABC_USDC"


def order_flow():
    """80% limit orders, within 100 ticks of the middle on either side, and 20% cancels of open orders.

    An order is (id, is_buy, price in cents, quantity), and a cancel is (id,).
    """
    generator, flow, placed = random.Random(9), [], []
    book, matcher = Book(), ContinuousMatcher()
    while len(flow) < STEPS:
        if book.orders and generator.random() < 0.2:
            step = (generator.choice(placed),)
            while step[0] not in book.orders:
                step = (generator.choice(placed),)
        else:
            price, quantity = 10_000 + generator.randint(-100, 100), generator.randint(1, 100)
            step = (str(len(flow)), generator.random() < 0.5, price, quantity)
            placed.append(step[0])
        flow.append(step)
        run_book([step], book, matcher)
    return flow


def run_book(flow, book, matcher):
    conditions, trades = Conditions(1, 10_000), []
    for arrival, step in enumerate(flow):
        if len(step) == 1:
            book.remove(book.orders[step[0]])
            continue
        order_id, is_buy, price, quantity = step
        order = Order(order_id, "", is_buy, price, quantity, quantity, arrival)
        if book.is_reached_by(order):
            fills = matcher.match(book, (order,), conditions).fills
            for fill in fills:
                book.fill(book.orders[fill.sell if is_buy else fill.buy], fill.quantity)
                order.left -= fill.quantity
            trades += fills
        if order.left:
            book.add(order)
    return trades


def run_lightmatchingengine(flow):
    engine, ids, trades = LightMatchingEngine(), {}, []
    for step in flow:
        if len(step) == 1:
            engine.cancel_order(ids[step[0]], MARKET)
            continue
        order_id, is_buy, price, quantity = step
        order, made = engine.add_order(MARKET, price, quantity, Side.BUY if is_buy else Side.SELL)
        ids[order_id] = order.order_id
        if made:
            trades.append(made)
    return trades


def as_commands(flow):
    commands = []
    for step in flow:
        command = {"op": "cancel", "id": step[0], "account": f"a{int(step[0]) % ACCOUNTS}", "market": MARKET}
        if len(step) > 1:
            _, is_buy, price, quantity = step
            side, price = "buy" if is_buy else "sell", str(Decimal(price).scaleb(-2))
            command |= {"op": "place", "side": side, "price": price, "quantity": str(quantity)}
        commands.append(command)
    return commands


def open_exchange(schedule):
    exchange = feesmith.Exchange(schedule)
    exchange.submit({"op": "list", "market": MARKET, "base": "ABC", "quote": "USDC", "price": "100"})
    for account in range(ACCOUNTS):
        for asset in ("ABC", "USDC"):
            exchange.submit({"op": "deposit", "account": f"a{account}", "asset": asset, "amount": "1e9"})
    return exchange


def submit_all(schedule, commands):
    submit = open_exchange(schedule).submit
    for command in commands:
        yield submit(command)


def match_all(commands):
    book, orders = pyorderbook.Book(), {}
    for command in commands:
        if command["op"] == "cancel":
            book.cancel(orders[command["id"]])
        else:
            make = pyorderbook.bid if command["side"] == "buy" else pyorderbook.ask
            order = orders[command["id"]] = make(MARKET, command["price"], int(command["quantity"]))
            yield book.match(order)


def drain(answers):
    for _ in answers:
        pass


def run():
    # Importing pyorderbook turns logging on for the whole process.
    logging.getLogger().setLevel(logging.WARNING)
    flow = order_flow()
    expected = [(fill.price, fill.quantity) for fill in run_book(flow, Book(), ContinuousMatcher())]
    detail = f"{STEPS:,} steps, {len(expected):,} trades"

    # It also reports the taker's side of each level as a trade, and that comes first.
    assert expected == [
        (trade.trade_price, trade.trade_qty)
        for made in run_lightmatchingengine(flow)
        for trade in made
        if trade.order_id != made[0].order_id
    ]
    ours, theirs = best_times(
        lambda: run_book(flow, Book(), ContinuousMatcher()), lambda: run_lightmatchingengine(flow)
    )
    yield Ratio(
        "book and continuous matcher",
        theirs / ours,
        "times lightmatchingengine's speed",
        f"{detail}; {STEPS / ours:,.0f} steps a second",
        at_least=1.5,
        aim=2.5,
    )

    schedule, commands = feesmith.load("gx/mainnet"), as_commands(flow)
    events = [event for answer in submit_all(schedule, commands) for event in answer]
    trades = [event for event in events if event["event"] == "trade"]
    assert sum(event["event"] == "fee" for event in events) == 2 * len(expected)
    assert expected == [(Decimal(trade["price"]) * 100, int(trade["quantity"])) for trade in trades]
    assert expected == [
        (trade.fill_price * 100, trade.fill_quantity)
        for blotter in match_all(commands)
        for trade in blotter.trades
    ]
    del events, trades
    ours, theirs = best_times(
        lambda: drain(submit_all(schedule, commands)), lambda: drain(match_all(commands))
    )
    yield Ratio(
        "Exchange.submit on gx/mainnet",
        theirs / ours,
        "times pyorderbook's speed",
        f"{detail}; {STEPS / ours:,.0f} commands a second",
        at_least=0.5,
        aim=1,
    )
