"""The one thread that touches a server's exchange.

Requests that arrive while it waits for the disk share its next commit. Reads take their turn between
commits, so none sees what might yet be lost.
"""

from __future__ import annotations

import asyncio
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from attrs import Factory, frozen

from feesmith.errors import Rejected
from feesmith.exchange import Exchange
from feesmith.schedule.schedule import Schedule
from feesmith.server import limits
from feesmith.server.errors import ApiError, busy
from feesmith.server.logs import log
from feesmith.server.metrics import Metrics
from feesmith.store import Store, StoreError
from feesmith.store.durable import Batch
from feesmith.store.records import Event

_MAX_GROUP_COMMANDS = 2000
_RETRY_SECONDS = 1.0

T = TypeVar("T")
Verdict = Callable[[Exception | None], None]


@frozen
class _Write:
    batch: Batch
    future: Future[list[Event]] = Factory(Future)


@frozen
class _Read:
    view: Callable[[Store], object]
    future: Future[Any] = Factory(Future)


@frozen
class _Upgrade:
    schedule: Schedule | None
    verdict: Verdict


class Writer:
    def __init__(self, store: Store, metrics: Metrics) -> None:
        self.failure: StoreError | None = None
        """Why the latest write failed, until one succeeds."""
        self.seq = store.seq
        self._store = store
        self._metrics = metrics
        self._tasks: deque[_Write | _Read | _Upgrade] = deque()
        self._changed = threading.Condition()
        self._is_closing = False
        self._upgrade: _Upgrade | None = None
        self._thread = threading.Thread(target=self._work, name="feesmith-writer", daemon=True)
        self._thread.start()

    def now_ns(self) -> int:
        """In whole microseconds, which is what an event's time can show."""
        return time.time_ns() // 1000 * 1000

    async def submit(self, commands: Sequence[object], key: str | None = None) -> list[Event]:
        write = _Write(Batch(commands, key))
        self._enqueue(write)
        return await asyncio.wrap_future(write.future)

    async def read(self, view: Callable[[Exchange], T]) -> T:
        return await self._ask(lambda store: store.read(view))

    async def events(self, after: int, limit: int) -> tuple[list[Event], int]:
        """With the `seq` of the latest of all."""
        return await self._ask(lambda store: (store.events(after, limit), store.seq))

    def upgrade(self, schedule: Schedule | None, verdict: Verdict) -> None:
        """`verdict` is told of each attempt. They go on while a block is open or the disk fails.

        An upgrade that is still waiting gives way to this one, which with no schedule only withdraws it.
        """
        with self._changed:
            self._tasks.append(_Upgrade(schedule, verdict))
            self._changed.notify()

    def close(self) -> None:
        """Answers whatever is waiting first."""
        with self._changed:
            self._is_closing = True
            self._changed.notify()
        self._thread.join()
        self._store.close()

    async def _ask(self, view: Callable[[Store], T]) -> T:
        read = _Read(view)
        self._enqueue(read)
        result: T = await asyncio.wrap_future(read.future)
        return result

    def _enqueue(self, task: _Write | _Read) -> None:
        with self._changed:
            if self._is_closing:
                raise StoreError("store_closed", "the server is stopping; nothing was applied")
            if len(self._tasks) >= limits.MAX_WAITING_WRITES:
                raise busy()
            self._tasks.append(task)
            self._changed.notify()

    def _work(self) -> None:
        while self._tasks or not self._is_closing:
            match self._next():
                case _Upgrade() as upgrade:
                    self._upgrade = upgrade
                case _Read() as read:
                    self._read(read)
                case [_, *_] as writes:
                    self._commit(writes)
            if self._upgrade:
                self._try_upgrade(self._upgrade)

    def _next(self) -> _Upgrade | _Read | list[_Write]:
        with self._changed:
            if not self._tasks and not self._is_closing:
                self._changed.wait(_RETRY_SECONDS if self._upgrade else None)
            writes: list[_Write] = []
            # An upgrade that waits for a block to end must get its chance after every request.
            room = 1 if self._upgrade else _MAX_GROUP_COMMANDS
            while room > 0 and self._tasks and (not writes or isinstance(self._tasks[0], _Write)):
                task = self._tasks.popleft()
                if not isinstance(task, _Write):
                    return task
                if task.future.set_running_or_notify_cancel():
                    writes.append(task)
                    room -= len(task.batch.commands)
            return writes

    def _read(self, read: _Read) -> None:
        if read.future.set_running_or_notify_cancel():
            try:
                read.future.set_result(read.view(self._store))
            except Exception as error:
                read.future.set_exception(self._public(error))

    def _commit(self, writes: Sequence[_Write]) -> None:
        started = time.perf_counter()
        try:
            answers = self._store.submit_group([write.batch for write in writes], self.now_ns())
        except Exception as error:
            if len(writes) > 1 and not isinstance(error, StoreError):
                # The fault is one request's, and the others must not fail with it.
                for write in writes:
                    self._commit([write])
                return
            public = self._public(error)
            for write in writes:
                write.future.set_exception(public)
            return
        before, self.seq = self.seq, self._store.seq
        if self.seq > before:
            self.failure = None
            self._metrics.count_commit(time.perf_counter() - started, self.seq - before)
        for write, answer in zip(writes, answers, strict=True):
            if isinstance(answer, Rejected):
                write.future.set_exception(ApiError(409, answer.code, answer.message))
            else:
                write.future.set_result(answer)

    def _try_upgrade(self, upgrade: _Upgrade) -> None:
        try:
            if upgrade.schedule is not None:
                self._store.upgrade(upgrade.schedule)
                self.seq = self._store.seq
        except Exception as error:
            may_pass = isinstance(error, StoreError) or getattr(error, "code", None) == "block_open"
            self._upgrade = upgrade if may_pass else None
            upgrade.verdict(self._without_path(error) if isinstance(error, StoreError) else error)
        else:
            self._upgrade = None
            upgrade.verdict(None)

    def _public(self, error: Exception) -> Exception:
        if not isinstance(error, StoreError):
            return error
        log.error("store failed", extra={"fields": {"code": error.code, "reason": error.message}})
        self._metrics.store_failures.inc()
        self.failure = self._without_path(error)
        return self._without_path(error)

    def _without_path(self, error: StoreError) -> StoreError:
        path = self._store.path
        return StoreError(error.code, error.message.replace(str(path), path.name))
