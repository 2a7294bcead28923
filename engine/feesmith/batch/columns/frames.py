"""Prices a frame, giving each row to the fastest back end that is exact for it."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

import polars as pl

from feesmith.batch.columns import fixed_point
from feesmith.batch.columns.columnwise import price_columnwise
from feesmith.batch.columns.outliers import ordinary_rows
from feesmith.batch.columns.reading import read_frame
from feesmith.batch.columns.results import REJECTED, Part, check_column_names, in_order
from feesmith.batch.columns.rowwise import price_rowwise
from feesmith.errors import InputError
from feesmith.language.constants import ANY_ASSET
from feesmith.language.units import Kind
from feesmith.schedule.fee_rule import FeeRule

_FEWEST_ROWS = 400
"""Below this, the Python back end has finished before Polars has started."""
_SHARES = (Fraction(99, 100), Fraction(1, 2))


def price(rule: FeeRule, frame: pl.DataFrame | pl.LazyFrame) -> pl.DataFrame:
    """A column for each of `rule.fields`, then `rejected`; a row for each row of the frame, in order.

    The frame has a column for each input, of text, Decimals, integers or booleans. A charge that a row does
    not reach is 0. A rejected row has null fields, and its code in `rejected`.
    """
    results = price_sparse(rule, frame)
    outputs = {output.name for output in rule.definition.outputs}
    rejected = results[REJECTED].is_not_null()
    refusals = results.height - results[REJECTED].null_count()
    charges = (results[name] for name in rule.fields if name not in outputs)
    return results.with_columns(
        column.zip_with(column.is_not_null() | rejected, pl.Series(["0"]).cast(column.dtype))
        for column in charges
        if column.null_count() > refusals
    )


def price_sparse(rule: FeeRule, frame: pl.DataFrame | pl.LazyFrame) -> pl.DataFrame:
    """As `price`, but a charge or share that a row does not reach is null."""
    if not isinstance(rule, FeeRule):
        raise InputError(f"expected a rule, as from `schedule.rule(NAME)`, not {type(rule).__name__}")
    check_column_names(rule)
    inputs, height = read_frame(rule, frame)
    names = [each.name for each in rule.inputs if each.type.kind is Kind.ASSET and each.name in inputs.schema]
    if not height:
        return price_rowwise(rule, inputs, dict.fromkeys(names, _finest_asset(rule)), 0)
    if not inputs.width:
        return price_rowwise(rule, inputs, {}, 1)[pl.zeros(height, pl.UInt32, eager=True)]
    parts = [
        (positions, _price_group(rule, group, {name: group[name][0] for name in names}))
        for positions, group in _by_decimals(rule, inputs, names)
    ]
    return in_order(parts)


def _finest_asset(rule: FeeRule) -> str:
    """It gives the columns their type when there is no row to name an asset."""
    known = rule.constants.assets
    finest = max(known, key=known.__getitem__, default="")
    return "(any other)" if finest == ANY_ASSET else finest


def _by_decimals(
    rule: FeeRule, inputs: pl.DataFrame, names: list[str]
) -> Iterator[tuple[pl.Series, pl.DataFrame]]:
    """Groups of rows, with their positions. Compiled code depends on an asset's decimals, not its name."""
    keys = []
    for name in names:
        decimals = {asset: rule.constants.decimals(asset) for asset in inputs[name].unique()}
        if len(set(decimals.values())) > 1:
            keys.append(inputs[name].replace_strict(decimals, return_dtype=pl.UInt8))
    if not keys:
        yield pl.int_range(inputs.height, dtype=pl.UInt32, eager=True), inputs
        return
    for group in pl.DataFrame(keys).with_row_index("#").partition_by([key.name for key in keys]):
        yield group["#"], inputs[group["#"]]


def _price_group(rule: FeeRule, inputs: pl.DataFrame, assets: Mapping[str, str]) -> pl.DataFrame:
    """Tries all the rows as columns, then ever shorter numbers among those left, and ends in Python."""
    numeric = [each.name for each in rule.inputs if each.type.numeric and each.name in inputs.schema]
    positions = pl.int_range(inputs.height, dtype=pl.UInt32, eager=True)
    parts: list[Part] = []
    for share in (None, *(_SHARES if numeric else ())):
        if inputs.height < _FEWEST_ROWS:
            break
        if share is None:
            tried, chosen = inputs, None
        else:
            chosen = ordinary_rows([inputs[name] for name in numeric], share).arg_true()
            if not _FEWEST_ROWS <= len(chosen) < inputs.height:
                continue
            tried = inputs[chosen]
            texts = (tried[name] for name in numeric if tried[name].dtype == pl.String)
            tried = tried.with_columns(map(fixed_point.from_text, texts))
        if (outcome := price_columnwise(rule, tried, assets)) is None:
            continue
        results, priced = outcome
        if priced is not None:
            chosen = priced.arg_true() if chosen is None else chosen.filter(priced)
        if chosen is None:
            return results
        parts.append((positions.gather(chosen), results))
        left = pl.repeat(True, inputs.height, eager=True).scatter(chosen, False)
        positions, inputs = positions.filter(left), inputs.filter(left)
    return in_order([*parts, (positions, price_rowwise(rule, inputs, assets, inputs.height))])
