from decimal import Decimal
from pathlib import Path

import pytest

from feesmith.schedule.loader import loads
from tests.exchange.desk import DAY, NOON, Desk, fees, of_kind, schedule_of


def desk_for(schedule="gx/mainnet", type="spot", **params):
    desk = (
        Desk(schedule, **params)
        .fund("ann", USDC="1e6")
        .fund("bob", USDC="1e6", ABC="1e4")
        .fund("app", USDC="100")
    )
    desk.list("ABC_USDC", "100", type=type)
    return desk


def earned(desk, **order):
    """What the builder gets when ann buys $10,000."""
    before = desk.free("app")
    desk.place("bob", "sell", "100", "100")
    desk.place("ann", "buy", "100", "100", builder="app", **order)
    return desk.free("app") - before


def enrol(desk, rate, max_rate, market_type="spot"):
    desk.do("register_builder", builder="app", market_type=market_type, rate=rate)
    desk.do("approve_builder", account="ann", builder="app", max_rate=max_rate)
    return desk


@pytest.mark.parametrize(
    ("rate", "max_rate", "fee"), [("5 bps", "1%", 5), ("1%", "20 dbps", 2), ("0.001", "1", 10)]
)
def test_the_lower_of_the_two_rates_applies(rate, max_rate, fee):
    assert earned(enrol(desk_for(), rate, max_rate)) == fee


def test_a_preview_is_what_the_trade_then_charges():
    desk = enrol(desk_for(), "7 bps", "3 bps")
    preview = desk.exchange.schedule.quote(
        "trade_with_builder", notional="10000", builder_rate="7 bps", user_max_rate="3 bps"
    )
    earned(desk)

    assert 1_000_000 - 10_000 - desk.free("ann") == preview.totals["USDC"] == 10


def test_without_an_approval_or_a_registration_the_order_fills_and_the_builder_gets_nothing():
    desk = desk_for()
    desk.do("approve_builder", account="ann", builder="app", max_rate="1%")
    assert earned(desk) == 0

    desk.do("register_builder", builder="app", market_type="spot", rate="1%")
    desk.do("revoke_builder", account="ann", builder="app")
    assert earned(desk) == 0
    assert desk.free("ann", "ABC") == 200


def test_a_spot_rate_is_never_charged_on_a_perp():
    desk = enrol(desk_for(type="perp"), "0.5%", "1%")

    assert (
        desk.refused("register_builder", builder="app", market_type="perp", rate="0.5%") == "rate_above_cap"
    )
    assert earned(desk) == 0
    assert earned(enrol(desk, "0.1%", "1%", "perp")) == 10


def test_registering_needs_the_minimum_balance_to_be_free():
    desk = desk_for()
    desk.place("app", "buy", "0.01", "1")
    registration = {"market_type": "spot", "rate": "1 bps"}

    assert desk.refused("register_builder", builder="app", **registration) == "insufficient_funds"
    assert desk.refused("register_builder", builder="nobody", **registration) == "insufficient_funds"
    assert desk.refused("register_builder", builder="treasury", **registration) == "reserved_name"


@pytest.mark.parametrize(("params", "slots"), [({}, 10), ({"max_approvals": 3}, 3)])
def test_an_update_takes_no_slot_and_a_revocation_frees_one(params, slots):
    desk = desk_for(**params)
    for builder in (*range(slots), 0):
        desk.do("approve_builder", account="ann", builder=f"b{builder}", max_rate="1 bps")

    assert (
        desk.refused("approve_builder", account="ann", builder="app", max_rate="1 bps")
        == "too_many_approvals"
    )
    desk.do("revoke_builder", account="ann", builder="b1")
    desk.do("approve_builder", account="ann", builder="app", max_rate="1 bps")
    assert desk.refused("revoke_builder", account="ann", builder="b1") == "unknown_approval"


def child(line):
    return loads(f"format: 1\nname: child\nextends: gx/mainnet\n{line}\n")


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("params: {spot_builder_cap: 0.4%}", "rate_above_cap"),
        ("params: {builder_min_balance: 101 USDC}", "insufficient_funds"),
    ],
)
def test_one_line_tightens_registration(line, code):
    assert (
        desk_for(child(line)).refused("register_builder", builder="app", market_type="spot", rate="0.5%")
        == code
    )


@pytest.mark.parametrize(
    "line",
    [
        "changes: [{from: 2024-10-05, params: {spot_builder_cap: 2 bps}}]",
        "markets: {ABC_USDC: {params: {spot_builder_cap: 2 bps}}}",
    ],
)
def test_a_lower_cap_binds_a_builder_and_an_order_from_before_it(line):
    desk = desk_for(child(line))
    desk.do("tick", time=NOON)
    enrol(desk, "1%", "1%").place("ann", "buy", "100", "100", builder="app")

    assert ("ann", "builder_fee", "2 USDC") in fees(desk.place("bob", "sell", "100", "100", time=NOON + DAY))


def test_a_rate_cannot_be_slipped_past_the_approval():
    desk = enrol(desk_for(), "1 bps", "1 bps")
    inputs = {"notional": "100", "market_type": "spot", "builder": "app"}

    assert desk.refused_order("ann", "buy", "1", "100", builder="app", builder_rate="1%") == "bad_command"
    assert (
        desk.refused("charge", account="ann", rule="builder_fee", inputs={**inputs, "builder_rate": "1%"})
        == "bad_input"
    )
    assert fees(desk.do("charge", account="ann", rule="builder_fee", inputs=inputs)) == [
        ("ann", "builder_fee", "0.01 USDC")
    ]


def test_a_schedule_without_a_builders_section_gives_the_trade_rule_the_builders_facts():
    example = (Path(__file__).parents[2] / "examples" / "maker-taker.yaml").read_text()
    desk = enrol(
        desk_for(loads(example.replace("assets:\n", "assets:\n  ABC: {decimals: 2}\n"))), "8 bps", "6 bps"
    )
    earned(desk)

    assert (desk.pool("builders"), desk.pool("vault")) == (6, Decimal("1.2"))
    enrol(desk, "11 bps", "1%")
    assert desk.refused_order("ann", "buy", "1", "100", builder="app") == "BuilderRateAboveCap"


PER_ORDER = """
    rules:
      builder_fee:
        inputs: {notional: USDC, builder: account, builder_rate: rate}
        body: charge builder_fee = notional * builder_rate round down to builder
    builders: {rule: builder_fee, rate_from: order, approval: required, caps: {spot: 1%, perp: 0.1%}}
"""


def test_not_approved_is_not_approved_at_zero():
    desk = desk_for(schedule_of(PER_ORDER))

    assert (
        desk.refused_order("ann", "buy", "1", "100", builder="app", builder_rate="0")
        == "builder_not_authorized"
    )
    desk.do("approve_builder", account="ann", builder="app", max_rate="0%")
    assert earned(desk, builder_rate="0") == 0
    assert desk.free("ann", "ABC") == 100


@pytest.mark.parametrize(("type", "most", "fee"), [("spot", "30 bps", 30), ("perp", "2 bps", 2)])
def test_an_orders_rate_may_equal_but_not_pass_the_maximum_for_its_market(type, most, fee):
    desk = desk_for(schedule_of(PER_ORDER), type)
    desk.do("approve_builder", account="ann", builder="app", max_spot_rate="30 bps", max_perp_rate="2 bps")

    assert earned(desk, builder_rate=most) == fee
    too_high = most.replace(" ", ".01 ")
    assert (
        desk.refused_order("ann", "buy", "1", "100", builder="app", builder_rate=too_high)
        == "builder_fee_exceeds_cap"
    )


def test_a_required_approval_is_held_to_the_caps():
    desk = desk_for(schedule_of(PER_ORDER), "perp")

    assert (
        desk.refused("approve_builder", account="ann", builder="app", max_perp_rate="0.5%")
        == "rate_above_cap"
    )
    desk.do("approve_builder", account="ann", builder="app", max_rate="0.5%")
    assert (
        desk.refused_order("ann", "buy", "1", "100", builder="app", builder_rate="0.5%")
        == "builder_fee_exceeds_cap"
    )
    assert desk.refused("register_builder", builder="app", rate="1 bps") == "not_supported"


def test_a_revocation_binds_an_order_that_already_rests():
    desk = desk_for(schedule_of(PER_ORDER))
    desk.do("approve_builder", account="ann", builder="app", max_rate="1%")
    desk.place("ann", "buy", "1", "100", builder="app", builder_rate="1%")
    desk.do("revoke_builder", account="ann", builder="app")

    events = desk.place("bob", "sell", "1", "100")

    assert (len(of_kind(events, "trade")), fees(events)) == (1, [])


RECEIVER = """
    params: {most: 1e27}
    rules:
      set_factor: {inputs: {new_factor: number}, body: require new_factor <= most else InvalidFactor}
      swap:
        inputs: {amount: USDC, receiver: 'account = ""', factor: number = 0}
        body: charge ui_fee = amount * min(factor, most) / 1e30 round down to receiver
    builders:
      approval: none
      registration: set_factor
      payout: claim
      inputs: {builder: [receiver], builder_rate: [factor, new_factor]}
"""


def test_a_receiver_sets_an_integer_factor_earns_without_approval_and_claims():
    desk = Desk(schedule_of(RECEIVER)).fund("ann", USDC="100")
    swap = {"account": "ann", "rule": "swap"}

    assert desk.refused("register_builder", builder="ui", rate=10**27 + 1) == "InvalidFactor"
    desk.do("register_builder", builder="ui", rate="1e27")
    desk.do("charge", **swap, inputs={"amount": "1000"}, builder="ui")
    desk.upgrade(schedule_of(RECEIVER, {"most": "5e26"}))
    desk.do("charge", **swap, inputs={"amount": "1000", "receiver": "ui"})
    assert fees(desk.do("charge", **swap, inputs={"amount": "1000"})) == []

    assert (desk.free("ui"), desk.locked("ui")) == (0, Decimal("1.5"))
    desk.do("claim", account="ui")
    assert (desk.free("ui"), desk.locked("ui")) == (Decimal("1.5"), 0)
    assert desk.refused("claim", account="ui") == "nothing_to_claim"
