"""Fills priced by the rule of their own market, period and assets."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

import polars as pl
from attrs import field, frozen

from feesmith.batch import exact
from feesmith.batch.columns import price_sparse
from feesmith.language import tree
from feesmith.language.units import Kind
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.schedule import Schedule
from feesmith.schedule.times import EPOCH, microseconds

# Beside its inputs a frame of fills has these columns, whose names no input can take.
POSITION = "#position"
MARKET = "#market"
TIME = "#time"
ACCOUNT = "#account"
_PERIOD = "#period"

REJECTED = "rejected"


@frozen
class Pricing:
    """`at` and `market` hold for every fill; without them each has its own. So do the values in `inputs`."""

    schedule: Schedule
    rule_name: str
    at: datetime | None = None
    market: str | None = None
    inputs: Mapping[str, str] = field(factory=dict)

    @property
    def rule(self) -> FeeRule:
        return self.schedule.rule(self.rule_name, self.market, self.at)

    def groups(self, fills: pl.DataFrame, now: datetime) -> Iterator["Group"]:
        """The fills divided so that one compiled rule serves each part."""
        changes = self.schedule.change_times
        assets = (each.name for each in self.rule.inputs if each.type.kind is Kind.ASSET)
        keys = [key for key in (*assets, MARKET) if key in fills.schema]
        if self.at is None and changes and TIME in fills.schema:
            starts = pl.Series([microseconds(time) for time in changes])
            fills = fills.with_columns(starts.search_sorted(fills[TIME], side="right").alias(_PERIOD))
            keys.append(_PERIOD)
        varying = [key for key in keys if (fills[key].ne_missing(fills[key].first())).any()]
        for part in fills.partition_by(varying) if varying else [fills] * (fills.height > 0):
            at = self.at or now
            if _PERIOD in keys:
                period = part[_PERIOD][0]
                at = changes[period - 1] if period else min(changes[0] - datetime.resolution, EPOCH)
            market = part[MARKET][0] if MARKET in keys else self.market
            yield Group(self.schedule.rule(self.rule_name, market, at), part)


@frozen
class Group:
    rule: FeeRule
    fills: pl.DataFrame

    @property
    def inputs(self) -> list[tree.Input]:
        """Those that the fills supply. Asset inputs always are."""
        return [each for each in self.rule.inputs if each.name in self.fills.schema]

    @property
    def assets(self) -> dict[str, str]:
        return {each.name: self.fills[each.name][0] for each in self.inputs if each.type.kind is Kind.ASSET}

    def asset(self, unit: str) -> str:
        return self.assets.get(unit, unit)


@frozen
class Priced:
    """A group, and beside it a column for each of the rule's fields and `REJECTED`."""

    group: Group
    results: pl.DataFrame


def price_group(group: Group) -> Priced:
    return Priced(
        group, price_sparse(group.rule, group.fills.select(POSITION, *(each.name for each in group.inputs)))
    )


def in_order(positions: pl.Series, parts: Sequence[pl.DataFrame], names: Sequence[str]) -> pl.DataFrame:
    """These columns of the parts, a row for each position; null where no part has it."""
    if not parts:
        return pl.DataFrame({name: pl.Series(dtype=pl.Null).clear(len(positions)) for name in names})
    joined = pl.DataFrame({name: exact.concat([part[name] for part in parts]) for name in (POSITION, *names)})
    if not joined[POSITION].equals(positions):
        joined = positions.to_frame(POSITION).join(joined, on=POSITION, how="left", maintain_order="left")
    return joined.drop(POSITION)
