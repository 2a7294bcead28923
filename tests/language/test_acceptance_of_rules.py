"""What the checker lets through: every sound rule, and no unrounded charge that is not whole."""

import random
from decimal import Decimal
from itertools import product

import pytest

import feesmith
from tests.schedules import HEAD, both, rule_of, schedule_text

FIGURES = """
params: {share: 120%, flat: 1 USDC, year: 365 days}
tables:
  fees: {send: 1 USDC, list: 2 USDC, dust: 0.0000001 USDC}
  caps: {spot: {most: 1%}, perp: {most: 0.1%}}
  tiers: [{from: 0, share: 5%}, {from: 10, share: 30%}]
"""


def mistakes(text):
    with pytest.raises(feesmith.ScheduleError) as caught:
        feesmith.loads(text)
    return [each.code for each in caught.value.diagnostics]


def chain(count, link):
    return "".join(link.format(n=n, before=n - 1) for n in range(1, count + 1))


@pytest.mark.parametrize(("maker", "fee"), [(True, "0"), (False, "0.1")])
def test_a_bare_zero_can_be_charged(maker, fee):
    body = "if maker { charge fee = 0 to vault } else { charge fee = x * 1% round up to vault }"
    rule = rule_of(body, "x: USDC, maker: bool")
    assert rule.fields == ("fee", "fee.vault")
    assert both(rule, x=10, maker=maker).totals == {"USDC": Decimal(fee)}


def test_a_bare_zero_needs_an_asset_where_there_is_a_choice():
    assert mistakes(schedule_text("charge fee = 0 to vault", "x: USDC, y: BTC")) == ["not-an-amount"]


def test_a_written_division_by_zero_rejects_only_the_quote_that_reaches_it():
    rule = rule_of("output y = if x > 0 then 1 else 1 / 0", "x: number")
    assert [each.code for each in rule.schedule.warnings] == ["division-by-zero"]
    assert both(rule, x=1).outputs == {"y": 1}
    with pytest.raises(feesmith.Rejected, match="DivisionByZero"):
        rule.quote(x=0)


def test_a_mapping_s_key_can_follow_a_dot():
    rule = rule_of("charge fee = fees.list to vault\noutput most = caps.perp.most", more=FIGURES)
    assert (both(rule).totals, both(rule).outputs) == ({"USDC": 2}, {"most": Decimal("0.001")})
    assert mistakes(schedule_text("output y = fees.lsit", more=FIGURES)) == ["unknown-choice"]
    assert mistakes(schedule_text("charge fee = fees.dust to vault", more=FIGURES)) == ["needs-rounding"]


def test_a_mapping_may_lack_a_choice_that_the_rule_has_tested_for():
    rule = rule_of("output y = if kind == free then 0 else fees[kind]", "kind: [send, free]", FIGURES)
    assert [both(rule, kind=kind).outputs["y"] for kind in ("send", "free")] == [1, 0]


@pytest.mark.parametrize(
    ("share", "to_vault"),
    [
        ("if share > 100% then 100% else share", "1"),
        ("if not tiers[x].share < 10% then tiers[x].share - 10% else 0", "0.2"),
    ],
)
def test_a_share_may_be_kept_in_range_by_a_test(share, to_vault):
    rule = rule_of(f"charge fee = flat split {share} to vault, rest to treasury", "x: number", FIGURES)
    assert both(rule, x=10).charges[0].shares["vault"] == Decimal(to_vault)


def test_a_bad_share_is_found_in_a_long_table():
    rows = chain(2000, "  - {{from: {n}, share: {n} bps}}\n") + "  - {from: 5000, share: 51%}\n"
    body = "charge fee = 1 USDC split 2 * tiers[x].share to vault, rest to treasury"
    assert mistakes(schedule_text(body, "x: number", f"tables:\n  tiers:\n{rows}")) == ["bad-share"]


@pytest.mark.parametrize(
    "step",
    [
        "x{before} + x{before} * 5% / 365",
        "x{before} + x{before} * 1 day / year",
        "max(x{before}, x{before} / 3)",
    ],
)
def test_compounding_is_not_taken_for_runaway_growth(step):
    body = chain(30, f"let x{{n}} = {step}\n") + "output y = x30"
    assert both(rule_of(body, "x0: number", FIGURES), x0=1).outputs["y"] >= 1


def test_mistakes_in_figures_are_found_beside_other_mistakes_of_the_rule():
    body = """
        if makr { charge first = x * 1% to vault }
        let broken = * 2
        charge second = x round up split share to vault, rest to treasury
    """
    found = mistakes(schedule_text(body, "x: USDC, maker: bool", FIGURES))
    assert found == ["unknown-name", "needs-rounding", "syntax", "bad-share"]


def test_functions_that_no_rule_calls_cannot_call_each_other():
    assert mistakes(HEAD + "functions:\n  f(x): g(x)\n  g(x): f(x)") == ["recursion"]


@pytest.mark.parametrize("opening", [">\n      ", ">-\n      ", "'"])
def test_a_comment_cannot_swallow_the_lines_that_yaml_joins_to_it(opening):
    closing = "'" if opening == "'" else ""
    text = f"{HEAD}rules:\n  r:\n    body: {opening}%s{closing}\n"
    assert mistakes(text % "# flat\n      charge fee = 1 USDC to vault") == ["syntax"]
    sound = feesmith.loads(text % 'output y = "#"\n      charge fee = 1 USDC to vault # flat')
    assert sound.quote("r").totals == {"USDC": 1}


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        ("output y = 2 * if true then 1 else 2", "brackets"),
        ("output y = 1 < 2 < 3", "`and`"),
        ("output y = round(1.5)", "half_up(x)"),
        ("output y = to + 1", "backticks"),
        ("output y = True", "`true`"),
        ('require true else "too small"', "bare word"),
    ],
)
def test_a_habit_from_another_language_gets_advice(body, advice):
    with pytest.raises(feesmith.ScheduleError) as caught:
        rule_of(body)
    assert advice in caught.value.diagnostics[0].help


def random_number(draw, depth):
    if not depth:
        return draw.choice(["n", "1", "3", "0.5", "0.1", "0", "p", "few[n]", "few[2]", "many[n]", "many[7]"])
    a, b = random_number(draw, depth - 1), random_number(draw, draw.randrange(depth))
    forms = ["(A + B)", "(A - B)", "(A * B)", "(A / B)", "min(A, B)", "abs(A)", "floor(A, B)", "ceil(A)"]
    forms += ["(if A > B then A else B)", "(if n > 2 then A else B)"]
    return draw.choice(forms).replace("A", a).replace("B", b)


def test_a_charge_that_loads_without_rounding_is_whole_in_every_layer():
    draw, loaded = random.Random(1), 0
    figures = (
        "params: {p: 2}\nmarkets: {M: {params: {p: 0.25}}}\ntables:\n"
        "  few: [{from: 0, v: 2}, {from: 2, v: 0.5}, {above: 2, v: 5}]\n"
        f"  many: [{chain(20, '{{from: {n}, v: {n}.5}}, ')}]\n"
    )
    for _ in range(150):
        body = f"output exact = {random_number(draw, 2)} * 0.1 EUR\ncharge fee = exact to vault"
        try:
            schedule = feesmith.loads(schedule_text(body, "n: integer", figures))
        except feesmith.ScheduleError:
            continue
        loaded += 1
        for market, n in product((None, "M"), (1, 2, 3, 7, 20)):
            try:
                quote = schedule.quote("r", market=market, n=n)
            except feesmith.Rejected:
                continue
            assert quote.totals["EUR"] == quote.outputs["exact"], body
    assert loaded > 40
