"""Reads a schedule, and every file that it extends, as they were at a git revision."""

from __future__ import annotations

import os
import posixpath
import subprocess
from pathlib import Path

from attrs import field, frozen

from feesmith.errors import InputError
from feesmith.language.diagnostics import printable, quoted
from feesmith.resources import SCHEDULES
from feesmith.schedule.files import MAX_FILE_BYTES, ScheduleFile, decode, find_on_disk, read_file
from feesmith.schedule.loader import Params, load_file
from feesmith.schedule.schedule import Schedule


def load_revision(revision: str, path: str, params: Params = None) -> Schedule:
    """An empty revision is the index. The path is from here, or failing that from the repository's top."""
    bundled = SCHEDULES / f"{path}.yaml"
    here = Path(bundled if not os.path.lexists(path) and os.path.isfile(bundled) else path).absolute()
    folder = next(parent for parent in here.parents if os.path.isdir(parent))
    top = Path(os.fsdecode(_git(folder, "rev-parse", "--show-toplevel")).rstrip("\n"))
    tree = _Tree(top, revision, _pinned(top, revision))
    from_here = os.path.relpath(folder.resolve() / here.relative_to(folder), top).replace(os.sep, "/")
    for candidate in (from_here, posixpath.normpath(path)):
        if file := tree.read(candidate):
            return load_file(file, tree.find, params)
    where = f"at {quoted(revision)}" if revision else "in the index"
    raise InputError(f"{quoted(path)} is not {where} of the repository at {top}")


def _git(folder: Path, *arguments: str, stdin: bytes = b"") -> bytes:
    # A hook's GIT_DIR would make git take whichever folder it is run in for the top of the work tree.
    environment = {
        name: value for name, value in os.environ.items() if name not in ("GIT_DIR", "GIT_WORK_TREE")
    }
    if index := environment.get("GIT_INDEX_FILE"):
        environment["GIT_INDEX_FILE"] = os.path.abspath(index)
    try:
        done = subprocess.run(
            ["git", *arguments], cwd=folder, env=environment, input=stdin, capture_output=True
        )
    except FileNotFoundError:
        raise InputError("reading a revision needs git, which is not installed") from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().removeprefix("fatal: ")
        raise InputError(f"git cannot read {folder}: {printable(reason)}")
    return done.stdout


def _pinned(top: Path, revision: str) -> str:
    """The revision's tree by its hash, so that every file comes from one commit."""
    if not revision:
        return ""
    try:
        found = _git(top, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{tree}}")
    except InputError:
        help = "a shallow clone must fetch it first"
        raise InputError(f"the repository at {top} has no revision {quoted(revision)}; {help}") from None
    return found.decode().strip()


@frozen
class _Tree:
    top: Path
    revision: str
    tree: str
    _paths: dict[str, str] = field(factory=dict)
    """For the name of each file that came from the revision, its path there."""

    def read(self, path: str) -> ScheduleFile | None:
        if _is_outside(path) or not path.isprintable():
            return None
        request = os.fsencode(f"{self.tree or ':0'}:{path}\n")
        # The index has no tree to follow links in.
        links = ["--follow-symlinks"] if self.tree else []
        header, _, content = _git(self.top, "cat-file", "--batch", *links, stdin=request).partition(b"\n")
        if header.split()[1:2] != [b"blob"] or not header.split()[-1].isdigit():
            return None
        name = f"{self.revision}:{path}"
        if len(content) > MAX_FILE_BYTES + 1:
            raise InputError(
                f"{name} is larger than {MAX_FILE_BYTES:,} bytes, the most that a schedule file may be"
            )
        self._paths[name] = path
        return ScheduleFile(name, decode(content[:-1], name))

    def find(self, reference: str, referrer: ScheduleFile) -> ScheduleFile:
        """Never a file from the working tree, which would hide the very change that is looked for."""
        if referrer.name not in self._paths:
            return find_on_disk(reference, referrer)
        for relative in (reference, f"{reference}.yaml", reference.replace("\\", "/")):
            on_disk = self.top / posixpath.dirname(self._paths[referrer.name]) / relative
            path = os.path.relpath(on_disk, self.top).replace(os.sep, "/")
            if file := self.read(path):
                return file
            if _is_outside(path) and os.path.isfile(on_disk):
                return read_file(on_disk)
        try:
            return find_on_disk(reference, referrer)
        except InputError:
            where = f"at {quoted(self.revision)}" if self.revision else "in the index"
            raise InputError(f"{quoted(reference)} is not a file {where} or a bundled schedule") from None


def _is_outside(path: str) -> bool:
    return posixpath.isabs(path) or path.split("/")[0] == ".."
