"""Long text in a journal's row is a zlib blob: events repeat themselves, and a short write flushes sooner."""

from __future__ import annotations

import zlib

try:
    # It comes with the `server` extra, and writes the same format in a third of the time.
    from isal.isal_zlib import compress
except ImportError:
    from zlib import compress

_LONGEST_PLAIN = 4096


def packed(value: object) -> object:
    return compress(value.encode(), 1) if isinstance(value, str) and len(value) > _LONGEST_PLAIN else value


def unpacked(value: object) -> object:
    return zlib.decompress(value).decode() if isinstance(value, bytes) else value
