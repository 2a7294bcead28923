"""Places in a file, also for text that YAML has unindented, folded or unescaped."""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from attrs import frozen

_SCALAR_OPENING = re.compile(r"""(?:[&!]\S*\s+)*(?:[|>][^\n]*\n|(?P<quote>["']))?""")
# One match for each visible character of a scalar's value, by the scalar's kind of quote.
_CHARACTER = {
    None: re.compile(r"(\S)"),
    "'": re.compile(r"(''|\S)"),
    '"': re.compile(r"\\[\snrtvfN_LP]|(\\x..|\\u.{4}|\\U.{8}|\\.|\S)"),
}


@frozen(cache_hash=True, repr=False)
class Source:
    name: str
    text: str

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def whole(self) -> Span:
        return Span(self, 0, len(self.text))

    def __repr__(self) -> str:
        return f"Source({self.name!r})"


@frozen
class Snippet:
    """The value of a scalar, and where the scalar is written."""

    text: str
    span: Span

    def part(self, start: int, end: int) -> Span:
        return Span(self, start, end)

    @cached_property
    def offsets(self) -> list[int]:
        """For each character of the text, and for its end, the offset in the file."""
        source, start, end = self.span.in_file()
        opening = _SCALAR_OPENING.match(source.text, start, end)
        assert opening is not None
        matches = _CHARACTER[opening["quote"]].finditer(source.text, opening.end(), end)
        visible = (match.start() for match in matches if match[1])
        offsets = [opening.end() - 1]
        for character in self.text:
            offsets.append(offsets[-1] + 1 if character.isspace() else next(visible, end))
        return [min(offset, end) for offset in (*offsets[1:], offsets[-1] + 1)]


class Span(NamedTuple):
    """A range of characters. Lines and columns count from 1, and are worked out only when asked for."""

    origin: Source | Snippet
    start: int
    end: int

    def in_file(self) -> tuple[Source, int, int]:
        if isinstance(self.origin, Source):
            return self.origin, self.start, self.end
        offsets = self.origin.offsets
        end = offsets[self.end - 1] + 1 if self.end > self.start else offsets[self.start]
        return self.origin.span.in_file()[0], offsets[self.start], end

    @property
    def text(self) -> str:
        return self.origin.text[self.start : self.end]

    @property
    def file(self) -> str:
        return self.in_file()[0].name

    @property
    def line(self) -> int:
        source, start, _ = self.in_file()
        return bisect_right(source.line_starts, start)

    @property
    def column(self) -> int:
        source, start, _ = self.in_file()
        return start - source.line_starts[self.line - 1] + 1

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"
