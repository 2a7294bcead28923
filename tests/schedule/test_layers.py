import textwrap
from datetime import UTC, datetime
from fractions import Fraction

import pytest

import feesmith
from feesmith.schedule.verdicts import run_tests
from tests.schedules import EXAMPLE, schedule_text

PARENT = """
params:
  a: {value: 1, max: 50}
  b: 1
tables:
  steps: [{from: 0, fee: 1%}, {from: 10, fee: 2%}]
  rows: {x: {low: 1, high: 2}, y: {low: 3, high: 4}}
markets:
  M: {params: {b: 7}}
changes:
  - {from: 2030-01-01, params: {a: 2}}
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(child, parent=PARENT, params=None, **others):
        extends = "extends: parent.yaml\n" * ("extends" not in child)
        for name, text in {"parent": parent, "child": extends + textwrap.dedent(child), **others}.items():
            (tmp_path / f"{name}.yaml").write_text(f"format: 1\nname: {name}\n{text}")
        return feesmith.load(tmp_path / "child.yaml", params)

    return write_and_load


def figures(schedule, market=None, at="2029-01-01"):
    return [each.value for each in schedule.constants(market, at).params.values()]


def test_later_layers_win_in_order(load):
    child = "params: {b: 3}\nchanges: [{from: 2031-01-01, params: {a: 4}}]"
    schedule = load(child)
    assert figures(schedule) == [1, 3]
    assert figures(schedule, at="2030-01-01") == [2, 3]
    assert figures(schedule, "M", "2031-01-01") == [4, 7]
    assert figures(load(child, params={"b": 9}), "M") == [1, 9]


def test_a_change_applies_from_its_first_instant(load):
    assert figures(load(""), at="2029-12-31T23:59:59.999999Z")[0] == 1
    assert figures(load(""), at="2030-01-01T01:00:00+01:00")[0] == 2


def test_a_child_hides_its_parents_dated_change_with_a_warning(load):
    schedule = load("params: {a: 5}")
    assert figures(schedule, at="2035-01-01")[0] == 5
    assert [warning.code for warning in schedule.warnings] == ["hidden-change"]


def test_a_list_replaces_a_list_and_mappings_merge(load):
    tables = load("tables: {steps: [{from: 0, fee: 3%}], rows: {x: {high: 9}}}").constants().tables
    assert [row.cells for row in tables["steps"].rows] == [{"fee": Fraction(3, 100)}]
    assert [row.cells for row in tables["rows"].rows] == [{"low": 1, "high": 9}, {"low": 3, "high": 4}]


@pytest.mark.parametrize(
    ("child", "params"),
    [
        ("params: {a: 51}", None),
        ("params: {a: {value: 51, max: 100}}", None),
        ("params: {b: {max: 5}}", None),
        ("markets: {M: {params: {a: 51}}}", None),
        ("changes: [{from: 2999-01-01, markets: {N: {params: {a: 51}}}}]", None),
        ("", {"a": "51"}),
    ],
)
def test_bounds_bind_every_layer(load, child, params):
    with pytest.raises(feesmith.ScheduleError, match="out-of-bounds"):
        load(child, params=params)


def test_a_childs_bound_spares_the_values_that_it_replaces(load):
    assert figures(load("params: {a: {value: 0.5, max: 0.5}}"))[0] == Fraction(1, 2)


@pytest.mark.parametrize(("params", "code"), [({"a": "1%"}, "kind-change"), ({"c": 1}, "unknown-parameter")])
def test_an_override_is_checked_like_any_layer(load, params, code):
    with pytest.raises(feesmith.ScheduleError, match=code):
        load("", params=params)


def test_extends_takes_a_list_and_a_shared_ancestor_counts_once(load):
    left, right = "extends: parent.yaml\nparams: {b: 5}", "extends: parent.yaml\nparams: {c: 6}"
    assert figures(load("extends: [left.yaml, right.yaml]", left=left, right=right)) == [1, 5, 6]


def test_a_child_may_edit_one_key_of_a_mapping_that_needs_several(load):
    schedule = load("meters: {points: {window: 7 days}}", "meters: {points: {type: number, window: 30 days}}")
    assert schedule.meters["points"].window_days == 7


def test_anchors_and_merge_keys_work(load):
    schedule = load("markets:\n  N: &n {params: {a: 8}, type: spot}\n  O: {<<: *n, type: perp}")
    assert (figures(schedule, "O")[0], schedule.market("O").type) == (8, "perp")


def test_a_rule_knows_when_it_goes_out_of_date(load):
    schedule = load("rules: {r: {body: output x = a}}")
    assert schedule.rule("r", at="2029-06-01").valid_until == datetime(2030, 1, 1, tzinfo=UTC)
    assert schedule.rule("r", at="2030-01-01").valid_until is None


def test_text_cannot_name_a_file_to_read(load, tmp_path):
    load("")
    with pytest.raises(feesmith.ScheduleError, match="unknown-parent"):
        feesmith.loads(f"format: 1\nname: posted\nextends: {tmp_path / 'parent.yaml'}")


def test_a_child_loads_though_it_has_outgrown_its_parent_s_tests(tmp_path):
    child = tmp_path / "child.yaml"
    rules = "rules: {trade: {body: charge flat = 1 USDC to vault}}"
    child.write_text(f"format: 1\nname: child\nextends: {EXAMPLE}\n{rules}")
    schedule = feesmith.load(child)
    assert schedule.quote("trade", notional=1).totals == {"USDC": 1}
    assert [verdict.passed for verdict in run_tests(schedule)] == [False] * 4


def test_a_test_s_own_figures_apply_to_it_alone():
    text = schedule_text("output y = cut", more="params: {cut: 0}")
    tested = feesmith.loads(text + "tests: [{rule: r, set: {cut: {value: 1%}}, expect: {y: 1%}}]")
    assert tested.fingerprint == feesmith.loads(text).fingerprint
    assert [verdict.passed for verdict in run_tests(tested)] == [True]


@pytest.mark.parametrize(
    ("child", "hidden"),
    [
        ("changes: [{from: 2029-01-01, params: {a: 3}}]", True),
        ("changes: [{from: 2031-01-01, params: {a: 3}}]", False),
        ("changes: [{from: 2029-01-01, markets: {M: {params: {a: 3}}}}]", True),
        ("changes: [{from: 2030-01-01, markets: {M: {params: {a: 3}}}}]", False),
        ("tables: {rows: {x: {low: 5}}}", True),
        ("tables: {rows: {x: {high: 5}}}", False),
        ("markets: {M: {tables: {rows: {x: {low: 5}}}}}", True),
        ("markets: {M: {tables: {rows: {y: {low: 5}}}}}", False),
    ],
)
def test_a_change_is_hidden_only_by_what_sets_the_same_figure_by_then(child, hidden, tmp_path):
    later = "  - {from: 2032-01-01, tables: {rows: {x: {low: 0}}}}"
    (tmp_path / "parent.yaml").write_text(f"format: 1\nname: parent{PARENT}{later}")
    (tmp_path / "child.yaml").write_text(f"format: 1\nname: child\nextends: parent.yaml\n{child}")
    assert [each.code for each in feesmith.load(tmp_path / "child.yaml").warnings] == [
        "hidden-change"
    ] * hidden
