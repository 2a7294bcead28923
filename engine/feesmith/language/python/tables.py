"""Table look-ups as code. A row is its position plus one, so that 0 means that there is none."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from feesmith.language.constants import Table
from feesmith.language.literals import Value
from feesmith.language.python.arithmetic import Arithmetic, Num, Number, shared_scale
from feesmith.language.rounding import Mode


class _Column(NamedTuple):
    """Numbers as whole multiples of one scale, after a 0 for no row."""

    counts: tuple[int, ...]
    scale: Fraction

    @classmethod
    def of(cls, cells: Sequence[Fraction]) -> _Column:
        scale = shared_scale(*cells)
        return cls((0, *(int(cell / scale) for cell in cells)), scale)

    def at(self, arithmetic: Arithmetic, row: str) -> Num:
        return Num(f"{arithmetic.writer.constant(self.counts)}[{row}]", self.scale)


# Rules, markets and periods share their tables, so what is worked out from one is remembered.
_remembered = lru_cache(maxsize=128)


@_remembered
def _firsts(table: Table, scale: Fraction) -> tuple[int, ...]:
    """For each row, the least count of the scale that reaches it."""
    return tuple(
        math.ceil(row.edge / scale) if row.inclusive else row.edge // scale + 1 for row in table.rows
    )


@_remembered
def _grid(table: Table) -> Fraction:
    return shared_scale(*(row.edge for row in table.rows))


@_remembered
def _numbers(table: Table, column: str) -> _Column:
    return _Column.of(table.numbers(column))


@_remembered
def _intercepts(table: Table, column: str) -> _Column:
    return _Column.of(table.intercepts(column))


@_remembered
def _rows_by_key(table: Table, whole: bool) -> dict[int | str, int]:
    return {int(text) if whole else text: position + 1 for text, position in table.positions.items()}


@_remembered
def _words(table: Table, column: str) -> tuple[Value | None, ...]:
    return (None, *(row.cells[column] for row in table.rows))


def step_row(arithmetic: Arithmetic, table: Table, key: Num) -> str:
    writer = arithmetic.writer
    if key.denominator == "1":
        firsts, position = _firsts(table, key.scale), key.numerator
    else:
        # On a grid that holds every edge, floor + ceiling is even on a grid line and odd between two.
        grid = _grid(table)
        firsts = _firsts(table, grid / 2)
        held = arithmetic.named(key)
        position = " + ".join(arithmetic.count(held, grid, mode) for mode in (Mode.FLOOR, Mode.CEIL))
    return writer.name(f"{writer.constant(bisect_right)}({writer.constant(firsts)}, {position})")


def mapping_row(arithmetic: Arithmetic, table: Table, key: str, whole: bool) -> str:
    rows = _rows_by_key(table, whole)
    return arithmetic.writer.name(f"{arithmetic.writer.constant(rows.get)}({key})")


def number_cell(arithmetic: Arithmetic, table: Table, column: str, row: str) -> Number:
    return _numbers(table, column).at(arithmetic, row)


def word_cell(arithmetic: Arithmetic, table: Table, column: str, row: str) -> str:
    """A cell that holds text or a truth value."""
    return f"{arithmetic.writer.constant(_words(table, column))}[{row}]"


def graduated(arithmetic: Arithmetic, table: Table, column: str, amount: Num) -> Number:
    position = step_row(arithmetic, table, amount)
    slope = arithmetic.multiply(number_cell(arithmetic, table, column, position), amount)
    return arithmetic.add(_intercepts(table, column).at(arithmetic, position), slope)
