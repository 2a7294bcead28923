import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import feesmith
from feesmith.exchange.matchers import Fill, Match, share_by_lots
from tests.exchange.desk import Desk, of_kind, states

PACKAGE = Path(__file__).parents[2] / "examples" / "pro-rata-matcher"


class Scripted:
    def __init__(self, answer, waits_for_block):
        self.answer, self.waits_for_block = answer, waits_for_block

    def match(self, book, arrivals, conditions):
        return self.answer(book, conditions.last_price)


def meddle(book, price):
    next(iter(next(iter(book.asks)).orders)).left = 0


ONE = 10**8
FAULTS = {
    "over-fill": lambda _, price: Match([Fill("b", "s", price, ONE), Fill("b", "s", price, 1)]),
    "above the buy's limit": lambda _, price: Match([Fill("b", "s", price + 1, ONE)]),
    "below the sell's limit": lambda _, price: Match([Fill("b", "s", price - 1, ONE)]),
    "sides swapped": lambda _, price: Match([Fill("s", "b", price, ONE)]),
    "unknown order": lambda _, price: Match([Fill("b", ["ghost"], price, ONE)]),
    "negative quantity": lambda _, price: Match([Fill("b", "s", price, -1)]),
    "float": lambda _, price: Match([Fill("b", "s", price, 1.0)]),
    "stray last price": lambda _, price: Match([Fill("b", "s", price, ONE)], price=1),
    "not a match": lambda _, price: None,
    "raises": lambda _, price: 1 / 0,
    "changes the book": meddle,
}


def cross(matcher):
    desk = Desk("gx/mainnet", matcher).fund("ann", USDC="1000").fund("bob", ABC="1")
    desk.list("ABC_USDC", "100")
    desk.place("bob", "sell", "1", "100", id="s")
    desk.empty_block()
    before = desk.exchange.state()
    events = desk.begin() + desk.place("ann", "buy", "2", "100", id="b") + desk.end()
    return desk, before, events


@pytest.mark.parametrize("waits_for_block", [False, True])
@pytest.mark.parametrize("fault", FAULTS)
def test_fills_that_break_the_rules_move_no_balance(fault, waits_for_block):
    desk, before, events = cross(Scripted(FAULTS[fault], waits_for_block))

    assert [event["code"] for event in of_kind(events, "match_failed")] == ["bad_fill"]
    assert states(events) == [("b", "Ack"), ("b", "FailedMatching")]
    assert desk.exchange.state() == before
    assert [(order["id"], order["filled"]) for order in desk.exchange.orders()] == [("s", "0")]


@pytest.mark.parametrize("waits_for_block", [False, True])
def test_sound_fills_from_an_object_are_settled_and_charged(waits_for_block):
    desk, _, events = cross(Scripted(lambda _, price: Match([Fill("b", "s", price, ONE)]), waits_for_block))

    assert desk.free("ann", "ABC") == 1
    assert [fee["amount"] for fee in of_kind(events, "fee")] == ["0.07", "0.04"]


@pytest.mark.parametrize("matcher", ["continous", object(), Scripted])
def test_what_is_no_matcher_is_refused_at_once(matcher):
    with pytest.raises(feesmith.InputError, match="matcher"):
        feesmith.Exchange(feesmith.load("gx/mainnet"), matcher=matcher)


def test_the_pro_rata_package_installs_and_is_found_by_name(tmp_path):
    assert len((PACKAGE / "feesmith_pro_rata.py").read_text().splitlines()) < 80
    source, site = shutil.copytree(PACKAGE, tmp_path / "source"), tmp_path / "site"
    offline = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, "--target", site, source], check=True)
    schedule, orders = tmp_path / "fees.yaml", tmp_path / "orders.jsonl"
    schedule.write_text("format: 1\nname: shared\nextends: gx/mainnet\nexchange: {matcher: pro-rata}\n")
    order = {"op": "place", "account": "ann", "market": "M", "price": "10"}
    commands = [
        {"op": "list", "market": "M", "base": "ABC", "quote": "USDC", "price": "10", "lot_size": "1"},
        *({"op": "deposit", "account": "ann", "asset": asset, "amount": "1000"} for asset in ("ABC", "USDC")),
        {**order, "id": "small", "side": "sell", "quantity": "10"},
        {**order, "id": "large", "side": "sell", "quantity": "30"},
        {**order, "id": "b", "side": "buy", "quantity": "9"},
    ]
    orders.write_text(json.dumps(commands))
    script = """import feesmith, json, sys
exchange = feesmith.Exchange(feesmith.load(sys.argv[1]))
print(json.dumps([exchange.submit(command) for command in json.load(open(sys.argv[2]))][-1]))"""
    search_path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))

    printed = subprocess.check_output(
        [sys.executable, "-c", script, schedule, orders], env={**os.environ, "PYTHONPATH": search_path}
    )

    trades = of_kind(json.loads(printed), "trade")
    assert [(trade["sell"], trade["quantity"]) for trade in trades] == [("small", "3"), ("large", "6")]


@given(st.lists(st.tuples(st.integers(1, 50), st.integers(0, 90)), min_size=1), st.integers(1, 7), st.data())
def test_dealing_many_rounds_at_once_is_dealing_a_lot_at_a_time(entries, lot, data):
    weights, caps = zip(*entries, strict=True)
    total = data.draw(st.integers(0, sum(caps)))
    parts = [min(cap, lot * (total // lot * weight // sum(weights))) for weight, cap in entries]
    turn = 0
    while sum(parts) < total:
        parts[turn] += min(lot, total - sum(parts), caps[turn] - parts[turn])
        turn = (turn + 1) % len(parts)

    assert share_by_lots(total, weights, caps, lot) == parts
