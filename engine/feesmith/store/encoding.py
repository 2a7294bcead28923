"""Commands as JSON that gives back what was submitted.

A replay must refuse what was refused, so a decimal may not come back as text or as a float. What JSON
cannot hold is written as `{"$": [kind, content]}`.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from itertools import chain
from typing import Any

from feesmith.store.compact import compact, standard

_TAG = "$"
_PLAIN = frozenset({str, int, bool, type(None)})
_MAX_DEPTH = 32
"""Far deeper than any command looks, and shallow enough to be parsed on any stack."""
_MAX_INTEGER_BITS = 2000


def encode_commands(commands: Sequence[object]) -> str:
    # This finds the common case, flat objects of plain values, with no loop in Python.
    with suppress(TypeError, ValueError):
        values: Iterable[object] = chain.from_iterable(map(dict.values, commands))  # type: ignore[arg-type]
        if _PLAIN.issuperset(map(type, values)):
            return compact(commands)
    return standard([_tagged(command, 0) for command in commands])


def decode_commands(text: str) -> list[object]:
    commands: list[object] = json.loads(text, object_hook=_untagged if f'"{_TAG}"' in text else None)
    return commands


def digest_of(commands: Sequence[object]) -> str:
    """The same for two requests that differ only in spacing and in the order of their keys."""
    text = json.dumps([_tagged(command, 0) for command in commands], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _tagged(value: object, depth: int) -> object:
    if value is None or isinstance(value, str | float):
        return value
    if isinstance(value, int) and value.bit_length() <= _MAX_INTEGER_BITS:
        return value
    if isinstance(value, Decimal):
        return {_TAG: ["decimal", str(value)]}
    if isinstance(value, datetime):
        return {_TAG: ["time", value.isoformat()]}
    if isinstance(value, list | tuple) and depth < _MAX_DEPTH:
        return [_tagged(item, depth + 1) for item in value]
    if isinstance(value, Mapping) and depth < _MAX_DEPTH:
        fields = {
            key if isinstance(key, str) else None: item if type(item) is str else _tagged(item, depth + 1)
            for key, item in value.items()
        }
        if _TAG in fields or None in fields:
            return {_TAG: ["object", sorted(fields.items(), key=lambda field: field[0] or "")]}
        return fields
    return {_TAG: ["other", type(value).__name__]}


def _untagged(fields: dict[str, Any]) -> object:
    match fields.get(_TAG):
        case ["decimal", text]:
            return Decimal(text)
        case ["time", text]:
            return datetime.fromisoformat(text)
        case ["object", pairs]:
            return dict(pairs)
        case ["other", _]:
            return object()
    return fields
