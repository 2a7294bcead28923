"""Table look-ups as code. A row is its position plus one, so that 0 means that there is none."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction

from feesmith.language.constants import Table
from feesmith.language.python.arithmetic import Arithmetic, Num, Number, shared_scale
from feesmith.language.rounding import Mode


def step_row(arithmetic: Arithmetic, table: Table, key: Num) -> str:
    writer = arithmetic.writer
    if key.denominator == "1":
        edges = [(row.edge / key.scale, row.inclusive) for row in table.rows]
        firsts = [math.ceil(edge) if inclusive else math.floor(edge) + 1 for edge, inclusive in edges]
        position = key.numerator
    else:
        # On a grid that holds every edge, floor + ceiling is even on a grid line and odd between two.
        grid = shared_scale(*(row.edge for row in table.rows))
        firsts = [2 * int(row.edge / grid) + (not row.inclusive) for row in table.rows]
        held = arithmetic.named(key)
        position = " + ".join(arithmetic.count(held, grid, mode) for mode in (Mode.FLOOR, Mode.CEIL))
    return writer.name(f"{writer.constant(bisect_right)}({writer.constant(tuple(firsts))}, {position})")


def mapping_row(arithmetic: Arithmetic, table: Table, key: str, whole: bool) -> str:
    rows = {int(text) if whole else text: position + 1 for text, position in table.positions.items()}
    return arithmetic.writer.name(f"{arithmetic.writer.constant(rows.get)}({key})")


def number_cell(arithmetic: Arithmetic, cells: Sequence[Fraction], row: str) -> Number:
    """The cell of a row, or 0 where there is no row."""
    scale = shared_scale(*cells)
    column = (0, *(int(cell / scale) for cell in cells))
    return Num(f"{arithmetic.writer.constant(column)}[{row}]", scale)


def graduated(arithmetic: Arithmetic, table: Table, column: str, amount: Num) -> Number:
    """Within one row the total is a straight line, so it is an intercept plus the rate times the amount."""
    rates = table.numbers(column)
    intercepts = []
    intercept = previous = Fraction(0)
    for row, rate in zip(table.rows, rates, strict=True):
        intercept += row.edge * (previous - rate)
        intercepts.append(intercept)
        previous = rate
    position = step_row(arithmetic, table, amount)
    slope = arithmetic.multiply(number_cell(arithmetic, rates, position), amount)
    return arithmetic.add(number_cell(arithmetic, intercepts, position), slope)
