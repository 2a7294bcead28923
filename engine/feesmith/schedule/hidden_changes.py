"""Warns of dated changes that will not take effect, because a child or a market sets the same figure."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from feesmith.language.diagnostics import Report, quoted
from feesmith.language.source import Span
from feesmith.schedule.layers import Edit, FileLayer

_ALWAYS = datetime.min.replace(tzinfo=UTC)


class _Figure(NamedTuple):
    """A parameter, a step table, or one cell of a mapping."""

    name: str
    key: str = ""
    column: str = ""


class _Setter(NamedTuple):
    since: datetime
    market: str | None
    figure: _Figure
    span: Span


def warn_of_hidden_changes(files: Sequence[FileLayer], report: Report) -> None:
    if not any(file.changes for file in files):
        return
    by_file = [list(_setters(file)) for file in files]
    in_markets: dict[_Figure, dict[str, list[_Setter]]] = {}
    for setter in sorted((each for setters in by_file for each in setters), key=lambda each: each.since):
        if setter.market is not None:
            in_markets.setdefault(setter.figure, {}).setdefault(setter.market, []).append(setter)
    in_children: dict[tuple[str | None, _Figure], _Setter] = {}
    for setters in reversed(by_file):
        for change in (each for each in setters if each.since != _ALWAYS):
            child = in_children.get((change.market, change.figure))
            if child and child.since <= change.since:
                _warn(report, change, f"{child.span.file} sets it too", child)
            elif change.market is None and (own := _left_behind(change, in_markets.get(change.figure, {}))):
                _warn(report, change, f"the market {quoted(str(own.market))} sets its own", own)
        for setter in setters:
            earliest = in_children.setdefault((setter.market, setter.figure), setter)
            if setter.since < earliest.since:
                in_children[setter.market, setter.figure] = setter


def _left_behind(change: _Setter, markets: dict[str, list[_Setter]]) -> _Setter | None:
    """A market that has its own figure by then, and does not change it at the same instant."""
    for setters in markets.values():
        so_far = bisect_right(setters, change.since, key=lambda each: each.since)
        if so_far and setters[so_far - 1].since < change.since:
            return setters[so_far - 1]
    return None


def _setters(file: FileLayer) -> Iterator[_Setter]:
    for since, edit in ((_ALWAYS, file.top), *((change.time, change.edit) for change in file.changes)):
        for market, entry in ((None, edit), *edit.markets.items()):
            yield from (_Setter(since, market, *pair) for pair in _figures(entry).items())


def _figures(edit: Edit) -> dict[_Figure, Span]:
    figures = {_Figure(name): span for name, (_, span) in edit.params.items()}
    for name, part in edit.tables.items():
        for row in part.rows:
            figures.update({_Figure(name, row.key, row.key and column): part.span for column in row.cells})
    return figures


def _warn(report: Report, change: _Setter, reason: str, hiding: _Setter) -> None:
    message = f"this dated change to `{change.figure.name}` is hidden, because {reason}"
    report.warning("hidden-change", message, change.span, f"the value at {hiding.span} wins")
