"""Tick and lot sizes that a rule decides: at a listing, and in the daily review."""

from __future__ import annotations

from typing import TYPE_CHECKING

from feesmith.errors import Rejected
from feesmith.exchange.fees import Bill, assess
from feesmith.exchange.ledger import Account
from feesmith.exchange.period import step_of
from feesmith.exchange.tariffs import Facts, Site
from feesmith.schedule.policy.facts import Occasion

if TYPE_CHECKING:
    from feesmith.exchange.markets import Market
    from feesmith.exchange.state import State


def assess_market(state: State, rule: str | None, market: Market, price: int) -> Bill:
    site = Site(Occasion.LISTING, market.name, (("base", market.base), ("quote", market.quote)))
    return assess(state, rule, site, Facts(Account(""), market.type, price=price))


def find_sizes(state: State, market: Market, price: int) -> None:
    rule = state.policy.exchange.sizes
    if rule is None or not state.runs_rules:
        return
    outputs = assess_market(state, rule, market, price).outputs
    tick_size = step_of(outputs.get("tick_size"), market.price_decimals)
    lot_size = step_of(outputs.get("lot_size"), market.base_decimals)
    if tick_size is None or lot_size is None:
        raise Rejected("bad_size", f"`{rule}` must give a tick size and a lot size above 0")
    keep_found_sizes(state, market, tick_size, lot_size)


def keep_found_sizes(state: State, market: Market, tick_size: int, lot_size: int) -> None:
    """A size that is fixed is left alone, so that the events tell all that was kept."""
    terms = state.period.find_terms(market)
    if terms.tick_size is None:
        market.found_tick_size = tick_size
    if terms.lot_size is None:
        market.found_lot_size = lot_size


def review_sizes(state: State) -> None:
    review, sampler = state.policy.exchange.size_review, state.markets.sampler
    if review is None:
        return
    for market in state.markets.values():
        if len(market.samples_now(sampler)) < state.period.number(review.min_samples, market.name):
            continue
        before = state.period.sizes(market)
        try:
            find_sizes(state, market, market.average_price(sampler))
        except Rejected as error:
            state.announce("review_failed", market=market.name, code=error.code, message=error.message)
        if state.period.sizes(market) != before:
            state.announce("resized", market=market.name, **format_sizes(state, market))


def format_sizes(state: State, market: Market) -> dict[str, str]:
    tick_size, lot_size = state.period.sizes(market)
    return {
        "tick_size": market.format_price(tick_size),
        "lot_size": market.format_quantity(lot_size),
    }
