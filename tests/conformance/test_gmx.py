"""GMX's calculations against answers recorded from its contracts, and what they cost to load."""

import json
import re
from functools import lru_cache
from pathlib import Path

import pytest

import feesmith
from feesmith.language import parser
from feesmith.language.checker import check_program
from feesmith.schedule import kernel
from feesmith.schedule.verdicts import run_tests

ROOT = Path(__file__).parents[2]
VECTORS = {
    path.stem: [json.loads(line) for line in path.read_text().splitlines()]
    for path in sorted((Path(__file__).parent / "vectors" / "gmx").glob("*.jsonl"))
}
NETWORKS = ("gmx/arbitrum", "gmx/sepolia")
DOLLAR = 10**30

FEES_PAGE_KEYS = """
    MAX_UI_FEE_FACTOR FUNDING_FACTOR FUNDING_EXPONENT_FACTOR FUNDING_INCREASE_FACTOR_PER_SECOND
    FUNDING_DECREASE_FACTOR_PER_SECOND MIN_FUNDING_FACTOR_PER_SECOND MAX_FUNDING_FACTOR_PER_SECOND
    THRESHOLD_FOR_STABLE_FUNDING THRESHOLD_FOR_DECREASE_FUNDING OPTIMAL_USAGE_FACTOR BASE_BORROWING_FACTOR
    ABOVE_OPTIMAL_USAGE_BORROWING_FACTOR BORROWING_FACTOR BORROWING_EXPONENT_FACTOR
    SKIP_BORROWING_FEE_FOR_SMALLER_SIDE POSITION_FEE_FACTOR POSITION_IMPACT_FACTOR MAX_POSITION_IMPACT_FACTOR
    MAX_POSITION_IMPACT_FACTOR_FOR_LIQUIDATIONS POSITION_IMPACT_EXPONENT_FACTOR
    POSITION_IMPACT_POOL_DISTRIBUTION_RATE PRO_DISCOUNT_FACTOR SWAP_FEE_FACTOR ATOMIC_SWAP_FEE_FACTOR
    SWAP_IMPACT_FACTOR SWAP_IMPACT_EXPONENT_FACTOR ATOMIC_SWAP_FEE_TYPE DEPOSIT_FEE_FACTOR
    WITHDRAWAL_FEE_FACTOR ATOMIC_WITHDRAWAL_FEE_FACTOR LIQUIDATION_FEE_FACTOR POSITION_FEE_RECEIVER_FACTOR
    SWAP_FEE_RECEIVER_FACTOR BORROWING_FEE_RECEIVER_FACTOR LIQUIDATION_FEE_RECEIVER_FACTOR
    GELATO_RELAY_FEE_MULTIPLIER_FACTOR GELATO_RELAY_FEE_BASE_AMOUNT MAX_ATOMIC_ORACLE_PRICE_AGE
    DATA_STREAM_SPREAD_REDUCTION_FACTOR GLV_SHIFT_MAX_LOSS_FACTOR BUYBACK_GMX_FACTOR
    BUYBACK_MAX_PRICE_IMPACT_FACTOR
"""


@lru_cache(maxsize=64)
def network(name="gmx/arbitrum", **params):
    return feesmith.load(name, params=params)


def answer(quote, **inputs):
    try:
        return quote(**inputs).outputs
    except feesmith.Rejected as rejection:
        return rejection.code


def on_both_paths(rule, **inputs):
    compiled = answer(rule.quote, **inputs)
    assert answer(lambda **given: rule.explain(**given).quote, **inputs) == compiled
    return compiled


@pytest.mark.parametrize(
    ("name", "case"), [pytest.param(name, case, id=case["id"]) for name in VECTORS for case in VECTORS[name]]
)
def test_a_calculation_matches_the_contracts_compiled_and_evaluated(name, case):
    expected = case.get("error") or {output: int(value) for output, value in case["outputs"].items()}
    assert on_both_paths(network(**case["params"]).rule(name), **case["inputs"]) == expected


def test_there_are_40_cases_for_each_of_28_calculations():
    assert [len(cases) for cases in VECTORS.values()] == [40] * 28


@pytest.mark.parametrize("name", VECTORS)
def test_a_calculation_has_its_vectors_inputs_in_order_and_reads_only_their_parameters(name):
    case = VECTORS[name][0]
    for schedule in map(network, NETWORKS):
        assert [each.name for each in schedule.rules[name].inputs] == list(case["inputs"])
    # A whole swap never reaches the other actions' factors, though the rule that it calls names them.
    unreached = VECTORS["swap_fee"][0]["params"].keys() if name == "swap_output" else set()
    assert network().rules[name].params - unreached <= case["params"].keys()


@pytest.mark.parametrize(
    ("name", "changes", "code"),
    [
        ("execution_fee", {"action": 8}, "UnknownAction"),
        ("swap_fee", {"pricing_type": 6}, "UnknownPricingType"),
        ("funding_fee", {"position_funding_fee_per_size": 10**60}, "Underflow"),
        ("position_total_fees", {"position_funding_fee_per_size": 10**60}, "Underflow"),
        ("position_total_fees", {"position_borrowing_factor": 10**60}, "UnexpectedBorrowingFactor"),
        (
            "position_fee",
            {"size_delta_usd": 10**35, "has_referral": True, "total_rebate_bps": 20_000},
            "Underflow",
        ),
        ("swap_output", {"pool_amount_out": 0}, "UsdDeltaExceedsPoolValue"),
    ],
)
def test_what_the_contracts_would_revert_is_rejected(name, changes, code):
    assert on_both_paths(network().rule(name), **{**VECTORS[name][0]["inputs"], **changes}) == code


@pytest.mark.parametrize(("amount_in", "outcome"), [(1, {"amount_out": 0}), (2, {"amount_out": 1})])
def test_the_preview_of_a_swap_may_leave_nothing_after_its_price_impact(amount_in, outcome):
    prices = {f"price_{side}_{end}": 10**24 for side in ("in", "out") for end in ("min", "max")}
    pools = {"pool_amount_in": 10**13, "pool_amount_out": 10**12}
    impact_pools = {"impact_pool_amount_in": 0, "impact_pool_amount_out": 0}
    result = on_both_paths(
        network().rule("swap_output"), amount_in=amount_in, **prices, **pools, **impact_pools
    )
    assert (result if isinstance(result, str) else {"amount_out": result["amount_out"]}) == outcome


@pytest.mark.parametrize(("change", "rejected"), [(5_000, False), (-5_000, True)])
def test_a_virtual_pool_must_cover_a_swap_only_when_it_is_used(change, rejected):
    result = on_both_paths(
        network().rule("swap_impact"),
        pool_usd_a=100_000 * DOLLAR,
        pool_usd_b=200_000 * DOLLAR,
        usd_delta_a=change * DOLLAR,
        usd_delta_b=-change * DOLLAR,
        has_virtual_inventory=True,
        virtual_pool_usd_a=0,
        virtual_pool_usd_b=0,
    )
    assert (result == "UsdDeltaExceedsPoolValue") == rejected


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("MAX_UI_FEE_FACTOR", 5 * 10**28),
        ("POSITION_FEE_FACTOR_NEGATIVE", 5 * 10**28),
        ("ATOMIC_SWAP_FEE_FACTOR", 5 * 10**28),
        ("LIQUIDATION_FEE_FACTOR", 10**28),
        ("SWAP_FEE_RECEIVER_FACTOR", 10**30),
        ("FUNDING_EXPONENT_FACTOR", 2 * 10**30),
        ("SWAP_IMPACT_EXPONENT_FACTOR", 3 * 10**30),
        ("MAX_FUNDING_FACTOR_PER_SECOND", 10**23),
        ("FUNDING_INCREASE_FACTOR_PER_SECOND", 10**23 // 3600),
        ("FUNDING_DECREASE_FACTOR_PER_SECOND", 10**23 // 86400),
        ("BASE_BORROWING_FACTOR_SHORT", 5 * 10**22),
    ],
)
def test_a_parameter_stops_at_the_limit_of_the_configuration_contract(name, most):
    assert network(**{name: most}).constants().params[name].value == most
    with pytest.raises(feesmith.ScheduleError, match="above its maximum"):
        network(**{name: most + 1})


@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_passes_its_own_tests(name):
    verdicts = run_tests(network(name))
    assert verdicts
    assert [verdict.to_dict() for verdict in verdicts if not verdict.passed] == []


def test_the_networks_share_their_rules_and_markets():
    arbitrum, sepolia = map(network, NETWORKS)
    assert arbitrum.declarations.rules == sepolia.declarations.rules
    assert arbitrum.markets == sepolia.markets == ("ETH_USD", "BTC_USD", "CRV_USD")


@pytest.mark.parametrize("key", FEES_PAGE_KEYS.split())
def test_the_manual_leads_from_a_key_on_the_fees_page_to_rules_that_use_it(key):
    page = (ROOT / "docs" / "venues" / "gmx.md").read_text()
    ((variants, users),) = re.findall(rf"^\| `{key}` \|(.*)\|(.*)\|$", page, re.MULTILINE)
    rules = re.findall(r"`(\w+)`", users)
    if key == "ATOMIC_SWAP_FEE_TYPE":
        assert "only a label" in users
        assert key not in network().constants().params
    else:
        params = {key + suffix for suffix in re.findall(r"`(\w+)`", variants) or [""]}
        assert rules
        assert all(params <= network().rules[rule].params for rule in rules)


def test_a_quote_compiles_only_its_own_rule(monkeypatch):
    compiled, compile_function = [], kernel.compile_function

    def record(rule, *arguments):
        compiled.append(rule.name)
        return compile_function(rule, *arguments)

    monkeypatch.setattr(kernel, "compile_function", record)
    schedule = feesmith.load("gmx/arbitrum")
    assert compiled == []
    for _ in range(2):
        schedule.quote("liquidation_fee", size_delta_usd=DOLLAR, collateral_price_min=10**24)
    assert compiled == ["liquidation_fee"]


def test_a_load_with_other_parameters_parses_and_checks_no_rule_again():
    def work():
        return (
            parser.parse_body.cache_info(),
            parser.parse_formula.cache_info(),
            check_program.cache_info().misses,
        )

    first = feesmith.load("gmx/arbitrum")
    before = work()
    second = feesmith.load("gmx/arbitrum", params={"LIQUIDATION_FEE_FACTOR": "45e26"})
    assert work() == before
    assert second.program is first.program
    assert second.quote("liquidation", size=10_000).charges[1].amount == 45
