"""The served schedules, kept in step with their files."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from attrs import define

from feesmith.errors import FeesmithError, InputError
from feesmith.language.diagnostics import quoted
from feesmith.schedule.schedule import Schedule
from feesmith.server.errors import ApiError, Json, as_api_error
from feesmith.server.logs import log
from feesmith.server.metrics import Metrics
from feesmith.server.watching import WatchedSchedule
from feesmith.server.writer import Verdict

_POLL_SECONDS = 0.2

Reference = str | os.PathLike[str] | Schedule
Gate = Callable[[Schedule | None, Verdict], None]


@define
class _Slot:
    schedule: Schedule
    files: WatchedSchedule | None
    gate: Gate | None = None
    error: ApiError | None = None
    """Why the files' present content is not what is served."""


def _open(reference: Reference) -> _Slot:
    if isinstance(reference, Schedule):
        return _Slot(reference, None)
    files = WatchedSchedule(reference)
    return _Slot(files.load(), files)


class Catalog:
    def __init__(self, references: Iterable[Reference], metrics: Metrics) -> None:
        self._slots = [_open(reference) for reference in references]
        self._metrics = metrics
        self._mutex = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="feesmith-reload", daemon=True)
        for slot in self._slots:
            self._check_name(slot, slot.schedule)
        self.served: Mapping[str, Schedule] = self._by_name()
        """Replaced whole and never changed, so a request that holds it sees one version throughout."""

    @property
    def first(self) -> Schedule:
        return self._slots[0].schedule

    def tie_first(self, running: Schedule, gate: Gate) -> None:
        """From now on the first schedule changes only when `gate` agrees, so quotes and charges are one."""
        slot = self._slots[0]
        slot.gate = gate
        if (wanted := slot.schedule).fingerprint != running.fingerprint:
            self._check_name(slot, running)
            slot.schedule = running
            self.served = self._by_name()
            gate(wanted, partial(self._settle, slot, wanted))

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def health(self) -> list[Json]:
        with self._mutex:
            return [
                {
                    "name": slot.schedule.name,
                    "fingerprint": slot.schedule.fingerprint,
                    **(slot.error.to_dict() if slot.error else {}),
                }
                for slot in self._slots
            ]

    def _by_name(self) -> dict[str, Schedule]:
        return {slot.schedule.name: slot.schedule for slot in self._slots}

    def _check_name(self, slot: _Slot, schedule: Schedule) -> None:
        if any(other is not slot and other.schedule.name == schedule.name for other in self._slots):
            raise InputError(f"two schedules have the name {quoted(schedule.name)}; each needs its own")

    def _watch(self) -> None:
        while not self._stopping.wait(_POLL_SECONDS):
            for slot in self._slots:
                if slot.files and slot.files.has_settled_change():
                    self._reload(slot, slot.files)

    def _reload(self, slot: _Slot, files: WatchedSchedule) -> None:
        try:
            schedule = files.load()
            self._check_name(slot, schedule)
        except Exception as error:
            if not files.has_changed():
                self._refuse(slot, error)
            return
        if files.has_changed():
            return
        if slot.gate:
            slot.gate(schedule, partial(self._settle, slot, schedule))
        else:
            self._settle(slot, schedule, None)

    def _refuse(self, slot: _Slot, error: Exception) -> None:
        if slot.gate:
            # This withdraws an earlier edit that may still be waiting at the gate.
            slot.gate(None, lambda _: self._settle(slot, slot.schedule, error))
        else:
            self._settle(slot, slot.schedule, error)

    def _settle(self, slot: _Slot, schedule: Schedule, error: Exception | None) -> None:
        fields = {"schedule": schedule.name, "file": slot.files and slot.files.reference}
        with self._mutex:
            if error is None:
                slot.schedule, slot.error = schedule, None
                self.served = self._by_name()
                log.info(
                    "schedule reloaded", extra={"fields": {**fields, "fingerprint": schedule.fingerprint}}
                )
            elif slot.error is None or slot.error.args != _public(error).args:
                slot.error = _public(error)
                fields |= {"code": slot.error.code, "reason": str(error)}
                fault = None if isinstance(error, FeesmithError) else error
                log.error("schedule not reloaded", extra={"fields": fields}, exc_info=fault)
            else:
                return
        self._metrics.reloads.labels("refused" if error else "ok").inc()


def _public(error: Exception) -> ApiError:
    if isinstance(error, InputError):
        return ApiError(422, "bad_schedule", str(error))
    if isinstance(error, FeesmithError):
        return as_api_error(error)
    return ApiError(500, "internal_error", "a fault in Feesmith itself; the log has the details")
