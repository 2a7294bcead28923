from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings

import feesmith
from feesmith.schedule.curves import sample_curves, sample_inputs
from feesmith.schedule.curves.sweep import MAX_BREAKS
from tests.language.strategies import inputs, schedules
from tests.schedules import EXAMPLE, ROOT, rule_of

TRADE = feesmith.load(EXAMPLE).rule("trade")
NOTIONAL = {"notional": "10000"}


def sample_curve(rule, *arguments, **options):
    return sample_curves([rule], *arguments, **options)[0]


def breaks(curve):
    return [(each["kind"], each["x"]) for each in curve.to_dict()["breaks"]]


def test_each_tier_edge_has_an_exact_point_on_both_sides():
    curve = sample_curve(TRADE, "volume", NOTIONAL).to_dict()
    edges = [5, 25, 100, 500, 2000, 7000]
    assert [(each["kind"], each["x"]) for each in curve["breaks"]] == [("tier", f"{n}000000") for n in edges]
    points = {
        point["x"]: (point["values"]["total.USDC"], point["rates"]["total.USDC"]) for point in curve["points"]
    }
    assert (points["4999999.999999"], points["5000000"]) == (("4.5", "0.00045"), ("4", "0.0004"))
    assert (curve["scale"], curve["series"][0]["per"], curve["complete"]) == ("log", "notional", True)


def test_an_exclusive_edge_belongs_to_the_row_below():
    rule = feesmith.load("hyperliquid/mainnet").rule("trade")
    first = sample_curve(rule, "volume", NOTIONAL).to_dict()["breaks"][0]
    assert (first["x"], first["below"], first["above"]) == ("5000000", "5000000", "5000000.000001")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("clamp(x * 0.1%, 2 USDC, 50 USDC)", [("kink", "2000"), ("kink", "50000")]),
        ("if x < 123.45 USDC then 0 else x * 1%", [("jump", "123.45")]),
        ("min(x * x / 1e6 USDC, 400 USDC)", [("kink", "20000")]),
        ("graduated(t.rate, x * 2)", [("tier", "500")]),
        ("if x > 500 USDC then x * 1% else x / 100", []),
    ],
)
def test_breaks_are_found_wherever_the_result_bends_and_nowhere_else(formula, expected):
    table = "tables: {t: [{from: 0 USDC, rate: 0.1%}, {from: 1000 USDC, rate: 0.05%}]}"
    rule = rule_of(f"charge fee = {formula} round up to vault", "x: USDC", table)
    assert breaks(sample_curve(rule, "x", {"x": 10_000})) == expected


def test_a_rejected_stretch_starts_just_past_the_cap():
    curve = sample_curve(TRADE, "builder_rate", NOTIONAL, end="20 bps").to_dict()
    (stretch,) = curve["rejected"]
    assert (stretch["from"], stretch["to"], stretch["code"]) == (
        "0.001000000000000001",
        "0.002",
        "BuilderRateAboveCap",
    )
    assert all(bool(point["values"]) != bool(point["rejected"]) for point in curve["points"])


def test_the_borrowing_curve_has_its_kink_at_the_optimal_usage():
    rule = feesmith.load("gmx/arbitrum").rule("borrowing_factor")
    given = {**sample_inputs(rule), "pool_usd": "1e36", "reserved_usd": "1e36"}
    optimal, reserve = (
        rule.constants.params[name].value
        for name in ("OPTIMAL_USAGE_FACTOR_LONG", "OPEN_INTEREST_RESERVE_FACTOR_LONG")
    )
    curve = sample_curve(rule, "reserved_usd", {**given, "is_long": True})
    assert [(each.kind, each.edge) for each in curve.breaks] == [("kink", optimal * reserve / 10**24)]
    assert curve.to_dict()["series"][0]["unit"] == "% a year"


def test_two_rules_share_one_range():
    proposed = feesmith.load(ROOT / "examples/proposal.yaml").rule("trade")
    before, after = sample_curves([TRADE, proposed], "volume", NOTIONAL, start=0, end="20000000 USDC")
    assert [point.x for point in before.points] == [point.x for point in after.points]
    assert (breaks(before), breaks(after)) == (
        [("tier", "5000000")],
        [("tier", "5000000"), ("tier", "10000000")],
    )


def test_a_table_of_many_rows_gives_a_bounded_curve_that_says_so():
    rows = ", ".join(f"{{from: {n}, fee: {n} USDC}}" for n in range(1000))
    rule = rule_of("charge fee = t[x].fee round up to vault", "x: number", f"tables: {{t: [{rows}]}}")
    curve = sample_curve(rule, "x", start=0, end=1000, points=50)
    assert not curve.complete
    assert len(curve.points) <= 50 + 2 * MAX_BREAKS


@pytest.mark.parametrize(
    ("input", "options", "message"),
    [
        ("maker", {}, "no numeric input `maker`"),
        ("volme", {}, "did you mean `volume`"),
        ("volume", {"start": 5, "end": 5}, "must end above its start"),
        ("volume", {"start": 0, "scale": "log"}, "must start above zero"),
        ("volume", {"end": "5 BTC"}, "the curve's end"),
        ("volume", {"points": 10**6}, "from 2 to 1,000 points"),
        ("volume", {"per": "size"}, "no numeric input `size`"),
    ],
)
def test_a_bad_request_is_named(input, options, message):
    with pytest.raises(feesmith.InputError, match=message):
        sample_curve(TRADE, input, NOTIONAL, **options)


@pytest.mark.parametrize(("start", "end"), [("0.2", "0.7"), ("1e-30", "2e-30"), ("-5", None), (None, "-5")])
@pytest.mark.parametrize("type", ["integer", "USDC", "rate"])
def test_an_odd_range_gives_points_within_it_or_is_refused(type, start, end):
    rule = rule_of("output y = abs(x)", f"x: {type}")
    try:
        curve = sample_curve(rule, "x", start=start, end=end)
    except feesmith.InputError:
        assert type == "integer"
    else:
        assert (curve.points[0].x, curve.points[-1].x) == (curve.range.start, curve.range.end)


@settings(max_examples=40)
@given(schedules(), inputs(bits=60, places=6))
def test_every_point_is_what_a_quote_gives(text, values):
    rule = feesmith.loads(text).rule("r")
    curve = sample_curve(rule, "x", values, points=8).to_dict()
    places = [Fraction(point["x"]) for point in curve["points"]]
    assert places == sorted(set(places))
    for point in curve["points"]:
        try:
            totals = rule.quote(**{**values, "x": point["x"]}).totals
        except feesmith.Rejected as rejection:
            assert point["rejected"] == rejection.code
        else:
            assert {asset: Decimal(point["values"][f"total.{asset}"]) for asset in totals} == totals
