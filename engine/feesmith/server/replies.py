"""JSON Schemas of the replies. Those in `NAMED` are the document's components."""

from __future__ import annotations

from feesmith.server.shapes import FLAG, TEXT, WHOLE, Shape, described, list_of, map_of, nullable, record

NAMED: dict[str, Shape] = {}


def named(name: str, shape: Shape) -> Shape:
    NAMED[name] = shape
    return {"$ref": f"#/components/schemas/{name}"}


def _texts(*names: str) -> dict[str, Shape]:
    return dict.fromkeys(names, TEXT)


def _numbers(*names: str) -> dict[str, Shape]:
    return dict.fromkeys(names, _NUMBER)


_NUMBER = named("Decimal", {**TEXT, "pattern": r"^-?[0-9]+(\.[0-9]+)?$", "description": "An exact number."})
_MAYBE_TEXT = nullable(TEXT)
_OBJECT: Shape = {"type": "object"}
_AMOUNTS = map_of(_NUMBER)
_PLACE = {"market": _MAYBE_TEXT, "at": _MAYBE_TEXT}

_DIAGNOSTIC = named(
    "Diagnostic",
    record(
        {
            **_texts("file", "code", "message"),
            **dict.fromkeys(("line", "column", "length"), WHOLE),
            "severity": {"enum": ["error", "warning"]},
            "help": _MAYBE_TEXT,
        }
    ),
)
_STEP = named(
    "Step", record({**_texts("kind", "name", "value", "note", "file"), "line": WHOLE, "depth": WHOLE})
)
_PROBLEM = named(
    "Problem",
    record(
        {"code": described(TEXT, "Stable."), "message": described(TEXT, "For people.")},
        {
            "input": described(TEXT, "The input at fault."),
            "rejected": described(FLAG, "True if `code` is a rule's or the exchange's own."),
            "diagnostics": list_of(_DIAGNOSTIC),
            "explanation": list_of(_STEP),
        },
    ),
)
ERROR = named("Error", record({"error": _PROBLEM}))

QUOTE = named(
    "Quote",
    record(
        {
            **_texts("schedule", "fingerprint", "rule", "at"),
            "market": _MAYBE_TEXT,
            "charges": list_of(record({**_texts("name", "asset"), "amount": _NUMBER, "shares": _AMOUNTS})),
            "totals": _AMOUNTS,
            "outputs": map_of({"type": ["string", "boolean"]}),
        },
        {"explanation": list_of(_STEP)},
    ),
)
BATCH = record({"results": list_of({"oneOf": [QUOTE, ERROR]})})

_INPUT = record(
    {**_texts("name", "type", "doc"), "choices": list_of(TEXT), "default": _MAYBE_TEXT, "meter": FLAG}
)
_RULE = named(
    "Rule",
    record(
        {
            "doc": TEXT,
            "inputs": list_of(_INPUT),
            "fields": list_of(TEXT),
            "sample": described(map_of(TEXT), "Inputs to try it with."),
            "example": nullable(record({"name": TEXT, "inputs": map_of(TEXT), **_PLACE})),
        }
    ),
)
_LABELS = {**_texts("name", "description", "fingerprint"), "rules": map_of(_RULE)}
_SUMMARY = {
    **_LABELS,
    "assets": map_of(record({"decimals": WHOLE})),
    "pools": list_of(TEXT),
    **dict.fromkeys(("params", "meters", "markets"), map_of(_OBJECT)),
    "tables": _OBJECT,
    "changes": list_of(record(_texts("from", "note"))),
}
SCHEDULES = record({"schedules": list_of(record({**_LABELS, "markets": list_of(TEXT)}))})
SCHEDULE = record({**_SUMMARY, **_texts("file", "text"), "files": list_of(record(_texts("name", "text")))})

_TEST = record(
    {
        **_texts("name", "rule", "file"),
        **_PLACE,
        "line": WHOLE,
        "given": map_of(TEXT),
        "set": map_of(TEXT),
        "rejected": _MAYBE_TEXT,
        "passed": FLAG,
        "failures": list_of(record({**_texts("message", "file"), "line": WHOLE})),
    }
)
CHECK = named(
    "Check",
    record(
        {
            "ok": described(FLAG, "Whether the schedule loads."),
            "file": described(TEXT, "What the diagnostics call its own file."),
            "fingerprint": _MAYBE_TEXT,
            "diagnostics": list_of(_DIAGNOSTIC),
            "tests": list_of(_TEST),
            "passed": WHOLE,
            "failed": WHOLE,
            "summary": nullable(record(_SUMMARY)),
        }
    ),
)

_SIDE = record(_texts("name", "fingerprint", "at"))
DIFF = named(
    "Diff",
    record(
        {
            "old": _SIDE,
            "new": _SIDE,
            "summary": list_of(TEXT),
            "changes": list_of(
                record({**_texts("path", "kind", "before_text", "after_text"), "before": {}, "after": {}})
            ),
            "examples": list_of(
                record({**_texts("rule", "label"), "inputs": map_of(TEXT), "results": list_of(_OBJECT)})
            ),
            "unchanged": map_of(list_of(TEXT)),
        }
    ),
)
_CURVE = named(
    "Curve",
    record(
        {
            **_texts("rule", "scale"),
            **_numbers("start", "end"),
            "input": record(_texts("name", "type", "unit", "one")),
            "series": list_of(record({**_texts("key", "kind", "label", "unit", "one"), "per": _MAYBE_TEXT})),
            "points": list_of(
                record({"x": _NUMBER, "values": _AMOUNTS, "rates": _AMOUNTS, "rejected": _MAYBE_TEXT})
            ),
            "breaks": list_of(record({**_texts("kind", "label"), **_numbers("x", "below", "above")})),
            "rejected": list_of(record({**_numbers("from", "to"), **_texts("code", "message")})),
            "complete": FLAG,
        }
    ),
)
CURVES = named("Curves", {"allOf": [_CURVE, record({"baseline": nullable(_CURVE)})]})

_EVENT = named(
    "Event",
    described(
        record(
            {"event": TEXT, "seq": WHOLE, "time": TEXT},
            {
                **_texts("state", "buy", "sell", "order", "charge", "fingerprint", "code", "message"),
                **_numbers("price", "quantity", "amount", "due"),
                "shares": _AMOUNTS,
            },
        ),
        "`event` names the kind, such as `order`, `trade`, `fee` or `rejected`; the rest depends on it.",
    ),
)
EVENTS = record({"events": list_of(_EVENT)})
PAGE = record(
    {
        "events": list_of(_EVENT),
        "next": described(WHOLE, "The `after` of the next page."),
        "more": described(FLAG, "Whether that page has events already."),
    }
)
STATE = record(
    {
        "accounts": map_of(map_of(record(_numbers("free", "locked")))),
        "pools": map_of(_AMOUNTS),
        "markets": map_of(record(_numbers("last_price", "tick_size", "lot_size"))),
    }
)
_ORDER = {
    **_texts("id", "state", "market", "account", "side", "tif"),
    **_numbers("price", "quantity", "filled"),
}
ORDERS = record({"orders": list_of(record(_ORDER, {"builder": TEXT}))})

HEALTH = record(
    {
        "status": {"enum": ["ok", "degraded"]},
        "schedules": list_of(record(_texts("name", "fingerprint"), {"error": _PROBLEM})),
    },
    {"exchange": record({"seq": WHOLE}, {"error": _PROBLEM})},
)
