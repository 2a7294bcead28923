"""A rule compiled for all frames whose columns lie within certain bounds."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

import polars as pl
from attrs import frozen

from feesmith.batch.columns.compiler import graph, integers, rationals
from feesmith.batch.columns.compiler.emitter import Emitter, Operand, Progress, Result, as_operand
from feesmith.batch.columns.compiler.graph import Node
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
    """The columns that hold a field. A number is `value * scale / denominator`."""

    value: str
    scale: Fraction = Fraction(1)
    denominator: str | None = None
    reached: str | None = None
    """Absent if every row reaches it."""


@frozen(eq=False)
class Plan:
    stages: tuple[tuple[pl.Expr, ...], ...]
    results: tuple[str, ...]
    fields: Mapping[str, Field]
    """Those that some row may reach. A charge or share is in smallest units."""
    stop: str | None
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
        return frame.select(self.results).collect(engine="in-memory")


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
    columns = _Columns()
    try:
        emitter.run(rule.body)
        outputs = {output.name for output in rule.outputs}
        fields = {name: columns.field(each, name in outputs) for name, each in emitter.results.items()}
    except Unproved:
        return None

    stopped: Integer = 0
    for number, stop in reversed(list(enumerate(progress.stops, start=1))):
        stopped = integers.select(stop.rows, number, stopped)
    stop_column = columns.integer(stopped) if progress.stops else None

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


class _Columns:
    """Names what a plan returns. Fields with the same value, as a charge and its sole share, get one name."""

    def __init__(self) -> None:
        self.names: dict[Node, str] = {}

    def node(self, node: Node) -> str:
        return self.names.setdefault(node, f"#result{len(self.names)}")

    def integer(self, value: Integer) -> str:
        return self.node(
            value.node if isinstance(value, Bounded) else integers.as_node(value, integers.width(value))
        )

    def field(self, result: Result, is_output: bool) -> Field:
        value = result.value
        reached = None if result.reached is True else self.node(graph.as_node(result.reached))
        if not isinstance(value, Number):
            return Field(self.node(graph.as_node(value)), reached=reached)
        if not is_output:
            return Field(self.integer(integers.multiply(value.numerator, int(value.scale))), reached=reached)
        under = None if value.denominator == 1 else self.integer(value.denominator)
        return Field(self.integer(value.numerator), value.scale, under, reached)
