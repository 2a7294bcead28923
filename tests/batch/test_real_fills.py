"""Fills that venues really charged."""

import csv

import pytest


@pytest.fixture
def check(feesmith, real_data):
    def run(schedule, file, source, *flags):
        return feesmith(
            "reconcile", schedule, "trade", real_data / file, "--source", source, "--json", *flags
        ).json

    return run


def counts(report):
    return [report[key] for key in ("matched", "mismatched", "skipped", "unreadable")]


@pytest.mark.parametrize("flag", ["--map", "--set"])
def test_hyperliquid_matches_at_its_volume_but_for_four_fills_in_lower_tiers(check, flag):
    report = check(
        "hyperliquid/mainnet", "hyperliquid_fills_2025.json", "user_fills", flag, "volume=30000000"
    )
    assert counts(report) == [46, 4, 0, 0]
    assert report["totals"]["USDC"]["charged"] == "39.075698"
    found = [(each["implied_rate"], [fit["tier"] for fit in each["fits"]]) for each in report["mismatches"]]
    assert found == [("0.00045", [0])] * 3 + [("0.0004", [1])]


def test_btcturk_matches_in_fee_and_tax_once_the_day_of_the_lower_rate_is_given(check):
    run = ("btcturk.yaml", "btcturk_transactions_2018.json", "transactions")
    report = check(*run)
    assert counts(report) == [17, 7, 1, 0]
    assert all(each["fits"][0]["text"] == "maker = true" for each in report["mismatches"])
    lower = 'maker=date >= "2018-12-13" and date < "2018-12-14"'
    assert counts(check(*run, "--map", lower, "--charged", "fee=-fee", "--charged", "tax=-tax")) == [
        24,
        0,
        1,
        0,
    ]


def test_bitvavo_matches_nine_takers_and_explains_the_other_three_as_makers(check, real_data):
    run = ("bitvavo.yaml", "bitvavo_export_2023.csv", "export")
    report = check(*run)
    assert counts(report) == [9, 3, 22, 0]
    assert all(each["fits"][0]["text"] == "maker = true" for each in report["mismatches"])
    rows = list(csv.DictReader((real_data / run[1]).read_text().splitlines()))
    makers = " or ".join(
        f'`Transaction ID` == "{rows[each["row"] - 1]["Transaction ID"]}"' for each in report["mismatches"]
    )
    totals = ("--charged", "Fee amount", "--charged", "total=abs(`Received / Paid Amount`)")
    assert counts(check(*run, "--map", f"maker={makers}", *totals)) == [12, 0, 22, 0]


def test_bitmex_matches_in_millionths(check):
    assert counts(check("bitmex.yaml", "bitmex_executions_2024.json", "executions")) == [2, 0, 0, 0]


def test_a_tape_with_no_header_is_priced_whole(feesmith, real_data):
    tape = real_data / "binance_btcusdt_trades_2020.csv"
    flags = ("--columns", "at,price,quantity,side", "--map", "notional=price * quantity", "--json")
    report = feesmith("price", "maker-taker.yaml", "trade", tape, *flags).json
    assert (report["priced"], report["totals"]["USDC"][:6]) == (1000, "260.11")
