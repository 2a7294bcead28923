import csv
from pathlib import Path

import pytest

from tests.batch.test_price_command import PAIRS


def test_every_row_is_in_exactly_one_count(reconcile):
    text = "kind,notional,fee\ntrade,10000,4.5\n\ntrade,10000,4\ngift,,\ntrade,10000,free\n"
    run = reconcile(text, "--charged", "fee", "--where", "kind == trade")
    counts = [run.json[key] for key in ("rows", "matched", "mismatched", "skipped", "unreadable")]
    assert (run.status, counts) == (1, [4, 1, 1, 1, 1])
    assert run.json["totals"] == {"USDC": {"expected": "9", "charged": "8.5", "difference": "-0.5"}}
    mismatch = run.json["mismatches"][0]
    assert [mismatch[key] for key in ("row", "line", "expected", "charged")] == [2, 4, "4.5", "4"]
    assert (mismatch["expected_rate"], mismatch["implied_rate"]) == ("0.00045", "0.0004")
    assert "<stdin>:6: `free` in `fee` is not a number" in run.err


@pytest.mark.parametrize(
    ("notional", "fee", "reason"),
    [
        ("10000", "3.5", "tier 2 of tiers (from 25000000 USDC: maker 0.008%, taker 0.035%)"),
        ("1234.5678", "0.555555", "rounding down"),
        ("1234.5678", "0.493827", "taker 0.04%) with rounding down or half_up or half_even"),
        ("1234.5678", "0.56", "to 2 decimals"),
        ("10000", "1.5", "maker = true"),
        ("10000", "1.2", "tier 1 of tiers (from 5000000 USDC: maker 0.012%, taker 0.04%) with maker = true"),
        ("10000", "-4.5", "the opposite sign"),
        ("10000", "4500000", "1000000 times the fee"),
        ("10000", "7.77", "charged at 0.0777%: no other tier or rounding fits"),
    ],
)
def test_a_mismatch_names_what_would_have_given_it(reconcile, notional, fee, reason):
    run = reconcile(f"notional,fee\n{notional},{fee}\n", "--charged", "fee")
    assert reason in run.json["mismatches"][0]["explanation"]


def test_a_fee_from_another_period_is_recognised(reconcile):
    run = reconcile("notional,vault\n10000,1.125\n", "--charged", "exchange_fee.vault=vault")
    assert "in force from 2099-01-01" in run.json["mismatches"][0]["explanation"]


@pytest.mark.parametrize(
    ("flags", "matched"),
    [
        ((), 0),
        (("--tolerance", "0.000001"), 1),
        (("--tolerance", "0.01 USDC"), 2),
        (("--tolerance", "10%"), 3),
    ],
)
def test_there_is_no_tolerance_unless_one_is_given(reconcile, flags, matched):
    text = "notional,fee\n10000,4.499999\n10000,4.51\n10000,4.95\n10000,4.96\n"
    assert reconcile(text, "--charged", "fee", *flags).json["matched"] == matched


def test_a_fee_may_carry_its_asset_but_not_another(reconcile):
    report = reconcile("notional,fee\n10000,4.5 USDC\n10000,4.5 BNB\n", "--charged", "fee").json
    assert (report["matched"], report["unreadable"]) == (1, 1)
    assert "BNB" in report["problems"][0]["message"]


def test_a_fill_that_the_rule_rejects_is_a_mismatch(reconcile):
    mismatch = reconcile("notional,builder_rate,fee\n10000,1%,4.5\n", "--charged", "fee").json["mismatches"][
        0
    ]
    assert (mismatch["expected"], mismatch["rejected"]) == (None, "BuilderRateAboveCap")


def test_charges_can_be_compared_one_by_one(reconcile):
    text = "notional,builder_rate,user_max_rate,fee,extra\n10000,1 bps,1 bps,4,1.5\n"
    assert reconcile(text, "--charged", "fee + extra").status == 0
    run = reconcile(text, "--charged", "builder_fee=extra", "--charged", "exchange_fee=fee")
    assert (run.json["mismatched"], run.json["mismatches"][0]["field"]) == (1, "builder_fee")


def test_each_fee_is_compared_in_the_asset_that_it_is_charged_in(feesmith):
    Path("pairs.yaml").write_text(PAIRS)
    text = "base,quote,size,price,side,fee\nETH,BTC,40,0.25,buy,0.04 ETH\nETH,BTC,40,0.25,sell,0.02\n"
    report = feesmith("reconcile", "pairs.yaml", "trade", "-", "--charged", "fee", "--json", stdin=text).json
    assert (report["matched"], list(report["totals"])) == (1, ["BTC", "ETH"])
    assert report["mismatches"][0]["implied_rate"] == "0.002"


def test_all_mismatches_are_counted_and_written_though_few_are_listed(reconcile):
    text = "notional,fee\n" + "10000,4\n" * 5 + "10000,4.5\nx,1\n"
    run = reconcile(text, "--charged", "fee", "--limit", "2", "--out", "all.csv")
    assert (run.json["mismatched"], len(run.json["mismatches"])) == (5, 2)
    assert "3 of the mismatches are not listed" in run.err
    rows = list(csv.DictReader(Path("all.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["mismatched"] * 5 + ["matched", "unreadable"]
    assert rows[0]["difference"] == "-0.5"


def test_the_table_shows_the_implied_rate_and_the_reason(feesmith):
    run = feesmith("reconcile", "maker-taker.yaml", "trade", "fills.csv", "--charged", "fee")
    assert run.out.startswith("8 rows: 6 matched, 2 mismatched, 0 skipped, 0 unreadable")
    assert "0.045%  fits tier 0 of tiers" in run.out


@pytest.mark.parametrize("flags", [(), ("--charged", "tip=fee"), ("--charged", "fee", "--tolerance", "some")])
def test_a_comparison_that_makes_no_sense_does_not_run(reconcile, flags):
    assert reconcile("notional,fee\n1,1\n", *flags).status == 2
