"""A file as people save it, or spell it, is the same schedule."""

import codecs
import json

import jsonschema
import pytest
import yaml

import feesmith
from feesmith.language.diagnostics import Report
from feesmith.language.source import Source
from feesmith.schedule.nodes import to_plain
from feesmith.schedule.structure import conforms, schema_for, schema_text
from feesmith.schedule.verdicts import run_tests
from feesmith.schedule.yaml_reader import read_yaml
from tests.schedules import EXAMPLE, ROOT

TEXT = EXAMPLE.read_text() + "# caf\xe9\n"
FINGERPRINT = feesmith.load(EXAMPLE).fingerprint


def edited(old, new):
    assert old in TEXT
    return TEXT.replace(old, new)


SAME = {
    "bom": codecs.BOM_UTF8 + TEXT.encode(),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 unmarked": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "code page": TEXT.encode("cp1252"),
    "crlf": edited("\n", "\r\n").encode(),
    "cr": edited("\n", "\r").encode(),
    "no-break spaces": edited(" ", "\xa0").encode(),
    "spaced percent": edited("20%", "20 %").encode(),
    "other unit": edited("10 bps, max", "0.1%, max").encode(),
    "quoted": edited("20%", '"20%"').encode(),
    "body spacing": edited("notional * fee_rate", "( notional*fee_rate ) # why\n       ").encode(),
    "labels": edited("maker-taker", "other").replace("What one", "All one").encode(),
    "key order": yaml.safe_dump(yaml.load(TEXT, yaml.BaseLoader), sort_keys=True).encode(),
    "json": json.dumps(yaml.load(TEXT, yaml.BaseLoader)).encode(),
    "idle change": edited(
        "changes:", "changes:\n  - {from: 2050-01-01, params: {vault_share: 20%}}"
    ).encode(),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_schedule_has_the_same_fingerprint_and_passes_its_tests(name, tmp_path):
    (tmp_path / "saved.yaml").write_bytes(SAME[name])
    schedule = feesmith.load(tmp_path / "saved.yaml")
    assert schedule.fingerprint == FINGERPRINT
    assert [verdict.passed for verdict in run_tests(schedule)] == [True] * 4


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.024%", "0.025%"),
        ("from: 5_000_000", "above: 5_000_000"),
        ("round up", "round down"),
        ("builder_cap: 5 bps", "builder_cap: 6 bps"),
        ("from: 2099-01-01", "from: 2099-01-02"),
        ("bool = false", "bool = true"),
        ("decimals: 6", "decimals: 7"),
    ],
)
def test_any_change_of_meaning_changes_the_fingerprint(old, new):
    assert feesmith.loads(edited(old, new)).fingerprint != FINGERPRINT


def test_the_fingerprint_is_stable_from_release_to_release():
    assert FINGERPRINT == "v1:eb12d0b997c823e1f72f179dbeb261162fb30afecfbc3c5cd2a05e374cd9a6ab"


def test_positions_count_characters_not_bytes():
    with pytest.raises(feesmith.ScheduleError, match=":3:22: "):
        feesmith.loads("format: 1\r\nname: \u20ac\U0001f600\r\nparams: {\xe9t\xe9: 1, \xe9t: 1 XYZ}\r\n")


SCHEMA = json.loads(schema_text())
FILES = [*ROOT.glob("schedules/**/*.yaml"), *ROOT.glob("examples/**/*.yaml")]


def test_an_editor_finds_no_fault_in_our_schedules():
    class AsAnEditorReads(yaml.SafeLoader):
        """YAML 1.2 has no dates."""

    AsAnEditorReads.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    for path in FILES:
        jsonschema.validate(json.loads(json.dumps(yaml.load(path.read_bytes(), AsAnEditorReads))), SCHEMA)


@pytest.mark.parametrize(
    "schema", [schema_for(merged=False), schema_for(merged=True)], ids=["file", "merged"]
)
def test_the_quick_verdict_is_jsonschemas(schema):
    validator, verdicts = jsonschema.Draft202012Validator(schema), set()
    for path in [*FILES, *ROOT.glob("tests/schedule/mistakes/*.yaml")]:
        if not path.name.startswith(("yaml-syntax", "too-deep")):
            root = read_yaml(Source("file", path.read_text(encoding="utf-8")), Report())
            assert conforms(root, schema) == validator.is_valid(to_plain(root))
            verdicts.add(conforms(root, schema))
    assert verdicts == {True, False}


def subschemas(schema):
    yield schema
    inner = [*schema.get("properties", {}).values(), *schema.get("$defs", {}).values()]
    for each in [*inner, schema.get("items"), schema.get("additionalProperties")]:
        if isinstance(each, dict):
            yield from subschemas(each)


def test_every_key_has_hover_text_and_uses_only_what_the_quick_verdict_knows():
    known = {"type", "enum", "$ref", "items", "properties", "additionalProperties", "required"}
    for schema in subschemas(SCHEMA):
        assert schema.keys() <= known | {
            "description",
            "title",
            "$schema",
            "$defs",
            "$comment",
            "requiredOnceMerged",
        }
        assert all(each["description"] for each in schema.get("properties", {}).values())
