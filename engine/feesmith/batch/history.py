"""Files of fills with the way to read them, and the count of what was found there."""

from collections.abc import Mapping
from typing import Self

from attrs import define, field, frozen

from feesmith.batch.readers.chunk import FillFile, ReadOptions

MAX_PROBLEMS = 1_000


@frozen
class Problem:
    """A row that could not be read. `row` counts fills from 1; Parquet has no `line`."""

    file: str
    row: int
    line: int | None
    message: str

    def __str__(self) -> str:
        place = f"{self.file}: row {self.row}" if self.line is None else f"{self.file}:{self.line}"
        return f"{place}: {self.message}"

    def to_dict(self) -> dict[str, object]:
        return {"file": self.file, "row": self.row, "line": self.line, "message": self.message}


@define
class Census:
    """Every row is in `rows`. All unreadable ones are counted, and the first `MAX_PROBLEMS` are kept."""

    rows: int = 0
    skipped: int = 0
    unreadable: int = 0
    problems: list[Problem] = field(factory=list)

    def merge(self, other: Self) -> None:
        self.rows += other.rows
        self.skipped += other.skipped
        self.unreadable += other.unreadable
        self.problems += other.problems[: MAX_PROBLEMS - len(self.problems)]


@define
class Observer:
    """Hears how a run goes. This one only remembers the notices."""

    notices: dict[str, None] = field(factory=dict)

    def notice(self, message: str) -> None:
        self.notices[message] = None

    def progress(self, stage: str, done: float) -> None:
        """`done` runs from 0 to 1 in each stage."""

    def finished(self, census: Census) -> None:
        """All rows have been read."""


@frozen
class History:
    """`maps` and `where` are expressions over the columns. `rule` and `charged` come from a saved source."""

    files: tuple[FillFile, ...]
    options: ReadOptions = field(factory=ReadOptions)
    maps: Mapping[str, str] = field(factory=dict)
    where: tuple[str, ...] = ()
    rule: str | None = None
    charged: str | None = None
    cluster: str | None = None
    observer: Observer = field(factory=Observer)
