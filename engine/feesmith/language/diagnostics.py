"""Mistakes in a schedule, each at its place."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import Literal

from attrs import frozen

from feesmith.errors import ScheduleError
from feesmith.language.source import Span

MAX_DIAGNOSTICS = 200
_SHOWN_WIDTH = 160
_MAX_CANDIDATES = 2000

Severity = Literal["error", "warning"]


@frozen
class Diagnostic:
    file: str
    line: int
    column: int
    length: int
    severity: Severity
    code: str
    message: str
    help: str | None
    source_line: str

    def render(self) -> str:
        skipped = max(0, self.column - _SHOWN_WIDTH // 2) if len(self.source_line) > _SHOWN_WIDTH else 0
        shown = self.source_line[skipped : skipped + _SHOWN_WIDTH]
        indent = self.column - 1 - skipped
        underline = " " * indent + "^" * max(1, min(self.length, len(shown) - indent))
        number = f"{self.line:>5}"
        lines = [
            f"{self.file}:{self.line}:{self.column}: {self.severity}[{self.code}]: {self.message}",
            f"{number} | {shown}",
            f"{' ' * len(number)} | {underline}",
        ]
        if self.help:
            lines.append(f"   help: {self.help}")
        return "\n".join(map(printable, lines))

    def to_dict(self) -> dict[str, str | int | None]:
        keys = ("file", "line", "column", "length", "severity", "code", "message", "help")
        return {key: getattr(self, key) for key in keys}

    def __str__(self) -> str:
        return self.render()


class Report:
    """Collects diagnostics. A mistake that several layers or calls run into is kept once."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, int, int, str], Diagnostic] = {}
        self.errors = 0

    def error(self, code: str, message: str, span: Span, help: str | None = None) -> None:
        self._place("error", code, message, span, help)

    def warning(self, code: str, message: str, span: Span, help: str | None = None) -> None:
        if len(self._found) < MAX_DIAGNOSTICS // 2:
            self._place("warning", code, message, span, help)

    def add(self, diagnostic: Diagnostic) -> None:
        self.errors += diagnostic.severity == "error"
        key = (diagnostic.file, diagnostic.line, diagnostic.column, diagnostic.code)
        self._found.setdefault(key, diagnostic)
        if len(self._found) >= MAX_DIAGNOSTICS:
            self.raise_errors()

    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return tuple(self._found[key] for key in sorted(self._found))

    def raise_errors(self) -> None:
        if self.errors:
            raise ScheduleError(found for found in self.diagnostics() if found.severity == "error")

    def _place(self, severity: Severity, code: str, message: str, span: Span, help: str | None) -> None:
        source, start, end = span.in_file()
        line, column = span.line, span.column
        line_end = source.text.find("\n", start)
        text = source.text[start - column + 1 : len(source.text) if line_end < 0 else line_end]
        length = max(1, min(end - start, len(text) - column + 1))
        self.add(Diagnostic(source.name, line, column, length, severity, code, message, help, text))


def printable(text: str) -> str:
    """The text on one line, with nothing that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def quoted(text: str) -> str:
    """A user's text as a message cites it."""
    return f"`{printable(text if len(text) <= 60 else text[:57] + '...')}`"


def closest(name: str, candidates: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    by_folded = {candidate.lower()[:80]: candidate for candidate in islice(candidates, _MAX_CANDIDATES)}
    folded = name.lower()[:80]
    # Swapped letters are the commonest slip, and difflib rates them poorly in a short word.
    swapped = [each for each in by_folded if len(each) == len(folded) and sorted(each) == sorted(folded)]
    matches = get_close_matches(folded, swapped or by_folded, n=1, cutoff=0.5 if swapped else 0.65)
    return by_folded[matches[0]] if matches else None


def did_you_mean(name: str, candidates: Iterable[str]) -> str | None:
    match = closest(name, candidates)
    return None if match is None else f"did you mean {quoted(match)}?"


def hint(name: str, candidates: Iterable[str]) -> str:
    """A suggestion if a candidate is close, or else the candidates themselves."""
    names = list(candidates)
    listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
    return did_you_mean(name, names) or (f"the choices are: {listed}" if names else "there are none")
