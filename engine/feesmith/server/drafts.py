"""Loads a posted schedule. Whatever it says, no file is read but the bundled ones."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

from attrs import evolve

from feesmith.errors import InputError
from feesmith.language.diagnostics import did_you_mean, hint, quoted
from feesmith.schedule.bundle import Bundle
from feesmith.schedule.files import Finder, ScheduleFile, bundled_names, find_bundled
from feesmith.schedule.loader import load_file
from feesmith.schedule.schedule import Schedule
from feesmith.server.errors import ApiError, bad_request
from feesmith.server.questions import Subject

UNNAMED = "<schedule>"

T = TypeVar("T")


def find_served(served: Mapping[str, T], name: str) -> T:
    if name not in served:
        raise ApiError(404, "unknown_schedule", f"no schedule {quoted(name)} is served; {hint(name, served)}")
    return served[name]


def root_name(subject: Subject, served: Mapping[str, Bundle]) -> str:
    """What diagnostics call the subject's own file."""
    return UNNAMED if subject.name is None else find_served(served, subject.name).root.name


def load_draft(subject: Subject, served: Mapping[str, Bundle]) -> Schedule:
    if subject.name is None:
        bundle = Bundle((ScheduleFile(UNNAMED, subject.text or ""),), {}, {})
    else:
        bundle = _edited(find_served(served, subject.name), subject)
    parents = _Parents(served, bundle)
    return load_file(
        evolve(bundle.root, path=None), parents.find, {**bundle.overrides, **dict(subject.overrides)}
    )


def _edited(bundle: Bundle, subject: Subject) -> Bundle:
    texts, names = dict(subject.files), [file.name for file in bundle.files]
    for name in texts:
        if name not in names:
            raise bad_request(f"{quoted(name)} is not one of the schedule's files; {hint(name, names)}")
    if subject.text is not None:
        texts[bundle.root.name] = subject.text
    files = tuple(evolve(file, text=texts.get(file.name, file.text)) for file in bundle.files)
    return evolve(bundle, files=files)


class _Parents:
    """Resolves `extends` as the referring file's own schedule did, else among served and bundled names."""

    def __init__(self, served: Mapping[str, Bundle], own: Bundle) -> None:
        self._served = served
        self._names: dict[tuple[str, str], str] = {}
        self._origins: dict[str, tuple[Finder, ScheduleFile]] = {}
        """By the name under which a file was handed out: where its parents are found, and the file itself."""
        for file in own.files:
            self._hand_out(own.find, file)

    def find(self, reference: str, referrer: ScheduleFile) -> ScheduleFile:
        finder, original = self._origins[referrer.name]
        try:
            return self._hand_out(finder, finder(reference, original))
        except InputError:
            pass
        if bundle := self._served.get(reference):
            return self._hand_out(bundle.find, bundle.root)
        try:
            return self._hand_out(find_bundled, find_bundled(reference, ScheduleFile(UNNAMED, "")))
        except InputError:
            help = (
                did_you_mean(reference, [*self._served, *bundled_names()]) or "a request cannot name a file"
            )
            raise InputError(f"{quoted(reference)} is not a served or bundled schedule; {help}") from None

    def _hand_out(self, finder: Finder, file: ScheduleFile) -> ScheduleFile:
        """Without its path, a file is known by its name: so each has one name, and each name one file."""
        key = (file.identity, file.text)
        if key not in self._names:
            name = file.name
            while name in self._origins:
                name = f"./{name}"
            self._names[key], self._origins[name] = name, (finder, file)
        return ScheduleFile(self._names[key], file.text)
