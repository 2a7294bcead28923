"""What a reader is given, and what it hands back."""

from collections.abc import Callable, Mapping
from pathlib import Path

import polars as pl
from attrs import field, frozen

from feesmith.errors import InputError

MAX_LINE_CHARACTERS = 1_000_000
MAX_FIELD_CHARACTERS = 100_000
MAX_COLUMNS = 2_000
CHUNK_ROWS = 100_000
CHUNK_CELLS = 1_000_000

LONG_FIELD = f"a field is longer than the limit of {MAX_FIELD_CHARACTERS:,} characters"


@frozen
class FillFile:
    path: Path
    name: str


@frozen
class ReadOptions:
    """The user's word on what a file does not say itself. None means: find out from the file."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    columns: tuple[str, ...] = ()
    sheet: str | None = None


@frozen
class Reading:
    """One file being read. `wanted` holds the folded names in use, which tell a header from a title."""

    file: FillFile
    options: ReadOptions
    wanted: frozenset[str]
    notice: Callable[[str], None]

    def error(self, message: str, line: int | None = None) -> InputError:
        place = self.file.name if line is None else f"{self.file.name}:{line}"
        return InputError(f"{place}: {message}")

    def note(self, message: str) -> None:
        self.notice(f"{self.file.name}: {message}")

    def check_width(self, columns: int) -> None:
        if columns > MAX_COLUMNS:
            raise self.error(f"it has more than the limit of {MAX_COLUMNS:,} columns")


@frozen
class Chunk:
    """Some rows of a file, cells as found. A malformed row is kept, with its cause in `faults`."""

    cells: pl.DataFrame
    lines: pl.Series
    faults: Mapping[int, str] = field(factory=dict)
    delimiter: str | None = None
    has_header: bool = True
    progress: float = 0.0
