"""JSON Schemas of the requests. The readers take their lists of known fields from these."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from feesmith.server import limits

Shape = Mapping[str, Any]

TEXT: Shape = {"type": "string"}
WHOLE: Shape = {"type": "integer"}
FLAG: Shape = {"type": "boolean"}
VALUE: Shape = {"type": ["string", "number", "boolean", "null"], "description": "A number is read exactly."}
TIME: Shape = {"type": ["string", "integer", "null"], "description": "ISO 8601, or Unix seconds."}


def described(shape: Shape, description: str) -> Shape:
    return {**shape, "description": description}


def nullable(shape: Shape) -> Shape:
    return {"anyOf": [shape, {"type": "null"}]}


def list_of(shape: Shape) -> Shape:
    return {"type": "array", "items": shape}


def map_of(shape: Shape) -> Shape:
    return {"type": "object", "additionalProperties": shape}


def record(required: Mapping[str, Shape], optional: Mapping[str, Shape] | None = None) -> Shape:
    """An object in a reply, to which a later release may add fields."""
    return {"type": "object", "properties": {**required, **(optional or {})}, "required": list(required)}


def closed(required: Mapping[str, Shape], optional: Mapping[str, Shape]) -> Shape:
    """An object in a request."""
    return {**record(required, optional), "additionalProperties": False}


_NAME = described(TEXT, "A served schedule's name.")
_SUBJECT = {
    "schedule": _NAME,
    "text": described(TEXT, "A schedule's YAML. With `schedule`, it stands in for that one's own file."),
    "files": described(map_of(TEXT), "With `schedule`: new text for some of its files, by name."),
    "set": described(map_of(VALUE), "Overrides of parameters."),
}
_PLACE = {"market": nullable(TEXT), "at": TIME}
_CALL = {"inputs": map_of(VALUE), **_PLACE}
_QUOTE = {"schedule": _NAME, "rule": TEXT, **_CALL, "explain": FLAG}


def _about_a_schedule(required: Mapping[str, Shape], optional: Mapping[str, Shape]) -> Shape:
    return described(closed(required, {**_SUBJECT, **optional}), "It needs `schedule`, `text` or both.")


SUBJECT = _about_a_schedule({}, {})
_SIDE: Shape = {"anyOf": [_NAME, SUBJECT]}

QUOTE_REQUEST = _about_a_schedule({"rule": TEXT}, {**_CALL, "explain": FLAG})
BATCH_ITEM = closed({}, _QUOTE)
BATCH_REQUEST = described(
    closed({"quotes": {**list_of(BATCH_ITEM), "maxItems": limits.MAX_BATCH}}, _QUOTE),
    "The fields beside `quotes` are defaults for each of them.",
)
CHECK_REQUEST = _about_a_schedule({}, _PLACE)
DIFF_REQUEST = closed({"old": _SIDE, "new": _SIDE}, {"at": TIME, "new_at": TIME})
CURVE_REQUEST = _about_a_schedule(
    {"rule": TEXT, "input": described(TEXT, "The input on the horizontal axis.")},
    {
        **_CALL,
        "baseline": described(_SIDE, "A second schedule, to plot over the same range."),
        "start": VALUE,
        "end": VALUE,
        "points": WHOLE,
        "scale": {"enum": ["linear", "log", None]},
        "per": described(nullable(TEXT), "The input that effective rates are taken of."),
    },
)
