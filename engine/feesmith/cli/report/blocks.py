"""The parts of a document. All of their text is plain: each writer escapes it in its own way."""

from __future__ import annotations

from fractions import Fraction
from typing import Literal

from attrs import frozen

from feesmith.schedule.diff.plots import Plot


@frozen
class Heading:
    text: str
    level: int = 2


@frozen
class Paragraph:
    text: str
    quiet: bool = False


@frozen
class Bullets:
    items: tuple[str, ...]


@frozen
class Row:
    cells: tuple[str, ...]
    """An empty first cell continues the row above."""
    notes: tuple[str, ...] = ()
    warning: str = ""
    tone: Literal["", "up", "down", "quiet"] = ""
    bar: Fraction | None = None
    """From -1 to 1, where a bar can be drawn."""


@frozen
class Table:
    headers: tuple[str, ...]
    rows: tuple[Row, ...]
    figures: tuple[str, ...] = ()
    """The columns to align right."""


@frozen
class Code:
    lines: tuple[str, ...]
    is_diff: bool = False


Block = Heading | Paragraph | Bullets | Table | Code | Plot


@frozen
class Document:
    title: str
    blocks: tuple[Block, ...]
