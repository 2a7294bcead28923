"""Writes the engine's own JSON, which is most of the cost of a durable command."""

from __future__ import annotations

import json
from contextlib import suppress

standard = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode

try:
    from orjson import dumps
except ImportError:
    dumps = None  # type: ignore[assignment]


def compact(data: object) -> str:
    """orjson comes with the `server` extra. It refuses integers past 64 bits, and lone surrogates."""
    if dumps is not None:
        with suppress(TypeError):
            return dumps(data).decode()
    return standard(data)
