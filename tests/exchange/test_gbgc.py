"""The parts of the GBGC DEX that its vectors do not reach."""

from decimal import Decimal

import pytest

import feesmith
from feesmith.schedule.loader import loads
from tests.exchange.desk import DAY, NOON, Desk, fees, of_kind, states


def desk_for(schedule="gbgc/testnet", **params):
    desk = Desk(schedule, **params).fund("ann", GBGC="1000", ABC="1000").fund("bob", GBGC="1000", ABC="1000")
    desk.list("ABC_GBGC", "1")
    return desk


def trade_at(desk, price, quantity="1"):
    desk.begin()
    desk.place("ann", "buy", quantity, price)
    desk.place("bob", "sell", quantity, price)
    return desk.end()


def test_nothing_trades_before_the_block_ends():
    desk = desk_for()
    desk.begin()

    assert states(
        desk.place("ann", "buy", "1", "1", id="b") + desk.place("bob", "sell", "1", "1", id="s")
    ) == [
        ("b", "Ack"),
        ("s", "Ack"),
    ]
    assert states(desk.end()) == [("b", "FullyFill"), ("s", "FullyFill")]


def test_a_refused_order_is_in_the_state_failed_matching_unless_its_id_is_anothers():
    desk = desk_for()
    desk.place("ann", "buy", "1", "1", id="open")
    fresh, repeated = (
        desk.exchange.submit({"op": "place", **desk.order("bob", "buy", "5000", "1", id=order_id)})
        for order_id in ("new", "open")
    )

    assert (fresh[0]["code"], states(fresh)) == ("insufficient_funds", [("new", "FailedMatching")])
    assert (repeated[0]["code"], states(repeated)) == ("duplicate_id", [])


def test_an_order_between_blocks_joins_the_next():
    desk = desk_for()
    desk.place("ann", "buy", "1", "1")
    desk.begin()
    desk.place("bob", "sell", "1", "1")

    assert of_kind(desk.end(), "trade")[0]["tick"] == "Neutral"


def test_blocks_open_and_end_in_turn_and_their_heights_rise():
    desk = desk_for()

    assert desk.refused("end_block") == "no_block"
    desk.begin(height=5)
    assert desk.refused("begin_block", height=6) == "block_open"
    desk.end()
    assert desk.refused("begin_block", height=5) == "bad_height"


@pytest.mark.parametrize(("band", "price"), [("5%", "1.05"), ("2%", "1.02")])
def test_the_auction_band_is_a_parameter(band, price):
    desk = desk_for(auction_band=band)
    desk.begin()
    desk.place("ann", "buy", "2", "1.2")
    desk.place("bob", "sell", "1", "1")

    assert of_kind(desk.end(), "trade")[0]["price"] == price


def test_a_halt_within_a_block_withdraws_its_orders_for_nothing():
    desk = desk_for()
    desk.begin()
    desk.place("ann", "buy", "1", "1", id="b")
    desk.place("bob", "sell", "1", "1", id="s", tif="IOC")
    desk.do("halt", market="ABC_GBGC")

    assert states(desk.end()) == [("b", "FailedMatching"), ("s", "FailedMatching")]
    assert desk.free("ann", "GBGC") == desk.free("bob", "GBGC") == desk.free("bob", "ABC") == 1000


def test_an_ioc_order_cancelled_in_its_block_pays_the_cancel_fee_alone():
    desk = desk_for()
    desk.begin()
    desk.place("ann", "buy", "1", "1", id="b", tif="IOC")

    assert fees(desk.do("cancel", id="b", account="ann", market="ABC_GBGC")) == [
        ("ann", "removal_fee", "0.00001 GBGC")
    ]
    assert fees(desk.end()) == []


def test_a_delisting_expires_orders_and_converts_their_fee_at_its_last_price():
    desk = desk_for().fund("cy", ABC="1")
    desk.place("cy", "sell", "1", "2")

    assert fees(desk.do("delist", market="ABC_GBGC")) == [("cy", "removal_fee", "0.00005 ABC")]
    assert states(desk.empty_block()) == []


def test_one_price_level_cannot_pass_the_largest_amount():
    desk = desk_for().fund("ann", GBGC="1e12")
    desk.place("ann", "buy", "92233720368", "0.5")

    assert desk.refused_order("ann", "buy", "1", "0.5") == "level_overflow"
    assert desk.refused_order("ann", "buy", "92233720368", "1.00001") == "notional_too_large"


@pytest.mark.parametrize(
    ("listed", "market", "code"),
    [
        (["ABC_GBGC"], "GBGC_ABC", "duplicate_market"),
        (["ABC_GBGC"], "ABC_GBGC_2", "duplicate_market"),
        (["ABC_GBGC"], "ABC_XYZ", "bad_pair"),
        (["ABC_GBGC"], "XYZ_USD", "bad_pair"),
    ],
)
def test_a_pair_needs_a_way_to_be_valued_in_gbgc(listed, market, code):
    desk = Desk("gbgc/mainnet")
    for name in listed:
        desk.list(name, "1")
    base, quote = market.split("_")[:2]

    assert desk.refused("list", market=market, base=base, quote=quote, price="1") == code


@pytest.mark.parametrize(("network", "day"), [("gbgc/mainnet", 4), ("gbgc/testnet", 31)])
def test_the_best_levels_live_longer_on_testnet_only(network, day):
    desk = desk_for(network)
    desk.begin(NOON)
    desk.place("ann", "buy", "1", "1")
    desk.end()

    assert [each for each in range(1, 40) if states(desk.empty_block(NOON + each * DAY))] == [day]


def sample(desk, count):
    for _ in range(count):
        desk.empty_block(height=(desk._height // 1000 + 1) * 1000)


def test_the_daily_review_needs_500_samples_and_weights_the_latest_most():
    desk = desk_for()
    desk.empty_block(NOON)
    sample(desk, 474)
    trade_at(desk, "100")
    sample(desk, 25)
    desk.place("bob", "sell", "1", "100.00001", id="old")
    assert of_kind(desk.empty_block(NOON + DAY), "resized") == []

    sample(desk, 1)
    (resized,) = of_kind(desk.empty_block(NOON + 2 * DAY), "resized")

    # The plain mean of 474 ones and 26 hundreds is 6.1, and the weighted mean is 11.0.
    assert (resized["tick_size"], resized["lot_size"]) == ("0.0001", "0.0001")
    assert desk.refused_order("ann", "buy", "1", "100.00001") == "bad_price"
    desk.place("ann", "buy", "1", "100.0001")
    assert [trade["price"] for trade in of_kind(desk.empty_block(), "trade")] == ["100.00001"]


def test_a_market_keeps_only_its_latest_2000_samples():
    desk = desk_for()
    trade_at(desk, "10")
    desk.empty_block(NOON)
    sample(desk, 5)
    trade_at(desk, "0.99999")
    sample(desk, 2000)

    (resized,) = of_kind(desk.empty_block(NOON + DAY), "resized")

    assert (resized["tick_size"], resized["lot_size"]) == ("0.000001", "0.01")


def test_a_dated_change_waits_for_the_next_block():
    schedule = loads("""
format: 1
name: dearer
extends: gbgc/testnet
changes: [{from: 2024-10-04T12:00:10Z, params: {rate_native: 1%}}]
""")
    desk = desk_for(schedule)
    desk.begin(NOON)
    desk.place("ann", "buy", "1", "1", time=NOON + 20)
    desk.place("bob", "sell", "1", "1")

    assert fees(desk.end())[0][2] == "0.0005 GBGC"
    assert fees(trade_at(desk, "1"))[0][2] == "0.01 GBGC"


EXAMPLE = [
    {"to": to, "asset": asset, "amount": "1"}
    for to, asset in (("x", "GBGC"), ("x", "ABC"), ("y", "GBGC"), ("z", "GBGC"), ("z", "SAT"))
]


@pytest.mark.parametrize(("params", "fee"), [({}, "0.0003"), ({"multi": "0.0003 GBGC"}, "0.0015")])
def test_the_multi_send_example_pays_by_the_entry_and_moves_the_funds(params, fee):
    desk = desk_for(**params).fund("ann", SAT="1")

    assert fees(desk.do("transfer", account="ann", outputs=EXAMPLE)) == [
        ("ann", "transfer_fee", f"{fee} GBGC")
    ]
    assert desk.free("ann", "GBGC") == 997 - Decimal(fee)
    assert desk.free("z", "SAT") == desk.free("x", "ABC") == 1


def test_a_transfer_that_would_leave_too_little_for_its_fee_is_refused():
    desk = desk_for()

    def output(amount):
        return [{"to": "x", "asset": "GBGC", "amount": amount}]

    assert desk.refused("transfer", account="ann", outputs=output("999.99992501")) == "insufficient_funds"
    desk.do("transfer", account="ann", outputs=output("999.999925"))
    assert desk.free("ann", "GBGC") == 0


def test_a_flat_fee_is_paid_in_gbgc_or_refused():
    desk = desk_for().fund("cy", GBGC="9.99999999", ABC="1000")
    issue = {"rule": "transaction", "inputs": {"kind": "issue_asset"}}

    assert desk.refused("charge", account="cy", **issue) == "insufficient_funds"
    assert fees(desk.do("charge", account="ann", **issue)) == [("ann", "transaction_fee", "10 GBGC")]


@pytest.mark.parametrize("network", ["gbgc/mainnet", "gbgc/testnet"])
def test_the_fee_table_has_its_37_rows(network):
    schedule = feesmith.load(network)
    (kind,) = schedule.rules["transaction"].inputs
    charged = {
        each: schedule.quote("transaction", kind=each).totals.get("GBGC", 0) for each in kind.type.choices
    }

    assert len(charged) == 37
    assert (charged["ioc_no_fill"], charged["multi_send"]) == (Decimal("0.000005"), Decimal("0.00006"))
    assert sum(charged.values()) == Decimal("217.611585")
