"""Each file in mistakes/ is named for its diagnostic. `# <-` marks the line, and `# at:` gives the text."""

import re
from pathlib import Path

import pytest

import feesmith

MISTAKES = sorted(Path(__file__).with_name("mistakes").glob("*.yaml"))
ENGINE = Path(feesmith.__file__).parent


def diagnostics(path):
    try:
        return feesmith.load(path).warnings
    except feesmith.ScheduleError as error:
        return error.diagnostics


def only(name):
    (diagnostic,) = diagnostics(MISTAKES[0].with_name(f"{name}.yaml"))
    return diagnostic


@pytest.mark.parametrize("path", MISTAKES, ids=lambda path: path.stem)
def test_a_mistake_is_reported_once_at_its_line_and_column(path, tmp_path):
    text = path.read_text(encoding="utf-8")
    if path.stem == "guessed-encoding":
        path = tmp_path / path.name
        path.write_text(text, encoding="cp1252")
    first, *lines = text.splitlines()
    ((number, line),) = [pair for pair in enumerate(lines, start=2) if pair[1].endswith("# <-")]
    place = (str(path), number, line.index(first.removeprefix("# at: ")) + 1)
    found = [(each.code, each.file, each.line, each.column) for each in diagnostics(path)]
    assert found == [(path.stem.partition(".")[0], *place)]


def test_every_diagnostic_has_a_file_and_is_in_the_manual():
    raised = re.compile(r'(?:\.error|\.warning|\.fail|\.complain|\.stop|Fault|TooLarge)\(\s*"([a-z-]+)"')
    sources = [path for part in ("language", "schedule") for path in (ENGINE / part).rglob("*.py")]
    codes = {code for path in sources for code in raised.findall(path.read_text(encoding="utf-8"))}
    assert codes <= {path.stem for path in MISTAKES}
    manual = (Path(__file__).parents[2] / "docs/diagnostics.md").read_text(encoding="utf-8")
    assert {path.stem.partition(".")[0] for path in MISTAKES} == set(
        re.findall(r"^\| `([a-z-]+)`", manual, re.M)
    )


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("unknown-name", "maker"),
        ("unknown-name.call", "maker"),
        ("unknown-name.function", "value"),
        ("unknown-key", "params"),
        ("unknown-parent", "gx/mainnet"),
        ("unknown-unit", "bps"),
        ("unknown-type", "USDC"),
        ("unknown-parameter", "share"),
        ("unknown-field", "taker"),
        ("unknown-pool", "treasury"),
        ("unknown-rounding", "half_up"),
        ("unit-mismatch", "notional * 0.1%"),
    ],
)
def test_a_misspelt_name_gets_a_suggestion(name, meant):
    assert only(name).help == f"did you mean `{meant}`?"


def test_a_diagnostic_shows_its_line_underlined():
    assert only("unit-mismatch").render().splitlines()[1:] == [
        "   11 |       charge fee = notional + 0.1% round up to treasury  # <-",
        "      |                    ^^^^^^^^^^^^^^^",
        "   help: did you mean `notional * 0.1%`?",
    ]


def test_a_changed_kind_shows_both_readings():
    assert "`10%`" in only("kind-change").help
    assert "`0.1%`" in only("kind-change").help


def test_a_mixed_column_cites_the_value_that_settled_its_kind():
    with pytest.raises(feesmith.ScheduleError, match=r"a number \(`0.045` at <schedule>:5:22\), but `0.04%`"):
        feesmith.loads(
            "format: 1\nname: a\ntables:\n  t:\n    - {from: 0, fee: 0.045}\n    - {from: 1, fee: 0.04%}"
        )


def test_all_mistakes_are_found_in_one_run():
    text = """\
format: 1
name: many
colour: red
assets: {USDC: {decimals: 6}}
pools: [treasury]
params: {cap: {value: 2%, max: 1%}}
rules:
  first:
    inputs: {notional: USDC}
    body: |
      let broken = notional * * 2
      let twice = broken * 2
      let both = one + other
      charge fee = notional + cap round down to nobody
  second:
    body: output size = 1 BTC
"""
    with pytest.raises(feesmith.ScheduleError) as caught:
        feesmith.loads(text)
    assert [(each.line, each.code) for each in caught.value.diagnostics] == [
        (3, "unknown-key"),
        (6, "out-of-bounds"),
        (11, "syntax"),
        (13, "unknown-name"),
        (13, "unknown-name"),
        (14, "unit-mismatch"),
        (14, "unknown-pool"),
        (16, "unknown-unit"),
    ]
