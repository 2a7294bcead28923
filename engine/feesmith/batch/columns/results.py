"""The frame that pricing returns, and how its parts are put together."""

import re
from collections.abc import Sequence

import polars as pl

from feesmith.batch import exact
from feesmith.errors import InputError
from feesmith.language.diagnostics import quoted
from feesmith.schedule.fee_rule import FeeRule

REJECTED = "rejected"
_UNUSABLE = re.compile(r"#.*|\*|\^.*\$", re.DOTALL)
"""Working columns start with `#`, and Polars takes the others for patterns."""

Part = tuple[pl.Series, pl.DataFrame]
"""Some rows' positions, and their results."""


def check_column_names(rule: FeeRule) -> None:
    if REJECTED in rule.fields:
        raise InputError(f"`{rule.name}` has a field named `{REJECTED}`, the column of refusals: rename it")
    for name in (*(each.name for each in rule.inputs), *rule.fields):
        if _UNUSABLE.fullmatch(name):
            raise InputError(f"{quoted(name)} in `{rule.name}` cannot be the name of a column: rename it")


def stacked(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    if len(frames) == 1:
        return frames[0]
    return pl.DataFrame({name: exact.concat([each[name] for each in frames]) for name in frames[0].columns})


def in_order(parts: Sequence[Part]) -> pl.DataFrame:
    """The parts hold each position once, and each has its own in rising order."""
    results = stacked([frame for _, frame in parts])
    if len(parts) == 1:
        return results
    places = pl.int_range(results.height, dtype=pl.UInt32, eager=True)
    return results[places.clone().scatter(pl.concat([positions for positions, _ in parts]), places)]
