"""A schedule's file and those that it extends, each parsed and checked for shape."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from attrs import evolve

from feesmith.errors import InputError, ScheduleError
from feesmith.language.diagnostics import Diagnostic, Report, quoted
from feesmith.language.source import Source, Span
from feesmith.schedule.bundle import Bundle
from feesmith.schedule.files import MAX_FILE_BYTES, Finder, ScheduleFile, tidy
from feesmith.schedule.nodes import Entries, Scalar, merge
from feesmith.schedule.structure import check_structure, schema_for
from feesmith.schedule.yaml_reader import read_yaml

FORMAT = "1"
MAX_EXTENDS_DEPTH = 16
MAX_FILES = 64
MAX_TOTAL_BYTES = 2 * MAX_FILE_BYTES


class Document(NamedTuple):
    root: Entries
    lost_names: frozenset[str]
    diagnostics: tuple[Diagnostic, ...]


@lru_cache(maxsize=64)
def _parse(name: str, text: str) -> Document:
    report = Report()
    source = Source(name, tidy(text))
    if len(text) > MAX_FILE_BYTES:
        report.error("too-large", f"the file is larger than {MAX_FILE_BYTES:,} bytes", Span(source, 0, 1))
        report.raise_errors()
    root = read_yaml(source, report)
    if not isinstance(root, Entries):
        report.error("wrong-shape", "a schedule is a mapping that starts with `format: 1`", root.span)
        raise ScheduleError(report.diagnostics())
    if (format := root.scalar("format")) and format.text != FORMAT:
        # Nothing else is reported, as another format's keys would only look like mistakes.
        report = Report()
        message = f"this file is in format {quoted(format.text)}, and this Feesmith reads format {FORMAT}"
        report.error("unknown-format", message, format.span, "a later format needs a later Feesmith")
        report.raise_errors()
    lost: set[str] = set()
    root = check_structure(root, schema_for(merged=False), report, lost)
    return Document(root, frozenset(lost), report.diagnostics())


@lru_cache(maxsize=32)
def merge_documents(documents: tuple[Document, ...]) -> Document:
    report, lost = Report(), {name for document in documents for name in document.lost_names}
    root = check_structure(
        merge(document.root for document in documents), schema_for(merged=True), report, lost
    )
    return Document(root, frozenset(lost), report.diagnostics())


def read_documents(
    root: ScheduleFile, finder: Finder, overrides: Mapping[str, str], report: Report
) -> tuple[list[Document], Bundle]:
    """Parents before children, each once however many paths lead to it."""
    walk = _Walk(finder, report)
    walk.visit(root, ())
    if walk.incomplete:
        report.raise_errors()
    return walk.documents, Bundle(tuple(walk.files), walk.links, overrides)


class _Walk:
    def __init__(self, finder: Finder, report: Report) -> None:
        self.finder = finder
        self.report = report
        self.documents: list[Document] = []
        self.files: list[ScheduleFile] = []
        self.positions: dict[str, int] = {}
        self.links: dict[str, dict[str, int]] = {}
        self.size = 0
        self.incomplete = False

    def visit(self, file: ScheduleFile, children: tuple[ScheduleFile, ...]) -> int:
        identity = file.identity
        if identity in self.positions:
            return self.positions[identity]
        while file.name in self.links:
            file = evolve(file, name=f"./{file.name}")
        links = self.links[file.name] = {}
        self.size += len(file.text)
        document = _parse(file.name, file.text)
        for diagnostic in document.diagnostics:
            self.report.add(diagnostic)
        if file.guessed_encoding:
            self.warn_of_encoding(document.root.span.in_file()[0])
        for reference in (document.root.scalar("extends"), *document.root.sequence("extends")):
            if isinstance(reference, Scalar) and reference.text and reference.text not in links:
                if parent := self.parent(reference, (*children, file)):
                    links[reference.text] = self.visit(parent, (*children, file))
                else:
                    self.incomplete = True
        self.positions[identity] = len(self.files)
        self.files.append(file)
        self.documents.append(document)
        return self.positions[identity]

    def warn_of_encoding(self, source: Source) -> None:
        first = re.search(r"[^\0-\x7f]", source.text)
        if found := first and re.compile(r"\w*[^\0-\x7f]\w*").search(source.text, max(0, first.start() - 30)):
            message = f"this file is not UTF-8, so it is read as Windows-1252, and this as {quoted(found[0])}"
            self.report.warning("guessed-encoding", message, Span(source, *found.span()), "save it as UTF-8")

    def parent(self, reference: Scalar, chain: tuple[ScheduleFile, ...]) -> ScheduleFile | None:
        try:
            parent = self.finder(reference.text, chain[-1])
        except InputError as error:
            message, _, help = str(error).partition("; ")
            self.report.error("unknown-parent", message, reference.span, help or None)
            return None
        if any(parent.identity == child.identity for child in chain):
            names = " -> ".join(file.name for file in (*chain, parent))
            self.report.error("extends-cycle", f"a schedule cannot extend itself: {names}", reference.span)
            return None
        if len(chain) >= MAX_EXTENDS_DEPTH:
            self.report.error(
                "too-deep", f"`extends` goes more than {MAX_EXTENDS_DEPTH} files deep", reference.span
            )
            return None
        new = parent.identity not in self.positions
        if new and (len(self.links) >= MAX_FILES or self.size + len(parent.text) > MAX_TOTAL_BYTES):
            message = f"a schedule is at most {MAX_FILES} files and {MAX_TOTAL_BYTES:,} bytes in all"
            self.report.error("too-large", message, reference.span)
            self.report.raise_errors()
        return parent
