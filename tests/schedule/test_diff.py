import json
from itertools import permutations

import pytest
from hypothesis import given, settings

import feesmith
from feesmith.schedule.diff import compare
from tests.language.strategies import schedules
from tests.schedules import EXAMPLE, ROOT, schedule_text

TEXT = EXAMPLE.read_text()
SECOND_TIER = "    - {from: 5_000_000 USDC,     maker: 0.012%, taker: 0.040%}\n"
NOW, CHANGE = "2030-01-01", "2099-01-01T00:00:00Z"


def edited(*edits, text=TEXT):
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return feesmith.loads(text)


def diff(*edits, text=TEXT, at=NOW):
    return compare(feesmith.loads(text), edited(*edits, text=text), at)


def changes(comparison):
    return [(each["path"], each["before"], each["after"]) for each in comparison.to_dict()["changes"]]


def fees(comparison, name="exchange_fee", **inputs):
    """Before and after, in the example with exactly these inputs."""
    for example in comparison.to_dict()["examples"]:
        if {key: value.replace("_", "") for key, value in example["inputs"].items()} == inputs:
            return next((r["before"], r["after"]) for r in example["results"] if r["name"] == name)
    raise AssertionError(f"no example has {inputs}")


def test_spelling_order_comments_and_labels_are_no_change():
    comparison = diff(
        *("value: 10 bps", "value: 0.1%"),
        *("vault_share: 20%", "vault_share: 2000 bps"),
        *("[treasury, vault, builders]", "[vault, builders, treasury]"),
        *(
            "      notional: USDC\n      maker: bool = false\n",
            "      maker: bool = false\n      notional: USDC\n",
        ),
        *("let tier = tiers[volume]", "let   tier =\n        (tiers[ volume ])  # by volume"),
        *("name: maker-taker", "name: other"),
        *("The vault takes a larger share.", "Reworded."),
        *("from: 2099-01-01T00:00:00Z", "from: 2099-01-01T01:00:00+01:00"),
        *("maker: 0%,     taker: 0.028%", "taker: 280 ppm, maker: 0"),
    )
    assert comparison.changes == ()
    assert comparison.summary == ("No changes: the two schedules mean the same.",)


def test_a_parameter_is_reported_once_with_its_relative_change_and_rules():
    (change,) = diff("vault_share: 20%", "vault_share: 30%").to_dict()["changes"]
    assert (change["path"], change["before"], change["after"]) == ("params.vault_share", "0.2", "0.3")
    assert (change["relative"], change["rules"], change["tenfold"]) == ("0.5", ["trade"], False)
    assert change["until"] == CHANGE


def test_a_change_that_a_dated_one_has_replaced_is_gone():
    assert changes(diff("vault_share: 20%", "vault_share: 30%", at=CHANGE)) == []


def test_a_market_with_its_own_figure_is_named_as_spared():
    (change,) = diff("value: 10 bps", "value: 12 bps").changes
    assert (change.path, change.except_markets) == ("params.builder_cap", ("BTC_USDC",))


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        (
            ("builder_cap: 5 bps", "builder_cap: 6 bps"),
            ("markets.BTC_USDC.params.builder_cap", "0.0005", "0.0006"),
        ),
        (
            ("params: {builder_cap: 5 bps}", "params: {}"),
            ("markets.BTC_USDC.params.builder_cap", "0.0005", "0.001"),
        ),
        (("  BTC_USDC:\n", "  BTC_USDC:\n    type: perp\n"), ("markets.BTC_USDC.type", None, "perp")),
        (("markets:\n", "markets:\n  ETH: {lot_size: 0.10}\n"), ("markets.ETH", None, {"lot_size": "0.1"})),
        (("max: 1%", "max: 2%"), ("params.builder_cap.max", "0.01", "0.02")),
        (("decimals: 6", "decimals: 2"), ("assets.USDC.decimals", "6", "2")),
        (("vault, builders]", "vault, builders, fund]"), ("pools.fund", None, "fund")),
        (("taker: 0.040%", "taker: 0.042%"), ("tables.tiers[5000000].taker", "0.0004", "0.00042")),
        (("from: 5_000_000", "from: 6_000_000"), ("tables.tiers[6000000].from", "5000000", "6000000")),
        (
            ("from: 5_000_000", "above: 5_000_000"),
            ("tables.tiers[above 5000000].above", "5000000", "5000000"),
        ),
        (
            ("maker: bool = false", "maker: bool = true"),
            ("rules.trade.inputs.maker", "bool = false", "bool = true"),
        ),
        (
            ("{vault_share: 25%}", "{vault_share: 26%}"),
            (f"changes.{CHANGE}.params.vault_share", "0.25", "0.26"),
        ),
        (
            ("from: 2099-01", "from: 2098-01"),
            ("changes.2098-01-01T00:00:00Z.params.vault_share", "0.2", "0.25"),
        ),
        (("tests:", "exchange: {matcher: call-auction}\ntests:"), ("exchange.matcher", None, "call-auction")),
    ],
)
def test_one_edit_is_one_change(edits, expected):
    assert changes(diff(*edits)) == [expected]


@pytest.mark.parametrize(
    "edits",
    [
        ("{builder_cap: 5 bps}", "{builder_cap: 5 bps, vault_share: 20%}", "{vault_share: 25%}", "{}"),
        ("tests:", "exchange: {matcher: continuous}\ntests:", "{vault_share: 25%}", "{}"),
    ],
)
def test_writing_out_what_already_held_is_no_change(edits):
    assert changes(compare(edited(*edits[2:]), edited(*edits))) == []


def test_a_tier_inserted_in_the_middle_is_one_change_and_is_quoted_on_both_sides():
    comparison = diff(SECOND_TIER, SECOND_TIER + "    - {from: 1e7 USDC, maker: 0.01%, taker: 0.037%}\n")
    row = {"from": "10000000", "maker": "0.0001", "taker": "0.00037"}
    assert changes(comparison) == [("tables.tiers[10000000]", None, row)]
    assert changes(compare(comparison.new, comparison.old)) == [("tables.tiers[10000000]", row, None)]
    assert fees(comparison, notional="10000", volume="9999999") == ("4", "4")
    assert fees(comparison, notional="10000", volume="10000000") == ("4", "3.7")
    assert fees(comparison, notional="10000", volume="24999999") == ("4", "3.7")
    assert fees(comparison, notional="10000", volume="25000000") == ("3.5", "3.5")


def test_a_moved_tier_beside_an_inserted_one_is_still_a_move():
    inserted = "    - {from: 1e6 USDC, maker: 0.014%, taker: 0.043%}\n"
    comparison = diff(SECOND_TIER, inserted + SECOND_TIER.replace("5_000", "6_000"))
    assert [each.kind for each in comparison.changes] == ["added", "changed"]


def test_a_new_column_is_one_change():
    text = schedule_text("output y = 1", more="tables: {t: {a: {x: 1}, b: {x: 2}}}")
    assert changes(diff("x: 1", "x: 1, z: 3", "x: 2", "x: 2, z: 4", text=text)) == [
        ("tables.t.z", None, ["3", "4"])
    ]


def test_a_market_that_overrides_one_row_inherits_a_change_to_another():
    more = "tables: {t: {a: 1 USDC, b: 2 USDC}}\nmarkets: {M: {tables: {t: {b: 3 USDC}}}}"
    text = schedule_text("charge fee = t[k] round up to vault", "k: key of t", more)
    assert changes(diff("a: 1 USDC", "a: 5 USDC", text=text)) == [("tables.t.a", "1", "5")]


@pytest.mark.parametrize(
    ("old", "new", "flagged"),
    [
        ("taker: 0.040%", "taker: 0.40%", True),
        ("taker: 0.040%", "taker: 40 dbps", None),
        ("taker: 0.040%", "taker: 4 dbps", True),
        ("taker: 0.040%", "taker: 0.39%", False),
        ("taker: 0.040%", "taker: 0%", False),
        (SECOND_TIER, SECOND_TIER + "    - {from: 1e7 USDC, maker: 0.01%, taker: 0.4%}\n", True),
    ],
)
def test_a_tenfold_jump_either_way_is_flagged(old, new, flagged):
    assert [change.tenfold for change in diff(old, new).changes] == ([] if flagged is None else [flagged])


def test_a_tenfold_literal_in_a_body_is_flagged():
    text = schedule_text("charge fee = x * 0.1% round up to vault", "x: USDC")
    assert [change.tenfold for change in diff("0.1%", "100 bps", text=text).changes] == [True]
    assert fees(diff("0.1%", "0.2%", text=text), "fee", x="10000") == ("10", "20")


def test_a_rewritten_body_shows_its_lines():
    (change,) = diff("round up", "round down").changes
    assert change.path == "rules.trade.body"
    assert [line[0] for line in change.lines if "exchange_fee" in line] == ["-", "+"]


CALLS = """\
format: 1
name: calls
assets: {USDC: {decimals: 2}}
pools: [vault]
params: {rate: 1%, flat: 1 USDC, life: 1 day}
meters: {points: {type: number, window: 30 days}}
functions:
  part(x): x * rate
rules:
  inner: {inputs: {x: USDC}, body: output y = part(x)}
  outer: {inputs: {size: USDC}, body: charge fee = inner(x = size * 2).y round up to vault}
  life: {body: "charge fee = flat round up to vault add 1 to points"}
exchange: {expiry: {after: life}}
tests: [{name: t, rule: outer, given: {size: 150}, expect: {fee: 3 USDC}}]
"""


@pytest.mark.parametrize(
    ("old", "new", "path", "rules", "settings"),
    [
        ("rate: 1%", "rate: 2%", "params.rate", ("inner", "outer"), ()),
        ("x * rate", "x * rate * 2", "functions.part", ("inner", "outer"), ()),
        ("part(x)}", "part(x) / 2}", "rules.inner.body", ("inner", "outer"), ()),
        ("30 days", "14 days", "meters.points.window", ("life",), ()),
        ("life: 1 day", "life: 2 days", "params.life", (), ("exchange.expiry.after",)),
    ],
)
def test_a_change_reaches_through_calls_and_no_further(old, new, path, rules, settings):
    (change,) = diff(old, new, text=CALLS).changes
    assert (change.path, change.rules, change.settings) == (path, rules, settings)


def test_a_rule_without_tests_is_quoted_with_what_its_callers_pass():
    assert fees(diff("rate: 1%", "rate: 2%", text=CALLS), "y", x="300") == ("3", "6")


def test_a_change_that_no_test_meets_is_still_shown_in_money():
    comparison = diff("maker: 0.004%", "maker: 0.005%")
    assert fees(comparison, notional="10000", volume="100000000", maker="true") == ("0.4", "0.5")
    flat = feesmith.loads("format: 1\nname: n\nextends: gbgc/mainnet\ntables: {flat_fees: {htlt: 1 GBGC}}")
    assert fees(compare(feesmith.load("gbgc/mainnet"), flat), "transaction_fee", kind="htlt") == (
        "0.000075",
        "1",
    )


def test_a_moved_cap_is_quoted_where_it_starts_to_reject():
    examples = diff("value: 10 bps", "value: 8 bps").examples
    assert (None, "BuilderRateAboveCap") in [example.codes for example in examples]


def test_a_moved_share_is_told_from_a_higher_fee():
    comparison = diff("vault_share: 20%", "vault_share: 30%")
    assert "the payer pays the same, and more of it goes to vault" in comparison.summary[1]
    assert fees(comparison, "exchange_fee.vault", notional="10000") == ("0.9", "1.35")


def test_two_dates_of_one_file_differ_by_its_dated_change():
    (change,) = compare(edited(), edited(), NOW, CHANGE).changes
    assert (change.path, change.note) == ("params.vault_share", "The vault takes a larger share.")


def test_a_dropped_plan_is_a_pending_change_with_its_note():
    (change,) = diff("{vault_share: 25%}", "{}").changes
    assert (change.before.text, change.after.text) == ("25%", "20%")
    assert change.note == "Was planned: The vault takes a larger share."


def test_the_gbgc_networks_agree_on_fees_and_differ_on_expiry():
    comparison = compare(feesmith.load("gbgc/mainnet"), feesmith.load("gbgc/testnet"))
    assert [(c.rules, c.settings) for c in comparison.changes] == [((), ("exchange.expiry.best_levels",))]
    assert comparison.unchanged["tables"] == ["flat_fees"]


def test_unrelated_schedules_can_be_compared():
    loaded = [
        feesmith.load(each) for each in (ROOT / "examples/proposal.yaml", "perps/example", "gbgc/mainnet")
    ]
    for old, new in permutations(loaded, 2):
        paths = [change["path"] for change in json.loads(json.dumps(compare(old, new).to_dict()))["changes"]]
        assert len(set(paths)) == len(paths) > 0


@settings(max_examples=12)
@given(schedules(), schedules())
def test_schedules_differ_just_when_their_fingerprints_do_and_examples_are_real_quotes(first, second):
    old, new = feesmith.loads(first), feesmith.loads(second)
    comparison = compare(old, new)
    assert bool(comparison.to_dict()["changes"]) == (old.fingerprint != new.fingerprint)
    for example in comparison.examples:
        if example.after and not example.after.rejection:
            totals = {f.asset: value for f, value in example.after.results.items() if f.kind == "total"}
            assert totals == example.trial.new.quote(**example.inputs).totals


def test_a_change_of_rounding_is_quoted_on_an_uneven_amount():
    assert fees(diff("round up", "round down"), notional="12345.678901", volume="5000000") == (
        "4.938272",
        "4.938271",
    )


def test_a_change_to_what_a_meter_counts_is_shown():
    comparison = compare(feesmith.load("perps/example"), feesmith.load("perps/example", {"points_weight": 2}))
    assert fees(comparison, "points", size="100") == ("100", "200")


def test_a_new_key_is_one_change_and_not_another_for_the_input_that_takes_it():
    text = schedule_text("output x = kinds[kind]", "kind: key of kinds", "tables: {kinds: {a: 1, b: 2}}")
    assert changes(diff("b: 2", "b: 2, c: 3", text=text)) == [("tables.kinds.c", None, "3")]
    with_default = diff("key of kinds", "key of kinds = a", text=text)
    assert [path for path, _, _ in changes(with_default)] == ["rules.r.inputs.kind"]


def test_a_pending_change_does_not_repeat_the_chart_of_one_in_force():
    more = "params: {rate: 1%, cap: 1e9 USDC}\nchanges: [{from: 2099-01-01, params: {cap: 2e9 USDC}}]"
    text = schedule_text("output x = min(cap, notional * rate)", "notional: USDC", more)
    plots = diff("1%", "2%", "2e9", "3e9", text=text).to_dict()["plots"]
    assert [plot["inputs"] for plot in plots].count(plots[0]["inputs"]) == 1


@pytest.mark.parametrize("asset", ["BTC", "coin"])
def test_an_assets_decimals_reach_a_rule_that_only_reads_its_smallest_unit(asset):
    text = schedule_text(f"output unit = smallest_unit({asset}) / 1 {asset}", "coin: asset = BTC")
    text += "  outer:\n    body: output twice = 2 * r()\n"
    comparison = diff("BTC: {decimals: 8}", "BTC: {decimals: 6}", text=text)
    assert comparison.changes[0].rules == ("r", "outer")
    assert fees(comparison, "unit") == ("0.00000001", "0.000001")


@pytest.mark.parametrize(("after", "effect"), [("-2 bps", "less"), ("0 bps", "more")])
def test_a_change_to_a_rebate_is_not_told_as_a_percentage_of_a_fee(after, effect):
    text = schedule_text("charge fee = x * maker round up to vault", "x: USDC", "params: {maker: -1 bps}")
    assert f"In the examples for r, the payer pays {effect}." in diff("-1 bps", after, text=text).summary


@pytest.mark.parametrize("misfit", ["rule: gone", "rule: outer, market: GONE"])
def test_an_inherited_test_that_does_not_fit_does_not_stop_a_comparison(tmp_path, misfit):
    tests = f"params: {{flat: 1}}\ntests: [{{{misfit}, expect: {{o: 1}}}}]"
    parent = schedule_text("output o = flat", more=tests) + "  outer:\n    body: output o = r()\n"
    (tmp_path / "parent.yaml").write_text(parent)
    (child := tmp_path / "child.yaml").write_text("format: 1\nname: child\nextends: parent.yaml\n")
    assert fees(compare(feesmith.load(child), feesmith.load(child, {"flat": 2})), "o") == ("1", "2")
