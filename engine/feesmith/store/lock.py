"""Keeps a second writer out of a store."""

from __future__ import annotations

import os
import sqlite3
from pathlib import Path

from feesmith.store.errors import StoreError, primary_code


class WriterLock:
    """An open transaction on an empty database beside the store.

    SQLite's locks work on every system and between threads, and end with the process, however it ends.
    The store's own file is left unlocked so that it can be verified and backed up while in use.
    """

    def __init__(self, path: Path) -> None:
        connection = None
        try:
            connection = sqlite3.connect(
                f"{os.path.realpath(path)}-lock", timeout=0, isolation_level=None, check_same_thread=False
            )
            connection.execute("PRAGMA journal_mode = MEMORY")
            connection.execute("BEGIN IMMEDIATE")
        except sqlite3.Error as error:
            if connection:
                connection.close()
            if primary_code(error) == sqlite3.SQLITE_BUSY:
                message = f"{path} is locked: it is in use by another writer, and a store can have only one"
                raise StoreError("store_locked", message) from None
            raise StoreError("store_unavailable", f"cannot write beside {path}: {error}") from None
        self._connection = connection

    def release(self) -> None:
        # The file stays: were it removed, two writers could each lock a file of that name.
        self._connection.close()
