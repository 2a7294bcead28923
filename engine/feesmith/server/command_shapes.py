"""The JSON Schema of each command, from the fields that the exchange declares for it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping

import attrs

from feesmith.exchange import decoding
from feesmith.exchange.decoding import Operation
from feesmith.exchange.operations import OPERATIONS
from feesmith.server import limits
from feesmith.server.replies import named
from feesmith.server.shapes import FLAG, TEXT, Shape, closed, described, list_of

NOT_OVER_HTTP = "upgrade"

_AMOUNT: Shape = {"type": ["string", "number"], "description": "In whole units. A number is read exactly."}
_TIME: Shape = {"type": ["string", "number"], "description": "ISO 8601, or Unix seconds."}
_BY_READER: Mapping[Callable[[object], object], Shape] = {
    decoding.read_amount: _AMOUNT,
    decoding.read_rate: described(_AMOUNT, "Such as `0.1%` or `10 bps`; a bare number is a fraction."),
    decoding.read_whole: {"type": ["integer", "string"]},
    decoding.read_time: _TIME,
    decoding.read_flag: FLAG,
    decoding.read_object: {"type": "object"},
}
_BY_KEY: Mapping[str, Shape] = {
    "outputs": list_of(closed({"to": TEXT, "asset": TEXT, "amount": _AMOUNT}, {})),
    "side": {"enum": ["buy", "sell"]},
    "tif": {"enum": ["GTE", "IOC"]},
}


def _command(op: str, operation: Operation) -> Shape:
    required: dict[str, Shape] = {"op": {"const": op}}
    optional: dict[str, Shape] = {}
    for key, field in operation.fields.items():
        shape = _BY_KEY.get(key) or _BY_READER.get(field.metadata["reader"], TEXT)
        (required if field.default is attrs.NOTHING else optional)[key] = shape
    shape = closed(required, {**optional, "time": _TIME, "allow_time_jump": FLAG})
    return named(
        op.title().replace("_", "") + "Command", described(shape, inspect.getdoc(operation.command) or "")
    )


_COMMAND = named(
    "Command", {"oneOf": [_command(op, each) for op, each in OPERATIONS.items() if op != NOT_OVER_HTTP]}
)
COMMANDS: Shape = {"oneOf": [_COMMAND, {**list_of(_COMMAND), "maxItems": limits.MAX_BATCH}]}
