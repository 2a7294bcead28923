"""The frame that pricing returns, and how its parts are put together."""

from collections.abc import Sequence

import polars as pl

from feesmith.batch import exact

REJECTED = "rejected"

Part = tuple[pl.Series, pl.DataFrame]
"""Some rows' positions, and their results."""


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
