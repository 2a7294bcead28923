"""A frame priced row by row on the Python back end, which takes any rule and numbers of any size."""

from collections.abc import Mapping

import polars as pl

from feesmith.batch.columns import fixed_point
from feesmith.batch.columns.results import REJECTED, stacked
from feesmith.errors import Rejected
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.kernel import Results, compile_kernel

_CHUNK_ROWS = 50_000


def price_rowwise(
    rule: FeeRule, inputs: pl.DataFrame, assets: Mapping[str, str], height: int
) -> pl.DataFrame:
    """`assets` has, for each asset input, an asset with the decimals of those in its column."""
    starts = range(0, max(height, 1), _CHUNK_ROWS)
    return stacked(
        [_price(rule, inputs.slice(at, _CHUNK_ROWS), assets, min(height - at, _CHUNK_ROWS)) for at in starts]
    )


def _price(rule: FeeRule, inputs: pl.DataFrame, assets: Mapping[str, str], height: int) -> pl.DataFrame:
    denominators: dict[str, int | None] = {}
    arguments: list[list[int]] = []
    for each in rule.inputs:
        if each.name in inputs.schema:
            column = inputs[each.name]
            cells, decimals = fixed_point.to_integers(column) if each.type.numeric else (column.to_list(), 0)
            denominators[each.name] = 10**decimals
            arguments.append(cells)
    kernel = compile_kernel(rule, denominators, assets)

    call, fields = kernel.call, rule.fields
    nothing = (None,) * len(fields)
    rows: list[Results] = []
    codes: list[str | None] = [None] * height
    for row in zip(*arguments, strict=True) if arguments else [()] * height:
        try:
            rows.append(call(*row))
        except Rejected as rejection:
            codes[len(rows)] = rejection.code
            rows.append(nothing)

    columns: dict[str, pl.Series] = {}
    for charge in kernel.charges:
        for index in (charge.index, *(share.index for share in charge.shares)):
            columns[fields[index]] = fixed_point.from_integers([row[index] for row in rows], charge.decimals)
    for output in rule.definition.outputs:
        index = kernel.outputs[output.name]
        values = [row[index] for row in rows]
        if output.type.numeric:
            columns[output.name] = fixed_point.from_ratios(values)
        else:
            columns[output.name] = pl.Series(values, dtype=pl.String if output.type.textual else pl.Boolean)
    return pl.DataFrame({**columns, REJECTED: pl.Series(codes, dtype=pl.String)})
