"""JSON and JSON Lines. Numbers stay the text that was written, and nested keys join with dots."""

import gc
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice

import polars as pl
from attrs import evolve

from feesmith.batch.cells.spelling import unmistakable
from feesmith.batch.headings import literal
from feesmith.batch.readers.chunk import (
    CHUNK_CELLS,
    CHUNK_ROWS,
    LONG_FIELD,
    MAX_FIELD_CHARACTERS,
    MAX_LINE_CHARACTERS,
    Chunk,
    Reading,
)
from feesmith.batch.readers.decoding import Text, whole_lines
from feesmith.batch.readers.grid import SAMPLE_ROWS, Row, find_layout, grid_chunks, tidy
from feesmith.batch.readers.wrapper import MAX_DEPTH, fills_inside
from feesmith.exact_json import is_too_deep

MAX_WRAPPER_CHARACTERS = 10_000_000
_SAFE_RECURSION_LIMIT = 2000

_SPACE = re.compile(r"\s*")
_DECIMAL_COMMA = re.compile(r'"[-+]?\d[\d. ]{0,30},\d')
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")
_TOO_DEEP = f"it nests deeper than the limit of {MAX_DEPTH} levels"

Record = tuple[int | None, object]


class _Fault(Exception):
    """A record that cannot be used. It stands in for the record, so that the row is still counted."""


def _unique(pairs: list[tuple[str, object]]) -> object:
    record = dict(pairs)
    return record if len(record) == len(pairs) else _Fault("an object repeats a key")


# Builds no objects and calls no Python, so it finds where a value ends several times as fast.
_SKIMMER = json.JSONDecoder(parse_int=len, parse_float=len, object_pairs_hook=len, strict=False)


def _decoder(reading: Reading) -> json.JSONDecoder:
    with closing(Text(reading).pieces()) as pieces:
        commas = reading.options.decimal == "comma" or _DECIMAL_COMMA.search(next(pieces, ""))
    number: Callable[[str], str] = unmistakable if commas else str
    return json.JSONDecoder(
        parse_int=str, parse_float=number, parse_constant=str, object_pairs_hook=_unique, strict=False
    )


def read_json(reading: Reading, *, line_by_line: bool) -> Iterator[Chunk]:
    text = Text(reading)
    records = _lines(text, reading) if line_by_line else _Document(text, reading).records()
    head = list(islice(records, SAMPLE_ROWS))
    if head and all(isinstance(record, list) for _, record in head):
        chunks = _array_chunks(chain(head, records), reading)
    else:
        chunks = _object_chunks(chain(head, records), reading)
    for chunk in chunks:
        yield evolve(chunk, progress=text.progress)


def _lines(text: Text, reading: Reading) -> Iterator[Record]:
    decoder = _decoder(reading)
    lines = chain.from_iterable(block.split("\n") for block in whole_lines(text.pieces(), reading))
    for number, line in enumerate(lines, 1):
        if is_too_deep(line):
            yield number, _Fault(_TOO_DEEP)
        elif line := line.strip():
            try:
                yield number, decoder.decode(line.removesuffix(","))
            except json.JSONDecodeError as error:
                yield number, _Fault(f"it is not valid JSON: {error.msg} at column {error.colno}")


class _Document:
    """An array of fills, streamed; or objects one after another; or one object with the fills inside it."""

    def __init__(self, text: Text, reading: Reading) -> None:
        self._pieces, self._reading, self._decoder = text.pieces(), reading, _decoder(reading)
        self._buffer, self._position, self._line = "", 0, 1

    def records(self) -> Iterator[Record]:
        if not self._peek():
            raise self._reading.error("the file is empty")
        while opening := self._peek():
            if opening == "[":
                yield from self._array()
                continue
            if self._read_ahead(MAX_WRAPPER_CHARACTERS):
                self._check_length(MAX_WRAPPER_CHARACTERS)
            line, value = self._value(MAX_WRAPPER_CHARACTERS)
            inner = fills_inside(value, self._reading, line)
            yield from [(line, value)] if inner is None else ((None, record) for record in inner)

    def _array(self) -> Iterator[Record]:
        self._position += 1
        while (mark := self._peek()) != "]":
            if not mark:
                raise self._reading.error(
                    "the JSON ends before its array closes: is it cut short?", self._line
                )
            yield self._value(MAX_LINE_CHARACTERS)
            mark = self._peek()
            if mark == ",":
                self._position += 1
            elif mark not in ("]", ""):
                raise self._reading.error(f"not valid JSON: expected `,` or `]`, found `{mark}`", self._line)
        self._position += 1

    def _extend(self) -> bool:
        piece = next(self._pieces, "")
        if piece:
            self._buffer, self._position = self._buffer[self._position :] + piece, 0
            # The recursion limit stops the parser at no cost, unless a library has raised it past the stack.
            if sys.getrecursionlimit() > _SAFE_RECURSION_LIMIT and is_too_deep(self._buffer):
                raise self._reading.error(_TOO_DEEP, self._line)
        return bool(piece)

    def _advance(self, end: int) -> None:
        self._line += self._buffer.count("\n", self._position, end)
        self._position = end

    def _peek(self) -> str:
        while True:
            space = _SPACE.match(self._buffer, self._position)
            self._advance(space.end() if space else self._position)
            if self._position < len(self._buffer) or not self._extend():
                return self._buffer[self._position : self._position + 1]

    def _read_ahead(self, count: int) -> bool:
        """Whether more than this many characters are left."""
        while len(self._buffer) - self._position <= count:
            if not self._extend():
                return False
        return True

    def _check_length(self, limit: int) -> None:
        # The cycle collector would otherwise spend seconds walking millions of new lists.
        collecting = gc.isenabled()
        gc.disable()
        try:
            self._decode(_SKIMMER, limit)
        finally:
            if collecting:
                gc.enable()

    def _value(self, limit: int) -> Record:
        self._read_ahead(limit)
        line = self._line
        value, end = self._decode(self._decoder, limit)
        self._advance(end)
        return line, value

    def _decode(self, decoder: json.JSONDecoder, limit: int) -> tuple[object, int]:
        start, line = self._position, self._line
        too_long = f"a JSON value is longer than the limit of {limit:,} characters"
        try:
            value, end = decoder.raw_decode(self._buffer, start)
        except json.JSONDecodeError as error:
            unfinished = error.msg.startswith("Unterminated") or error.pos >= len(self._buffer) - 10
            if unfinished and len(self._buffer) - start > limit:
                raise self._reading.error(too_long, line) from None
            place = line + self._buffer.count("\n", start, error.pos)
            raise self._reading.error(f"not valid JSON: {error.msg}", place) from None
        except RecursionError:
            raise self._reading.error(_TOO_DEEP, line) from None
        if end - start > limit:
            del value  # The traceback would keep all of it alive.
            raise self._reading.error(too_long, line)
        return value, end


def _cell(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    try:
        return json.dumps(value, ensure_ascii=False, default=str)
    except RecursionError:
        raise _Fault(_TOO_DEEP) from None


def _flatten(record: object, prefix: str, into: dict[str, str | None], depth: int = 0) -> None:
    if isinstance(record, _Fault):
        raise record
    if not isinstance(record, dict):
        raise _Fault("it is not a JSON object")
    if depth > MAX_DEPTH:
        raise _Fault(_TOO_DEEP)
    for key, value in record.items():
        if isinstance(value, dict | _Fault):
            _flatten(value, f"{prefix}{key}.", into, depth + 1)
            continue
        cell = into[prefix + key] = value if type(value) is str else _cell(value)
        if cell and len(cell) > MAX_FIELD_CHARACTERS:
            raise _Fault(LONG_FIELD)


def _object_chunks(records: Iterable[Record], reading: Reading) -> Iterator[Chunk]:
    names: dict[str, None] = {}
    rows: list[dict[str, str | None]] = []
    lines: list[int | None] = []
    faults: dict[int, str] = {}
    for line, record in records:
        row: dict[str, str | None] = {}
        try:
            _flatten(record, "", row)
        except _Fault as fault:
            faults[len(rows)], row = str(fault), {}
        if not row.keys() <= names.keys():
            names.update(dict.fromkeys(row))
            reading.check_width(len(names))
        rows.append(row)
        lines.append(line)
        if len(rows) == CHUNK_ROWS or len(rows) * len(names) >= CHUNK_CELLS:
            yield _chunk(names, rows, lines, faults)
            rows, lines, faults = [], [], {}
    if rows and not names:
        raise reading.error(faults.get(0, "its objects have no keys"), lines[0])
    if rows:
        yield _chunk(names, rows, lines, faults)


def _chunk(
    names: Iterable[str], rows: list[dict[str, str | None]], lines: list[int | None], faults: dict[int, str]
) -> Chunk:
    columns = {}
    for name in names:
        cells = [row.get(name) for row in rows]
        try:
            column = pl.Series(cells, dtype=pl.String)
        except UnicodeError:
            column = pl.Series([cell and _whole_characters(cell) for cell in cells], dtype=pl.String)
        columns[literal(_whole_characters(name))] = column
    return Chunk(pl.DataFrame(columns or {"": [None] * len(rows)}), pl.Series(lines, dtype=pl.Int64), faults)


def _whole_characters(text: str) -> str:
    return _HALF_CHARACTER.sub("\ufffd", text)


def _array_chunks(records: Iterable[Record], reading: Reading) -> Iterator[Chunk]:
    """Rows written as arrays, with or without a first row of names. A row's place stands for its line."""

    def as_row(place: int, record: object) -> Row:
        try:
            if not isinstance(record, list):
                raise record if isinstance(record, _Fault) else _Fault("it is not a JSON array like the rest")
            return Row(place, [_whole_characters(_cell(value) or "") for value in record])
        except _Fault as fault:
            return Row(place, [""], str(fault))

    rows = (as_row(place, record) for place, (_, record) in enumerate(records, 1))
    sample = list(islice(rows, SAMPLE_ROWS))
    layout = find_layout(sample, reading)
    for chunk in tidy(grid_chunks(chain(sample, rows), layout, reading), layout, reading):
        yield evolve(chunk, lines=chunk.lines.clear(len(chunk.lines)))
