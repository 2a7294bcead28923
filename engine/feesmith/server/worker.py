"""The process that answers questions about posted schedules. See `jobs` for its other end."""

from __future__ import annotations

import pickle
import signal
import sys
import traceback
from contextlib import suppress

from feesmith.errors import FeesmithError
from feesmith.server.answers import Desk, Question
from feesmith.server.errors import ApiError, as_api_error
from feesmith.store.compact import compact


def _reply(desk: Desk, question: Question) -> bytes | ApiError | RuntimeError:
    try:
        return compact(desk.answer(question)).encode()
    except FeesmithError as error:
        return as_api_error(error)
    except Exception:
        return RuntimeError(traceback.format_exc())


def _end_after(seconds: float) -> None:
    """The system ends the process, whatever it is doing. Processor time does not depend on the load."""
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_PROF, seconds)


def main() -> None:
    # Ctrl-C reaches the whole process group, and is the server's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies, desk = sys.stdin.buffer, sys.stdout.buffer, Desk({})
    reply: object = None
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            pickle.dump(reply, replies)
            replies.flush()
            served, question, seconds = pickle.load(requests)
            if served is not None:
                desk = Desk(served)
            _end_after(seconds)
            reply = _reply(desk, question)
            _end_after(0)
