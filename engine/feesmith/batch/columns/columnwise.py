"""A frame priced by Polars expressions, in the rows for which the data's bounds prove that exact."""

from collections.abc import Mapping
from typing import cast

import polars as pl

from feesmith.batch import exact
from feesmith.batch.columns import fixed_point
from feesmith.batch.columns.compiler import Field, Plan, Shape, compile_plan
from feesmith.batch.columns.results import REJECTED
from feesmith.language.decimals import decimals_of
from feesmith.language.units import Kind
from feesmith.schedule.fee_rule import FeeRule

_NARROW = 2**63
_FEW_CODES = 4


def price_columnwise(
    rule: FeeRule, inputs: pl.DataFrame, assets: Mapping[str, str]
) -> tuple[pl.DataFrame, pl.Series | None] | None:
    """The results of the rows that it can price, and a mask of those unless they are all. None if it can
    price none."""
    numbers = [inputs[each.name] for each in rule.inputs if each.type.numeric and each.name in inputs.schema]
    if not all(map(fixed_point.is_exact, numbers)):
        return None
    shapes = _shapes(rule, inputs, assets)
    plan = compile_plan(rule.compiled, shapes)
    if plan is None or not plan.complete or any(max(-each.low, each.high) >= _NARROW for each in shapes):
        # Columns are often declared with far more decimals than they use.
        inputs = inputs.with_columns(map(fixed_point.shortest, numbers))
        plan = compile_plan(rule.compiled, _shapes(rule, inputs, assets))
    if plan is None:
        return None

    computed, priced = plan.run(inputs), None
    if not plan.complete:
        left = [stop for stop, code in enumerate(plan.codes) if stop and code is None]
        priced = ~computed[plan.stop].is_in(left)
        if not priced.any():
            return None
        computed, priced = (computed, None) if priced.all() else (computed.filter(priced), priced)
    return _results(rule, plan, computed, assets), priced


def _shapes(rule: FeeRule, inputs: pl.DataFrame, assets: Mapping[str, str]) -> tuple[Shape, ...]:
    shapes = []
    for each in rule.inputs:
        if each.name not in inputs.schema:
            continue
        column = inputs[each.name]
        if each.type.numeric:
            units = column.to_physical()
            shapes.append(Shape(each.name, units.dtype, fixed_point.scale(column), *_loose_bounds(units)))
        else:
            decimals = rule.constants.decimals(assets[each.name]) if each.type.kind is Kind.ASSET else 0
            shapes.append(Shape(each.name, column.dtype, decimals))
    return tuple(shapes)


def _loose_bounds(units: pl.Series) -> tuple[int, int]:
    """Widened to whole bits, so that the chunks of one file share a plan."""
    # One pass settles a column with no negative number, where a minimum and a maximum take two.
    if (bits := cast(int, units.bitwise_or())) >= 0:
        return 0, (1 << bits.bit_length()) - 1
    low, high = fixed_point.extremes(units)
    return 1 - (1 << low.bit_length()), (1 << max(high, 0).bit_length()) - 1


def _results(rule: FeeRule, plan: Plan, computed: pl.DataFrame, assets: Mapping[str, str]) -> pl.DataFrame:
    def values(name: str, dtype: pl.DataType) -> pl.Series:
        return computed[plan.fields[name].value] if name in plan.fields else _nulls(dtype, computed.height)

    columns: dict[str, pl.Series] = {}
    defaults = {each.name: str(each.default) for each in rule.inputs if each.type.kind is Kind.ASSET}
    for spec in rule.definition.charges:
        decimals = rule.constants.decimals({**defaults, **assets}.get(spec.unit, spec.unit))
        for name in (spec.field, *(f"{spec.field}.{each.name}" for each in spec.recipients)):
            column = values(name, pl.Int64())
            columns[name] = column if column.dtype.is_decimal() else fixed_point.from_units(column, decimals)
    for output in rule.definition.outputs:
        name = output.name
        if output.type.numeric:
            columns[name] = _output(values(name, pl.Int64()), plan.fields.get(name, Field("")), computed)
        else:
            columns[name] = values(name, pl.String() if output.type.textual else pl.Boolean())
    return pl.DataFrame({**columns, REJECTED: _codes(plan, computed[plan.stop])})


def _codes(plan: Plan, stops: pl.Series) -> pl.Series:
    """Few of a rule's refusals occur in one frame, and a test for each is quicker than gathering text."""
    found = stops.filter(stops != 0).unique()
    if found.is_empty():
        return _nulls(pl.String(), len(stops))
    if len(found) > _FEW_CODES:
        return pl.Series(plan.codes, dtype=pl.String).gather(stops)
    codes = pl.lit(None, pl.String)
    for stop in found:
        codes = pl.when(pl.first() == stop).then(pl.lit(plan.codes[stop])).otherwise(codes)
    return stops.to_frame().select(codes).to_series()


def _output(numerators: pl.Series, field: Field, computed: pl.DataFrame) -> pl.Series:
    decimals = decimals_of(field.scale)
    if field.denominator is None and decimals is not None and decimals <= exact.DIGITS:
        factor = int(field.scale * 10**decimals)
        if max(1, *map(abs, fixed_point.extremes(numerators))) * factor < fixed_point.LIMIT:
            units = numerators.cast(pl.Int128) * pl.Series([factor], dtype=pl.Int128)
            return fixed_point.shortest(fixed_point.from_units(units, decimals))
    # Cutting a quotient at 36 decimals needs more than 128 bits.
    above, below = field.scale.as_integer_ratio()
    unders = computed[field.denominator].to_list() if field.denominator else [1] * len(numerators)
    pairs = zip(numerators.to_list(), unders, strict=True)
    return fixed_point.from_ratios(
        [None if top is None else (top * above, under * below) for top, under in pairs]
    )


def _nulls(dtype: pl.DataType, height: int) -> pl.Series:
    return pl.Series(dtype=dtype).clear(height)
