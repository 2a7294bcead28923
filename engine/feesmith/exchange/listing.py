"""Listing, halting and delisting markets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from feesmith.errors import Rejected
from feesmith.exchange.amounts import whole_units
from feesmith.exchange.markets import Market
from feesmith.exchange.order_fees import check_rules_fit
from feesmith.exchange.settlement import expire
from feesmith.exchange.sizes import assess_market, find_sizes, format_sizes

if TYPE_CHECKING:
    from feesmith.exchange.commands import Delist, Halt, ListMarket, Resume
    from feesmith.exchange.state import State
    from feesmith.schedule.layers import Market as ScheduledMarket


def list_market(state: State, command: ListMarket) -> None:
    market = _new_market(state, command)
    assess_market(state, state.policy.exchange.listing, market, market.last_price)
    check_rules_fit(state, market)
    terms = state.period.find_terms(market)
    if terms.tick_size is None or terms.lot_size is None:
        find_sizes(state, market, market.last_price)
    state.markets.add(market)
    state.announce(
        "listed",
        market=market.name,
        base=market.base,
        quote=market.quote,
        type=market.type,
        price=market.format_price(market.last_price),
        **format_sizes(state, market),
    )


def delist(state: State, command: Delist) -> None:
    market = state.markets.require(command.market)
    sides = (market.book.bids, market.book.asks)
    expire(state, [(market, order) for side in sides for level in side for order in level.orders])
    state.markets.remove(market)
    state.period.terms.pop(market, None)
    state.blocks.waiting.pop(market, None)
    state.announce("delisted", market=market.name, positions=format_positions(market))


def halt(state: State, command: Halt) -> None:
    _set_halted(state, command.market, halted=True)


def resume(state: State, command: Resume) -> None:
    _set_halted(state, command.market, halted=False)


def format_positions(market: Market) -> dict[str, str]:
    return {account: market.format_quantity(size) for account, size in market.positions.items()}


def conflicts(market: Market, entry: ScheduledMarket | None) -> Iterator[str]:
    """How a market differs from what a schedule says of it."""
    for key in ("base", "quote", "type"):
        scheduled = getattr(entry, key, None)
        if scheduled not in (None, getattr(market, key)):
            yield f"the schedule gives {market.name!r} the {key} {scheduled}, not {getattr(market, key)}"


def _new_market(state: State, command: ListMarket) -> Market:
    if command.market in state.markets:
        raise Rejected("duplicate_market", f"{command.market!r} is already listed")
    entry = state.period.scheduled(command.market)
    base = command.base or (entry.base if entry else None)
    quote = command.quote or (entry.quote if entry else None)
    if base is None or quote is None:
        raise Rejected("bad_command", f"missing `{'base' if base is None else 'quote'}`")
    if base == quote:
        raise Rejected("bad_pair", f"a market needs two assets, not {base} twice")
    base_decimals, price_decimals = state.ledger.decimals(base), state.policy.exchange.price_decimals
    market = Market(
        name=command.market,
        base=base,
        quote=quote,
        type=command.type or (entry.type if entry else None) or "spot",
        base_decimals=base_decimals,
        quote_decimals=state.ledger.decimals(quote),
        price_decimals=price_decimals,
        last_price=whole_units(command.price, price_decimals, "a price", "bad_price"),
        sampled=state.markets.sampler.count,
    )
    if command.tick_size is not None:
        market.fixed_tick_size = whole_units(command.tick_size, price_decimals, "a tick size", "bad_size")
    if command.lot_size is not None:
        market.fixed_lot_size = whole_units(command.lot_size, base_decimals, "a lot size", "bad_size")
    for conflict in conflicts(market, entry):
        raise Rejected("bad_pair", conflict)
    return market


def _set_halted(state: State, name: str | None, *, halted: bool) -> None:
    if name is None:
        state.halted = halted
    else:
        state.markets.require(name).halted = halted
    state.announce("halted" if halted else "resumed", market=name)
