from decimal import Decimal

import pytest

from tests.exchange.desk import DAY, NOON, Desk, fees, of_kind, schedule_of, states


def desk_for(schedule="gx/mainnet", matcher=None, **listing):
    desk = (
        Desk(schedule, matcher).fund("ann", USDC="100000", ABC="1000").fund("bob", USDC="100000", ABC="1000")
    )
    desk.list("ABC_USDC", "100", **listing)
    return desk


def trades(events):
    return [
        (trade["buy"], trade["sell"], trade["price"], trade["quantity"]) for trade in of_kind(events, "trade")
    ]


REMOVAL_FEES = """
pools: [treasury]
rules:
  canceled: {body: charge cancel_fee = 2 USDC to treasury}
  expired: {body: charge expire_fee = 1 USDC to treasury}
exchange: {fees: {cancel: canceled, expire: expired}}
"""


def test_the_best_price_trades_first_and_then_the_oldest_order():
    desk = desk_for()
    for order_id, price in (("dear", "101"), ("first", "100"), ("second", "100"), ("beyond", "103")):
        desk.place("bob", "sell", "1", price, id=order_id)

    events = desk.place("ann", "buy", "5", "102", id="b")

    assert trades(events) == [
        ("b", "first", "100", "1"),
        ("b", "second", "100", "1"),
        ("b", "dear", "101", "1"),
    ]
    assert states(events)[-1] == ("b", "PartialFill")
    assert desk.locked("ann") == 2 * 102
    assert desk.exchange.state()["markets"]["ABC_USDC"]["last_price"] == "101"


def test_each_side_pays_its_rate_on_the_settled_notional_and_cites_the_trade():
    desk = desk_for()
    desk.place("bob", "sell", "0.33333333", "100.01", id="s")

    events = desk.place("ann", "buy", "0.33333333", "200", id="b")

    (trade,) = of_kind(events, "trade")
    assert trade["notional"] == "33.336666"
    assert fees(events) == [
        ("ann", "exchange_fee", "0.023335 USDC"),
        ("bob", "exchange_fee", "0.013334 USDC"),
    ]
    assert [(fee["trade"], fee["order"]) for fee in of_kind(events, "fee")] == [
        (trade["id"], "b"),
        (trade["id"], "s"),
    ]
    assert (desk.free("ann"), desk.locked("ann")) == (100_000 - Decimal("33.336666") - Decimal("0.023335"), 0)


def test_any_pair_can_be_listed_and_pays_in_its_quote_asset():
    desk = Desk("gx/mainnet").fund("ann", BTC="2").fund("bob", ETH="20")
    desk.list("ETH_BTC", "0.05")
    desk.place("bob", "sell", "20", "0.05")

    assert fees(desk.place("ann", "buy", "20", "0.05"))[0] == ("ann", "exchange_fee", "0.0007 BTC")


@pytest.mark.parametrize(("resting", "last"), [("1", "IocExpire"), ("2", "FullyFill"), (None, "IocNoFill")])
def test_an_ioc_order_never_rests(resting, last):
    desk = desk_for()
    if resting:
        desk.place("bob", "sell", resting, "100")

    assert states(desk.place("ann", "buy", "2", "100", tif="IOC", id="b"))[-1] == ("b", last)
    assert desk.locked("ann") == 0
    assert desk.exchange.orders() == []


def test_only_its_owner_cancels_an_order_and_its_id_is_then_free():
    desk = desk_for()
    desk.place("ann", "buy", "1", "100", id="b")

    assert desk.refused_order("bob", "sell", "1", "200", id="b") == "duplicate_id"
    assert desk.refused("cancel", id="b", account="bob", market="ABC_USDC") == "not_owner"
    assert desk.refused("cancel", id="b", account="ann", market="XYZ_USDC") == "unknown_order"
    assert states(desk.do("cancel", id="b", account="ann", market="ABC_USDC")) == [("b", "Canceled")]
    assert desk.free("ann") == 100_000
    assert states(desk.place("bob", "sell", "1", "200", id="b")) == [("b", "Ack")]


@pytest.mark.parametrize(
    ("order", "code"),
    [
        (("ann", "buy", "0", "0"), "bad_qty"),
        (("ann", "buy", "1", "-1"), "bad_price"),
        (("ann", "buy", "0.0015", "4.025"), "bad_qty"),
        (("ann", "buy", "1", "4.025"), "bad_price"),
        (("ann", "buy", "1001", "100"), "insufficient_funds"),
        (("ann", "sell", "1001", "100"), "insufficient_funds"),
        (("nobody", "buy", "1", "100"), "insufficient_funds"),
        (("nobody", "buy", "1", "4.025"), "bad_price"),
    ],
)
def test_an_order_is_refused_for_its_first_fault(order, code):
    assert desk_for(tick_size="0.01", lot_size="0.001").refused_order(*order) == code


def test_a_multiple_of_the_tick_is_judged_exactly():
    assert states(desk_for(tick_size="0.01").place("ann", "buy", "1", "4.02", id="b")) == [("b", "Ack")]


def test_a_refused_order_is_named_in_its_one_event():
    (event,) = desk_for().exchange.submit(
        {
            "op": "place",
            "id": 7,
            "account": "ann",
            "market": "NO",
            "side": "buy",
            "price": "1",
            "quantity": "1",
        }
    )

    assert (event["code"], event["id"], event["market"]) == ("unknown_pair", "7", "NO")


def test_an_account_that_cannot_pay_a_fee_pays_what_it_has():
    schedule = schedule_of("""
        pools: [a, b]
        rules:
          trade:
            inputs: {notional: USDC}
            body: charge fee = notional * 1% round up split 75% to a, rest to b
    """)
    desk = Desk(schedule).fund("ann", USDC="100.000003").fund("bob", ABC="1")
    desk.list("ABC_USDC", "100")
    desk.place("bob", "sell", "1", "100")

    fee = of_kind(desk.place("ann", "buy", "1", "100"), "fee")[0]

    assert (fee["amount"], fee["due"], fee["shares"]) == ("0.000003", "1", {"a": "0.000002", "b": "0.000001"})
    assert desk.free("ann") == 0


@pytest.mark.parametrize(("funded", "paid"), [("5", "-2"), ("0.25", "-1.25")])
def test_a_rebate_is_paid_by_its_pool_as_far_as_that_goes(funded, paid):
    desk = desk_for(
        schedule_of("""
        pools: [treasury]
        rules:
          trade:
            inputs: {notional: USDC, maker: bool}
            body: charge fee = notional * (if maker then -2% else 1%) round down to treasury
        """)
    )
    desk.do("fund_pool", account="ann", pool="treasury", asset="USDC", amount=funded)
    desk.place("bob", "sell", "1", "100")

    rebate = of_kind(desk.place("ann", "buy", "1", "100"), "fee")[1]

    assert (rebate["amount"], rebate["due"]) == (paid, "-2")
    assert desk.pool("treasury") == Decimal(funded) + 1 + Decimal(paid)


@pytest.mark.parametrize("matcher", ["continuous", "call-auction"])
def test_a_fee_for_each_order_is_paid_once_over_three_fills(matcher):
    schedule = schedule_of("""
        pools: [treasury]
        rules:
          trade: {inputs: {first_fill: bool}, body: "if first_fill { charge fee = 1 USDC to treasury }"}
    """)
    desk = desk_for(schedule, matcher)
    desk.begin()
    desk.place("ann", "buy", "3", "100")
    for _ in range(3):
        desk.place("bob", "sell", "1", "100")
    desk.end()

    assert desk.free("ann") == 100_000 - 300 - 1


def test_a_fee_can_be_in_the_asset_received():
    schedule = schedule_of("""
        pools: [treasury]
        rules:
          trade:
            inputs: {received: asset, received_amount: received}
            body: charge fee = received_amount * 0.1% round down to treasury
    """)
    desk = Desk(schedule).fund("ann", BTC="10").fund("bob", ABC="40")
    desk.list("ABC_BTC", "0.25")
    desk.place("bob", "sell", "40", "0.25")

    assert fees(desk.place("ann", "buy", "40", "0.25")) == [
        ("ann", "fee", "0.04 ABC"),
        ("bob", "fee", "0.01 BTC"),
    ]


def test_a_perp_fill_moves_positions_and_pays_in_the_quote_asset():
    desk = Desk("gx/mainnet", perp_taker_rate="0.05%").fund("ann", USDC="10").fund("bob", USDC="10")
    desk.list("ETH_USDC", "2000", type="perp")
    desk.place("bob", "sell", "3", "2000")

    assert desk.refused_order("nobody", "buy", "1", "2000") == "insufficient_funds"
    assert fees(desk.place("ann", "buy", "3", "2000"))[0] == ("ann", "exchange_fee", "3 USDC")
    assert desk.exchange.state()["positions"] == {"ETH_USDC": {"ann": "3", "bob": "-3"}}
    assert desk.exchange.state()["accounts"]["ann"] == {"USDC": {"free": "7", "locked": "0"}}


LIMITED = """
    pools: [treasury]
    rules:
      trade:
        inputs: {notional: USDC}
        body: |
          require notional >= 10 USDC else TooSmall
          charge fee = notional * 1% round down to treasury
"""


def test_a_rule_refuses_an_order_at_placement_if_it_can():
    assert desk_for(schedule_of(LIMITED)).refused_order("ann", "buy", "0.05", "100") == "TooSmall"


def test_a_trade_stands_when_its_rule_fails():
    desk = desk_for(schedule_of(LIMITED))
    desk.place("bob", "sell", "1", "100")
    desk.place("ann", "buy", "0.95", "100")

    events = desk.place("ann", "buy", "1", "100")

    assert [trade[3] for trade in trades(events)] == ["0.05"]
    assert [(each["account"], each["code"]) for each in of_kind(events, "fee_failed")] == [
        ("ann", "TooSmall"),
        ("bob", "TooSmall"),
    ]
    assert fees(events) == []


def test_an_account_may_trade_with_itself_and_pays_both_fees():
    desk = desk_for()
    desk.place("ann", "sell", "1", "100")

    assert len(fees(desk.place("ann", "buy", "1", "100"))) == 2


def test_a_schedule_can_refuse_an_order_that_could_reach_its_own_account():
    desk = desk_for(schedule_of("exchange: {self_trade: false}"))
    desk.place("bob", "sell", "1", "100")
    desk.place("ann", "sell", "1", "101")

    assert desk.refused_order("ann", "buy", "2", "101") == "self_trade"
    assert len(trades(desk.place("ann", "buy", "1", "101"))) == 1


def test_an_order_past_its_own_time_is_gone_before_anything_matches():
    desk = desk_for()
    desk.place("bob", "sell", "1", "100", id="s", time=NOON, expires=NOON + 60)

    assert states(desk.do("tick", time=NOON + 60)) == []
    assert states(desk.place("ann", "buy", "1", "100", id="b", time=f"{NOON + 60}.000000001")) == [
        ("s", "Expired"),
        ("b", "Ack"),
    ]
    assert desk.refused_order("bob", "sell", "1", "100", expires=NOON) == "expired"


@pytest.mark.parametrize("days", [[1, 2, 3], [3], [2, 40]])
def test_orders_expire_by_the_day_on_an_exchange_without_blocks(days):
    desk = desk_for(schedule_of("exchange: {expiry: {after: 2 days}}"))
    desk.place("bob", "sell", "1", "100", id="s", time=NOON)

    expired = [states(desk.do("tick", time=NOON + day * DAY)) for day in days]

    assert expired == [*[[]] * (len(days) - 1), [("s", "Expired")]]


def test_a_halt_stops_new_orders_but_not_cancels():
    desk = desk_for()
    desk.place("ann", "buy", "1", "100", id="b")
    desk.do("halt")
    desk.do("halt", market="ABC_USDC")
    desk.do("resume")

    assert desk.refused_order("bob", "sell", "1", "100") == "halted"
    desk.do("cancel", id="b", account="ann", market="ABC_USDC")
    desk.do("resume", market="ABC_USDC")
    assert states(desk.place("bob", "sell", "1", "100", id="s")) == [("s", "Ack")]


def test_a_delisting_returns_the_funds_of_open_orders():
    desk = desk_for()
    desk.place("ann", "buy", "1", "99", id="b")
    desk.place("bob", "sell", "1", "100", id="s")

    assert states(desk.do("delist", market="ABC_USDC")) == [("b", "Expired"), ("s", "Expired")]
    assert (desk.free("ann"), desk.free("bob", "ABC")) == (100_000, 1000)
    assert desk.refused_order("ann", "buy", "1", "99") == "unknown_pair"


def test_an_overdue_orders_fee_cannot_take_the_funds_that_a_new_order_locks():
    desk = desk_for(schedule_of(REMOVAL_FEES))
    desk.place("ann", "sell", "1", "200", time=NOON, expires=NOON)

    events = desk.place("ann", "buy", "1000", "100", time=NOON + 1)

    assert states(events) == [("o1", "Expired"), ("o2", "Ack")]
    assert [(fee["amount"], fee["due"]) for fee in of_kind(events, "fee")] == [("0", "1")]
    assert (desk.free("ann"), desk.locked("ann")) == (0, 100_000)


@pytest.mark.parametrize(
    ("late", "state", "charge"), [(0, "Canceled", "cancel_fee"), (1, "Expired", "expire_fee")]
)
def test_a_cancel_that_comes_after_an_orders_time_finds_it_expired(late, state, charge):
    desk = desk_for(schedule_of(REMOVAL_FEES))
    desk.place("ann", "sell", "1", "200", time=NOON, expires=NOON)

    events = desk.do("cancel", id="o1", account="ann", market="ABC_USDC", time=NOON + late)

    assert states(events) == [("o1", state)]
    assert [fee["charge"] for fee in of_kind(events, "fee")] == [charge]


@pytest.mark.parametrize("paid", range(1, 10))
def test_a_shortfall_gives_no_recipient_more_than_its_share(paid):
    schedule = schedule_of("""
        pools: [first, second, third, last]
        rules:
          canceled:
            body: charge fee = 0.00001 USDC split 30% to first, 30% to second, 30% to third, rest to last
        exchange: {fees: {cancel: canceled}}
    """)
    desk = Desk(schedule).fund("ann", ABC="1", USDC=f"{paid}e-6")
    desk.list("ABC_USDC", "100")
    desk.place("ann", "sell", "1", "100")
    desk.do("cancel", id="o1", account="ann", market="ABC_USDC")

    shares = [desk.pool(name) * 10**6 for name in schedule.pools]
    assert sum(shares) == paid
    assert all(
        abs(share - Decimal(due * paid) / 10) < 1 for share, due in zip(shares, (3, 3, 3, 1), strict=True)
    )
