"""Integer columns that carry their bounds. Polars wraps on overflow, so each operation proves first that it
cannot, and runs in as few bits as are proved enough.

Bounds hold in every row, also in one that is refused or that takes another branch: Polars computes them all.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

import polars as pl
from attrs import field, frozen

from feesmith.batch.columns.compiler import graph
from feesmith.batch.columns.compiler.graph import Node, Truth
from feesmith.language.evaluator import RELATIONS

_TYPES: dict[int, pl.DataType] = {
    8: pl.Int8(),
    16: pl.Int16(),
    32: pl.Int32(),
    64: pl.Int64(),
    128: pl.Int128(),
}
_WORD_BITS = {dtype: bits for bits, dtype in _TYPES.items() if bits <= 64}


class Unproved(Exception):
    """The bounds do not show that this can be computed in 128 bits."""


@frozen(eq=False)
class Bounded:
    node: Node
    dtype: pl.DataType
    low: int
    high: int
    _casts: dict[pl.DataType, Node] = field(factory=dict)

    def cast(self, dtype: pl.DataType) -> Node:
        if dtype == self.dtype:
            return self.node
        # The bounds show that nothing wraps, and a checked cast takes over ten times as long.
        node = Node(lambda column: column.cast(dtype, wrap_numerical=True), (self.node,))
        return self._casts.setdefault(dtype, node)


Integer = int | Bounded


def bounds(value: Integer) -> tuple[int, int]:
    return (value, value) if isinstance(value, int) else (value.low, value.high)


def width(*values: Integer) -> pl.DataType:
    """The narrowest type that holds them all. Narrowing a column that is in 64 bits already would not pay."""
    needed = 1 + max(bound.bit_length() for value in values for bound in bounds(value))
    held = max((_WORD_BITS.get(each.dtype, 0) for each in values if isinstance(each, Bounded)), default=0)
    for bits, dtype in _TYPES.items():
        if bits >= max(needed, held):
            return dtype
    raise Unproved


def as_node(value: Integer, dtype: pl.DataType) -> Node:
    if isinstance(value, int):
        return Node(lambda: pl.lit(value, dtype))
    return value.cast(dtype)


def _apply(build: Callable[..., pl.Expr], operands: Sequence[Integer], extremes: Sequence[int]) -> Integer:
    low, high = min(extremes), max(extremes)
    if low == high:
        return low
    dtype = width(low, high, *operands)
    return Bounded(Node(build, tuple(as_node(each, dtype) for each in operands)), dtype, low, high)


def _monotonic(function: Callable[..., Any], left: Integer, right: Integer) -> Integer:
    """For an operator whose extremes are at its operands' extremes."""
    corners = [function(a, b) for a in bounds(left) for b in bounds(right)]
    return _apply(function, (left, right), corners)


def add(left: Integer, right: Integer) -> Integer:
    return left if right == 0 else right if left == 0 else _monotonic(operator.add, left, right)


def subtract(left: Integer, right: Integer) -> Integer:
    return left if right == 0 else _monotonic(operator.sub, left, right)


def multiply(left: Integer, right: Integer) -> Integer:
    return left if right == 1 else right if left == 1 else _monotonic(operator.mul, left, right)


def floor_divide(left: Integer, right: Integer) -> Integer:
    """By a divisor that is above zero."""
    assert bounds(right)[0] > 0
    return left if right == 1 else _monotonic(operator.floordiv, left, right)


def absolute(value: Integer) -> Integer:
    low, high = bounds(value)
    if low >= 0:
        return value
    return _apply(pl.Expr.abs, (value,), (max(-high, 0), max(-low, high)))


def minimum(left: Integer, right: Integer) -> Integer:
    return _extreme("<=", min, left, right)


def maximum(left: Integer, right: Integer) -> Integer:
    return _extreme(">=", max, left, right)


def _extreme(symbol: str, pick: Callable[[int, int], int], left: Integer, right: Integer) -> Integer:
    if compare(symbol, right, left) is True:
        return right
    chosen = select(compare(symbol, left, right), left, right)
    if isinstance(chosen, int) or chosen is left:
        return chosen
    low, high = map(pick, bounds(left), bounds(right))
    return Bounded(chosen.node, chosen.dtype, low, high)


def compare(symbol: str, left: Integer, right: Integer) -> Truth:
    relation = RELATIONS[symbol]
    (low, high), (other_low, other_high) = bounds(left), bounds(right)
    least, most = low - other_high, high - other_low
    verdicts = {relation(difference, 0) for difference in (least, most, min(max(least, 0), most))}
    if len(verdicts) == 1:
        return bool(verdicts.pop())
    dtype = width(left, right)
    return Node(relation, (as_node(left, dtype), as_node(right, dtype)))


def select(condition: Truth, then: Integer, otherwise: Integer) -> Integer:
    if isinstance(condition, bool) or then == otherwise:
        return then if condition else otherwise
    dtype, extremes = width(then, otherwise), (*bounds(then), *bounds(otherwise))
    node = graph.choice(condition, as_node(then, dtype), as_node(otherwise, dtype))
    return Bounded(node, dtype, min(extremes), max(extremes))
