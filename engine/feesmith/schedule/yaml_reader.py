"""YAML to nodes. It works from the parser's events, so nothing is ever converted or constructed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NoReturn

import yaml

from feesmith.errors import ScheduleError
from feesmith.language.diagnostics import Report, quoted
from feesmith.language.source import Source, Span
from feesmith.schedule.nodes import Entries, Items, Node, Scalar

MAX_NESTING = 32
MAX_NODES = 100_000
"""With aliases expanded. A long scalar counts once more for each 100 characters."""

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_CORE_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq", "merge")}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")
_ADVICE = (
    (re.compile(r"^ *\t"), "YAML indents with spaces, not tabs"),
    (re.compile(r"\]\s*="), "put it in quotes, or write `{type: [a, b], default: a}`"),
    (re.compile(r"^\s*\*\s*:|[{,]\s*\*\s*:"), 'put the key in quotes: `"*"`'),
    (re.compile(r":\s.*:\s"), "text that holds `: ` needs quotes"),
)


def read_yaml(source: Source, report: Report) -> Node:
    """A mistake that leaves no document to go on with raises `ScheduleError`."""
    reader = _Reader(source, report)
    if stray := _UNPRINTABLE.search(source.text):
        message = f"the character U+{ord(stray[0]):04X} cannot be in a YAML file"
        reader.stop("yaml-syntax", message, Span(source, stray.start(), stray.end()))
    try:
        return reader.document()
    except yaml.MarkedYAMLError as error:
        marks = [mark for mark in (error.context_mark, error.problem_mark) if mark]
        unclosed = "flow" in (error.context or "") or "quoted" in (error.context or "")
        far = (
            len(marks) == 2
            and marks[0].line != marks[1].line
            and (unclosed or "key" in (error.context or ""))
        )
        at = min(marks[0 if far else -1].index, len(source.text))
        span = Span(source, at, at + 1)
        line = source.text[at - span.column + 1 :].partition("\n")[0][:1000]
        help = next((advice for pattern, advice in _ADVICE if pattern.search(line)), None)
        reader.stop("yaml-syntax", ", ".join(filter(None, [error.context, error.problem])), span, help)
    except (yaml.YAMLError, UnicodeError) as error:
        reader.stop("yaml-syntax", str(error), Span(source, 0, 1))


class _Reader:
    def __init__(self, source: Source, report: Report) -> None:
        self.source = source
        self.report = report
        self.events: Iterator[yaml.Event] = yaml.parse(source.text, Loader=_LOADER)
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.size = 0
        self.deepest = 0

    def stop(self, code: str, message: str, span: Span, help: str | None = None) -> NoReturn:
        self.report.error(code, message, span, help)
        raise ScheduleError(self.report.diagnostics())

    def span(self, first: yaml.Event, last: yaml.Event | None = None) -> Span:
        start, end = first.start_mark, (last or first).end_mark
        assert start is not None and end is not None
        return Span(self.source, start.index, end.index)

    def document(self) -> Node:
        root: Node = Entries({}, {}, Span(self.source, 0, 0))
        found = False
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.node(event, 1)
                if isinstance(node, Scalar) and not node.text:
                    continue
                if found:
                    self.stop("yaml-syntax", "a schedule file holds one YAML document", node.span)
                root, found = node, True
        return root

    def grow(self, size: int, depth: int, span: Span) -> None:
        self.size += size
        self.deepest = max(self.deepest, depth)
        if depth > MAX_NESTING:
            self.stop("too-deep", f"this is nested more than {MAX_NESTING} deep", span)
        if self.size > MAX_NODES:
            self.stop("too-large", f"the file has more than {MAX_NODES:,} values, aliases included", span)

    def node(self, event: yaml.Event, depth: int) -> Node:
        span = self.span(event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self.stop(
                    "yaml-syntax", f"no anchor {quoted(event.anchor or '')} is complete above here", span
                )
            aliased, size, height = self.anchors[event.anchor]
            self.grow(size, depth + height, span)
            return aliased
        assert isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent)
        if event.tag and event.tag not in _CORE_TAGS:
            help = "remove it: every value is read as the text that was typed"
            self.report.error("custom-tag", f"the tag {quoted(event.tag)} has no meaning here", span, help)
        size_before, deepest_before, self.deepest = self.size, self.deepest, 0
        self.grow(1 + (span.end - span.start) // 100, depth, span)
        node: Node
        if isinstance(event, yaml.ScalarEvent):
            node = Scalar(event.value, span)
        else:
            children = []
            while not isinstance(inner := next(self.events), yaml.CollectionEndEvent):
                children.append(self.node(inner, depth + 1))
            span = self.span(event, inner)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            node = Items(tuple(children), span) if is_list else self.mapping(children, span)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.size - size_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return node

    def mapping(self, children: list[Node], span: Span) -> Entries:
        entries: dict[str, Node] = {}
        keys: dict[str, Span] = {}
        merged: list[Node] = []
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key, Scalar):
                self.report.error("yaml-syntax", "a key is a word, not a list or a mapping", key.span)
            elif key.text in keys:
                help = f"it is first set on line {keys[key.text].line}"
                self.report.error("duplicate-key", f"{quoted(key.text)} is set twice", key.span, help)
            elif key.text == "<<":
                merged.extend(value.items if isinstance(value, Items) else [value])
            else:
                blank = isinstance(value, Scalar) and value.span.start == value.span.end
                entries[key.text], keys[key.text] = Scalar("", key.span) if blank else value, key.span
        for other in merged:
            if not isinstance(other, Entries):
                self.report.error("yaml-syntax", "`<<` merges a mapping, or a list of mappings", other.span)
                continue
            for name, value in other.entries.items():
                entries.setdefault(name, value)
                keys.setdefault(name, other.keys[name])
        return Entries(entries, keys, span)
