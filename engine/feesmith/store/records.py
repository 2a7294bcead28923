"""The rows of a store, format 1. Every later release must read them as they are written here."""

from __future__ import annotations

import json
from typing import Any, ClassVar, TypeAlias

from attrs import frozen

from feesmith.schedule.bundle import Bundle
from feesmith.schedule.loader import load_bundle
from feesmith.schedule.schedule import Schedule
from feesmith.store.encoding import decode_commands

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"FEES")

TABLES = (
    """CREATE TABLE journal (
        seq INTEGER PRIMARY KEY, last_seq INTEGER NOT NULL, key TEXT, digest TEXT,
        commands TEXT NOT NULL, events TEXT NOT NULL, checksum INTEGER NOT NULL)""",
    "CREATE UNIQUE INDEX journal_keys ON journal (key) WHERE key IS NOT NULL",
    """CREATE TABLE schedules (
        seq INTEGER NOT NULL, fingerprint TEXT NOT NULL, bundle TEXT NOT NULL, checksum INTEGER NOT NULL)""",
    "CREATE TABLE snapshots (seq INTEGER PRIMARY KEY, state TEXT NOT NULL, checksum INTEGER NOT NULL)",
)

Event: TypeAlias = dict[str, Any]


@frozen
class Entry:
    """One request: its commands, and for each of them a list of events, numbered `seq` to `last_seq`."""

    table: ClassVar[str] = "journal"
    seq: int
    last_seq: int
    key: str | None
    digest: str | None
    commands: str
    events: str

    def answers(self) -> list[list[Event]]:
        answers: list[list[Event]] = json.loads(self.events)
        return answers

    def steps(self) -> list[tuple[object, list[Event]]]:
        return list(zip(decode_commands(self.commands), self.answers(), strict=True))


@frozen
class StoredSchedule:
    """A schedule that priced the events after `seq`, with the full text of its files."""

    table: ClassVar[str] = "schedules"
    seq: int
    fingerprint: str
    bundle: str

    def files(self) -> Bundle:
        return Bundle.from_json(json.loads(self.bundle))

    def load(self) -> Schedule:
        return load_bundle(self.files())


@frozen
class Snapshot:
    """The exchange just after event `seq`."""

    table: ClassVar[str] = "snapshots"
    seq: int
    state: str


Record: TypeAlias = Entry | StoredSchedule | Snapshot
