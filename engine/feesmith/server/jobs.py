"""Runs costly questions in other processes.

What a stranger's schedule costs to load and test is known only afterwards. A process can be stopped at a
deadline, as a thread cannot, and meanwhile it holds up neither quotes nor commands.
"""

from __future__ import annotations

import asyncio
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from feesmith.schedule.schedule import Schedule
from feesmith.server import limits
from feesmith.server.answers import Question
from feesmith.server.errors import busy, too_much_work

_PROCESSES = 2
_PATIENCE = 1 if sys.platform == "win32" else 10
"""A worker limits its own processor time where the system can. The clock is then only a backstop."""
_START = "import sys; sys.path[:] = sys.argv[1:]; from feesmith.server.worker import main; main()"

Served = Mapping[str, Schedule]


class _Process:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._served: Served | None = None
        # It says when it is ready, so that its start-up is not counted as a request's work.
        pickle.load(self._replies)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, served: Served, question: Question) -> bytes:
        bundles = None if served is self._served else {name: each.bundle for name, each in served.items()}
        self._served = served
        deadline = threading.Timer(_PATIENCE * limits.MAX_WORK_SECONDS, self._process.kill)
        deadline.start()
        try:
            pickle.dump((bundles, question, limits.MAX_WORK_SECONDS), self._requests)
            self._requests.flush()
            reply: bytes | Exception = pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.stop()
            raise too_much_work() from None
        finally:
            deadline.cancel()
        if isinstance(reply, Exception):
            raise reply
        return reply

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._replies.close()
        with suppress(OSError):
            self._requests.close()


class Jobs:
    """Processes start when they are first needed, so a server that only quotes has none."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(_PROCESSES, "feesmith-job")
        self._places = threading.Semaphore(limits.MAX_WAITING_JOBS)
        self._idle: list[_Process] = []

    async def answer(self, served: Served, question: Question) -> bytes:
        if not self._places.acquire(blocking=False):
            raise busy()
        future = self._threads.submit(self._run, served, question)
        future.add_done_callback(lambda _: self._places.release())
        return await asyncio.wrap_future(future)

    def _run(self, served: Served, question: Question) -> bytes:
        process = self._take()
        try:
            return process.ask(served, question)
        finally:
            self._idle.append(process)

    def _take(self) -> _Process:
        with suppress(IndexError):
            while not (process := self._idle.pop()).is_alive:
                process.stop()
            return process
        return _Process()

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
        while self._idle:
            self._idle.pop().stop()
