"""Excel workbooks: the sheet that holds the fills, as rows of text."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import chain, islice
from typing import IO, TYPE_CHECKING, cast

from attrs import evolve

from feesmith.batch.cells.spelling import unmistakable
from feesmith.batch.headings import count_wanted, fold
from feesmith.batch.readers.chunk import Chunk, Reading
from feesmith.batch.readers.grid import SAMPLE_ROWS, Row, find_header, find_layout, grid_chunks, tidy
from feesmith.errors import FeesmithError
from feesmith.extras import require_extra

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell import Cell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet
    from openpyxl.worksheet.worksheet import Worksheet

MAX_EXPANSION = 200
MAX_SHARED_BYTES = 200_000_000
MAX_SHEET_ROWS = 1_048_576

_DECIMAL_COMMA = re.compile(r"\d,\d")


def read_workbook(reading: Reading) -> Iterator[Chunk]:
    require_extra("batch", "openpyxl", "defusedxml")
    with reading.file.path.open("rb") as file:
        with _damage_reported(reading):
            _check_archive(file, reading)
            book = _open(file, results=False)
        with closing(book):
            sheet = _choose_sheet(cast("list[ReadOnlyWorksheet]", book.worksheets), reading)
            commas = reading.options.decimal == "comma" or any(
                _DECIMAL_COMMA.search(cell) for row in _sample(sheet, reading) for cell in row.cells
            )
            rows = _rows(sheet, reading, commas=commas, note_floats=True)
            sample = list(islice((row for row in rows if row.filled), SAMPLE_ROWS))
            layout = find_layout(sample, reading)
            for chunk in tidy(
                grid_chunks(chain(sample, rows), layout, reading, ragged=True), layout, reading
            ):
                yield evolve(chunk, progress=file.tell() / reading.file.path.stat().st_size)


def _open(file: IO[bytes], *, results: bool) -> "Workbook":
    import openpyxl

    return openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)


@contextmanager
def _damage_reported(reading: Reading) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except FeesmithError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise reading.error(f"this is not a readable xlsx workbook ({error})") from None


def _check_archive(file: IO[bytes], reading: Reading) -> None:
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
    if not any(part.filename.startswith("xl/") for part in parts):
        raise reading.error("this is a zip archive but not an xlsx workbook; unpack it, or save it as xlsx")
    if sum(part.file_size for part in parts) > MAX_EXPANSION * max(file.seek(0, 2), 100_000):
        raise reading.error(f"it unpacks to more than the limit of {MAX_EXPANSION} times its size")
    if sum(part.file_size for part in parts if "worksheets/" not in part.filename) > MAX_SHARED_BYTES:
        raise reading.error(f"its shared text passes the limit of {MAX_SHARED_BYTES:,} bytes; save it as CSV")


def _choose_sheet(sheets: "list[ReadOnlyWorksheet]", reading: Reading) -> "ReadOnlyWorksheet":
    if (name := reading.options.sheet) is not None:
        for sheet in sheets:
            if fold(sheet.title) == fold(name):
                return sheet
        raise reading.error(f"no sheet `{name}`; it has {', '.join(sheet.title for sheet in sheets)}")
    if not sheets:
        raise reading.error("the workbook has no sheets")
    fits = []
    for sheet in sheets:
        sample = _sample(sheet, reading)
        header = find_header(sample, reading.wanted)
        named = count_wanted(header.cells, reading.wanted) if header else 0
        fits.append((sheet.sheet_state == "visible", named, any(row.values for row in sample)))
    best = [sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits)]
    if len(best) > 1 and max(fits)[1]:
        titles = " and ".join(f"`{sheet.title}`" for sheet in best)
        raise reading.error(f"the sheets {titles} all look like fills; choose one with --sheet")
    return best[0]


def _sample(sheet: "ReadOnlyWorksheet", reading: Reading) -> list[Row]:
    rows = _rows(sheet, reading, commas=False, note_floats=False)
    return list(islice((row for row in rows if row.filled), SAMPLE_ROWS))


def _rows(sheet: "ReadOnlyWorksheet", reading: Reading, *, commas: bool, note_floats: bool) -> Iterator[Row]:
    source = _values(sheet, reading)
    line = 0
    while True:
        with _damage_reported(reading):
            batch = list(islice(source, SAMPLE_ROWS))
        if not batch:
            return
        for values in batch:
            line += 1
            if line > MAX_SHEET_ROWS:
                raise reading.error(f"the sheet runs past the {MAX_SHEET_ROWS:,} rows that xlsx allows")
            if note_floats and any(isinstance(value, float) for value in values):
                reading.note("numbers stored as floats are taken at their shortest decimal form")
                note_floats = False
            yield Row(line, [_cell(value, commas) for value in values])


def _cells(sheet: object) -> "Iterator[Sequence[Cell]]":
    # Many exporters record a sheet's size wrongly, and openpyxl would stop there.
    cast("ReadOnlyWorksheet", sheet).reset_dimensions()
    return iter(cast("Iterator[Sequence[Cell]]", cast("Worksheet", sheet).iter_rows()))


def _values(sheet: "ReadOnlyWorksheet", reading: Reading) -> Iterator[list[object]]:
    """openpyxl gives formulas or their results, never both, so the first formula opens the file again."""
    with ExitStack() as stack:
        results = None
        for index, cells in enumerate(_cells(sheet)):
            if results is None and any(cell.data_type == "f" for cell in cells):
                book = _open(stack.enter_context(reading.file.path.open("rb")), results=True)
                results = islice(_cells(book[sheet.title]), index, None)
            if results is None:
                yield [cell.value for cell in cells]
            else:
                yield list(map(_result, cells, next(results)))


def _result(cell: "Cell", saved: "Cell") -> object:
    """A formula that no spreadsheet has worked out stays as written: it must not pass for an empty cell."""
    if cell.data_type != "f" or saved.value is not None or saved.data_type == "str":
        return saved.value
    return cell.value if isinstance(cell.value, str) else "="


def _cell(value: object, commas: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        text = format(Decimal(repr(value)), "f")
        return unmistakable(text) if commas else text
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, timedelta):
        return f"{value // timedelta(seconds=1)} seconds"
    return str(value)
