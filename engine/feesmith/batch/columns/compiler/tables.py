"""Table look-ups on columns. A row is its position plus one, so that 0 means that there is none."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

import polars as pl

from feesmith.batch.columns.compiler import integers, rationals
from feesmith.batch.columns.compiler.graph import Node, Term
from feesmith.batch.columns.compiler.integers import Bounded, Integer
from feesmith.batch.columns.compiler.rationals import Number
from feesmith.language.constants import Table
from feesmith.language.rounding import Mode, common_step
from feesmith.schedule import readable

_INDEX = pl.UInt32()
_SHORT = 24
"""Up to this many rows, a test for each row is quicker than a search."""
_Cell = TypeVar("_Cell")


def step_row(table: Table, key: Number) -> Integer:
    return _row_among([(row.edge, row.inclusive) for row in table.rows], key)


def _row_among(edges: Sequence[tuple[Fraction, bool]], key: Number) -> Integer:
    """How many of the edges the key has reached. Each comes with whether meeting it is enough."""
    if key.denominator == 1:
        scale = key.scale or 1
        firsts = [math.ceil(edge / scale) if met else math.floor(edge / scale) + 1 for edge, met in edges]
        return _bisect(firsts, key.numerator)
    # On a grid that holds every edge, floor + ceiling is even on a grid line and odd between two.
    grid = common_step(*(edge for edge, _ in edges)) or Fraction(1)
    lines = rationals.divide(key, rationals.constant(grid))
    doubled = integers.add(rationals.whole(lines, Mode.FLOOR), rationals.whole(lines, Mode.CEIL))
    return _bisect([2 * int(edge / grid) + (not met) for edge, met in edges], doubled)


def _bisect(firsts: Sequence[int], key: Integer) -> Integer:
    low, high = integers.bounds(key)
    least, most = bisect_right(firsts, low), bisect_right(firsts, high)
    if most - least <= _SHORT:
        row: Integer = least
        for position in range(least, most):
            row = integers.select(integers.compare(">=", key, firsts[position]), position + 1, row)
        return row
    dtype = integers.width(key)
    # An edge below the bounds may not fit the type, and `low` counts the same.
    edges = pl.Series([max(first, low) for first in firsts[:most]], dtype=dtype)
    node = Node(lambda keys: pl.lit(edges).search_sorted(keys, side="right"), (integers.as_node(key, dtype),))
    return Bounded(node, _INDEX, least, most)


def text_row(table: Table, key: Term) -> Integer:
    rows = {text: position + 1 for text, position in table.positions.items()}
    return _replace(key, pl.String(), rows) if isinstance(key, Node) else rows.get(str(key), 0)


def integer_row(table: Table, key: Integer) -> Integer:
    low, high = integers.bounds(key)
    rows = {int(text): position + 1 for text, position in table.positions.items() if low <= int(text) <= high}
    if isinstance(key, int):
        return rows.get(key, 0)
    dtype = integers.width(key)
    return _replace(integers.as_node(key, dtype), dtype, rows)


def _replace(key: Node, dtype: pl.DataType, rows: Mapping[str, int] | Mapping[int, int]) -> Integer:
    if not rows:
        return 0
    old, new = pl.Series(list(rows), dtype=dtype), pl.Series(list(rows.values()), dtype=_INDEX)
    node = Node(lambda keys: keys.replace_strict(old, new, default=0, return_dtype=_INDEX), (key,))
    return Bounded(node, _INDEX, 0, max(rows.values()))


def _reachable(cells: Sequence[_Cell], row: Integer) -> list[_Cell]:
    """The cells by row. A row that is out of bounds, or missing and so refused, borrows the nearest one."""
    low, high = integers.bounds(row)
    return [cells[max(position, low, 1) - 1] for position in range(high + 1)]


def _gather(cells: pl.Series, row: Bounded) -> Node:
    return Node(lambda rows: pl.lit(cells).gather(rows), (row.cast(_INDEX),))


def term_cell(cells: Sequence[bool | str], row: Integer) -> Term:
    reachable = _reachable(cells, row)
    return reachable[-1] if isinstance(row, int) else _gather(pl.Series(reachable), row)


def number_cell(cells: Sequence[Fraction], row: Integer) -> Number:
    reachable = _reachable(cells, row)
    if isinstance(row, int) or len(set(reachable)) == 1:
        return rationals.constant(reachable[-1])
    scale = common_step(*reachable)
    counts = [int(cell / scale) for cell in reachable]
    if row.high - row.low <= _SHORT:
        cell: Integer = counts[row.low]
        for position in range(row.low + 1, row.high + 1):
            if counts[position] != counts[position - 1]:
                cell = integers.select(integers.compare(">=", row, position), counts[position], cell)
        return rationals.number(cell, scale)
    dtype = integers.width(*counts)
    column = Bounded(_gather(pl.Series(counts, dtype=dtype), row), dtype, min(counts), max(counts))
    return rationals.number(column, scale)


def _cell_or_zero(cells: Sequence[Fraction], row: Integer) -> Number:
    return number_cell([Fraction(0), *cells], integers.add(row, 1))


def graduated(table: Table, column: str, amount: Number) -> Number:
    row = step_row(table, amount)
    slope = rationals.multiply(_cell_or_zero(table.numbers(column), row), amount)
    return rationals.add(_cell_or_zero(table.intercepts(column), row), slope)


def magnitude(value: Number) -> Number:
    """A look-up among the powers of ten that the bounds allow."""
    size = rationals.absolute(value)
    if size.known is not None:
        return rationals.constant(readable.magnitude(size.known))
    least = size.scale / integers.bounds(size.denominator)[1]
    most = size.scale * integers.bounds(size.numerator)[1]
    tens = [readable.magnitude(least)]
    while tens[-1] * 10 <= most:
        tens.append(tens[-1] * 10)
    return _cell_or_zero(tens, _row_among([(ten, True) for ten in tens], size))
