"""GMX's rules in ordinary units: alone, against the contracts' answers, and in an exchange."""

import runpy
from decimal import Decimal
from fractions import Fraction

import pytest

import feesmith
from feesmith.language.decimals import format_units
from feesmith.schedule.loader import loads
from tests.conformance.test_gmx import DOLLAR, ROOT, VECTORS, answer, network
from tests.exchange.desk import Desk, fees, of_kind

# Any price that the contracts can hold is a whole number of 1e-30 dollars for one wei.
PRICE_DECIMALS = 30 - 18
BOTH_TOKENS = {"long_amount": 2, "short_amount": 5_000}


def charged(rule, market=None, schedule=None, **inputs):
    """Each charge that is not zero, as text, once it is seen that the evaluator agrees."""
    rule = (schedule or network()).rule(rule, market)
    quote = rule.quote(**inputs)
    assert rule.explain(**inputs).quote == quote
    return {each.name: f"{each.amount:f} {each.asset}" for each in quote.charges if each.amount}


def wei(amount):
    return int(Fraction(amount) * 10**18)


def received(quote, recipient):
    return sum(wei(charge.shares.get(recipient, 0)) for charge in quote.charges)


@pytest.mark.parametrize("case", VECTORS["position_total_fees"], ids=lambda case: case["id"])
def test_a_position_is_charged_what_the_contracts_charge(case):
    given = {name: int(value) for name, value in case["inputs"].items()}
    expected = {name: int(value) for name, value in case["outputs"].items()}
    borrowed = given["cumulative_borrowing_factor"] - given["position_borrowing_factor"]
    funded = given["latest_funding_fee_per_size"] - given["position_funding_fee_per_size"]
    referred = given["has_referral"]
    schedule = network(**case["params"])
    inputs = {
        "size": format_units(given["size_delta_usd"], 30),
        "collateral": "WETH",
        "collateral_price": format_units(given["collateral_price_min"], PRICE_DECIMALS),
        "long_open_interest": "1e12",
        "short_open_interest": "0" if given["balance_was_improved"] else "1e12",
        "is_pro": given["is_pro"],
        "affiliate": "friend" if referred else "affiliates",
        "referral_rebate": f"{given['total_rebate_bps'] * referred} bps",
        "referral_discount_share": f"{given['discount_share_bps']} bps",
    }
    quote = schedule.quote(
        "decrease",
        position_size=format_units(given["size_in_usd"], 30),
        borrowing_accrued=format_units(borrowed, 30),
        funding_accrued=format_units(funded, 15 + 18),
        ui_receiver="app",
        **inputs,
    )
    to_pool, to_receiver = received(quote, "pool"), received(quote, "fee_receiver")
    if given["is_liquidation"] and given["size_delta_usd"]:
        charges = schedule.quote("liquidation", **inputs).charges
        (penalty,) = (charge.shares for charge in charges if charge.name == "liquidation_fee")
        to_pool, to_receiver = to_pool + wei(penalty["pool"]), to_receiver + wei(penalty["fee_receiver"])
    assert to_pool == expected["fee_amount_for_pool"]
    assert to_receiver == expected["fee_receiver_amount"]
    assert received(quote, "friend") == expected["affiliate_reward_amount"]
    assert received(quote, "app") == expected["ui_fee_amount"]
    assert received(quote, "funding") == expected["funding_fee_amount"]


@pytest.mark.parametrize("pool_out", [9_000_000, 11_000_000])
def test_a_swap_pays_out_what_the_contracts_calculation_does(pool_out):
    quote = network().quote(
        "swap",
        amount=100,
        token_in="WETH",
        price_in=2_500,
        token_out="USDC",
        pool_out=pool_out,
        impact_pool_in=1,
        impact_pool_out=10,
        ui_fee_rate="0.03%",
    )
    expected = network(UI_FEE_FACTOR="3e26").quote(
        "swap_output",
        amount_in="100e18",
        price_in_min="2500e12",
        price_in_max="2500e12",
        price_out_min="1e24",
        price_out_max="1e24",
        pool_amount_in="4000e18",
        pool_amount_out=pool_out * 10**6,
        impact_pool_amount_in="1e18",
        impact_pool_amount_out="10e6",
    )
    assert quote.outputs["amount_out"] * 10**6 == expected.outputs["amount_out"]
    assert received(quote, "fee_receiver") == expected.outputs["fee_receiver_amount"]
    assert received(quote, "pool") == expected.outputs["fee_amount_for_pool"]
    assert received(quote, "ui_receivers") == expected.outputs["ui_fee_amount"]


@pytest.mark.parametrize(
    ("rule", "inputs", "protocol_fees"),
    [
        ("deposit", {"long_price": 2_500}, ("0.0014", "3.5")),
        ("deposit", {"long_price": 3_000, "short_pool": 11_000_000}, ("0.001", "2.5")),
        ("glv_deposit", {"long_price": 2_500}, ("0.0014", "3.5")),
        ("withdrawal", {}, ("0.0014", "3.5")),
        ("withdrawal", {"is_atomic": True}, ("0.01", "25")),
        ("glv_withdrawal", {}, ("0.0014", "3.5")),
        ("shift", {"long_price": 2_500}, None),
    ],
)
def test_each_token_of_a_pool_pays_its_own_fees(rule, inputs, protocol_fees):
    expected = {"long_ui_fee": "0.0002 WETH", "short_ui_fee": "0.5 USDC"}
    if protocol_fees:
        expected |= {"long_fee": f"{protocol_fees[0]} WETH", "short_fee": f"{protocol_fees[1]} USDC"}
    assert charged(rule, ui_fee_rate="0.01%", **BOTH_TOKENS, **inputs) == expected


def test_market_tokens_enter_a_vault_for_nothing():
    assert charged("glv_deposit", is_market_token_deposit=True, ui_fee_rate="0.01%") == {}


def test_a_fee_is_rounded_in_the_collateral_s_own_decimals():
    assert charged("liquidation", "BTC_USD", size=10_000, collateral="WBTC", collateral_price=90_000) == {
        "position_fee": "0.00006666 WBTC",
        "liquidation_fee": "0.00022223 WBTC",
    }


def test_the_smaller_side_borrows_for_nothing_and_is_paid_funding():
    costs = charged(
        "open_and_hold", size=10_000, is_long=False, long_open_interest=10_010_000 * 2, funding_rate="75%"
    )
    # The longs pay 75% a year for one day, on twice as much as the shorts hold.
    assert costs == {"position_fee": "4 USDC", "funding_fee": "-41.09589 USDC"}


def test_an_increase_keeps_its_impact_for_the_decrease_to_settle():
    opened = network().quote("increase", size=1_000_000, index_price=2_500).outputs
    assert (opened["price_impact"], opened["pending_impact"]) == (-90, Decimal("-0.036"))
    closed = network().quote(
        "decrease", size=500_000, position_size=1_000_000, index_price=2_500, pending_impact="-0.036"
    )
    assert closed.outputs["price_impact"] == Decimal("-22.5") - 45


def test_a_loss_beyond_the_cap_is_withheld():
    outputs = network().quote("decrease", market="CRV_USD", size=1_000_000).outputs
    assert (outputs["price_impact"], round(outputs["withheld_impact"])) == (-5_000, 9_000)


@pytest.mark.parametrize(
    ("rule", "inputs", "code"),
    [
        ("increase", {"size": -1}, "InvalidInput"),
        ("increase", {"size": 1, "collateral": "WETH"}, "MissingPrice"),
        ("increase", {"size": 1, "collateral_price": -1}, "MissingPrice"),
        ("increase", {"size": 1, "referral_rebate": "101%"}, "InvalidInput"),
        ("increase", {"size": 1, "referral_rebate": "0.5 bps"}, "InvalidInput"),
        ("increase", {"size": 1, "ui_fee_rate": "-1%"}, "InvalidUiFeeFactor"),
        ("increase", {"size": 1, "position_size": 1, "funding_accrued": -1}, "InvalidInput"),
        ("decrease", {"size": 2, "position_size": 1}, "InvalidInput"),
        ("decrease", {"size": 1, "pending_impact": 1}, "MissingPrice"),
        ("open_and_hold", {"size": 1, "side_liquidity": 0}, "UnableToGetBorrowingFactorEmptyPoolUsd"),
        ("swap", {"amount": 10_000_001}, "UsdDeltaExceedsPoolValue"),
        ("swap", {"amount": "0.000002", "pool_in": "9e8"}, "SwapPriceImpactExceedsAmountIn"),
        ("swap", {"amount": 1, "token_out": "USDC"}, "InvalidInput"),
        ("deposit", {}, "InvalidInput"),
        ("deposit", {"long_amount": 1}, "MissingPrice"),
        ("withdrawal", {"long_amount": 1, "short_amount": -1}, "InvalidInput"),
        ("withdrawal", {"long_amount": 1, "long_token": "WBTC"}, "InvalidInput"),
        ("prepayment", {"action": "swap", "gas_price_gwei": 1, "swap_count": 4}, "MaxSwapPathLengthExceeded"),
        (
            "prepayment",
            {"action": "shift", "gas_price_gwei": 1, "callback_gas_limit": 4_000_001},
            "MaxCallbackGasLimitExceeded",
        ),
    ],
)
def test_an_action_that_makes_no_sense_is_rejected(rule, inputs, code):
    assert answer(network().rule(rule).quote, **inputs) == code


def test_a_long_amount_is_in_the_market_s_long_token():
    costs = [charged("withdrawal", market, long_amount=2)["long_fee"] for market in network().markets]
    assert costs == ["0.0014 WETH", "0.0014 WBTC", "0.0014 WETH"]


def test_a_child_file_can_add_a_token():
    schedule = loads("{format: 1, name: more, extends: gmx/arbitrum, assets: {SOL: {decimals: 9}}}")
    costs = charged("increase", schedule=schedule, size=10_000, collateral="SOL", collateral_price=70)
    assert costs == {"position_fee": "0.085714285 SOL"}


@pytest.fixture
def desk():
    return Desk(network()).fund("ann", USDC=1_000, WETH=1)


@pytest.mark.parametrize("rate", ["0.1%", "10 bps", "0.001", "1e27"])
def test_a_ui_receiver_is_credited_on_each_action_and_claims_at_any_time(desk, rate):
    desk.do("register_builder", builder="app", rate=rate)
    opened = desk.do("charge", account="ann", rule="increase", inputs={"size": 10_000}, builder="app")
    assert fees(opened) == [("ann", "position_fee", "6 USDC"), ("ann", "ui_fee", "10 USDC")]
    desk.do("charge", account="ann", rule="withdrawal", inputs={**BOTH_TOKENS, "ui_receiver": "app"})
    assert (desk.free("app"), desk.locked("app")) == (0, 15)

    desk.do("claim", account="app")
    assert (desk.free("app"), desk.free("app", "WETH")) == (15, Decimal("0.002"))
    assert (desk.pool("fee_receiver"), desk.pool("pool")) == (Decimal("3.515"), Decimal("5.985"))
    assert desk.free("ann") == Decimal("975.5")


@pytest.mark.parametrize("rate", ["0.11%", "100%", "200%", str(10**27 + 1)])
def test_a_ui_rate_above_the_cap_is_refused(desk, rate):
    assert desk.refused("register_builder", builder="app", rate=rate) == "InvalidUiFeeFactor"


def test_a_cap_that_is_lowered_clamps_a_ui_rate(desk):
    desk.do("register_builder", builder="app", rate="0.1%")
    desk.upgrade(network(MAX_UI_FEE_FACTOR="2e26"))
    events = desk.do("charge", account="ann", rule="swap", inputs={"amount": 10_000}, builder="app")
    assert ("ann", "ui_fee", "2 USDC") in fees(events)


def test_there_is_no_ui_fee_without_a_rate_or_on_a_liquidation(desk):
    desk.do("register_builder", builder="app", rate="0.1%")
    for rule, builder in (("increase", "stranger"), ("liquidation", "app")):
        events = desk.do("charge", account="ann", rule=rule, inputs={"size": 1_000}, builder=builder)
        assert "ui_fee" not in [charge for _, charge, _ in fees(events)]
    assert desk.locked("app") == 0


def test_an_affiliate_is_paid_from_the_market_s_own_fee(desk):
    inputs = {"size": 10_000, "affiliate": "bob", "referral_rebate": "20%", "referral_discount_share": "25%"}
    desk.do("charge", account="ann", rule="liquidation", market="CRV_USD", inputs=inputs)
    assert desk.free("bob") == Decimal("0.9")
    assert desk.free("ann") == 1_000 - Decimal("5.7") - 30


def test_a_charge_is_in_the_named_market_s_long_token(desk):
    desk.fund("ann", WBTC=1)
    events = desk.do("charge", account="ann", rule="withdrawal", market="BTC_USD", inputs={"long_amount": 2})
    assert fees(events) == [("ann", "long_fee", "0.0014 WBTC")]


def request(amount, **more):
    inputs = {"action": "increase", "gas_price_gwei": "0.01"}
    return {
        "id": "r1",
        "account": "ann",
        "escrow": "execution_fee",
        "amount": amount,
        "inputs": inputs,
        **more,
    }


def test_an_execution_fee_is_refused_one_wei_short_of_the_least(desk):
    assert desk.refused("hold", **request("0.000043499999999999")) == "InsufficientExecutionFee"
    desk.do("hold", **request("0.0000435"))
    assert desk.locked("ann", "WETH") == Decimal("0.0000435")


@pytest.mark.parametrize(("gas_price", "paid"), [("0.01", "0.0000335"), ("1", "0.0001")])
def test_the_keeper_is_paid_no_more_than_was_held_and_the_receiver_gets_the_rest(desk, gas_price, paid):
    desk.do("hold", **request("0.0001", refund_to="bob"))
    events = desk.do(
        "settle", id="r1", keeper="kim", inputs={"gas_used": 2_000_000, "gas_price_gwei": gas_price}
    )
    refund = Decimal("0.0001") - Decimal(paid)
    assert (desk.free("kim", "WETH"), desk.free("bob", "WETH")) == (Decimal(paid), refund)
    assert Decimal(of_kind(events, "settled")[0]["outputs"]["refund"]) == refund
    assert (desk.free("ann", "WETH"), desk.locked("ann", "WETH")) == (Decimal("0.9999"), 0)


def test_the_accrual_example_agrees_with_the_estimate_and_pays_out_no_more_than_it_takes():
    example = runpy.run_path(ROOT / "examples" / "gmx_accrual.py")
    side, millions = example["Side"], 10**6 * DOLLAR
    longs, shorts = side(True, 10 * millions, 11 * millions), side(False, 10 * millions, 0)
    market = example["Market"](feesmith.load("gmx/arbitrum"), longs, shorts)
    long, short = market.open(longs, 10_000 * DOLLAR), market.open(shorts, 9 * millions)
    market.accrue(86_400)

    estimate = network().quote(
        "open_and_hold", size=10_000, long_open_interest=11_000_000, short_open_interest=9_000_000
    )
    borrowing, funding, _ = market.accrued(long)
    assert [borrowing, funding] == [charge.amount * 10**6 for charge in estimate.charges[2:]]
    paid_by_all_longs = funding * 1_101
    assert 0 <= paid_by_all_longs - market.accrued(short)[2] <= 1_101


def test_the_accrual_example_prints_a_day(capsys):
    runpy.run_path(ROOT / "examples" / "gmx_accrual.py", run_name="__main__")
    last_row = capsys.readouterr().out.splitlines()[-1].split()
    # A day at 45% a year, times a usage of 11.01 in 27, on $10,000.
    assert last_row[:2] == ["24", "5.027397"]
