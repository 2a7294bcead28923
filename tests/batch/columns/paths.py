"""Runs a frame down each path, and holds the paths to the reference evaluator."""

from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from unittest import mock

import feesmith
from feesmith.batch.columns import frames, price_sparse


@contextmanager
def columns_from(fewest_rows):
    """Lets frames this small take the column path. Gives a list of the heights that Python then priced."""
    heights, rowwise = [], frames.price_rowwise

    def counting(rule, inputs, assets, height):
        heights.append(height)
        return rowwise(rule, inputs, assets, height)

    with mock.patch.multiple(frames, _FEWEST_ROWS=fewest_rows, price_rowwise=counting):
        yield heights


def on_every_path(rule, frame):
    """The results, once all three evaluators agree on them, and how many rows the column path priced."""
    with columns_from(1) as heights:
        results = price_sparse(rule, frame)
    with columns_from(frame.height + 1):
        rowwise = price_sparse(rule, frame)
    assert results.schema == rowwise.schema
    assert results.rows() == rowwise.rows()
    assert results.columns == [*rule.fields, "rejected"]
    names = [each.name for each in rule.inputs]
    for given, row in zip(frame.iter_rows(named=True), results.iter_rows(named=True), strict=True):
        inputs = {name: value for name, value in given.items() if name in names and value is not None}
        assert as_quoted(rule, inputs, row) == reference(rule, inputs), inputs
    return results, frame.height - sum(heights)


def reference(rule, inputs):
    try:
        quote = rule.explain(**inputs).quote
    except feesmith.Rejected as rejection:
        return rejection.code
    charges = [(each.name, each.asset, each.amount, nonzero(each.shares)) for each in quote.charges]
    return charges, quote.outputs


def as_quoted(rule, inputs, row):
    if row["rejected"]:
        assert {row[name] for name in rule.fields} <= {None}
        return row["rejected"]
    given = {each.name: each.default for each in rule.inputs} | inputs
    charges = []
    for spec in rule.definition.charges:
        if row[spec.field] is not None:
            shares = {}
            for each in spec.recipients:
                name = each.name if each.slot is None else given[each.name]
                shares[name] = shares.get(name, 0) + Fraction(row[f"{spec.field}.{each.name}"] or 0)
            charges.append(
                (spec.name, given.get(spec.unit, spec.unit), Decimal(row[spec.field]), nonzero(shares))
            )
    outputs = {
        each.name: Decimal(row[each.name]) if each.type.numeric else row[each.name]
        for each in rule.definition.outputs
        if row[each.name] is not None
    }
    return charges, outputs


def nonzero(shares):
    return {name: Fraction(share) for name, share in shares.items() if share}
