"""Blocks, their auctions, and the turn of the day."""

from __future__ import annotations

from typing import TYPE_CHECKING

from feesmith.errors import Rejected
from feesmith.exchange.expiry import expire_old_orders
from feesmith.exchange.matchers.guard import MatchFailed
from feesmith.exchange.matchers.protocol import Conditions
from feesmith.exchange.order_fees import charge_block_fills, charge_removals
from feesmith.exchange.settlement import expire_overdue, ioc_outcome, release, report_fill, settle
from feesmith.exchange.sizes import review_sizes

if TYPE_CHECKING:
    from feesmith.exchange.book import Order
    from feesmith.exchange.commands import BeginBlock, EndBlock, Tick
    from feesmith.exchange.events import Trade
    from feesmith.exchange.markets import Market
    from feesmith.exchange.state import State


def begin_block(state: State, command: BeginBlock) -> None:
    blocks = state.blocks
    if blocks.is_open:
        raise Rejected("block_open", f"block {blocks.height} has not ended")
    if blocks.height is not None and command.height <= blocks.height:
        raise Rejected("bad_height", f"a height must be above the last one, {blocks.height}")
    today = state.clock.day if state.clock.is_set else None
    blocks.starts_day = blocks.height is not None and blocks.day not in (None, today)
    blocks.height, blocks.is_open, blocks.day = command.height, True, today
    state.announce("block_begun", height=command.height)


def end_block(state: State, _: EndBlock) -> None:
    blocks = state.blocks
    if not blocks.is_open or blocks.height is None:
        raise Rejected("no_block", "no block is open; send `begin_block` first")
    expire_overdue(state)
    _hold_auctions(state)
    if blocks.starts_day and blocks.day is not None:
        _start_day(state, blocks.day)
        blocks.day_marks[blocks.day] = blocks.first_arrival
    _sample_prices(state, blocks.height)
    blocks.is_open = blocks.starts_day = False
    blocks.ended += 1
    blocks.first_arrival = state.arrivals
    state.announce("block_ended", height=blocks.height)


def tick(state: State, _: Tick) -> None:
    state.announce("tick")


def turn_day_without_blocks(state: State, first_arrival: int) -> None:
    """Until a first block, each command stands for one, and the days that it skips count too."""
    blocks, today = state.blocks, state.clock.day
    if blocks.height is not None or state.matcher.waits_for_block:
        return
    yesterday, blocks.day = blocks.day, today
    if yesterday is None:
        # Orders from before the clock was set count as placed today.
        blocks.day_marks[today] = 0
    elif yesterday != today:
        blocks.day_marks[today] = first_arrival
        _start_day(state, today)


def _start_day(state: State, today: int) -> None:
    review_sizes(state)
    expire_old_orders(state, today)


def _sample_prices(state: State, height: int) -> None:
    review = state.policy.exchange.size_review
    if review is not None and height % state.period.number(review.sample_every) == 0:
        state.markets.sampler.count += 1
        state.markets.sampler.kept = int(state.period.number(review.max_samples))


def _hold_auctions(state: State) -> None:
    """Every market settles before any fee, so all of a block's fees see the same prices and proceeds."""
    waiting, state.blocks.waiting = state.blocks.waiting, {}
    trades: list[Trade] = []
    unfilled: list[tuple[Market, Order]] = []
    for market in sorted(waiting, key=lambda market: market.name):
        arrivals = [order for order in waiting[market] if market.book.orders.get(order.id) is order]
        if state.halted or market.halted:
            _withdraw(state, market, arrivals, "halted", f"trading in {market.name!r} is halted")
            continue
        try:
            trades += _auction(state, market, arrivals)
        except MatchFailed as fault:
            _withdraw(state, market, arrivals, "bad_fill", str(fault))
            continue
        for order in arrivals:
            if order.ioc and order.left:
                market.book.remove(order)
                release(state, market, order, ioc_outcome(order))
                unfilled.append((market, order))
    charge_block_fills(state, trades)
    charge_removals(state, "ioc", unfilled)


def _withdraw(state: State, market: Market, arrivals: list[Order], code: str, message: str) -> None:
    if arrivals:
        state.announce("match_failed", market=market.name, code=code, message=message)
    for order in arrivals:
        market.book.remove(order)
        release(state, market, order, "FailedMatching")


def _auction(state: State, market: Market, arrivals: list[Order]) -> list[Trade]:
    book, terms = market.book, state.period.terms[market]
    if not arrivals or not book.is_crossed():
        return []
    _, lot_size = state.period.sizes(market)
    match = state.matcher.match(
        book, arrivals, Conditions(lot_size, market.last_price, terms.band, terms.max_quantity)
    )
    trades = []
    for fill in match.fills:
        buy, sell = book.orders[fill.buy], book.orders[fill.sell]
        trades.append(settle(state, market, buy, sell, fill, _tick_type(buy, sell, match.surplus)))
        book.fill(buy, fill.quantity)
        book.fill(sell, fill.quantity)
    if trades:
        market.set_last_price(match.price or trades[-1].price, state.markets.sampler)
    for order in dict.fromkeys(order for trade in trades for order in (trade.buy, trade.sell)):
        report_fill(state, market, order)
    return trades


def _tick_type(buy: Order, sell: Order, surplus: int) -> str:
    if buy.block != sell.block:
        return "BuyTaker" if buy.block > sell.block else "SellTaker"
    return "BuySurplus" if surplus > 0 else "SellSurplus" if surplus < 0 else "Neutral"
