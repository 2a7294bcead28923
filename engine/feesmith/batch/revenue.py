"""What a history pays: by charge, by recipient and by account, each in every asset."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Self

import polars as pl
from attrs import define, field, frozen

from feesmith.batch import exact
from feesmith.batch.fills import Fills
from feesmith.batch.history import Census, History
from feesmith.batch.job import Job
from feesmith.batch.output import Output
from feesmith.batch.pricing import ACCOUNT, POSITION, REJECTED, Priced, Pricing, in_order
from feesmith.batch.runner import run
from feesmith.language.decimals import plain
from feesmith.language.tree import Recipient
from feesmith.language.units import Kind

UNREADABLE = "Unreadable"

Amounts = dict[tuple[str, str], Fraction]
"""By name and asset."""


def accrue(amounts: Amounts, more: Mapping[tuple[str, str], Fraction]) -> None:
    for key, amount in more.items():
        amounts[key] = amounts[key] + amount if key in amounts else amount


@define
class Revenue:
    charges: Amounts = field(factory=dict)
    recipients: Amounts = field(factory=dict)
    accounts: Amounts = field(factory=dict)
    rejected: Counter[str] = field(factory=Counter)

    @property
    def totals(self) -> dict[str, Fraction]:
        totals: dict[str, Fraction] = {}
        for (_, asset), amount in self.charges.items():
            totals[asset] = totals.get(asset, 0) + amount
        return dict(sorted(totals.items()))

    def add(self, priced: Priced, *, by_account: bool) -> None:
        group, results = priced.group, priced.results
        self.rejected.update(dict(results[REJECTED].drop_nulls().value_counts().iter_rows()))
        for spec in group.rule.definition.charges:
            asset, amounts = group.asset(spec.unit), results[spec.field]
            if not amounts.count():
                continue
            accrue(self.charges, {(spec.name, asset): exact.total(amounts)})
            if by_account and ACCOUNT in group.fills.schema:
                paid = exact.sum_by(group.fills[ACCOUNT], amounts)
                accrue(self.accounts, {(account, asset): amount for account, amount in paid.items()})
            for recipient in spec.recipients:
                received = _received(priced, recipient, results[f"{spec.field}.{recipient.name}"])
                accrue(self.recipients, {(name, asset): amount for name, amount in received.items() if name})

    def merge(self, other: Self) -> None:
        accrue(self.charges, other.charges)
        accrue(self.recipients, other.recipients)
        accrue(self.accounts, other.accounts)
        self.rejected.update(other.rejected)


def _received(priced: Priced, recipient: Recipient, shares: pl.Series) -> dict[str, Fraction]:
    group = priced.group
    if not shares.count():
        return {}
    if recipient.slot is None:
        return {recipient.name: exact.total(shares)}
    if recipient.name in group.fills.schema:
        return exact.sum_by(group.fills[recipient.name], shares)
    default = next(each.default for each in group.rule.inputs if each.name == recipient.name)
    return {str(default): exact.total(shares)}


@frozen
class Takings:
    """The tally of `feesmith price`. `columns` are the results to write beside each row."""

    columns: tuple[str, ...]
    census: Census = field(factory=Census)
    revenue: Revenue = field(factory=Revenue)

    @property
    def priced(self) -> int:
        return self.census.rows - self.census.skipped - self.census.unreadable - self.revenue.rejected.total()

    def add(self, fills: Fills, sides: Sequence[Sequence[Priced]]) -> pl.DataFrame | None:
        self.census.merge(fills.census())
        for priced in sides[0]:
            self.revenue.add(priced, by_account=False)
        if not self.columns:
            return None
        results = in_order(fills.kept, [_with_assets(priced) for priced in sides[0]], self.columns)
        codes = results[REJECTED].cast(pl.String).set(fills.kept.is_in(list(fills.faults)), UNREADABLE)
        return results.with_columns(codes)

    def merge(self, other: Self) -> None:
        self.census.merge(other.census)
        self.revenue.merge(other.revenue)

    def to_dict(self) -> dict[str, object]:
        def nested(amounts: Amounts) -> dict[str, dict[str, str]]:
            names: dict[str, dict[str, str]] = {}
            for (name, asset), amount in sorted(amounts.items()):
                names.setdefault(name, {})[asset] = plain(amount)
            return names

        return {
            "rows": self.census.rows,
            "priced": self.priced,
            "rejected": self.revenue.rejected.total(),
            "skipped": self.census.skipped,
            "unreadable": self.census.unreadable,
            "totals": {asset: plain(total) for asset, total in self.revenue.totals.items()},
            "charges": nested(self.revenue.charges),
            "recipients": nested(self.revenue.recipients),
            "rejections": dict(sorted(self.revenue.rejected.items())),
            "problems": [problem.to_dict() for problem in self.census.problems],
        }


def price_history(pricing: Pricing, history: History, out: Path | None, *, write: bool) -> Takings:
    """With `write`, the rows and their fees go to `out`, or else to standard output."""
    job = Job(history, (pricing,))
    if not write:
        return run(job, Takings(()))
    rule = pricing.rule
    varying = {each.name for each in rule.inputs if each.type.kind is Kind.ASSET}
    assets = [f"{spec.field}:asset" for spec in rule.definition.charges if spec.unit in varying]
    columns = (*rule.fields, *assets, REJECTED)
    with Output(out, columns, history.files) as output:
        return run(job, Takings(columns), output)


def _with_assets(priced: Priced) -> pl.DataFrame:
    group = priced.group
    assets = (
        pl.when(pl.nth(priced.results.get_column_index(spec.field)).is_not_null())
        .then(pl.lit(group.asset(spec.unit)))
        .alias(f"{spec.field}:asset")
        for spec in group.rule.definition.charges
        if spec.unit in group.assets
    )
    return priced.results.with_columns(group.fills[POSITION], *assets)
