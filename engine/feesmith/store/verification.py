"""Runs a store's whole journal afresh, and compares the events with those on record."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

from attrs import asdict, frozen

from feesmith.errors import InputError
from feesmith.exchange import Exchange
from feesmith.store.database import Database
from feesmith.store.records import Event, StoredSchedule
from feesmith.store.recovery import reading_history, restore

if TYPE_CHECKING:
    from feesmith.exchange.matchers.protocol import Matcher

MAX_MISMATCHES = 100
"""Each one costs a copy of the state, so the comparison stops here."""

_FINGERPRINT_KEYS = ("fingerprint", "before", "after")


@frozen
class Mismatch:
    """The first event of a command that now comes out differently. None is an event that is absent."""

    seq: int
    recorded: Event | None
    replayed: Event | None


@frozen
class Era:
    """A schedule, and the event after which it applied."""

    seq: int
    name: str
    fingerprint: str


@frozen
class Replay:
    commands: int
    events: int
    schedules: tuple[Era, ...]
    mismatches: tuple[Mismatch, ...]
    snapshot_agrees: bool
    """Whether the latest snapshot holds the state that the recorded events lead to."""

    @property
    def ok(self) -> bool:
        return self.snapshot_agrees and not self.mismatches

    def to_dict(self) -> dict[str, object]:
        return {"ok": self.ok, **asdict(self)}


def _open(path: str | os.PathLike[str]) -> closing[Database]:
    if not os.path.isfile(path):
        raise InputError(f"there is no store at {os.fspath(path)}")
    return closing(Database(Path(path)))


def stored_schedules(path: str | os.PathLike[str]) -> list[StoredSchedule]:
    with _open(path) as database:
        database.check_format()
        return database.schedules()


def replay(path: str | os.PathLike[str], matcher: Matcher | None = None) -> Replay:
    """Verify a store without writing to it. It may be in use: what is added meanwhile is left out."""
    with _open(path) as database, reading_history(database):
        database.check_format()
        database.check_everything()
        snapshots, end = database.snapshots(), database.last_seq()
        schedules = [(stored, stored.load()) for stored in database.schedules()]
        fingerprints = {stored.fingerprint: schedule.fingerprint for stored, schedule in schedules}
        # One exchange follows the record and one runs the rules, so a difference does not spread.
        recorded, fresh = (restore(database, snapshots[0], matcher) for _ in range(2))
        saved = restore(database, snapshots[-1], matcher)
        commands, snapshot_agrees = 0, saved.seq == 0
        mismatches: list[Mismatch] = []
        for entry in database.entries(after=0):
            if entry.seq > end:
                break
            for command, events in entry.steps():
                commands += 1
                recorded.reapply(command, events)
                if len(mismatches) < MAX_MISMATCHES and (
                    mismatch := _compare(events, fresh.submit(command), fingerprints)
                ):
                    mismatches.append(mismatch)
                    fresh = Exchange.restore(recorded.schedule, recorded.snapshot(), matcher)
            if recorded.seq == saved.seq:
                snapshot_agrees = recorded.snapshot() == saved.snapshot()
    eras = tuple(Era(stored.seq, schedule.name, stored.fingerprint) for stored, schedule in schedules)
    return Replay(commands, end, eras, tuple(mismatches), snapshot_agrees)


def _compare(
    recorded: Sequence[Event], replayed: Sequence[Event], fingerprints: Mapping[str, str]
) -> Mismatch | None:
    if recorded != replayed:
        for seq, (old, new) in enumerate(zip_longest(recorded, replayed), recorded[0]["seq"]):
            if old is None or new is None or not _agree(old, new, fingerprints):
                return Mismatch(seq, old, new)
    return None


def _agree(old: Event, new: Event, fingerprints: Mapping[str, str]) -> bool:
    """A later release may add a field, reword a message, or hash a schedule differently."""
    return all(
        new.get(key) == value
        or (key in _FINGERPRINT_KEYS and new.get(key) == fingerprints.get(str(value), ""))
        for key, value in old.items()
        if key != "message"
    )
