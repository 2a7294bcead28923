"""Placing and cancelling orders."""

from __future__ import annotations

from typing import TYPE_CHECKING

from feesmith.errors import Rejected
from feesmith.exchange import builders
from feesmith.exchange.amounts import FINE_DECIMALS, format_fine
from feesmith.exchange.book import Order
from feesmith.exchange.clock import format_ns
from feesmith.exchange.events import OrderAccepted
from feesmith.exchange.matchers.guard import MatchFailed
from feesmith.exchange.matchers.protocol import Conditions
from feesmith.exchange.order_fees import charge_fill, charge_removals, rehearse
from feesmith.exchange.settlement import expire_overdue, ioc_outcome, release, report_fill, rest, settle
from feesmith.language.decimals import POWERS, format_units

if TYPE_CHECKING:
    from feesmith.exchange.commands import Cancel, Place
    from feesmith.exchange.markets import Market
    from feesmith.exchange.period import Terms
    from feesmith.exchange.state import State


def place(state: State, command: Place) -> None:
    market = _open_market(state, command)
    terms = state.period.terms[market]
    order = _order_in_units(state, command, market, terms)
    notional = market.notional(order.price, order.quantity)
    if notional < 1:
        raise Rejected(
            "notional_too_small", f"the order is worth less than the smallest unit of {market.quote}"
        )
    if terms.max_notional is not None and notional > terms.max_notional:
        most = format_units(terms.max_notional, market.quote_decimals)
        raise Rejected("notional_too_large", f"an order may be worth at most {most} {market.quote}")
    if market.is_spot:
        asset, amount = (market.quote, notional) if order.is_buy else (market.base, order.quantity)
    else:
        asset, amount = market.quote, 0
    account = state.ledger.require_funds(order.account, asset, amount)
    if terms.max_quantity is not None and order.is_buy:
        _check_level(market, order, terms.max_quantity)
    if order.builder or order.builder_rate is not None:
        builders.admit(state, account, order.builder, order.builder_rate, market.type, terms.builder_cap)
    if not terms.self_trade:
        _check_self_trade(state, market, order)
    if order.builder or state.period.trade_rule_can_refuse:
        rehearse(state, market, order, notional)

    # The lock comes first, as an overdue order's fee could take the funds that were just checked.
    if amount:
        account.lock(asset, amount)
    if state.deadlines:
        expire_overdue(state)
    state.arrivals += 1
    state.events.append(OrderAccepted(market, order))
    if state.matcher.waits_for_block:
        state.blocks.waiting.setdefault(market, []).append(order)
        rest(state, market, order)
        return
    if market.book.is_reached_by(order):
        try:
            _take(state, market, terms, order)
        except MatchFailed as fault:
            state.announce("match_failed", market=market.name, code="bad_fill", message=str(fault))
            release(state, market, order, "FailedMatching")
            return
    if order.left and order.ioc:
        release(state, market, order, ioc_outcome(order))
        charge_removals(state, "ioc", ((market, order),))
    elif order.left:
        rest(state, market, order)


def cancel(state: State, command: Cancel) -> None:
    market = state.markets.get(command.market)
    order = None if market is None else market.book.orders.get(command.id)
    if market is None or order is None:
        raise Rejected("unknown_order", f"there is no open order {command.id!r} in {command.market!r}")
    if order.account != command.account:
        raise Rejected("not_owner", f"the order {command.id!r} does not belong to {command.account!r}")
    if order.is_overdue(state.clock.now_ns):
        expire_overdue(state)
        return
    market.book.remove(order)
    release(state, market, order, "Canceled")
    charge_removals(state, "cancel", ((market, order),))


def _open_market(state: State, command: Place) -> Market:
    if command.quantity <= 0:
        raise Rejected("bad_qty", f"a quantity must be above 0, not {format_fine(command.quantity)}")
    if command.price <= 0:
        raise Rejected("bad_price", f"a price must be above 0, not {format_fine(command.price)}")
    market = state.markets.get(command.market) or state.markets.require(command.market)
    if command.id in market.book.orders:
        raise Rejected("duplicate_id", f"an order {command.id!r} is already open in {market.name!r}")
    if state.halted or market.halted:
        raise Rejected("halted", f"trading in {market.name!r} is halted")
    if command.expires_ns is not None and command.expires_ns < state.clock.now_ns:
        raise Rejected("expired", f"the order's time ran out at {format_ns(command.expires_ns)}")
    return market


def _order_in_units(state: State, command: Place, market: Market, terms: Terms) -> Order:
    lot_size, tick_size = terms.lot_size or market.found_lot_size, terms.tick_size or market.found_tick_size
    quantity, dust = divmod(command.quantity, POWERS[FINE_DECIMALS - market.base_decimals])
    if dust or quantity % lot_size:
        lot = market.format_quantity(lot_size)
        raise Rejected("bad_qty", f"{format_fine(command.quantity)} is not a multiple of the lot size, {lot}")
    price, dust = divmod(command.price, POWERS[FINE_DECIMALS - market.price_decimals])
    if dust or price % tick_size:
        tick = market.format_price(tick_size)
        raise Rejected(
            "bad_price", f"{format_fine(command.price)} is not a multiple of the tick size, {tick}"
        )
    return Order(
        command.id,
        command.account,
        command.side == "buy",
        price,
        quantity,
        quantity,
        state.arrivals,
        state.blocks.ended,
        command.tif == "IOC",
        command.builder,
        command.builder_rate,
        command.expires_ns,
    )


def _check_level(market: Market, order: Order, max_quantity: int) -> None:
    if order.quantity + market.book.bid_at(order.price) > max_quantity:
        most = market.format_quantity(max_quantity)
        raise Rejected("level_overflow", f"the bids at one price may come to at most {most} {market.base}")


def _check_self_trade(state: State, market: Market, order: Order) -> None:
    """Refuse an order that could reach a price at which its account rests on the other side."""
    wanted, now_ns = order.quantity, state.clock.now_ns
    for level in market.book.asks if order.is_buy else market.book.bids:
        is_beyond_limit = level.price > order.price if order.is_buy else level.price < order.price
        if is_beyond_limit or (wanted <= 0 and not state.matcher.waits_for_block):
            return
        for other in level.orders:
            if not other.is_overdue(now_ns):
                if other.account == order.account:
                    raise Rejected("self_trade", f"the order could trade with the account's own {other.id!r}")
                wanted -= other.left


def _take(state: State, market: Market, terms: Terms, taker: Order) -> None:
    book, is_buy = market.book, taker.is_buy
    lot_size = terms.lot_size or market.found_lot_size
    conditions = Conditions(lot_size, market.last_price, terms.band, terms.max_quantity)
    match = state.matcher.match(book, (taker,), conditions)
    for fill in match.fills:
        if is_buy:
            maker = book.orders[fill.sell]
            trade = settle(state, market, taker, maker, fill, "BuyTaker")
        else:
            maker = book.orders[fill.buy]
            trade = settle(state, market, maker, taker, fill, "SellTaker")
        taker.left -= fill.quantity
        book.fill(maker, fill.quantity)
        if (price := match.price or fill.price) != market.last_price:
            market.set_last_price(price, state.markets.sampler)
        # The taker pays first, so that its fee can fund the maker's rebate.
        charge_fill(state, terms, trade, taker)
        charge_fill(state, terms, trade, maker)
        report_fill(state, market, maker)
    if match.fills:
        report_fill(state, market, taker)
