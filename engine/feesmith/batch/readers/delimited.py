"""CSV and its kin. Regular blocks go to Polars whole; any other is read a record at a time."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import polars as pl
from attrs import define, evolve

from feesmith.batch.headings import count_wanted
from feesmith.batch.readers.chunk import LONG_FIELD, MAX_COLUMNS, MAX_FIELD_CHARACTERS, Chunk, Reading
from feesmith.batch.readers.decoding import Text, whole_lines
from feesmith.batch.readers.grid import SAMPLE_ROWS, Layout, Row, find_header, find_layout, grid_chunks, tidy

# The comma is last because it loses ties: `1,5;2,5` is two numbers.
_DELIMITERS = "\t;|,"
_NO_DELIMITER = "\x1f"
"""A character that no file holds, for a table of one column."""
_HINT = re.compile(r'"?sep=([^\n"])"?[,;\t ]*(?=\n|\Z)', re.IGNORECASE)
_MAX_RECORD_LINES = 200
_MAX_PATTERN_FIELDS = 200


def read_delimited(reading: Reading) -> Iterator[Chunk]:
    text = Text(reading)
    blocks = whole_lines(text.pieces(), reading)
    first = "\n".join(islice(blocks, 2))
    delimiter = reading.options.delimiter
    if hint := _HINT.match(first):
        delimiter, first = delimiter or hint[1], first[hint.end() :]
    blank = len(first) - len(first.lstrip("\n"))
    head = first.split("\n", blank + 5 * SAMPLE_ROWS)[blank : blank + 5 * SAMPLE_ROWS]
    delimiter = delimiter or _find_delimiter(head, reading)
    layout = find_layout(_sample(head, blank + 1, delimiter), reading)
    body = first.split("\n", layout.first_line - 1)[layout.first_line - 1 :]
    for chunk in tidy(_chunks(chain(body, blocks), layout, delimiter, reading), layout, reading):
        yield evolve(chunk, delimiter=delimiter, progress=text.progress)


def _sample(lines: list[str], first_line: int, delimiter: str) -> list[Row]:
    rows = _Records(lines, first_line, delimiter, width=None).before(len(lines))
    return list(islice((row for row in rows if row.filled), SAMPLE_ROWS))


def _find_delimiter(lines: list[str], reading: Reading) -> str:
    def fit(delimiter: str) -> tuple[int, bool, float]:
        rows = _sample(lines, 1, delimiter)
        header = find_header(rows, reading.wanted)
        named = count_wanted(header.cells, reading.wanted) if header else 0
        widths = Counter(len(row.cells) for row in rows if not header or row.line >= header.line)
        width = len(header.cells) if header and named else max(widths, key=widths.__getitem__, default=0)
        splits = width > 1 or (named > 0 and delimiter == _NO_DELIMITER)
        return named, splits, widths[width] / max(widths.total(), 1)

    present = [delimiter for delimiter in _DELIMITERS if any(delimiter in line for line in lines)]
    return max([*present, _NO_DELIMITER], key=fit)


def _chunks(blocks: Iterator[str], layout: Layout, delimiter: str, reading: Reading) -> Iterator[Chunk]:
    line = layout.first_line
    held: list[str] = []
    for block in blocks:
        lines = pl.Series([block]).str.split("\n").explode()
        if not held and (chunk := _regular_chunk(lines, line, layout, delimiter)):
            line += len(lines)
            yield chunk
            continue
        # A quoted field may run on into the next block, so records that start in the last lines wait for it.
        held += block.split("\n")
        quotes = any('"' in text for text in held[-_MAX_RECORD_LINES:])
        records = _Records(held, line, delimiter, len(layout.names))
        yield from grid_chunks(records.before(len(held) - quotes * _MAX_RECORD_LINES), layout, reading)
        line, held = line + records.used, held[records.used :]
    yield from grid_chunks(
        _Records(held, line, delimiter, len(layout.names)).before(len(held)), layout, reading
    )


def _regular_chunk(lines: pl.Series, first_line: int, layout: Layout, delimiter: str) -> Chunk | None:
    """The block as a chunk, if each line that is not blank is one whole record of the right width."""
    width = len(layout.names)
    if width > _MAX_PATTERN_FIELDS or not delimiter.isascii():
        return None
    if (lines.str.len_bytes() > MAX_FIELD_CHARACTERS).any():
        return None
    separator = f"\\x{ord(delimiter):02x}"
    filled = ~lines.str.contains(f'^[{separator}\\s"\\x00\\x1a]*$')
    numbers = pl.int_range(first_line, first_line + len(lines), eager=True).filter(filled)
    records = lines.filter(filled)
    field = f'(?:"(?:[^"]|"")*"|[^"{separator}]*)'
    if not records.str.contains(f"^{field}(?:{separator}{field}){{{width - 1}}}{separator}*$").all():
        return None
    # The dummy header keeps a first cell from being taken for the signature of a compressed file.
    text = delimiter.join(["_"] * width) + "\n" + records.str.join("\n").item()
    cells = pl.read_csv(
        text.encode(),
        has_header=False,
        schema={f"_{index}": pl.String for index in range(width)},
        separator=delimiter,
        truncate_ragged_lines=True,
    )[1:]
    cells.columns = list(layout.names)
    return Chunk(cells, numbers) if cells.height == len(numbers) else None


@define
class _Records:
    """Reads lines a record at a time. `width` is the table's, once that is known."""

    lines: Sequence[str]
    first_line: int
    delimiter: str
    width: int | None
    used: int = 0

    def before(self, stop: int) -> Iterator[Row]:
        """The records that start before this index."""
        while self.used < stop:
            line, text = self.first_line + self.used, self.lines[self.used]
            cells, count, fault = self._quoted(text) if '"' in text else (text.split(self.delimiter), 1, None)
            self.used += count
            if len(cells) > MAX_COLUMNS:
                cells[MAX_COLUMNS:] = ["".join(cells[MAX_COLUMNS:])]
            if text:
                yield Row(line, cells, fault)

    def _quoted(self, text: str) -> tuple[list[str], int, str | None]:
        """A record's cells, the lines that it takes, and its fault."""
        delimiter, end = self.delimiter, min(self.used + _MAX_RECORD_LINES, len(self.lines))
        following = (self.lines[place] + "\n" for place in range(self.used, end))
        reader = csv.reader(following, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
        try:
            cells = next(reader)
            if reader.line_num == 1 or self.width is None or len(cells) >= self.width:
                return cells, reader.line_num, None
        except csv.Error:
            if len(text) > MAX_FIELD_CHARACTERS:
                return [text[:100]], 1, LONG_FIELD
            if text.count('"') % 2 == 0:
                return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)), 1, None
        # Only this line is lost: a stray quote must not swallow the good rows below it.
        fault = f"a quote opens on this line and does not close within {_MAX_RECORD_LINES} lines"
        return text.split(delimiter), 1, fault
