"""Which rows run as columns, and the faults of real fee code, on every path."""

import random
from decimal import Decimal

import polars as pl
import pytest

import feesmith
from feesmith.batch import price
from feesmith.schedule.verdicts import rule_under_test
from tests.batch.columns.paths import columns_from, on_every_path
from tests.schedules import EXAMPLE, ROOT, rule_of

TRADE = feesmith.load(EXAMPLE).rule("trade")
BUNDLED = sorted(f"{path.parent.name}/{path.stem}" for path in ROOT.glob("schedules/*/*.yaml"))


def test_amounts_pass_64_bits():
    rule = rule_of("charge fee = x * 0.045% round down to treasury", "x: USDC")
    results, by_columns = on_every_path(rule, pl.DataFrame({"x": [str(10**21), "1"]}))
    assert (results["fee"].to_physical()[0], by_columns) == (45 * 10**22, 2)


@pytest.mark.parametrize(("mode", "expected"), [("down", -3), ("floor", -4)])
def test_a_negative_divides_as_its_mode_says(mode, expected):
    rule = rule_of(f"charge fee = x / 2 round {mode} to treasury", "x: EUR")
    results, by_columns = on_every_path(rule, pl.DataFrame({"x": ["-0.07", "0.07"]}))
    assert (results["fee"].to_physical().to_list(), by_columns) == ([expected, 3], 2)


def test_a_product_is_not_rounded_to_its_operands_scale():
    rule = rule_of("output product = a * b", "a: number, b: number")
    frame = pl.DataFrame({"a": [Decimal("0.05")], "b": [Decimal("0.05")]})
    assert on_every_path(rule, frame)[0]["product"][0] == Decimal("0.0025")


def test_division_by_zero_refuses_only_the_rows_that_reach_it():
    rule = rule_of("output q = if skip then 0 else 1 / n", "n: integer, skip: bool")
    results, by_columns = on_every_path(rule, pl.DataFrame({"n": [0, 0, -4], "skip": [False, True, False]}))
    assert results.rows() == [(None, "DivisionByZero"), (0, None), (Decimal("-0.25"), None)]
    assert by_columns == 3


@pytest.mark.parametrize("count", [3, 200])
def test_a_row_takes_the_first_refusal_that_applies(count):
    rule = rule_of(
        "\n".join([*(f"require n > {k} else Low{k}" for k in range(count)), "output m = n"]), "n: integer"
    )
    results, by_columns = on_every_path(rule, pl.DataFrame({"n": range(count + 1)}))
    assert results["rejected"].to_list() == [*(f"Low{k}" for k in range(count)), None]
    assert by_columns == count + 1


@pytest.mark.parametrize("rows", [5, 300])
@pytest.mark.parametrize("unit", [1, 10**20])
def test_short_and_long_tables_keep_each_side_of_every_edge(rows, unit):
    steps = (
        f"{{{'above' if k % 2 else 'from'}: {3 * k * unit}, rate: {k * 7 % 11}%, name: n{k}}}"
        for k in range(rows)
    )
    keys = (f"{k * unit}: {k % 13}" for k in range(rows))
    tables = f"tables: {{tiers: [{', '.join(steps)}], fixed: {{{', '.join(keys)}}}}}"
    body = """
        output marginal = graduated(tiers.rate, n)
        if n > -2 { output rate = tiers[n].rate  output name = tiers[n / d].name  output flat = fixed[m] }
    """
    cases = [
        (3 * k * unit + side, k * unit + (side < 0), 1 + k % 3)
        for k in range(-1, rows, 1 + 6 * (rows > 9))
        for side in (-1, 0, 1)
    ]
    frame = pl.DataFrame(cases, dict.fromkeys("nmd", pl.Int128), orient="row")
    assert on_every_path(rule_of(body, "n: integer, m: integer, d: integer", tables), frame)[1] == len(cases)


def test_decimals_that_the_data_does_not_use_cost_nothing():
    rule = rule_of("output product = a * b * a", "a: number, b: number")
    column = pl.Series([*["1000"] * 100, "0.125"]).cast(pl.Decimal(38, 30))
    assert on_every_path(rule, pl.DataFrame({"a": column, "b": column}))[1] == 101


@pytest.mark.parametrize(
    ("odd", "dtype"),
    [
        ("9" * 60, pl.String),
        ("0." + "1" * 36, pl.String),
        ("9" * 20, pl.Decimal(38, 18)),
        ("9" * 38, pl.Int128),
    ],
)
def test_a_few_long_numbers_go_to_python_alone(odd, dtype):
    rule = rule_of("charge fee = x * x / 1 USDC round up to vault", "x: USDC")
    cells = [odd if row == 77 else str(1000 + row) for row in range(200)]
    assert on_every_path(rule, pl.DataFrame({"x": pl.Series(cells).cast(dtype)}))[1] == 199


@pytest.mark.parametrize("dtype", [pl.String, pl.Decimal(38, 25)])
def test_one_finer_cell_that_a_sample_misses_is_not_rounded(dtype):
    cells = ["1.5"] * 3000
    cells[1], cells[2] = "1.5000001", "-1.25"
    results = price(rule_of("output y = x", "x: number"), pl.DataFrame({"x": pl.Series(cells).cast(dtype)}))
    assert results["y"].dtype == pl.Decimal(38, 7)
    assert results["y"].to_list() == list(map(Decimal, cells))


def test_only_rows_that_reach_a_power_go_to_python():
    rule = rule_of(
        "require n != 3 else Three\noutput y = if n > 1 then pow_ud60x18(n * 1e18, 2e18) else n", "n: integer"
    )
    assert on_every_path(rule, pl.DataFrame({"n": [0, 2, 1, 3, 4]}))[1] == 3


def test_a_long_rule_runs_as_columns():
    lines = [f"let v{k + 1} = floor(if v{k} > {k} then v{k} / 2 else v{k} / 2 + 50)" for k in range(300)]
    rule = rule_of("\n".join([*lines, "output last = v300"]), "v0: integer")
    assert on_every_path(rule, pl.DataFrame({"v0": [0, 1000, -77]}))[1] == 3


def test_a_large_frame_keeps_its_order_across_slices_and_paths():
    chance = random.Random(5)
    notionals = [chance.randrange(10**12) if row % 9973 else 10**37 + row for row in range(120_000)]
    volumes = [chance.randrange(10 ** chance.randrange(1, 11)) for _ in notionals]
    frame = pl.DataFrame(
        {"notional": notionals, "volume": volumes}, dict.fromkeys(["notional", "volume"], pl.Int128)
    )
    results = price(TRADE, frame)
    with columns_from(frame.height + 1):
        assert price(TRADE, frame).equals(results)
    for row in (0, 1, 9973, 50_000, 119_999):
        quote = TRADE.quote(notional=notionals[row], volume=volumes[row])
        assert Decimal(results["exchange_fee"][row]) == quote.charges[0].amount


@pytest.mark.parametrize("name", BUNDLED)
def test_the_bundled_schedules_own_cases_come_out_alike_on_every_path(name):
    schedule = feesmith.load(name)
    for case in schedule.tests:
        on_every_path(rule_under_test(schedule, case), pl.DataFrame([{**case.given, "id": 1}]))
