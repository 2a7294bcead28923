"""Frames set aside on disk, so that a long history never has to fit in memory."""

import io
import tempfile
from collections.abc import Iterator
from typing import Self

import polars as pl

from feesmith.errors import InputError

Key = tuple[int, ...]


def pack(frame: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    # The oldest layout copies only the text in use; a slice of the newer one drags its parent's along.
    frame.write_ipc_stream(buffer, compression="lz4", compat_level=pl.CompatLevel.oldest())
    return buffer.getvalue()


def unpack(packed: bytes) -> pl.DataFrame:
    return pl.read_ipc_stream(io.BytesIO(packed))


class Spool:
    """Packed frames filed under keys, in one temporary file."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._places: dict[Key, list[tuple[int, int]]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, key: Key, packed: bytes) -> None:
        try:
            self._places.setdefault(key, []).append((self._file.seek(0, io.SEEK_END), len(packed)))
            self._file.write(packed)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"cannot write to {tempfile.gettempdir()}: {error.strerror}; set TMPDIR to a folder with room"
            ) from None

    def keys(self) -> list[Key]:
        return sorted(self._places)

    def read(self, key: Key) -> Iterator[bytes]:
        """What was added under the key, in order."""
        for offset, size in self._places.get(key, ()):
            self._file.seek(offset)
            yield self._file.read(size)
