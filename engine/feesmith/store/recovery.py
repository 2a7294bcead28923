"""From a store's rows back to its exchange. No rule runs, so history opens as it happened."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from attrs import define

from feesmith.errors import InputError, ScheduleError
from feesmith.exchange import Exchange
from feesmith.store.database import Database
from feesmith.store.errors import StoreError
from feesmith.store.records import Entry, Snapshot

if TYPE_CHECKING:
    from feesmith.exchange.matchers.protocol import Matcher

MIN_TAIL_BYTES = 4_000_000
TAIL_PER_SNAPSHOT = 16


@define
class Tail:
    """The journal since the latest snapshot, which is what a start-up must redo."""

    snapshot_bytes: int
    bytes: int = 0

    def add(self, entry: Entry) -> None:
        self.bytes += len(entry.commands) + len(entry.events)

    @property
    def is_long(self) -> bool:
        """Measured against the state, so snapshots take a fixed part of the time however large it grows."""
        return self.bytes >= max(MIN_TAIL_BYTES, TAIL_PER_SNAPSHOT * self.snapshot_bytes)


@contextmanager
def reading_history(database: Database) -> Iterator[None]:
    """For rows that passed their checksums, and yet do not fit."""
    try:
        yield
    except (InputError, ScheduleError) as error:
        raise StoreError("store_unreadable", f"cannot open the history in {database.path}: {error}") from None


def restore(database: Database, snapshot: Snapshot, matcher: str | Matcher | None) -> Exchange:
    state = json.loads(snapshot.state)
    with reading_history(database):
        schedule = database.schedule_at(snapshot.seq).load()
        chosen = state["matcher"]
        if matcher is not None and not _is_same(matcher, chosen or schedule.policy.exchange.matcher):
            raise InputError("it was made with another matcher, and keeps that one")
        return Exchange.restore(schedule, state, matcher if isinstance(chosen, dict) else None)


def _is_same(matcher: str | Matcher, recorded: object) -> bool:
    return matcher == recorded if isinstance(matcher, str) else isinstance(recorded, dict)


def recover(database: Database, matcher: str | Matcher | None) -> tuple[Exchange, Tail]:
    snapshot = database.snapshots()[-1]
    exchange, tail = restore(database, snapshot, matcher), Tail(len(snapshot.state))
    with reading_history(database):
        for entry in database.entries(after=snapshot.seq):
            tail.add(entry)
            for command, events in entry.steps():
                exchange.reapply(command, events)
    return exchange, tail
