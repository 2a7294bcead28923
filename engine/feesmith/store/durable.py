"""An exchange whose every answer is on disk first."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from attrs import field, frozen

from feesmith.errors import InputError, Rejected
from feesmith.exchange import Exchange
from feesmith.exchange.clock import SECOND_NS
from feesmith.schedule.schedule import Schedule
from feesmith.store.compact import compact
from feesmith.store.database import Database, is_blank
from feesmith.store.encoding import digest_of, encode_commands
from feesmith.store.errors import StoreError, closed
from feesmith.store.lock import WriterLock
from feesmith.store.records import Entry, Event, Snapshot, StoredSchedule
from feesmith.store.recovery import Tail, recover

if TYPE_CHECKING:
    from feesmith.exchange.matchers.protocol import Matcher

MAX_KEY_LENGTH = 255
FULL_CHECK_BYTES = 32_000_000
"""A store up to this size is read whole on opening. Beyond it, start-up would grow with history."""

_COMMANDS_IN_ENTRY = 1000
_log = logging.getLogger("feesmith.store")

T = TypeVar("T")


@frozen
class Batch:
    """One caller's commands, which are written together or not at all."""

    commands: Sequence[object]
    key: str | None = field(default=None)

    @key.validator
    def _check_key(self, _: object, key: object) -> None:
        if key is not None and not (
            isinstance(key, str) and 0 < len(key) <= MAX_KEY_LENGTH and key.isprintable()
        ):
            raise InputError(f"an idempotency key is 1 to {MAX_KEY_LENGTH} printable characters")


class Store:
    """Opens the exchange in `path`, or starts one there. Threads may share a store.

    If `schedule` differs from the one that the store last ran under, it enters as an upgrade.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        schedule: Schedule | None = None,
        matcher: str | Matcher | None = None,
    ) -> None:
        self.path = Path(path)
        self._matcher = matcher
        self._mutex = threading.RLock()
        self._is_closed = False
        self._exchange: Exchange | None = None
        """None whenever memory may be ahead of the disk; it is then read again."""
        if os.path.exists(self.path) and not os.path.isfile(self.path):
            raise StoreError("store_unavailable", f"{self.path} is not a file")
        if schedule is None and not os.path.exists(self.path):
            raise _needs_schedule(self.path)
        with ExitStack() as resources:
            resources.callback(WriterLock(self.path).release)
            if is_blank(self.path):
                self._create(schedule)
            # Only a sound file is opened for writing, since even closing one can change it.
            with closing(Database(self.path)) as database:
                database.check_format()
                if self.path.stat().st_size <= FULL_CHECK_BYTES:
                    database.check_everything()
                self._exchange, self._tail = recover(database, matcher)
            self._database = resources.enter_context(closing(Database(self.path, writable=True)))
            self._database.start_log()
            self._keep_fingerprint()
            self.opening_events = [] if schedule is None else self.upgrade(schedule)
            """The `upgraded` event, if opening made one."""
            self._resources = resources.pop_all()

    def _create(self, schedule: Schedule | None) -> None:
        if schedule is None:
            raise _needs_schedule(self.path)
        first = Snapshot(0, compact(Exchange(schedule, self._matcher).snapshot()))
        with closing(Database(self.path, writable=True)) as database:
            database.create(_stored(schedule, 0), first)

    def _keep_fingerprint(self) -> None:
        """A release may hash a schedule differently, and the fees that it charges must be traceable too."""
        schedule, seq = self.schedule, self.seq
        if self._database.schedule_at(seq).fingerprint != schedule.fingerprint:
            with self._writing():
                self._database.add(_stored(schedule, seq))

    @property
    def schedule(self) -> Schedule:
        return self.read(lambda exchange: exchange.schedule)

    @property
    def seq(self) -> int:
        """That of the latest event."""
        return self.read(lambda exchange: exchange.seq)

    def state(self) -> dict[str, Any]:
        return self.read(Exchange.state)

    def orders(self, account: str | None = None, market: str | None = None) -> list[dict[str, Any]]:
        return self.read(lambda exchange: exchange.orders(account, market))

    def read(self, view: Callable[[Exchange], T]) -> T:
        """Call `view` on the exchange as it is on disk. It must change nothing."""
        with self._mutex:
            return view(self._current())

    def events(self, after: int = 0, limit: int = 1000) -> list[Event]:
        """The first `limit` events with a `seq` above `after`."""
        if not all(isinstance(number, int) and number >= 0 for number in (after, limit)):
            raise InputError("`after` and `limit` must be whole numbers, and cannot be below 0")
        with self._mutex:
            entries = self._database.entries(min(after, self.seq))
            events = (event for entry in entries for answer in entry.answers() for event in answer)
            return list(islice((event for event in events if event["seq"] > after), min(limit, self.seq)))

    def schedule_of(self, fingerprint: str) -> Schedule:
        """The schedule that a `fee` event's fingerprint names."""
        with self._mutex:
            self._current()
            for stored in self._database.schedules():
                if stored.fingerprint == fingerprint:
                    return stored.load()
        raise InputError(f"{self.path} has not run under a schedule with the fingerprint {fingerprint!r}")

    def submit(self, commands: object, key: str | None = None) -> list[Event]:
        """Run one command or a list of them, and return their events once they are on disk.

        A `key` that was used before gives its first answer again, or is refused if the commands differ.
        """
        [answer] = self.submit_group(
            [Batch(commands if isinstance(commands, list | tuple) else [commands], key)]
        )
        if isinstance(answer, Rejected):
            raise answer
        return answer

    def submit_group(self, batches: Sequence[Batch], now_ns: int = 0) -> list[list[Event] | Rejected]:
        """Several callers' batches in one commit. `now_ns` stamps the commands that have no time."""
        with self._writing() as exchange:
            return [self._answer(exchange, batch, now_ns) for batch in batches]

    def submit_stream(self, commands: Iterable[object]) -> Iterator[list[Event]]:
        """Any number of commands in one commit. Each one's events are then read back from the disk."""
        remaining = iter(commands)
        with self._writing() as exchange:
            before = exchange.seq
            while part := list(islice(remaining, _COMMANDS_IN_ENTRY)):
                self._record(exchange, part)
            last = exchange.seq
        entries = takewhile(lambda entry: entry.seq <= last, self._database.entries(before))
        return chain.from_iterable(map(Entry.answers, entries))

    def upgrade(self, schedule: Schedule) -> list[Event]:
        """Go on under `schedule`, unless the fingerprint is the same. A refusal is not journalled."""
        if not isinstance(schedule, Schedule):
            raise InputError("a store needs a schedule from `feesmith.load`")
        with self._mutex:
            if schedule.fingerprint == self.schedule.fingerprint:
                return []
            if self._current().in_block:
                raise self._not_upgraded("block_open", "a block is open, and must end under the old schedule")
            with self._writing() as exchange:
                [events] = self._record(exchange, [{"op": "upgrade", "schedule": schedule.bundle.to_json()}])
                if events[0]["event"] == "rejected":
                    raise self._not_upgraded(events[0]["code"], events[0]["message"])
                return events

    def _not_upgraded(self, code: str, reason: str) -> Rejected:
        return Rejected(code, f"{self.path.name} cannot take the changed schedule: {reason}")

    def close(self) -> None:
        with self._mutex:
            if not self._is_closed:
                self._is_closed = True
                with self._resources:
                    if self._exchange is not None and self._tail.bytes:
                        self._take_snapshot(self._exchange)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _current(self) -> Exchange:
        if self._is_closed:
            raise closed(self.path)
        if self._exchange is None:
            self._exchange, self._tail = recover(self._database, self._matcher)
        return self._exchange

    @contextmanager
    def _writing(self) -> Iterator[Exchange]:
        """An exchange has no undo, so whatever stops a commit, the one in memory is given up."""
        with self._mutex:
            exchange, self._exchange = self._current(), None
            with self._database.transaction():
                yield exchange
            self._exchange = exchange
            if self._tail.is_long:
                self._take_snapshot(exchange)

    def _take_snapshot(self, exchange: Exchange) -> None:
        """The commands are already safe, so failing here costs only time at the next start."""
        try:
            snapshot = Snapshot(exchange.seq, compact(exchange.snapshot()))
            self._tail = Tail(len(snapshot.state))
            with self._database.transaction():
                self._database.replace_snapshot(snapshot)
        except Exception:
            self._tail.bytes = 0
            _log.warning("snapshot failed", exc_info=True)

    def _answer(self, exchange: Exchange, batch: Batch, now_ns: int) -> list[Event] | Rejected:
        digest = None
        if batch.key is not None:
            digest = digest_of(batch.commands)
            if earlier := self._database.entry_for(batch.key):
                if earlier.digest != digest:
                    return Rejected("idempotency_conflict", "this key was first used with other commands")
                return list(chain.from_iterable(earlier.answers()))
        if not batch.commands:
            return []
        return list(chain.from_iterable(self._record(exchange, batch.commands, now_ns, batch.key, digest)))

    def _record(
        self,
        exchange: Exchange,
        commands: Sequence[object],
        now_ns: int = 0,
        key: str | None = None,
        digest: str | None = None,
    ) -> list[list[Event]]:
        first, schedule = exchange.seq + 1, exchange.schedule
        submitted, answers = [], []
        for command in commands:
            if now_ns and now_ns > exchange.time_ns and not exchange.in_block:
                command = _stamped(command, now_ns)
            submitted.append(command)
            answers.append(exchange.submit(command))
            if exchange.schedule is not schedule:
                schedule = exchange.schedule
                self._database.add(_stored(schedule, exchange.seq))
        entry = Entry(first, exchange.seq, key, digest, encode_commands(submitted), compact(answers))
        self._database.add(entry)
        self._tail.add(entry)
        return answers


def _needs_schedule(path: Path) -> InputError:
    return InputError(f"there is no store at {path}, and a new one needs a schedule")


def _stored(schedule: Schedule, seq: int) -> StoredSchedule:
    return StoredSchedule(seq, schedule.fingerprint, compact(schedule.bundle.to_json()))


def _stamped(command: object, now_ns: int) -> object:
    if not isinstance(command, Mapping) or command.get("time") is not None:
        return command
    seconds, nanoseconds = divmod(now_ns, SECOND_NS)
    return {**command, "time": f"{seconds}.{nanoseconds:09}"}
