"""A schedule's files, and whether they have changed."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from feesmith.schedule.files import ScheduleFile, file_stamp, find_on_disk, open_schedule, read_file
from feesmith.schedule.loader import load_file
from feesmith.schedule.schedule import Schedule

_Stamps = dict[Path, tuple[int, ...]]


class WatchedSchedule:
    def __init__(self, reference: str | os.PathLike[str]) -> None:
        self.reference = os.fspath(reference)
        file = open_schedule(reference)
        assert file.path
        # Clients see files' names, and need not learn where on the server they are.
        self._name = file.path.name if file.path == Path(reference) else file.name
        self._path = file.path.absolute()
        self._loaded: _Stamps = {}
        self._seen: _Stamps = {}

    def load(self) -> Schedule:
        self._loaded = {}
        self._note([self._path])
        return load_file(read_file(self._path, self._name), self._find)

    def has_changed(self) -> bool:
        return self._stamps() != self._loaded

    def has_settled_change(self) -> bool:
        """Only once it is the same on two calls running: the first half of a file may be a valid schedule."""
        earlier, self._seen = self._seen, self._stamps()
        return self._seen != self._loaded and self._seen == earlier

    def _stamps(self) -> _Stamps:
        return {path: file_stamp(path) for path in self._loaded}

    def _note(self, paths: Iterable[Path]) -> None:
        for path in paths:
            self._loaded.setdefault(path, file_stamp(path))

    def _find(self, reference: str, referrer: ScheduleFile) -> ScheduleFile:
        # Stamped before it is read, so that no edit falls between; and if it is missing, to see it come.
        if referrer.path:
            self._note(referrer.path.parent / name for name in (reference, f"{reference}.yaml"))
        parent = find_on_disk(reference, referrer)
        self._note([parent.path] if parent.path else [])
        return parent
