"""A store's SQLite file. Each row carries a checksum, as SQLite does not notice changed content."""

from __future__ import annotations

import os
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from attrs import astuple

from feesmith.store.errors import StoreError, damaged, primary_code, unreadable
from feesmith.store.packing import packed, unpacked
from feesmith.store.records import APPLICATION_ID, FORMAT, TABLES, Entry, Record, Snapshot, StoredSchedule

R = TypeVar("R", Entry, Snapshot, StoredSchedule)

_LOG_BYTES_KEPT = 16_000_000
_ENTRIES_AT_ONCE = 32


def _checksum(values: Iterable[object]) -> int:
    checksum = 0
    for value in values:
        content = value if isinstance(value, bytes) else str(value).encode()
        checksum = zlib.crc32(b"\0", zlib.crc32(content, checksum))
    return checksum


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    uri = f"{path.resolve().as_uri()}?mode={mode}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)


def _size(path: str | Path) -> int:
    return os.path.getsize(path) if os.path.exists(path) else 0


def is_blank(path: Path) -> bool:
    """Whether there is no store here yet. Only the holder of the writer's lock may ask."""
    real = os.path.realpath(path)
    if _size(real) and _size(f"{real}-journal"):
        # A crash while the file was being created, opened or closed: reading it as a writer undoes that.
        with suppress(sqlite3.Error), closing(_connect(path, "rw")) as connection:
            connection.execute("PRAGMA schema_version")
    if not _size(real) and _size(f"{real}-wal"):
        raise damaged(path, "it is missing or empty, but its log (the `-wal` file) is not")
    return not _size(real)


class Database:
    def __init__(self, path: Path, *, writable: bool = False) -> None:
        self.path = path
        self._has_log = False
        try:
            self._connection = _connect(path, "rwc" if writable else "ro")
        except sqlite3.Error as error:
            raise StoreError("store_unavailable", f"cannot open {path}: {error}") from None

    def create(self, *records: Record) -> None:
        with self.transaction():
            marks = (f"PRAGMA application_id = {APPLICATION_ID}", f"PRAGMA user_version = {FORMAT}")
            for statement in (*marks, *TABLES):
                self._connection.execute(statement)
            for record in records:
                self.add(record)

    def start_log(self) -> None:
        """From here a commit is one append and one flush, and readers do not hold it up."""
        with self._as_write():
            for setting in (
                "journal_mode = WAL",
                "synchronous = FULL",
                "fullfsync = ON",
                f"journal_size_limit = {_LOG_BYTES_KEPT}",
            ):
                self._connection.execute(f"PRAGMA {setting}")
        self._has_log = True

    def close(self) -> None:
        if self._has_log:
            # At rest a store is one file, which can be copied, or read from a read-only disk.
            with suppress(sqlite3.Error):
                self._connection.execute("PRAGMA busy_timeout = 0")
                self._connection.execute("PRAGMA journal_mode = DELETE")
        self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of it is on disk when this ends, or none of it is."""
        with self._as_write():
            try:
                self._connection.execute("BEGIN IMMEDIATE")
                yield
                self._connection.execute("COMMIT")
            except BaseException as error:
                with suppress(sqlite3.Error):
                    self._connection.rollback()
                if isinstance(error, sqlite3.Error) and self._has_log:
                    self._erase_refused_commit()
                raise

    def _erase_refused_commit(self) -> None:
        """If only the flush failed, the log holds a whole commit, which a restart would honour.

        A commit that changes nothing is written over it. Emptying the log then frees room on a full disk.
        """
        for statement in (f"PRAGMA user_version = {FORMAT}", "PRAGMA wal_checkpoint(TRUNCATE)"):
            with suppress(sqlite3.Error):
                self._connection.execute(statement)

    @contextmanager
    def _as_write(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if primary_code(error) == sqlite3.SQLITE_CORRUPT:
                raise unreadable(self.path, error) from None
            message = f"cannot write to {self.path}: {error}; nothing was applied"
            raise StoreError("write_failed", message) from None

    def add(self, record: Record) -> None:
        values = astuple(record, recurse=False)
        if isinstance(record, Entry):
            values = tuple(map(packed, values))
        marks = "?, " * len(values)
        self._connection.execute(
            f"INSERT INTO {record.table} VALUES ({marks}?)", (*values, _checksum(values))
        )

    def replace_snapshot(self, snapshot: Snapshot) -> None:
        """The one at 0 stays: a replay starts from it."""
        self._connection.execute("DELETE FROM snapshots WHERE seq > 0")
        self.add(snapshot)

    def check_format(self) -> None:
        if self._rows("PRAGMA application_id") != [(APPLICATION_ID,)]:
            raise StoreError("store_damaged", f"{self.path} is damaged, or is not a Feesmith store")
        [(version,)] = self._rows("PRAGMA user_version")
        if version > FORMAT:
            message = f"{self.path} has format version {version}, and this release reads up to {FORMAT}"
            raise StoreError("store_too_new", f"{message}; it needs a later Feesmith")
        if version < 1:
            raise damaged(self.path, "it has no format version")
        self._check_length()

    def _check_length(self) -> None:
        """SQLite reads what is missing of a last page as zeros. With a log, a page may be unfinished."""
        real = os.path.realpath(self.path)
        [(page_bytes,)] = self._rows("PRAGMA page_size")
        if _size(real) % page_bytes and not _size(f"{real}-wal"):
            raise damaged(self.path, "it has been cut short, or added to")

    def check_everything(self) -> None:
        """Reads the whole file."""
        [(verdict,)] = self._rows("PRAGMA integrity_check(1)")
        if verdict != "ok":
            raise damaged(self.path, verdict.splitlines()[-1])
        self.schedules()
        self.snapshots()
        for _ in self.entries(after=0):
            pass

    def schedules(self) -> list[StoredSchedule]:
        return self._select(StoredSchedule, "ORDER BY rowid")

    def schedule_at(self, seq: int) -> StoredSchedule:
        for schedule in self._select(StoredSchedule, "WHERE seq <= ? ORDER BY rowid DESC LIMIT 1", seq):
            return schedule
        raise damaged(self.path, "its schedule is missing")

    def snapshots(self) -> list[Snapshot]:
        """The first and the latest."""
        snapshots = self._select(Snapshot, "ORDER BY seq")
        if not snapshots or snapshots[0].seq != 0:
            raise damaged(self.path, "its first snapshot is missing")
        if snapshots[-1].seq > self.last_seq():
            raise damaged(self.path, "the end of its journal is missing")
        return snapshots

    def last_seq(self) -> int:
        return max((entry.last_seq for entry in self._select(Entry, "ORDER BY seq DESC LIMIT 1")), default=0)

    def entry_for(self, key: str) -> Entry | None:
        return next(iter(self._select(Entry, "WHERE key = ?", key)), None)

    def entries(self, after: int) -> Iterator[Entry]:
        """From the one that holds the next event. No read stays open, as that would make the log grow."""
        [(start,)] = self._rows("SELECT coalesce(max(seq), 1) FROM journal WHERE seq <= ?", after + 1)
        count = 1
        while entries := self._select(Entry, "WHERE seq >= ? ORDER BY seq LIMIT ?", start, count):
            for entry in entries:
                if entry.seq != start:
                    raise damaged(self.path, f"event {start} is missing from its journal")
                start = entry.last_seq + 1
                if entry.last_seq > after:
                    yield entry
            count = min(2 * count, _ENTRIES_AT_ONCE)

    def _select(self, kind: type[R], clause: str, *arguments: object) -> list[R]:
        records = []
        for *values, checksum in self._rows(f"SELECT * FROM {kind.table} {clause}", *arguments):
            if checksum != _checksum(values):
                raise damaged(
                    self.path, f"a row of `{kind.table}` (seq {values[0]!r:.20}) fails its checksum"
                )
            fields: Iterable[Any] = map(unpacked, values)
            records.append(kind(*fields))
        return records

    def _rows(self, statement: str, *arguments: object) -> list[Any]:
        try:
            return self._connection.execute(statement, arguments).fetchall()
        except (sqlite3.Error, UnicodeError) as error:
            raise unreadable(self.path, error) from None
