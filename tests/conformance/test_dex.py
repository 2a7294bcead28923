"""The GBGC DEX against answers recorded from the chain's own node."""

import json
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import feesmith
from feesmith.exchange.book import Book, Order
from feesmith.exchange.events import Trade
from feesmith.exchange.matchers import Conditions
from feesmith.exchange.matchers.auction import CallAuctionMatcher
from feesmith.exchange.order_fees import charge_block_fills, charge_removals
from feesmith.language.decimals import format_units
from tests.exchange.desk import Desk, of_kind

VECTORS = Path(__file__).parent / "vectors" / "dex"
ONE = 10**8
PLENTY = "1e20"


def cases(file, kind=None):
    rows = map(json.loads, (VECTORS / file).read_text().splitlines())
    return [pytest.param(row, id=row.get("id") or row["price"]) for row in rows if row.get("kind") == kind]


def whole(units):
    return format_units(int(units), 8)


def units(text):
    return str(int(Fraction(text) * ONE))


@cache
def network(*params):
    def literal(name, value):
        return (
            f"{value} ppm"
            if name.startswith("rate")
            else value
            if name == "multi_from"
            else f"{whole(value)} GBGC"
        )

    return feesmith.load("gbgc/testnet", params={name: literal(name, value) for name, value in params})


def network_for(case):
    return network(*case["schedule"].items())


def paid(fee):
    """A vector's fee as the exchange reports it: a fee of nothing has no event."""
    return (fee["asset"], fee["amount"]) if fee and fee["amount"] != "0" else None


def collected(events, **cited):
    found = [
        (fee["asset"], units(fee["amount"]))
        for fee in of_kind(events, "fee")
        if fee["amount"] != "0" and all(fee.get(key) == value for key, value in cited.items())
    ]
    assert len(found) <= 1
    return found[0] if found else None


def test_every_case_is_here():
    files = ("auction.jsonl", "tick_lot.jsonl", "dex_fees.jsonl")
    assert [len((VECTORS / file).read_text().splitlines()) for file in files] == [150, 150, 150]


@pytest.mark.parametrize("case", cases("auction.jsonl"))
def test_the_matcher_holds_the_same_auctions(case):
    book, last_price, arrived = Book(), int(case["last_price"]), 0
    for block in case["blocks"]:
        arrivals = []
        for order in block["orders"]:
            is_buy, price, quantity = order["side"] == "buy", int(order["price"]), int(order["qty"])
            arrivals.append(
                Order(order["id"], "", is_buy, price, quantity, quantity, arrived, int(block["height"]))
            )
            book.add(arrivals[-1])
            arrived += 1
        conditions = Conditions(int(case["lot_size"]), last_price, Fraction(5, 100))
        match = CallAuctionMatcher().match(book, arrivals, conditions)
        for fill in match.fills:
            book.fill(book.orders[fill.buy], fill.quantity)
            book.fill(book.orders[fill.sell], fill.quantity)
        last_price = match.price or last_price

        assert [[fill.buy, fill.sell, str(fill.price), str(fill.quantity)] for fill in match.fills] == [
            [trade[key] for key in ("buy", "sell", "price", "qty")] for trade in block["trades"]
        ]
        assert last_price == int(block["last_price"])


def is_in_whole_lots(case):
    orders = (order for block in case["blocks"] for order in block["orders"])
    return all(int(order["qty"]) % int(case["lot_size"]) == 0 for order in orders)


@pytest.mark.parametrize(
    "case", [case for case in cases("auction.jsonl") if is_in_whole_lots(case.values[0])]
)
def test_the_exchange_holds_the_same_auctions(case):
    desk = Desk(network()).fund("ann", ABC=PLENTY, GBGC=PLENTY)
    desk.list("ABC_GBGC", whole(case["last_price"]), tick_size=whole(1), lot_size=whole(case["lot_size"]))
    for block in case["blocks"]:
        desk.begin(height=int(block["height"]))
        for order in block["orders"]:
            desk.place("ann", order["side"], whole(order["qty"]), whole(order["price"]), id=order["id"])
        trades = of_kind(desk.end(), "trade")

        assert [
            [each["buy"], each["sell"], units(each["price"]), units(each["quantity"])] for each in trades
        ] == [[trade[key] for key in ("buy", "sell", "price", "qty")] for trade in block["trades"]]
        assert desk.exchange.state()["markets"]["ABC_GBGC"]["last_price"] == whole(block["last_price"])


@pytest.mark.parametrize("case", cases("tick_lot.jsonl"))
def test_sizes_follow_the_price(case):
    outputs = network().quote("sizes", base="ABC", quote="GBGC", price=whole(case["price"])).outputs

    assert (units(outputs["tick_size"]), units(outputs["lot_size"])) == (case["tick_size"], case["lot_size"])


def desk_at_moment_of_charging(case):
    """These cases begin after settlement, at prices that no trading led to, so they skip the matcher."""
    desk = Desk(network_for(case)).fund("ann", OTHER="1")
    for symbol, price in sorted(case["prices"].items(), key=lambda pair: "GBGC" not in pair[0]):
        desk.list(symbol, whole(price))
    desk.fund("ann", **{asset: whole(amount) for asset, amount in case["balances"].items() if int(amount)})
    state = desk.fund("other", GBGC=PLENTY).exchange._state
    state.events = []
    return state


def reported(state):
    return [event.to_json(0, "") for event in state.events]


@pytest.mark.parametrize("case", cases("dex_fees.jsonl", "trade"))
def test_fills_pay_in_the_same_assets_and_order(case):
    state, trades = desk_at_moment_of_charging(case), []
    for number, fill in enumerate(case["fills"]):
        market, price, quantity = state.markets[fill["symbol"]], int(fill["price"]), int(fill["qty"])
        buyer, seller = ("ann", "other") if fill["side"] == "buy" else ("other", "ann")
        buy, sell = (
            Order("b", buyer, True, price, quantity, 0, 0),
            Order("s", seller, False, price, quantity, 0, 0),
        )
        notional = market.notional(price, quantity)
        trades.append(Trade(number, market, buy, sell, price, quantity, notional, "Neutral", True, True))
    charge_block_fills(state, trades)

    assert [collected(reported(state), account="ann", trade=trade.id) for trade in trades] == [
        paid(fill["fee"]) for fill in case["fills"]
    ]


@pytest.mark.parametrize("case", cases("dex_fees.jsonl", "fixed"))
def test_an_unfilled_order_pays_the_same_fixed_fee(case):
    state = desk_at_moment_of_charging(case)
    market = next(each for each in state.markets.values() if case["asset"] in (each.base, each.quote))
    charge_removals(
        state, case["event"], [(market, Order("o", "ann", case["asset"] == market.quote, 1, 1, 1, 0))]
    )

    assert collected(reported(state)) == paid(case["fee"])


@pytest.mark.parametrize("case", cases("dex_fees.jsonl", "transfer"))
def test_a_transfer_pays_by_its_entries(case):
    entries = max(sum(map(len, case[side])) for side in ("inputs", "outputs"))
    assert network_for(case).quote("transfer", entries=entries).totals == {
        "GBGC": Decimal(whole(case["fee"]["amount"]))
    }

    if len(case["inputs"]) == 1:
        desk = Desk(network_for(case)).fund("ann", **dict.fromkeys([*case["inputs"][0], "GBGC"], PLENTY))
        outputs = [
            {"to": f"payee{number}", "asset": asset, "amount": whole(amount)}
            for number, coins in enumerate(case["outputs"])
            for asset, amount in coins.items()
        ]
        assert collected(desk.do("transfer", account="ann", outputs=outputs)) == paid(case["fee"])


def run_transaction(desk, transaction):
    command = {key: transaction[key] for key in ("op", "id", "account", "side", "tif") if key in transaction}
    command["market"] = transaction["symbol"]
    if transaction["op"] == "place":
        command |= {"price": whole(transaction["price"]), "quantity": whole(transaction["qty"])}
    events = desk.exchange.submit(command)

    assert events[0].get("code", "ok") == transaction["result"]
    assert collected(events) == paid(transaction.get("fee"))


def check_block_end(events, block):
    assert [
        {
            "symbol": trade["market"],
            **{key: trade[key] for key in ("buy", "sell", "tick")},
            "price": units(trade["price"]),
            "qty": units(trade["quantity"]),
            "buyer_fee": collected(events, trade=trade["id"], order=trade["buy"]),
            "seller_fee": collected(events, trade=trade["id"], order=trade["sell"]),
        }
        for trade in of_kind(events, "trade")
    ] == [trade | {key: paid(trade[key]) for key in ("buyer_fee", "seller_fee")} for trade in block["trades"]]
    removed = [
        order for order in of_kind(events, "order") if "Ioc" in order["state"] or order["state"] == "Expired"
    ]
    assert sorted(
        (order["id"], order["state"], collected(events, order=order["id"], trade=None)) for order in removed
    ) == [(order["id"], order["state"], paid(order.get("fee"))) for order in block["removed"]]


@pytest.mark.parametrize("case", cases("dex_fees.jsonl", "ledger"))
def test_whole_blocks_leave_the_same_ledger(case):
    desk = Desk(network_for(case))
    for pair in case["pairs"]:
        (listed,) = desk.list(pair["symbol"], whole(pair["list_price"]))
        assert (units(listed["tick_size"]), units(listed["lot_size"])) == (
            pair["tick_size"],
            pair["lot_size"],
        )
    for account, balances in case["accounts"].items():
        desk.fund(account, **{asset: whole(amount) for asset, amount in balances.items() if int(amount)})
    for block in case["blocks"]:
        desk.begin(block["time"], int(block["height"]))
        for transaction in block["txs"]:
            run_transaction(desk, transaction)
        check_block_end(desk.end(), block)

    state, final = desk.exchange.state(), case["final"]
    for account, parts in final["accounts"].items():
        for part, expected in parts.items():
            balances = state["accounts"].get(account, {})
            assert {
                asset: units(each[part]) for asset, each in balances.items() if each[part] != "0"
            } == expected
    assert {
        name: {key: units(value) for key, value in market.items()}
        for name, market in state["markets"].items()
    } == final["pairs"]
    assert +Counter(
        {asset: int(units(amount)) for asset, amount in state["pools"]["validators"].items()}
    ) == {asset: int(amount) for asset, amount in final["collected"].items()}
