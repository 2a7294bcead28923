"""What can go wrong with a store's file."""

from __future__ import annotations

import sqlite3
from pathlib import Path

from feesmith.errors import FeesmithError


class StoreError(FeesmithError):
    """A store that cannot be opened, read or written. `code` is stable; `message` is for people."""

    code: str
    message: str

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def damaged(path: Path, reason: str) -> StoreError:
    return StoreError("store_damaged", f"{path} is damaged: {reason}. Keep it as it is, and restore a backup")


def closed(path: Path) -> StoreError:
    return StoreError("store_closed", f"{path} has been closed")


def primary_code(error: Exception) -> int | None:
    """None if the error arose in Python's wrapper rather than in SQLite."""
    code: int | None = getattr(error, "sqlite_errorcode", None)
    return None if code is None else code & 0xFF


def unreadable(path: Path, error: Exception) -> StoreError:
    code = primary_code(error)
    if code == sqlite3.SQLITE_NOTADB:
        return StoreError("store_damaged", f"{path} is damaged, or is not a Feesmith store")
    if isinstance(error, sqlite3.ProgrammingError):
        return closed(path)
    if code is None:
        # Python's own message would quote the row, and so put balances in a log.
        return damaged(path, "some of its text is not UTF-8")
    # The statements are fixed, so a missing table or column is the file's fault.
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
        return damaged(path, ascii(str(error)[:200])[1:-1])
    return StoreError("store_unavailable", f"cannot read {path}: {error}")
