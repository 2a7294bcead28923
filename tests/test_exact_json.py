import json

import pytest

from feesmith.exact_json import MAX_DEPTH, parse_json


def nested(depth, inside=""):
    return "[" * depth + inside + "]" * depth


@pytest.mark.parametrize(
    "text",
    [
        nested(MAX_DEPTH),
        json.dumps([{"a": []}] * 500),
        json.dumps("[" * 500),
        json.dumps(['\\"' + "{" * 500]),
    ],
    ids=["at the limit", "wide", "brackets in text", "after an escaped quote"],
)
def test_only_real_nesting_counts_as_depth(text):
    assert parse_json(text) == json.loads(text)


@pytest.mark.parametrize(
    "text",
    [nested(MAX_DEPTH + 1), '{"a":' * 200_000, nested(60, json.dumps("]" * 60 + "\\") + "," + nested(60))],
    ids=["past the limit", "never closed", "hidden by text"],
)
def test_deep_nesting_is_refused_before_it_is_parsed(text):
    with pytest.raises(ValueError, match=f"more than {MAX_DEPTH} deep"):
        parse_json(text)
