"""One difference between two schedules."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from difflib import unified_diff
from fractions import Fraction

from attrs import evolve, field, frozen

from feesmith.language.decimals import plain
from feesmith.language.literals import Value
from feesmith.language.source import Span
from feesmith.language.units import Kind, Type
from feesmith.schedule.readable import readable, relative, relative_text
from feesmith.schedule.times import format_time

Json = str | bool | None | list["Json"] | dict[str, "Json"]

_TENFOLD = 10
_LITERAL = re.compile(r"(?<![\w.])[0-9]{1,400}(?:\.[0-9]{1,400})?")


@frozen
class Figure:
    """What one side has at a path. Two are equal when they mean the same."""

    meaning: object
    text: str = field(eq=False)
    data: Json = field(eq=False)
    span: Span | None = field(default=None, eq=False)
    number: Fraction | None = field(default=None, eq=False)
    type: Type | None = field(default=None, eq=False)

    @classmethod
    def of(cls, value: Value, type: Type, span: Span | None = None) -> Figure:
        if not isinstance(value, Fraction):
            return cls(value, readable(value, type), value, span)
        # A bare 0 fits any unit, so it is the same zero as `0%` or `0 USDC`.
        meaning = (value, type.unit, type.kind is Kind.RATE) if value else (value,)
        return cls(meaning, readable(value, type), plain(value), span, value, type)

    @classmethod
    def words(cls, text: str, span: Span | None = None) -> Figure:
        return cls(text, text, text, span)

    @classmethod
    def record(cls, parts: Mapping[str, Figure], span: Span | None = None) -> Figure:
        text = ", ".join(f"{name} {part.text}".strip() for name, part in parts.items())
        data = {name: part.data for name, part in parts.items()}
        return cls(frozenset(parts.items()), text, data, span)


def _comparable(before: Figure | None, after: Figure | None) -> tuple[Fraction, Fraction] | None:
    if before is None or after is None or before.number is None or after.number is None:
        return None
    same_unit = before.type and after.type and before.type.unit == after.type.unit
    return (before.number, after.number) if same_unit or not after.number else None


def is_tenfold(before: Figure | None, after: Figure | None) -> bool:
    """A slipped zero or a wrong unit looks like this. A move to or from zero is not one."""
    pair = _comparable(before, after)
    return pair is not None and _tenfold_apart(*pair)


def _tenfold_apart(first: Fraction, second: Fraction) -> bool:
    low, high = sorted((abs(first), abs(second)))
    return low > 0 and high >= _TENFOLD * low


def _has_tenfold_literal(before: str, after: str) -> bool:
    """Whether a line of code is the same but for its numbers, and one of those has jumped."""
    gone, come = (
        {
            tuple(_LITERAL.split(line)): _LITERAL.findall(line)
            for line in own.splitlines()
            if line not in other
        }
        for own, other in ((before, set(after.splitlines())), (after, set(before.splitlines())))
    )
    pairs = (
        pair for shape in gone.keys() & come.keys() for pair in zip(gone[shape], come[shape], strict=True)
    )
    return any(_tenfold_apart(Fraction(first), Fraction(second)) for first, second in pairs)


@frozen
class Change:
    section: str
    subject: str
    """The parameter, table, rule or the like."""
    part: str
    """The path within the subject, with its leading punctuation; empty for the whole of it."""
    before: Figure | None
    after: Figure | None
    label: str = field(eq=False)
    tenfold: bool = field(eq=False)
    market: str | None = None
    start: datetime | None = field(default=None, eq=False)
    """When a pending change takes effect."""
    until: datetime | None = field(default=None, eq=False)
    except_markets: tuple[str, ...] = field(default=(), eq=False)
    """Markets whose own figures keep the change from them."""
    rules: tuple[str, ...] = field(default=(), eq=False)
    settings: tuple[str, ...] = field(default=(), eq=False)
    """The policy settings that take this parameter's value."""
    note: str = field(default="", eq=False)

    @property
    def path(self) -> str:
        when = f"changes.{format_time(self.start)}." if self.start else ""
        where = f"markets.{self.market}." if self.market and self.section != "markets" else ""
        return f"{when}{where}{self.section}.{self.subject}{self.part}"

    @property
    def kind(self) -> str:
        return "added" if self.before is None else "removed" if self.after is None else "changed"

    @property
    def relative(self) -> Fraction | None:
        pair = _comparable(self.before, self.after)
        return relative(*pair) if pair else None

    @property
    def relative_text(self) -> str:
        pair = _comparable(self.before, self.after)
        return relative_text(*pair) if pair else ""

    @property
    def is_code(self) -> bool:
        return self.section == "functions" or (self.section == "rules" and self.part in ("", ".body"))

    @property
    def lines(self) -> list[str]:
        """For code: each line after `-`, `+` or a space, with `...` where unchanged lines are left out."""
        if not self.is_code:
            return []
        before, after = (side.text.splitlines() if side else [] for side in (self.before, self.after))
        lines = list(unified_diff(before, after, n=1, lineterm=""))[3:]
        return ["  ..." if line.startswith("@@") else f"{line[0]} {line[1:]}" for line in lines]

    @property
    def span(self) -> Span | None:
        return next((side.span for side in (self.after, self.before) if side and side.span), None)

    @property
    def sentence(self) -> str:
        where = f" in {self.market}" if self.market and self.section != "markets" else ""
        when = f", starting {day_or_time(self.start)}" if self.start else ""
        until = f", until {day_or_time(self.until)}" if self.until else ""
        return f"{self.label}{where} {self._movement()}{when}{until}."

    def _movement(self) -> str:
        if self.after is None:
            return "is removed"
        if self.before is None:
            brief = not self.is_code and self.after.text and self.after.text != self.subject
            return f"is added: {self.after.text}" if brief else "is added"
        if self.is_code:
            return "is rewritten"
        pair = _comparable(self.before, self.after)
        verb = "changes"
        if pair and pair[0] != pair[1] and self.section != "rules":
            verb = "rises" if pair[1] > pair[0] else "falls"
        percent = f" ({self.relative_text})" if self.relative else ""
        return f"{verb} from {self.before.text} to {self.after.text}{percent}"

    def to_dict(self) -> dict[str, object]:
        return {
            "path": self.path,
            "before": self.before.data if self.before else None,
            "after": self.after.data if self.after else None,
            "kind": self.kind,
            "section": "markets" if self.market else self.section,
            "label": self.label,
            "sentence": self.sentence,
            "before_text": self.before.text if self.before else "",
            "after_text": self.after.text if self.after else "",
            "lines": self.lines,
            "relative": None if self.relative is None else plain(self.relative),
            "relative_text": self.relative_text,
            "tenfold": self.tenfold,
            "market": self.market,
            "from": format_time(self.start) if self.start else None,
            "until": format_time(self.until) if self.until else None,
            "except_markets": list(self.except_markets),
            "rules": list(self.rules),
            "settings": list(self.settings),
            "note": self.note,
            "file": self.span.file if self.span else None,
            "line": self.span.line if self.span else None,
        }


def differing(
    section: str, subject: str, before: Figure | None, after: Figure | None, label: str, part: str = ""
) -> Iterator[Change]:
    """A change, if there is one."""
    if before != after:
        change = Change(section, subject, part, before, after, label, is_tenfold(before, after))
        if change.is_code and before and after:
            change = evolve(change, tenfold=_has_tenfold_literal(before.text, after.text))
        yield change


def day_or_time(time: datetime) -> str:
    return format_time(time.replace(microsecond=0)).removesuffix("T00:00:00Z")
