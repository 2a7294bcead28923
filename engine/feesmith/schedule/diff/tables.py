"""Differences between two tables, row by row."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from attrs import evolve

from feesmith.language.constants import KEY_ASSET, SOLE_COLUMN, Table, TableRow
from feesmith.language.decimals import plain
from feesmith.language.evaluator import find_row
from feesmith.language.units import substitute
from feesmith.schedule.diff.changes import Change, Figure, differing, is_tenfold

_Pair = tuple[TableRow | None, TableRow | None]


def table_changes(name: str, old: Table | None, new: Table | None) -> Iterator[Change]:
    if old is None or new is None or old.stepped != new.stepped or not _shared_columns(old, new):
        before, after = (whole_table(table) if table else None for table in (old, new))
        yield from differing("tables", name, before, after, f"table {name}")
        return
    columns = _shared_columns(old, new)
    for column in dict(old.type.columns + new.type.columns):
        if column not in columns:
            before, after = _column(old, column), _column(new, column)
            yield from differing("tables", name, before, after, f"{name}, column {column}", f".{column}")
    pairs = _align_steps(old, new, columns) if old.stepped else _align_keys(old, new)
    for earlier, later in pairs:
        yield from _row_changes(name, old, new, earlier, later, columns)


def whole_table(table: Table) -> Figure:
    rows = {_row_name(table, row): _row(table, row) for row in table.rows}
    text = "; ".join(row.text if table.stepped else f"{key}: {row.text}" for key, row in rows.items())
    figure = evolve(Figure.record(rows, table.span), text=text)
    return evolve(figure, data=[row.data for row in rows.values()]) if table.stepped else figure


def _shared_columns(old: Table, new: Table) -> list[str]:
    return [column for column, _ in new.type.columns if column in dict(old.type.columns)]


def _cells(table: Table, row: TableRow) -> dict[str, Figure]:
    return {
        column: Figure.of(row.cells[column], substitute(type, {KEY_ASSET: row.key}), row.span)
        for column, type in table.type.columns
    }


def _column(table: Table, column: str) -> Figure | None:
    if column not in dict(table.type.columns):
        return None
    cells = [_cells(table, row)[column] for row in table.rows]
    return Figure(tuple(cells), ", ".join(c.text for c in cells), [c.data for c in cells], table.span)


def _word(row: TableRow) -> str:
    return "from" if row.inclusive else "above"


def _edge(table: Table, row: TableRow) -> Figure:
    assert table.type.edge is not None
    return Figure.of(row.edge, table.type.edge, row.span)


def _row_name(table: Table, row: TableRow) -> str:
    return f"{_word(row)} {_edge(table, row).text}" if table.stepped else row.key


def _row(table: Table, row: TableRow) -> Figure:
    cells = _cells(table, row)
    if table.stepped:
        return Figure.record({_word(row): _edge(table, row), **cells}, row.span)
    return cells.get(SOLE_COLUMN) or Figure.record(cells, row.span)


def _row_changes(
    name: str,
    old: Table,
    new: Table,
    earlier: TableRow | None,
    later: TableRow | None,
    columns: Sequence[str],
) -> Iterator[Change]:
    table, row = (new, later) if later else (old, earlier)
    assert row is not None
    part = f"[{'' if row.inclusive else 'above '}{plain(row.edge)}]" if table.stepped else f".{row.key}"
    label = f"{name} row {_row_name(table, row)}" if table.stepped else f"{name}.{row.key}"
    if earlier is None or later is None:
        whole = _row(table, row)
        if table.stepped:
            whole = evolve(whole, text=Figure.record(_cells(table, row)).text)
        before, after = (None, whole) if later else (whole, None)
        tenfold = later is not None and _is_tenfold_of_its_place(old, new, later, columns)
        yield Change("tables", name, part, before, after, label, tenfold)
        return
    if new.stepped:
        before, after = _edge(old, earlier), _edge(new, later)
        if earlier.inclusive != later.inclusive:
            before, after = (
                evolve(edge, meaning=(each.inclusive, edge.meaning), text=f"{_word(each)} {edge.text}")
                for edge, each in ((before, earlier), (after, later))
            )
        threshold = f"the start of {name} row {new.rows.index(later) + 1}" if before != after else ""
        yield from differing("tables", name, before, after, threshold, f"{part}.{_word(later)}")
    was, now = _cells(old, earlier), _cells(new, later)
    for column in columns:
        cell = (
            f"{column} in {name} {_row_name(table, row)}" if new.stepped else f"{label}.{column}".rstrip(".")
        )
        yield from differing(
            "tables", name, was[column], now[column], cell, f"{part}.{column}" if column else part
        )


def _is_tenfold_of_its_place(old: Table, new: Table, row: TableRow, columns: Sequence[str]) -> bool:
    """Whether an inserted tier charges ten times, or a tenth of, what was charged there."""
    position = find_row(old, row.edge) if old.stepped else None
    if position is None:
        return False
    was, now = _cells(old, old.rows[position]), _cells(new, row)
    return any(is_tenfold(was[column], now[column]) for column in columns)


def _align_keys(old: Table, new: Table) -> Iterator[_Pair]:
    earlier, later = ({row.key: row for row in table.rows} for table in (old, new))
    return ((earlier.get(key), later.get(key)) for key in later | earlier)


def _align_steps(old: Table, new: Table, columns: Sequence[str]) -> Iterator[_Pair]:
    """Rows with one edge are one row. Between those, so are rows with the same cells, whose edge moved."""
    later_at = {(row.edge, row.inclusive): position for position, row in enumerate(new.rows)}
    old_start = new_start = 0
    for position, row in enumerate(old.rows):
        if (partner := later_at.get((row.edge, row.inclusive))) is not None:
            yield from _align_gap(old.rows[old_start:position], new.rows[new_start:partner], columns)
            yield row, new.rows[partner]
            old_start, new_start = position + 1, partner + 1
    yield from _align_gap(old.rows[old_start:], new.rows[new_start:], columns)


def _align_gap(
    earlier: Sequence[TableRow], later: Sequence[TableRow], columns: Sequence[str]
) -> Iterator[_Pair]:
    if len(earlier) == len(later):
        yield from zip(earlier, later, strict=True)
        return
    was, now = ([tuple(row.cells[c] for c in columns) for row in rows] for rows in (earlier, later))
    for _, old_start, old_end, new_start, new_end in SequenceMatcher(None, was, now).get_opcodes():
        gone, come = earlier[old_start:old_end], later[new_start:new_end]
        if len(gone) == len(come):
            yield from zip(gone, come, strict=True)
        else:
            yield from ((row, None) for row in gone)
            yield from ((None, row) for row in come)
