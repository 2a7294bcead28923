"""Finding schedule files, and reading them as people save them."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from attrs import frozen

from feesmith.errors import InputError
from feesmith.language.diagnostics import did_you_mean, quoted
from feesmith.resources import SCHEDULES

MAX_FILE_BYTES = 2_000_000

_BUNDLED_NAME = re.compile(r"[a-z0-9_-]+(/[a-z0-9_-]+){1,3}")
WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
"""UTF-32 comes first, as its little-endian mark starts with UTF-16's."""
_LINE_END = re.compile("\r\r\n|\r\n?|[\x85\u2028\u2029]")
_ODD_SPACE = re.compile("[\xa0\u2009\u202f]")


@frozen
class ScheduleFile:
    name: str
    """As diagnostics show it."""
    text: str
    path: Path | None = None
    guessed_encoding: bool = False

    @cached_property
    def identity(self) -> str:
        return os.path.realpath(self.path) if self.path else self.name


Finder = Callable[[str, ScheduleFile], ScheduleFile]
"""Gives the file that `extends` names in another file, or raises `InputError`."""


def marked_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file's first bytes show it."""
    encoding = next((encoding for mark, encoding in WIDE_MARKS if start.startswith(mark)), None)
    if encoding is None and b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return encoding


def decode(data: bytes, name: str) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark; failing those, Windows-1252."""
    encoding = marked_encoding(data)
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            return data.decode(attempt)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{name} is not text in a known encoding: save it as UTF-8")


def tidy(text: str) -> str:
    """The text without what editors and web pages add to it unseen."""
    return _ODD_SPACE.sub(" ", _LINE_END.sub("\n", text.lstrip("\ufeff").rstrip("\x1a")))


def read_file(path: Path, name: str | None = None) -> ScheduleFile:
    name = name or str(path)
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is larger than {MAX_FILE_BYTES:,} bytes, the most that a schedule file may be"
        )
    text = decode(data, name)
    return ScheduleFile(name, text, path, not marked_encoding(data) and len(text.encode()) != len(data))


def file_stamp(path: Path) -> tuple[int, ...]:
    """It differs once the file is edited, replaced, created or removed."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


def bundled_names() -> list[str]:
    """The bundled schedules, without the parts in `shared` folders that they extend."""
    return sorted(f"{path.parent.name}/{path.stem}" for path in SCHEDULES.glob("*/*.yaml"))


def _bundled(name: str) -> ScheduleFile | None:
    name = name.removesuffix(".yaml")
    path = SCHEDULES / f"{name}.yaml"
    return read_file(path, name) if _BUNDLED_NAME.fullmatch(name) and os.path.isfile(path) else None


def _not_found(reference: str, looked_for: str) -> InputError:
    help = did_you_mean(reference, bundled_names()) or "`feesmith list` shows the bundled ones"
    return InputError(f"{quoted(reference)} is not {looked_for}; {help}")


def open_schedule(reference: str | os.PathLike[str]) -> ScheduleFile:
    """A file if there is one at that path, or else a bundled schedule."""
    if not isinstance(reference, str | os.PathLike):
        raise InputError(f"expected a path or a bundled schedule's name, not {type(reference).__name__}")
    name = os.fspath(reference)
    if not os.path.isfile(name) and (bundled := _bundled(name)):
        return bundled
    if not os.path.exists(name):
        raise _not_found(name, "a file or a bundled schedule")
    return read_file(Path(name))


def find_on_disk(reference: str, referrer: ScheduleFile) -> ScheduleFile:
    if referrer.path is not None:
        for relative in (reference, f"{reference}.yaml", reference.replace("\\", "/")):
            path = referrer.path.parent / relative
            if os.path.isfile(path):
                name = os.path.normpath(os.path.join(os.path.dirname(referrer.name), relative))
                return (referrer.path.is_relative_to(SCHEDULES) and _bundled(name)) or read_file(path, name)
    if bundled := _bundled(reference):
        return bundled
    raise _not_found(reference, "a file beside this one or a bundled schedule")


def find_bundled(reference: str, referrer: ScheduleFile) -> ScheduleFile:
    """Reads no file but the bundled ones, whatever the reference says."""
    if referrer.path is not None and referrer.path.is_relative_to(SCHEDULES):
        return find_on_disk(reference, referrer)
    if bundled := _bundled(reference):
        return bundled
    raise _not_found(reference, "a bundled schedule")
