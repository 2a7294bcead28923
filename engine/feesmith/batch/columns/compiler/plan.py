"""A rule compiled for all frames whose columns lie within certain bounds."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

import polars as pl
from attrs import frozen

from feesmith.batch import exact
from feesmith.batch.columns import fixed_point
from feesmith.batch.columns.compiler import graph, integers, rationals
from feesmith.batch.columns.compiler.emitter import Emitter, Operand, Progress, Result, as_operand
from feesmith.batch.columns.compiler.graph import Node, Truth
from feesmith.batch.columns.compiler.integers import Bounded, Integer, Unproved
from feesmith.batch.columns.compiler.rationals import Number
from feesmith.language import tree
from feesmith.language.units import Kind
from feesmith.schedule.kernel import CompiledRule

_REMEMBERED = 256


@frozen
class Shape:
    """What a plan may assume of an input's column. `decimals` are a number's scale, or an asset's own."""

    name: str
    dtype: pl.DataType
    decimals: int = 0
    low: int = 0
    high: int = 0


@frozen
class Field:
    """The column of a field, null where a row has none. A number that is not yet a Decimal column is
    `value * scale / denominator`."""

    value: str
    scale: Fraction = Fraction(1)
    denominator: str | None = None


@frozen(eq=False)
class Plan:
    stages: tuple[tuple[pl.Expr, ...], ...]
    results: tuple[str, ...]
    fields: Mapping[str, Field]
    """Those that some row may reach."""
    stop: str
    """The column that says where each row stopped: at 0 if it did not, else at this entry of `codes`."""
    codes: tuple[str | None, ...]
    """A stop without a code leaves the row to the Python back end."""

    @property
    def complete(self) -> bool:
        return None not in self.codes[1:]

    def run(self, inputs: pl.DataFrame) -> pl.DataFrame:
        frame = inputs.lazy()
        for stage in self.stages:
            frame = frame.with_columns(stage)
        # The streaming engine works in slices that stay in the cache, and on every core.
        return frame.select(self.results).collect(engine="streaming")


@lru_cache(maxsize=_REMEMBERED)
def compile_plan(compiled: CompiledRule, shapes: tuple[Shape, ...]) -> Plan | None:
    """None unless the bounds prove that no row overflows. Inputs without a shape take their defaults."""
    rule, given = compiled.rule, {shape.name: shape for shape in shapes}
    slots = zip(rule.input_slots, compiled.inputs, strict=True)
    decimals = {
        slot: given[each.name].decimals
        for slot, each in slots
        if each.type.kind is Kind.ASSET and each.name in given
    }
    inputs = [_input(each, given.get(each.name)) for each in compiled.inputs]
    progress = Progress(compiled.constants)
    emitter = Emitter(progress, rule, inputs, decimals)
    try:
        emitter.run(rule.body)
        stopped: Integer = 0
        for number, stop in reversed(list(enumerate(progress.stops, start=1))):
            stopped = integers.select(stop.rows, number, stopped)
        columns = _Columns(integers.compare("==", stopped, 0))
        fields = {name: columns.field(each) for name, each in emitter.results.items()}
    except Unproved:
        return None
    stop_column = columns.name(_stored(stopped))

    stages, roots = graph.lay_out(list(columns.names))
    names = tuple(columns.names.values())
    stages.append([root.alias(name) for root, name in zip(roots, names, strict=True)])
    return Plan(
        tuple(map(tuple, stages)), names, fields, stop_column, (None, *(each.code for each in progress.stops))
    )


def _input(input: tree.Input, shape: Shape | None) -> Operand:
    if shape is None:
        assert input.default is not None
        return as_operand(input.default)
    if not input.type.numeric:
        return Node(lambda: pl.col(input.name))
    column = Bounded(Node(lambda: pl.col(input.name).to_physical()), shape.dtype, shape.low, shape.high)
    return rationals.number(shape.low if shape.low == shape.high else column, Fraction(1, 10**shape.decimals))


def _stored(value: Integer) -> Node:
    return value.node if isinstance(value, Bounded) else integers.as_node(value, integers.width(value))


class _Columns:
    """Names the columns that a plan returns."""

    def __init__(self, accepted: Truth) -> None:
        self.accepted = accepted
        self.names: dict[Node, str] = {}
        self.amounts: dict[tuple[Integer, int, Truth], Field] = {}

    def name(self, node: Node) -> str:
        return self.names.setdefault(node, f"#result{len(self.names)}")

    def masked(self, node: Node, reached: Truth) -> Node:
        shown = graph.both(self.accepted, reached)
        if shown is True:
            return node
        return Node(lambda test, value: pl.when(test).then(value), (graph.as_node(shown), node))

    def field(self, result: Result) -> Field:
        value, decimals = result.value, result.decimals
        if not isinstance(value, Number):
            return Field(self.name(self.masked(graph.as_node(value), result.reached)))
        if decimals is None:
            under = None if value.denominator == 1 else self.name(_stored(value.denominator))
            return Field(self.name(self.masked(_stored(value.numerator), result.reached)), value.scale, under)
        # A charge and its sole share are one column.
        key = (integers.multiply(value.numerator, int(value.scale * 10**decimals)), decimals, result.reached)
        if key not in self.amounts:
            self.amounts[key] = self.amount(*key)
        return self.amounts[key]

    def amount(self, units: Integer, decimals: int, reached: Truth) -> Field:
        node = _stored(units)
        if max(map(abs, integers.bounds(units))) < fixed_point.LIMIT:
            dtype = pl.Decimal(exact.DIGITS, decimals)
            node = Node(
                lambda column: column.reinterpret(dtype=dtype), (integers.as_node(units, pl.Int128()),)
            )
        return Field(self.name(self.masked(node, reached)), Fraction(1, 10**decimals))
