"""What happens to an order once it is accepted: it rests, is filled, or is removed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from feesmith.exchange.events import OrderChanged, Trade
from feesmith.exchange.order_fees import charge_removals

if TYPE_CHECKING:
    from feesmith.exchange.book import Order
    from feesmith.exchange.markets import Market
    from feesmith.exchange.matchers.protocol import Fill
    from feesmith.exchange.state import State


def rest(state: State, market: Market, order: Order) -> None:
    market.book.add(order)
    if order.expires_ns is not None:
        state.deadlines[order.expires_ns, order.arrival] = (market, order)


def settle(state: State, market: Market, buy: Order, sell: Order, fill: Fill, tick: str) -> Trade:
    """Exchange the assets. The caller takes the quantity off the orders afterwards."""
    quantity = fill.quantity
    notional = market.notional(fill.price, quantity)
    bought_before = buy.quantity - buy.left
    if market.is_spot:
        unlocked = market.notional(buy.price, bought_before + quantity)
        if bought_before:
            unlocked -= market.notional(buy.price, bought_before)
        buyer, seller = (
            state.ledger.accounts[buy.account].balances,
            state.ledger.accounts[sell.account].balances,
        )
        funds = buyer[market.quote]
        funds.locked -= unlocked
        funds.free += unlocked - notional
        buyer[market.base].free += quantity
        seller[market.base].locked -= quantity
        seller[market.quote].free += notional
    else:
        _move_position(market, buy.account, quantity)
        _move_position(market, sell.account, -quantity)
    state.trades += 1
    is_first_of_sell = sell.left == sell.quantity
    trade = Trade(
        state.trades,
        market,
        buy,
        sell,
        fill.price,
        quantity,
        notional,
        tick,
        not bought_before,
        is_first_of_sell,
    )
    state.events.append(trade)
    return trade


def _move_position(market: Market, account: str, quantity: int) -> None:
    size = market.positions[account] = market.positions.get(account, 0) + quantity
    if not size:
        del market.positions[account]


def report_fill(state: State, market: Market, order: Order) -> None:
    if order.left:
        state.events.append(OrderChanged(market, order, "PartialFill", order.quantity - order.left))
    else:
        if order.expires_ns is not None:
            state.deadlines.pop((order.expires_ns, order.arrival), None)
        state.events.append(OrderChanged(market, order, "FullyFill", order.quantity))


def release(state: State, market: Market, order: Order, outcome: str) -> None:
    """Close an order that is not in the book, and free what it still locks."""
    asset, amount = market.lock_of(order)
    if amount:
        state.ledger.accounts[order.account].unlock(asset, amount)
    if order.expires_ns is not None:
        state.deadlines.pop((order.expires_ns, order.arrival), None)
    state.events.append(OrderChanged(market, order, outcome, order.quantity - order.left))


def ioc_outcome(order: Order) -> str:
    return "IocNoFill" if order.left == order.quantity else "IocExpire"


def expire(state: State, orders: Sequence[tuple[Market, Order]]) -> None:
    for market, order in orders:
        market.book.remove(order)
        release(state, market, order, "Expired")
    charge_removals(state, "expire", orders)


def expire_overdue(state: State) -> None:
    """Remove the orders whose own `expires` the clock has passed."""
    deadlines, now_ns = state.deadlines, state.clock.now_ns
    if deadlines and deadlines.peekitem(0)[0][0] < now_ns:
        expire(state, [deadlines[key] for key in deadlines.irange(maximum=(now_ns, -1))])
