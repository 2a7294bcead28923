"""Rows of cells to a table: find the header under any titles, and set aside what is not a fill."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import polars as pl
from attrs import evolve, frozen

from feesmith.batch.headings import count_wanted, distinct, fold
from feesmith.batch.readers.chunk import (
    CHUNK_CELLS,
    CHUNK_ROWS,
    LONG_FIELD,
    MAX_FIELD_CHARACTERS,
    Chunk,
    Reading,
)

SAMPLE_ROWS = 100
MAX_MALFORMED_RUN = 10_000

_VALUE = re.compile(r"[-+(\u2212$€£]{0,2}\.?\d[\d\s.,:/'+TZeE-]*[)%]?(?: [A-Za-z]{2,10})?")
_TOTAL = r"(?i)^\s*((grand |sub-? ?)?totals?|sum|summe|gesamt|totaal|totale|toplam|итого|合计|合計):?\s*$"
_COMMENT = r"^#(\s|$)|^```\w*$"


@frozen
class Row:
    line: int
    cells: Sequence[str]
    fault: str | None = None

    @property
    def filled(self) -> int:
        """The position of the last cell that holds something, from 1; 0 for a blank row."""
        count = len(self.cells)
        while count and not self.cells[count - 1].strip(" \t\u00a0\x00\x1a"):
            count -= 1
        return count

    @property
    def values(self) -> int:
        """How many cells look like a number or a date."""
        return sum(len(cell) < 100 and bool(_VALUE.fullmatch(cell.strip())) for cell in self.cells)


@frozen
class Layout:
    """A table's columns, the line of its first row, and its header as written, if it has one."""

    names: tuple[str, ...]
    first_line: int
    header: Row | None


def find_header(rows: Sequence[Row], wanted: frozenset[str]) -> Row | None:
    """The row that names most of the columns in use; failing that, the first full row if it is all words."""
    rows = [row for row in rows if row.filled]
    matches = [count_wanted(row.cells, wanted) for row in rows]
    named = [
        (count, row.filled, -row.line, row)
        for count, row in zip(matches, rows, strict=True)
        if count > row.values or (count and not row.values)
    ]
    if named:
        return max(named, key=lambda candidate: candidate[:3])[3]
    rows = [row for row in rows if not row.cells[0].startswith("#")]
    widths = Counter(sum(bool(cell.strip()) for cell in row.cells) for row in rows)
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    top = next((row for row in rows if sum(bool(cell.strip()) for cell in row.cells) >= usual), None)
    return top if top and not top.values else None


def find_layout(sample: Sequence[Row], reading: Reading) -> Layout:
    rows = [row for row in sample if row.filled]
    if not rows:
        raise reading.error("the file is empty")
    given = reading.options.columns
    header = find_header(rows, reading.wanted)
    if header:
        top = header
        body = [row for row in rows if row.line > header.line]
        first_line = header.line + 1 + sum(cell.count("\n") for cell in header.cells)
        # An unnamed last column is real if rows of the header's own length fill it.
        extra = [row.filled for row in body if len(row.cells) == len(header.cells)]
        width = max(header.filled, sorted(extra)[len(extra) // 2] if extra else 0)
        headings = list(header.cells[:width])
    else:
        body = [row for row in rows if row.values and not row.cells[0].startswith("#")] or rows
        top, first_line = body[0], body[0].line
        lengths = Counter(len(row.cells) for row in body)
        length = max(lengths, key=lambda count: lengths[count])
        headings = [""] * max(row.filled for row in body if len(row.cells) == length)
    reading.check_width(len(headings))
    if any(len(heading) > MAX_FIELD_CHARACTERS for heading in headings):
        raise reading.error(LONG_FIELD, top.line)
    if top is not rows[0]:
        reading.note(f"the table starts on line {top.line}; what is above it is not read")
    if given and len(given) < len(headings):
        raise reading.error(f"--columns names {len(given)} columns, but there are {len(headings)}", top.line)
    return Layout(distinct(given or headings), first_line, header)


def grid_chunks(
    rows: Iterable[Row], layout: Layout, reading: Reading, *, ragged: bool = False
) -> Iterator[Chunk]:
    """Chunks of the rows under the header. `ragged`: the format leaves out a row's empty last cells."""
    width = len(layout.names)
    limit = min(CHUNK_ROWS, CHUNK_CELLS // width)
    cells: list[Sequence[str]] = []
    lines: list[int] = []
    faults: dict[int, str] = {}
    characters = malformed = 0
    for row in chain(rows, [None]):
        if row is not None and row.line >= layout.first_line and (row.fault or row.filled):
            fault, found = row.fault, row.cells
            if len(found) != width:
                if not fault and len(found) < width and not ragged:
                    fault = f"it has {len(found)} of the {width} fields"
                elif not fault and row.filled > width:
                    fault = f"it has {row.filled} fields, not {width}; is a value missing its quotes?"
                found = [*found[:width], *[""] * (width - len(found))]
            size = sum(map(len, found))
            if size > MAX_FIELD_CHARACTERS and max(map(len, found)) > MAX_FIELD_CHARACTERS:
                fault, found = LONG_FIELD, [cell[:100] for cell in found]
            malformed = malformed + 1 if fault else 0
            if fault:
                faults[len(cells)] = fault
                if malformed == 1:
                    first = Row(row.line, (), fault)
                elif malformed > MAX_MALFORMED_RUN:
                    limit_passed = f"more than the limit of {MAX_MALFORMED_RUN:,} rows on end are malformed"
                    raise reading.error(f"{first.fault}; from here, {limit_passed}", first.line)
            cells.append(found)
            lines.append(row.line)
            characters += size
        if cells and (row is None or len(cells) == limit or characters > 20 * CHUNK_CELLS):
            columns = zip(layout.names, zip(*cells, strict=True), strict=True)
            frame = pl.DataFrame([pl.Series(name, column, pl.String) for name, column in columns])
            yield Chunk(frame, pl.Series(lines, dtype=pl.Int64), faults)
            cells, lines, faults, characters = [], [], {}, 0


def tidy(chunks: Iterable[Chunk], layout: Layout, reading: Reading) -> Iterator[Chunk]:
    """The chunks without totals, comments and repeats of the header; one empty chunk if there are none."""
    has_header = layout.header is not None or bool(reading.options.columns)
    empty = True
    for chunk in chunks:
        empty = False
        yield evolve(_without_asides(chunk, layout, reading), has_header=has_header)
    if empty:
        frame = pl.DataFrame(schema=dict.fromkeys(layout.names, pl.String))
        yield Chunk(frame, pl.Series(dtype=pl.Int64), has_header=has_header, progress=1.0)


def _without_asides(chunk: Chunk, layout: Layout, reading: Reading) -> Chunk:
    header = [fold(cell) for cell in layout.header.cells[: len(layout.names)]] if layout.header else []
    lead = next((index for index, name in enumerate(header[: len(layout.names)]) if name), 0)
    first = chunk.cells.to_series(lead)
    totals, comments = first.str.contains(_TOTAL), first.str.contains(_COMMENT)
    suspects = totals | comments
    if layout.header:
        suspects |= first == layout.header.cells[lead]
    aside: dict[int, str] = {}
    for index in suspects.arg_true():
        row = Row(chunk.lines[index], [cell or "" for cell in chunk.cells.row(index)])
        others = sum(bool(cell.strip()) for cell in row.cells) - 1
        if totals[index] and others == row.values:
            aside[index] = "a row of totals"
        elif comments[index] and (not others or index in chunk.faults):
            aside[index] = "a comment"
        elif header and [fold(cell) for cell in row.cells[: len(header)]] == header:
            aside[index] = "the header again"
    if not aside:
        return chunk
    for kind in dict.fromkeys(aside.values()):
        lines = [chunk.lines[index] for index in aside if aside[index] == kind]
        more = f" (and {len(lines) - 1:,} more)" if len(lines) > 1 else ""
        reading.note(f"line {lines[0]}{more} is {kind}, not a fill")
    kept = [index for index in range(chunk.cells.height) if index not in aside]
    faults = {place: chunk.faults[index] for place, index in enumerate(kept) if index in chunk.faults}
    rows = pl.Series(kept, dtype=pl.UInt32)
    return evolve(chunk, cells=chunk.cells[rows], lines=chunk.lines.gather(rows), faults=faults)
