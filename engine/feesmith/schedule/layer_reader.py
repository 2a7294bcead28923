"""Reads the parameters, tables, markets and dated changes of every file, and checks each layer."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from attrs import evolve, frozen

from feesmith.errors import InputError
from feesmith.language.diagnostics import printable
from feesmith.language.source import Source, Span
from feesmith.schedule.hidden_changes import warn_of_hidden_changes
from feesmith.schedule.layers import Change, Edit, FileLayer, Layers, Market
from feesmith.schedule.nodes import Entries, Node, Scalar
from feesmith.schedule.parameters import Parameters, Setting
from feesmith.schedule.tables import Tables
from feesmith.schedule.times import parse_time
from feesmith.schedule.vocabulary import Vocabulary

MAX_CHANGES = 1000
MAX_COMBINATIONS = 200_000
"""Dates of change, times the markets, parameters and tables."""
MAX_MARKET_FIGURES = 2_000_000
"""Dates of change, times the parameters and tables that the markets set."""

_Read = TypeVar("_Read")


def _each(section: Entries, read: Callable[[str, Node, Span], _Read | None]) -> dict[str, _Read]:
    results = {name: read(name, node, section.keys[name]) for name, node in section.entries.items()}
    return {name: result for name, result in results.items() if result is not None}


@frozen(eq=False, repr=False)
class LayerReader:
    vocabulary: Vocabulary
    parameters: Parameters
    tables: Tables

    def read(self, roots: Sequence[Entries], overrides: Mapping[str, str]) -> Layers:
        files = [self._file(root) for root in roots]
        for position, file in enumerate(files):
            self._check_bounds(file, files[position + 1 :])
        layers = Layers(files, self._overrides(overrides), self.parameters, self.tables)
        self._check_size(layers)
        warn_of_hidden_changes(files, self.vocabulary.report)
        return layers

    def _check_size(self, layers: Layers) -> None:
        edits = [*(file.top for file in layers.files), *(change.edit for change in layers.changes)]
        figures = sum(
            len(entry.params) + len(entry.tables) for edit in edits for entry in edit.markets.values()
        )
        names, dates = (
            len(layers.markets) + len(self.parameters.declared) + len(self.tables.shapes),
            len(layers.times),
        )
        for size, most, what in (
            (len(layers.changes), MAX_CHANGES, "dated changes"),
            (dates * names, MAX_COMBINATIONS, "for its dates times its markets, parameters and tables"),
            (dates * figures, MAX_MARKET_FIGURES, "for its dates times the figures that its markets set"),
        ):
            if size > most:
                message, report = f"a schedule has at most {most:,} {what}", self.vocabulary.report
                report.error("too-large", message, layers.changes[-1].span, "fold past changes in")
                report.raise_errors()

    def _file(self, root: Entries) -> FileLayer:
        params = _each(root.mapping("params"), self.parameters.declare)
        top = Edit(params, _each(root.mapping("tables"), self.tables.declare), self._markets(root))
        changes = []
        for entry in root.sequence("changes"):
            assert isinstance(entry, Entries)
            edit, span = evolve(self._edit(entry), markets=self._markets(entry)), entry.entries["from"].span
            try:
                changes.append(Change(parse_time(entry.text("from")), entry.text("note"), edit, span))
            except InputError as error:
                self.vocabulary.report.error("bad-time", str(error), span)
        return FileLayer(top, tuple(sorted(changes, key=lambda change: change.time)))

    def _edit(self, entry: Entries) -> Edit:
        params = _each(entry.mapping("params"), self.parameters.set)
        return Edit(params, _each(entry.mapping("tables"), self.tables.set))

    def _markets(self, parent: Entries) -> dict[str, Edit]:
        return {
            name: evolve(self._edit(entry), market=self._market(entry))
            for name, entry in parent.mapping("markets").mappings()
        }

    def _market(self, entry: Entries) -> Market:
        base, quote = (
            node.text if node and self.vocabulary.check_asset(node.text, node.span) else None
            for node in map(entry.scalar, ("base", "quote"))
        )
        tick_size, lot_size = (self._size(entry.scalar(key)) for key in ("tick_size", "lot_size"))
        return Market(base, quote, entry.text("type") or None, tick_size, lot_size, entry.text("doc") or None)

    def _size(self, node: Scalar | None) -> Fraction | None:
        literal = self.vocabulary.literal(node) if node else None
        if node is None or literal is None:
            return None
        if isinstance(literal.value, Fraction) and literal.value > 0 and not node.text.endswith("%"):
            return literal.value
        self.vocabulary.report.error("out-of-range", "a size is a number above zero", node.span)
        return None

    def _overrides(self, overrides: Mapping[str, str]) -> dict[str, Setting]:
        """Each becomes a line of a file of its own, so that it has a place like any other value."""
        lines = [(printable(name), printable(text)) for name, text in overrides.items()]
        source = Source("<overrides>", "".join(f"{name}={text}\n" for name, text in lines))
        nodes, keys = {}, {}
        for (name, text), start in zip(overrides.items(), source.line_starts, strict=False):
            middle = start + len(name)
            nodes[name] = Scalar(text.strip(), Span(source, middle + 1, middle + 1 + len(text)))
            keys[name] = Span(source, start, middle)
        return _each(Entries(nodes, keys, source.whole()), self.parameters.set)

    def _check_bounds(self, file: FileLayer, children: Sequence[FileLayer]) -> None:
        """A value that a child replaces never applies; one that it leaves must meet the child's bounds."""
        for edit in (file.top, *(change.edit for change in file.changes)):
            for market, entry in ((None, edit), *edit.markets.items()):
                later = [child.top.markets.get(market) if market else child.top for child in children]
                for name, setting in entry.params.items():
                    if not any(each and name in each.params for each in later):
                        self.parameters.check_bounds(name, setting)
