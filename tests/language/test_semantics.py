import inspect
import keyword
import re
from decimal import Decimal

import pytest

import feesmith
from tests.schedules import HEAD, both, rule_of, schedule_text


def value_of(expression, x="0"):
    return both(rule_of(f"output y = {expression}", "x: number"), x=x).outputs["y"]


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("down", [2, 3, 2, -2, -3, -2]),
        ("up", [3, 4, 3, -3, -4, -3]),
        ("floor", [2, 3, 2, -3, -4, -3]),
        ("ceil", [3, 4, 3, -2, -3, -2]),
        ("half_up", [3, 4, 2, -3, -4, -2]),
        ("half_even", [2, 4, 2, -2, -4, -2]),
    ],
)
def test_each_mode_rounds_in_its_direction(mode, expected):
    rule = rule_of(f"charge fee = x round {mode} to treasury", "x: EUR")
    amounts = ["0.025", "0.035", "0.021", "-0.025", "-0.035", "-0.021"]
    assert [both(rule, x=x).totals["EUR"] * 100 for x in amounts] == expected


@pytest.mark.parametrize(
    ("expression", "x", "expected"),
    [
        ("1 + 2 * x - 6 / 4", "3", "5.5"),
        ("trunc(x / 2)", "-7", "-3"),
        ("floor(x / 2)", "-7", "-4"),
        ("ceil(x, 0.25)", "1.01", "1.25"),
        ("clamp(x, 1, 5)", "9", "5"),
        ("magnitude(x)", "999.9", "100"),
        ("magnitude(x)", "-0.001", "0.001"),
        ("magnitude(x)", "0", "0"),
        ("x * 1 day / 1 hour", "3", "72"),
        ("x / 3", "1", "0." + "3" * 36),
        ("if x == 0 then 0 else 1 / x", "0", "0"),
        ("pow_ud60x18(x, 2e18)", "10e18", "99999999999999998071"),
    ],
)
def test_an_expression_has_its_exact_value(expression, x, expected):
    assert value_of(expression, x) == Decimal(expected)


def test_outputs_have_python_types():
    rule = rule_of('output a = floor(x) output b = x output c = x > 1 output d = "word"', "x: number")
    assert [type(each) for each in both(rule, x="2").outputs.values()] == [int, Decimal, bool, str]


@pytest.mark.parametrize(
    ("body", "x", "code"),
    [
        ("let unused = 1 / x", "0", "DivisionByZero"),
        ("require x > 0 else First require x > 1 else Second", "0", "First"),
        ("output y = steps[x].fee", "9.9", "BelowFirstRow"),
        ("output y = words[x]", "2", "UnknownKey"),
        ("output y = words[x]", "0.5", "NotWhole"),
        ("output y = floor(5, x)", "-1", "InvalidStep"),
        ("output y = pow_ud60x18(1e40, x, TooBig)", "3e18", "TooBig"),
        ("output y = pow_ud60x18(x, 1e18)", "1", "PowerOutOfRange"),
        ("charge fee = 1 USDC split x to vault, rest to treasury", "1.01", "InvalidShares"),
        ("charge fee = 1 USDC split x to vault, rest to treasury", "-0.01", "InvalidShares"),
        ("charge fee = 1 USDC to who", "0", "NoRecipient"),
    ],
)
def test_both_paths_refuse_with_the_same_code(body, x, code):
    tables = "tables: {steps: [{from: 10, fee: 1%}], words: {0: a, 1: b}}"
    rule = rule_of(body, "x: number, who: account = ''", tables)
    for run in (rule.quote, rule.explain):
        with pytest.raises(feesmith.Rejected) as caught:
            run(x=x)
        assert caught.value.code == code


def test_a_division_by_zero_names_its_place():
    with pytest.raises(feesmith.Rejected, match=r"`1 / x` at <schedule>:10:18"):
        value_of("1 / x")


@pytest.mark.parametrize(
    "body",
    [
        "charge fee = flat * n to treasury",
        "charge fee = floor(x * 0.1%, 0.01 USDC) to treasury",
        "charge fee = if n > 1 then flat else 0 to treasury",
        "charge fee = x round up to treasury charge again = min(fee, flat) to vault",
        "charge fee = fees[coin] to treasury",
        "charge fee = ceil(n * 0.0001 coin, smallest_unit(coin)) to treasury",
    ],
)
def test_a_provably_whole_charge_needs_no_rounding(body):
    more = "params: {flat: 0.5 USDC}\ntables: {fees: {BTC: 0.0001 BTC, EUR: 0.25 EUR}}"
    assert (
        both(rule_of(body, "x: USDC, n: integer, coin: asset", more), x="1e6", n=3, coin="EUR")
        .charges[0]
        .amount
    )


@pytest.mark.parametrize("amount", ["x", "flat / 3", "flat * r", "0.001 coin", "floor(x, 1e-7)"])
def test_any_other_charge_does(amount):
    with pytest.raises(feesmith.ScheduleError, match="needs-rounding"):
        rule_of(
            f"charge fee = {amount} to treasury", "x: USDC, r: rate, coin: asset", "params: {flat: 1 USDC}"
        )


def test_a_called_rule_gives_its_results_and_charges_nothing():
    schedule = feesmith.loads(
        HEAD
        + """
meters: {points: {type: number, window: 1 day}}
rules:
  fee:
    inputs: {coin: asset, size: coin, cut: rate = 1%}
    body: |
      require size > 0 else Empty
      charge part = size * cut + points * 1 coin round up to treasury
      add 1 to points
  outer:
    inputs: {size: EUR, fee: rate}
    body: output due = fee(coin = EUR, cut = fee, ...).part
"""
    )
    quote = both(schedule.rule("outer"), size="10.01", fee="2%", points=3)
    assert (quote.outputs, quote.charges, quote.additions) == ({"due": Decimal("3.21")}, (), {})
    with pytest.raises(feesmith.Rejected, match="Empty"):
        schedule.quote("outer", size=0, fee=0)


def test_a_charge_that_is_not_reached_is_absent_and_reads_as_zero():
    rule = rule_of("if big { charge extra = 2 USDC to vault } output seen = extra", "big: bool")
    assert (both(rule, big=False).charges, both(rule, big=False).outputs) == ((), {"seen": 0})
    assert rule.atomic(False) == (0, 0, 0)
    assert rule.atomic(True) == (2_000_000,) * 3


def test_no_name_or_text_of_a_schedule_reaches_the_generated_code():
    evil = "__import__('os') or exit(7)"
    text = schedule_text(
        f"""
        require `x); {evil}` != "{evil}" else `{evil}` "{evil}"
        output `{evil}` = if side == "{evil}" then words["{evil}"] else "\\"; {evil} #"
        output cell = words[`x); {evil}`]
        """,
        f'"x); {evil}": text, side: ["{evil}", other]',
        f'tables: {{words: {{"{evil}": "{evil}", plain: "{evil}"}}}}',
    )
    rule = feesmith.loads(text).rule("r")
    assert rule.atomic("plain", evil) == (evil, evil)
    source = inspect.getsource(rule.atomic)
    words = set(re.findall(r"[A-Za-z_]\w*", re.sub(r"\b[vk]\d+\b", "", source)))
    assert words <= {"rule", *keyword.kwlist} - {"import", "or"}
    assert not set(source) & set("\"'#;.")
