"""Meters, `charge`, pools and staking, on the perpetuals guide's schedule."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest

from feesmith.schedule.loader import loads
from tests.exchange.desk import DAY, NOON, Desk, fees, of_kind


def desk_for(line=""):
    return Desk(loads(f"format: 1\nname: child\nextends: perps/example\n{line}\n")).fund("ann", USDC="1e6")


def charge(desk, rule, day=0, market=None, **inputs):
    return desk.do("charge", account="ann", rule=rule, inputs=inputs, market=market, time=NOON + day * DAY)


def paid(events):
    return sum(Decimal(fee["amount"]) for fee in of_kind(events, "fee"))


def test_the_guides_trader_earns_tier_2_pays_20_90_and_loses_the_tier():
    desk = desk_for()
    charge(desk, "open", size="10000000")
    assert paid(charge(desk, "close", size="10000000")) == 10_000
    before = {pool: desk.pool(pool) for pool in ("lps", "vault", "stakers", "trigger_service")}

    events = charge(desk, "open", 1, size="10000", triggered=True) + charge(desk, "close", 1, size="10000")

    assert paid(events) == Decimal("20.90")
    assert {pool: str((desk.pool(pool) - amount).normalize()) for pool, amount in before.items()} == {
        "lps": "9.5",
        "vault": "7.6",
        "stakers": "3.42",
        "trigger_service": "0.38",
    }
    assert paid(charge(desk, "open", 30, size="10000")) == Decimal("9.5")
    assert paid(charge(desk, "open", 31, size="10000")) == 10


def test_a_named_provider_gets_its_share_of_the_trigger_fee():
    desk = desk_for()
    charge(desk, "close", size="10000", triggered=True, provider="keeper")

    assert (desk.free("keeper"), desk.pool("trigger_service")) == (Decimal("0.4"), 0)


def test_a_liquidation_earns_points_by_its_markets_weight_and_gets_no_discount():
    desk = desk_for("markets: {BTC: {params: {points_weight: 6, fee_multiplier: 2}}}")
    charge(desk, "liquidate", market="BTC", collateral="1000", size="1000000")

    assert paid(charge(desk, "liquidate", 1, collateral="1000")) == 50
    assert paid(charge(desk, "open", 1, market="BTC", size="10000")) == Decimal("19.5")
    assert desk.exchange.state()["meters"] == {"ann": {"points": {"trailing": "6000000", "today": "60000"}}}


def test_one_line_changes_the_window():
    desk = desk_for("meters: {points: {window: 7 days}}")
    charge(desk, "open", size="6000000")

    assert [paid(charge(desk, "open", day, size="10000")) for day in (7, 8)] == [Decimal("9.75"), 10]


def test_a_longer_window_does_not_bring_back_days_that_had_left_the_old_one():
    desk = desk_for("meters: {points: {window: 7 days}}")
    charge(desk, "open", size="6000000")
    desk.do("tick", time=NOON + 8 * DAY)
    desk.upgrade(desk_for().exchange.schedule)

    assert paid(charge(desk, "open", 8, size="10000")) == 10


def test_one_line_changes_a_split():
    desk = desk_for("params: {close_vault_share: 55%}")

    assert of_kind(charge(desk, "close", size="10000"), "fee")[0]["shares"] == {
        "vault": "5.5",
        "stakers": "4.5",
    }


def test_a_meter_keeps_no_more_than_its_window():
    desk = desk_for()
    for day in range(100):
        charge(desk, "open", day, size="1")

    assert len(desk.exchange.snapshot()["accounts"][0]["meters"]["points"]) == 31


def test_a_refused_charge_on_a_later_day_leaves_the_meter_alone():
    desk = desk_for()
    charge(desk, "open", size="3000000")
    desk.refused("charge", account="ann", rule="open", inputs={"size": "1e12"}, time=NOON + DAY)
    charge(desk, "open", size="3000000")

    assert fees(charge(desk, "open", 1, size="10000")) == [("ann", "open_fee", "9.75 USDC")]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"rule": "opn"}, "unknown_rule"),
        ({"inputs": {}}, "bad_input"),
        ({"inputs": {"size": 1.5}}, "bad_input"),
        ({"inputs": {"size": "1", "trigered": True}}, "bad_input"),
        ({"inputs": {"size": "1", "points": "1e9"}}, "bad_input"),
        ({"inputs": {"size": "-1"}}, "bad_size"),
        ({"inputs": {"size": "1e9"}, "account": "nobody"}, "insufficient_funds"),
        ({"inputs": {"size": "9e8", "triggered": True}}, "insufficient_funds"),
        ({"inputs": {"size": " " * 1000 + "1"}}, "bad_input"),
        ({"market": "NOWHERE"}, "unknown_pair"),
    ],
)
def test_a_charge_is_taken_whole_or_refused(fields, code):
    command = {"account": "ann", "rule": "open", "inputs": {"size": "1000"}, **fields}

    assert desk_for().refused("charge", **command) == code


def test_a_pool_is_claimed_by_the_account_appointed_and_no_other():
    desk = desk_for()
    charge(desk, "close", size="10000")

    assert desk.refused("claim", account="ops", pool="vault") == "not_appointed"
    assert desk.refused("appoint", account="ops", pool="stakers") == "not_supported"
    desk.do("appoint", account="ops", pool="vault")
    desk.do("claim", account="ops", pool="vault")
    assert (desk.free("ops"), desk.pool("vault")) == (8, 0)
    assert desk.refused("claim", account="ops", pool="vault") == "nothing_to_claim"


def earn(desk, amount):
    desk.do("fund_pool", account="ann", pool="lps", asset="USDC", amount=amount)


def claim(desk, account):
    events = desk.exchange.submit({"op": "claim", "account": account, "pool": "lps"})
    return sum(Decimal(event["amount"]) for event in of_kind(events, "claimed"))


def test_stakers_share_what_accrues_while_they_stake_and_the_first_gets_the_backlog():
    desk = desk_for().fund("x", USDC="3").fund("y", USDC="9")
    earn(desk, "10")
    desk.do("stake", account="x", pool="lps", amount="3")
    desk.do("stake", account="y", pool="lps", amount="9")
    earn(desk, "8")
    desk.do("unstake", account="x", pool="lps", amount="3")
    earn(desk, "1")

    assert (desk.locked("x"), desk.locked("y")) == (0, 9)
    assert [claim(desk, account) for account in "xyxy"] == [12, 7, 0, 0]
    assert desk.pool("lps") == 0
    assert desk.refused("unstake", account="y", pool="lps", amount="9.000001") == "insufficient_funds"


def test_dust_goes_to_those_who_stay():
    desk = desk_for()
    for account in "xyz":
        desk.fund(account, USDC="7").do("stake", account=account, pool="lps", amount="7")
    earn(desk, "0.000002")
    assert claim(desk, "x") == 0

    for account in "xy":
        desk.do("unstake", account=account, pool="lps", amount="7")
    assert [claim(desk, account) for account in "xyz"] == [0, Decimal("0.000001"), Decimal("0.000001")]
    assert desk.pool("lps") == 0


@pytest.mark.parametrize("seed", range(3))
def test_each_staker_gets_its_exact_share_rounded_down(seed):
    generator, desk = random.Random(seed), desk_for()
    stakes, shares, claimed = (dict.fromkeys("xyz", start) for start in (0, Fraction(0), 0))
    for step in range(200):
        account, units = "xyz"[step] if step < 3 else generator.choice("xyz"), generator.randint(1, 999)
        if step < 3 or generator.random() < 0.3:
            desk.fund(account, USDC=units).do("stake", account=account, pool="lps", amount=units)
            stakes[account] += units
        elif generator.random() < 0.5:
            earn(desk, f"{units}e-6")
            for each, stake in stakes.items():
                shares[each] += Fraction(units * stake, sum(stakes.values()))
        else:
            claimed[account] += claim(desk, account) * 10**6
            assert claimed[account] == int(shares[account])
