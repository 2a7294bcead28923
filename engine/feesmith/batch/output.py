"""Rows out, as CSV, TSV, JSON, JSON Lines, Parquet or xlsx. A file appears whole or not at all."""

import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import BinaryIO, Self

import polars as pl

from feesmith.batch import exact
from feesmith.batch.cells.reader import as_text
from feesmith.batch.readers.chunk import FillFile
from feesmith.batch.readers.workbook import MAX_SHEET_ROWS
from feesmith.batch.spool import Spool, pack, unpack
from feesmith.errors import InputError
from feesmith.extras import require_extra
from feesmith.whole_file import replacing

Schema = dict[str, pl.DataType]

_FORMULA = r"^(?:\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r])"
_SIGNED_NUMBER = r"^ *[-+][0-9.,]+(?:[eE][-+]?[0-9]+)?%? *$"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SHEET_DIGITS = 15


class Output:
    """Collects frames and writes them when the run ends well. With no path, CSV goes to standard output."""

    def __init__(self, path: Path | None, results: Sequence[str], sources: Iterable[FillFile]) -> None:
        suffix = (path.suffix.lower() if path else "") or ".csv"
        if suffix not in _WRITERS:
            raise InputError(
                f"{path}: cannot write `{suffix}`; end the name with one of {', '.join(_WRITERS)}"
            )
        if path and (path.is_dir() or not path.parent.is_dir()):
            raise InputError(
                f"{path}: " + ("this is a folder" if path.is_dir() else "there is no such folder")
            )
        if path and path.exists() and any(path.samefile(source.path) for source in sources):
            raise InputError(f"{path}: this is one of the files being read; write to another")
        self._path, self._results, self._write = path, results, _WRITERS[suffix]
        self._most_rows = MAX_SHEET_ROWS - 1 if suffix == ".xlsx" else None
        self._spool = Spool()
        self._schema: Schema = {}
        self._whole_digits: dict[str, int] = {}
        self._rows = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._spool:
            if failure is None:
                self._finish()

    def add(self, frame: pl.DataFrame) -> None:
        self._rows += frame.height
        if self._most_rows and self._rows > self._most_rows:
            raise InputError(f"{self._path}: a sheet holds {self._most_rows:,} rows; write CSV or Parquet")
        for column in frame:
            self._schema[column.name] = self._widened(column)
        self._spool.add((), pack(frame))

    def _widened(self, column: pl.Series) -> pl.DataType:
        """A type that holds this column and all that came before under its name."""
        known = self._schema.get(column.name, pl.Null())
        if known == pl.Null:
            known = column.dtype
        if isinstance(known, pl.Decimal) and isinstance(column.dtype, pl.Decimal):
            digits = max(self._whole_digits.get(column.name, 0), exact.whole_digits(column))
            self._whole_digits[column.name] = digits
            decimals = max(known.scale, column.dtype.scale)
            return pl.Decimal(exact.DIGITS, decimals) if digits + decimals <= exact.DIGITS else pl.String()
        return known if column.dtype in (known, pl.Null) else pl.String()

    def _finish(self) -> None:
        names = [name for name in self._schema if name not in self._results] + list(self._results)
        schema = {name: self._schema.get(name, pl.String()) for name in names}
        frames = (_conformed(unpack(packed), schema) for packed in self._spool.read(()))
        if self._path is None:
            self._write(frames, schema, sys.stdout.buffer)
            sys.stdout.buffer.flush()
            return
        try:
            with replacing(self._path) as file:
                self._write(frames, schema, file)
        except (OSError, pl.exceptions.PolarsError) as error:
            raise InputError(
                f"{self._path}: cannot write it: {getattr(error, 'strerror', None) or error}"
            ) from None


def _conformed(frame: pl.DataFrame, schema: Schema) -> pl.DataFrame:
    def column(name: str, kind: pl.DataType) -> pl.Series:
        if name not in frame.schema:
            return pl.Series(name, dtype=kind).clear(frame.height)
        return as_text(frame[name]) if kind == pl.String else frame[name].cast(kind)

    return pl.DataFrame({name: column(name, kind) for name, kind in schema.items()})


def _inert(text: pl.Series) -> pl.Series:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    risky = text.str.contains(_FORMULA)
    if not risky.any():
        return text
    return ("'" + text).zip_with((risky & ~text.str.contains(_SIGNED_NUMBER)).fill_null(False), text)


def _write_delimited(frames: Iterable[pl.DataFrame], schema: Schema, file: BinaryIO, separator: str) -> None:
    def write(frame: pl.DataFrame) -> None:
        file.write(frame.write_csv(include_header=False, separator=separator).encode())

    write(pl.DataFrame([_inert(pl.Series(list(schema))).to_list()], orient="row"))
    for frame in frames:
        columns = (
            as_text(column) if column.dtype.is_numeric() else _inert(as_text(column)) for column in frame
        )
        write(
            pl.DataFrame(
                {name: column.replace("", None) for name, column in zip(schema, columns, strict=True)}
            )
        )


def _json_lines(frame: pl.DataFrame) -> str:
    return pl.DataFrame(
        [column if column.dtype == pl.Boolean else as_text(column) for column in frame]
    ).write_ndjson()


def _write_json_lines(frames: Iterable[pl.DataFrame], schema: Schema, file: BinaryIO) -> None:
    for frame in frames:
        file.write(_json_lines(frame).encode())


def _write_json(frames: Iterable[pl.DataFrame], schema: Schema, file: BinaryIO) -> None:
    file.write(b"[")
    before = "\n"
    for frame in frames:
        if frame.height:
            file.write((before + _json_lines(frame).rstrip("\n").replace("\n", ",\n")).encode())
            before = ",\n"
    file.write(b"\n]\n")


def _write_parquet(frames: Iterable[pl.DataFrame], schema: Schema, file: BinaryIO) -> None:
    with tempfile.TemporaryDirectory() as folder:
        parts = []
        for number, frame in enumerate(frames):
            parts.append(Path(folder, f"{number}.arrow"))
            frame.write_ipc(parts[-1], compression="lz4")
        table = pl.scan_ipc(parts, glob=False) if parts else pl.LazyFrame(schema=schema)
        table.sink_parquet(file)


def _write_workbook(frames: Iterable[pl.DataFrame], schema: Schema, file: BinaryIO) -> None:
    require_extra("batch", "openpyxl")
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("fills")

    def cell(text: str | None, numeric: bool) -> object:
        if not text:
            return None
        # A sheet's numbers are floats, so an amount with more digits than they keep stays text.
        if numeric and len(text.replace(".", "").strip("-0")) <= _SHEET_DIGITS and Decimal(text).is_finite():
            return Decimal(text)
        written = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", text))
        written.data_type = "s"
        return written

    sheet.append([cell(name, False) for name in schema])
    numeric = [kind.is_numeric() for kind in schema.values()]
    for frame in frames:
        for row in pl.DataFrame([as_text(column) for column in frame]).iter_rows():
            sheet.append(list(map(cell, row, numeric)))
    book.save(file)


_WRITERS: dict[str, Callable[[Iterable[pl.DataFrame], Schema, BinaryIO], None]] = {
    ".csv": partial(_write_delimited, separator=","),
    ".txt": partial(_write_delimited, separator=","),
    ".tsv": partial(_write_delimited, separator="\t"),
    ".json": _write_json,
    ".jsonl": _write_json_lines,
    ".ndjson": _write_json_lines,
    ".parquet": _write_parquet,
    ".xlsx": _write_workbook,
}
