"""Faults that real fee code has had, each with its right value. docs/recipes.md shows the schedules."""

from decimal import Decimal

import pytest

import feesmith
from tests.schedules import ROOT, both, rule_of

RECIPES = feesmith.load(ROOT / "examples/recipes.yaml")


@pytest.mark.parametrize(
    ("rule", "inputs", "expected"),
    [
        ("in_asset_received", "base=ABC quote=BTC side=buy quantity=40 price=0.25", "0.04 ABC"),
        ("in_asset_received", "base=ABC quote=BTC side=sell quantity=40 price=0.25", "0.01 BTC"),
        ("perpetual", "size=3 price=2000", "3 USDC"),
        ("rebate", "notional=500000", "-10 USDC"),
        ("with_minimum", "notional=1000 fee_rate=0.01%", "2 USDC"),
        ("with_minimum", "notional=1000 fee_rate=0%", "0 USDC"),
        ("with_minimum", "notional=1000 fee_rate=-0.01%", "-0.1 USDC"),
        ("by_market", "notional=1000", "2 USDC"),
        ("by_market", "notional=1000 market=BTC_USDC", "1 USDC"),
        ("marginal", "notional=3000", "2 USDC"),
        ("whole_volume", "notional=3000", "1.5 USDC"),
        ("two_conditions", "notional=10000 volume=5000000 tokens=25", "9 USDC"),
        ("taxed", "notional=500", "0.5 EUR, 0.09 EUR"),
    ],
)
def test_a_recipe_charges_its_right_value(rule, inputs, expected):
    quote = RECIPES.quote(rule, **dict(pair.split("=") for pair in inputs.split()))
    assert ", ".join(f"{charge.amount} {charge.asset}" for charge in quote.charges) == expected


def test_a_rebate_keeps_its_sign_and_splits():
    assert RECIPES.quote("rebate", notional=500_000).charges[0].shares == {"vault": -6, "treasury": -4}


def test_a_fee_per_order_is_charged_once():
    fills = [
        RECIPES.quote("per_order", first_fill=first).totals.get("USDC", 0) for first in (True, False, False)
    ]
    assert sum(fills) == 1


@pytest.mark.parametrize(("edge", "expected"), [("from", 2), ("above", 1)])
def test_an_edge_is_inside_a_from_row_and_outside_an_above_row(edge, expected):
    tables = f"tables: {{tiers: [{{from: 0, level: 1}}, {{{edge}: 500, level: 2}}]}}"
    rule = rule_of("output level = tiers[volume].level", "volume: number", tables)
    assert both(rule, volume=500).outputs["level"] == expected
    assert both(rule, volume="500." + "0" * 35 + "1").outputs["level"] == 2


def test_a_remainder_is_neither_lost_nor_invented():
    rule = rule_of("charge fee = 0.03 EUR split 75% to vault, rest to treasury")
    assert both(rule).charges[0].shares == {"vault": Decimal("0.02"), "treasury": Decimal("0.01")}


def test_cutting_never_rounds_up():
    rule = rule_of("charge fee = x round down to treasury", "x: BTC")
    assert both(rule, x="98765.43210987659").totals == {"BTC": Decimal("98765.43210987")}


def test_amounts_pass_64_bits():
    rule = rule_of("charge fee = x * 0.045% round down to treasury", "x: USDC")
    assert rule.atomic(10**27)[0] == 45 * 10**22
    assert both(rule, x=10**21).totals == {"USDC": 45 * 10**16}


@pytest.mark.parametrize(("mode", "expected"), [("down", -3), ("floor", -4)])
def test_a_negative_divides_as_its_mode_says(mode, expected):
    rule = rule_of(f"charge fee = x / 2 round {mode} to treasury", "x: EUR")
    assert rule.atomic(-7)[0] == both(rule, x="-0.07").totals["EUR"] * 100 == expected


def test_one_market_types_cap_is_not_anothers():
    inputs = {"notional": 1000, "builder_rate": "0.5%", "user_max_rate": "1%"}
    rule = feesmith.load("gx/mainnet").rule("builder_fee")
    assert rule.quote(market_type="spot", **inputs).totals == {"USDC": 5}
    with pytest.raises(feesmith.Rejected):
        rule.quote(market_type="perp", **inputs)
