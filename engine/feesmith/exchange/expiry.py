"""The daily scan for orders that have rested too long."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from feesmith.exchange.clock import DAY_SECONDS
from feesmith.exchange.settlement import expire

if TYPE_CHECKING:
    from feesmith.exchange.book import Order
    from feesmith.exchange.markets import Market
    from feesmith.exchange.state import State
    from feesmith.schedule.policy.exchange import Expiry
    from feesmith.schedule.settings import Setting


def expire_old_orders(state: State, today: int) -> None:
    policy = state.policy.exchange.expiry
    if policy is not None:
        markets = sorted(state.markets.values(), key=lambda market: market.name)
        expire(state, [(market, order) for market in markets for order in _old(state, policy, market, today)])


def _old(state: State, policy: Expiry, market: Market, today: int) -> Iterator[Order]:
    if not market.book.orders:
        return
    cutoff = _cutoff(state, policy.after, market, today)
    if cutoff is None:
        return
    best_levels, best_cutoff = 0, 0
    if policy.best_levels and policy.best_after:
        best_levels = int(state.period.number(policy.best_levels, market.name))
        best_cutoff = _cutoff(state, policy.best_after, market, today) or 0
    for side in (market.book.bids, market.book.asks):
        for rank, level in enumerate(side):
            for order in level.orders:
                if order.arrival >= (best_cutoff if rank < best_levels else cutoff):
                    break
                yield order


def _cutoff(state: State, age: Setting, market: Market, today: int) -> int | None:
    """The first arrival of the day that is `age` ago. None if that day had no block."""
    day = today - max(1, math.ceil(state.period.number(age, market.name) / DAY_SECONDS))
    marks = state.blocks.day_marks
    if state.blocks.height is not None:
        return marks.get(day)
    # Without blocks a quiet day has no mark, and the next day's stands for it.
    cutoff = None
    for marked in reversed(marks):
        if marked < day:
            break
        cutoff = marks[marked]
    return cutoff
