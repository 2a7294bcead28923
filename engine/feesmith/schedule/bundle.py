"""Everything needed to load a schedule again without its files."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import frozen

from feesmith.errors import InputError
from feesmith.language.diagnostics import quoted
from feesmith.schedule.files import ScheduleFile


@frozen
class Bundle:
    files: tuple[ScheduleFile, ...]
    """Parents first; the last is the file that was asked for."""
    links: Mapping[str, Mapping[str, int]]
    """For each file's name, the position in `files` of each schedule that it extends."""
    overrides: Mapping[str, str]

    @property
    def root(self) -> ScheduleFile:
        return self.files[-1]

    def find(self, reference: str, referrer: ScheduleFile) -> ScheduleFile:
        position = self.links.get(referrer.name, {}).get(reference)
        if position is None:
            raise InputError(f"{quoted(reference)} is not among the files that came with this schedule")
        return self.files[position]

    def to_json(self) -> dict[str, object]:
        files = [
            {"name": file.name, "text": file.text, "extends": dict(self.links.get(file.name, {}))}
            for file in self.files
        ]
        return {"files": files, "overrides": dict(self.overrides)}

    @classmethod
    def from_json(cls, data: object) -> Bundle:
        malformed = InputError(
            'a schedule\'s bundle is {"files": [{"name", "text", "extends"}], "overrides"}'
        )
        if not isinstance(data, Mapping) or not isinstance(listed := data.get("files"), list) or not listed:
            raise malformed
        files, links = [], {}
        for entry in listed:
            if not isinstance(entry, Mapping):
                raise malformed
            name, text, extends = entry.get("name"), entry.get("text"), entry.get("extends", {})
            if not isinstance(name, str) or not isinstance(text, str) or not isinstance(extends, Mapping):
                raise malformed
            if not all(
                type(position) is int and 0 <= position < len(listed) for position in extends.values()
            ):
                raise malformed
            files.append(ScheduleFile(name, text))
            links[name] = dict(extends)
        overrides = data.get("overrides", {})
        if not isinstance(overrides, Mapping) or not all(
            isinstance(v, str) for v in (*overrides, *overrides.values())
        ):
            raise malformed
        return cls(tuple(files), links, dict(overrides))
