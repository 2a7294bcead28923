"""Changes as blocks, grouped by where they are set."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Literal

from attrs import evolve

from feesmith.cli.report.blocks import Block, Code, Heading, Paragraph, Row, Table
from feesmith.schedule.diff.changes import Change, Figure, day_or_time
from feesmith.schedule.diff.summary import listed
from feesmith.schedule.readable import brief

_GROUPS = {
    "params": "Parameters",
    "tables": "Tables",
    "markets": "Markets",
    **dict.fromkeys(("assets", "pools", "meters"), "Assets, pools and meters"),
    **dict.fromkeys(("rules", "functions"), "Rules and functions"),
    **dict.fromkeys(("exchange", "builders", "signing"), "Policy"),
}
_WIDEST_FIGURE = 32
_TENFOLD = "Tenfold jump (10x or more): check the zeros and the unit."


def tone(movement: Fraction | None) -> Literal["", "up", "down"]:
    return "" if not movement else "up" if movement > 0 else "down"


def change_blocks(changes: Sequence[Change]) -> Iterator[Block]:
    groups: dict[str, list[Change]] = {}
    for change in changes:
        groups.setdefault(_group(change), []).append(change)
    said: set[object] = set()
    for title, group in groups.items():
        yield Heading(title, 3)
        if rows := tuple(_row(change, markets, said) for change, markets in _merged(group)):
            yield _table(rows)
        for change in (change for change in group if change.is_code):
            reach = f"It reaches {listed(change.rules, len(change.rules)) or 'no rule'}."
            yield Paragraph(
                " ".join(filter(None, (change.sentence, _TENFOLD * change.tenfold, change.note, reach)))
            )
            yield Code(tuple(change.lines), is_diff=True)


def _group(change: Change) -> str:
    if change.start:
        return f"Pending, from {day_or_time(change.start)}"
    if change.market and change.section != "markets":
        return f"Market {change.market}"
    return _GROUPS[change.section]


def _merged(changes: Sequence[Change]) -> Iterator[tuple[Change, list[str]]]:
    """One row for a dated change that several markets make alike."""
    alike: dict[object, tuple[Change, list[str]]] = {}
    for change in (change for change in changes if not change.is_code):
        in_market = bool(change.start and change.market and change.section != "markets")
        key = (evolve(change, market=None), change.until) if in_market else change
        alike.setdefault(key, (change, []))[1].extend([change.market or ""] * in_market)
    yield from alike.values()


def _table(rows: tuple[Row, ...]) -> Table:
    headers, figures = ("what", "before", "after", "change", "reaches"), ("before", "after", "change")
    if 0 < max(len(row.cells[-1]) for row in rows) <= _WIDEST_FIGURE:
        return Table(headers, rows, figures)
    narrow = (
        evolve(
            row,
            cells=row.cells[:-1],
            notes=(*row.notes, *[f"Reaches {row.cells[-1]}."] * bool(row.cells[-1])),
        )
        for row in rows
    )
    return Table(headers[:-1], tuple(narrow), figures)


def _short(figure: Figure | None) -> str:
    if (
        figure
        and figure.type
        and figure.type.scale
        and isinstance(figure.data, str)
        and figure.number is not None
    ):
        return brief(figure.number, figure.type)
    return figure.text if figure else ""


def _row(change: Change, markets: Sequence[str], said: set[object]) -> Row:
    before, after, notes = _short(change.before), _short(change.after), []
    if change.before and change.after and before == after:
        before, after = change.before.text, change.after.text
    if max(len(before), len(after)) > _WIDEST_FIGURE:
        sides = (("Before", change.before), ("After", change.after))
        notes += [f"{word}: {side.text}." for word, side in sides if side]
        before = after = ""
    if markets:
        notes.append(f"In {listed(markets, len(markets))}.")
    if spared := change.except_markets:
        notes.append(f"Not in {listed(spared)}, which {'sets its' if len(spared) == 1 else 'set their'} own.")
    if change.until:
        notes.append(f"Until {day_or_time(change.until)}.")
    if change.note and (note := (change.start or change.subject, change.note)) not in said:
        said.add(note)
        notes.append(change.note)
    how = change.relative_text or (change.kind if change.kind != "changed" or not before else "")
    cells = (change.label, before, after, how, ", ".join((*change.rules, *change.settings)))
    return Row(cells, tuple(notes), _TENFOLD * change.tenfold, tone(change.relative))
