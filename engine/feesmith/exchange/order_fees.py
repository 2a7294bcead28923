"""The fees on orders: for each side of a fill, and for an order's removal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from feesmith.errors import Rejected
from feesmith.exchange import builders
from feesmith.exchange.binding import bind
from feesmith.exchange.fees import levy
from feesmith.exchange.tariffs import BUILDER_FACTS, Facts, Site, Tariff
from feesmith.schedule.policy.facts import REMOVALS, Occasion, find_misfits

if TYPE_CHECKING:
    from feesmith.exchange.book import Order
    from feesmith.exchange.events import Trade
    from feesmith.exchange.markets import Market
    from feesmith.exchange.period import Terms
    from feesmith.exchange.state import State


def exchanged(market: Market, is_buy: bool) -> tuple[str, str]:
    """The asset that an order receives and the one that it gives. A perp deals in its quote asset alone."""
    if not market.is_spot:
        return market.quote, market.quote
    return (market.base, market.quote) if is_buy else (market.quote, market.base)


def _rules_for(state: State, event: str, has_builder: bool) -> list[tuple[str, bool]]:
    """Each rule that prices the event, and whether it is told of the builder."""
    rule, builder_rule = state.policy.exchange.fees.get(event), state.policy.builders.rule
    rules = [] if rule is None else [(rule, has_builder and builder_rule is None)]
    if has_builder and builder_rule is not None:
        rules.append((builder_rule, True))
    return rules


def _bind_all(state: State, market: Market, event: str, is_buy: bool, has_builder: bool) -> list[Tariff]:
    received, given = exchanged(market, is_buy)
    assets = (("base", market.base), ("quote", market.quote), ("received", received), ("given", given))
    occasion = Occasion.FILL if event == "trade" else Occasion.REMOVAL
    return [
        bind(state, rule, Site(occasion, market.name, assets, frozenset() if sees_builder else BUILDER_FACTS))
        for rule, sees_builder in _rules_for(state, event, has_builder)
    ]


def _tariffs(state: State, market: Market, event: str, is_buy: bool, has_builder: bool) -> list[Tariff]:
    if not state.runs_rules:
        return []
    known = state.period.terms[market].tariffs
    key = (event, is_buy, has_builder)
    tariffs = known.get(key)
    if tariffs is None:
        # This cannot be refused in the middle of a fill, as `check_rules_fit` has passed the market.
        tariffs = known[key] = _bind_all(state, market, event, is_buy, has_builder)
    return tariffs


def check_rules_fit(state: State, market: Market) -> None:
    """Refuse a market that the schedule's rules could not price, rather than let it trade for free."""
    if not state.runs_rules:
        return
    for rule, _ in _rules_for(state, "trade", has_builder=False):
        for misfit in find_misfits(state.schedule.rules[rule], Occasion.FILL, state.policy.builders.aliases):
            raise Rejected("rule_misfit", f"{misfit.message}; {misfit.help}")
    for is_buy in (True, False):
        _bind_all(state, market, "trade", is_buy, has_builder=True)
        for event in REMOVALS:
            _bind_all(state, market, event, is_buy, has_builder=False)


def rehearse(state: State, market: Market, order: Order, notional: int) -> None:
    """Let the rules refuse an order now, by pricing it as one fill at its limit."""
    facts = _fill_facts(state, market, order, order.price, order.quantity, notional)
    facts.first_fill = True
    for tariff in _tariffs(state, market, "trade", order.is_buy, bool(order.builder)):
        tariff.run(facts)


def _fill_facts(
    state: State, market: Market, order: Order, price: int, quantity: int, notional: int
) -> Facts:
    side = "buy" if order.is_buy else "sell"
    facts = Facts(state.ledger.accounts[order.account], market.type, side, price, quantity, notional)
    if order.builder:
        builders.describe(
            state, facts, order.builder, order.builder_rate, state.period.terms[market].builder_cap
        )
    return facts


def charge_fill(state: State, terms: Terms, trade: Trade, order: Order) -> None:
    """This runs twice for every trade, so it spells out what `_fill_facts` and `_tariffs` would do."""
    market, is_buy = trade.market, order.is_buy
    facts = Facts(
        state.ledger.accounts[order.account],
        market.type,
        "buy" if is_buy else "sell",
        trade.price,
        trade.quantity,
        trade.notional,
        trade.tick == ("SellTaker" if is_buy else "BuyTaker"),
        trade.is_first_of_buy if is_buy else trade.is_first_of_sell,
    )
    if order.builder:
        builders.describe(state, facts, order.builder, order.builder_rate, terms.builder_cap)
    tariffs = terms.tariffs.get(("trade", is_buy, order.builder != ""))
    if tariffs is None or not state.runs_rules:
        tariffs = _tariffs(state, market, "trade", is_buy, order.builder != "")
    for tariff in tariffs:
        levy(state, tariff, facts, order.id, trade.id)


def charge_block_fills(state: State, trades: Iterable[Trade]) -> None:
    """Each fee lowers the balance that the next one sees, so their order is part of the policy."""
    sides = [
        (trade, order)
        for trade in trades
        for order in ((trade.sell, trade.buy) if trade.tick == "SellTaker" else (trade.buy, trade.sell))
    ]
    first = state.policy.exchange.fees_first_in
    if first is not None:

        def rank(side: tuple[Trade, Order]) -> tuple[bool, bool, str, str]:
            received, given = exchanged(side[0].market, side[1].is_buy)
            return received != first, given != first, received, given

        sides.sort(key=rank)
    for trade, order in sides:
        charge_fill(state, state.period.terms[trade.market], trade, order)


def charge_removals(state: State, event: str, removed: Sequence[tuple[Market, Order]]) -> None:
    """Call this once all of the orders have been released. `event` is `cancel`, `expire` or `ioc`."""
    if event not in state.policy.exchange.fees:
        return
    first = state.policy.exchange.fees_first_in
    if first is not None:

        def rank(removal: tuple[Market, Order]) -> tuple[bool, str, str]:
            _, given = exchanged(removal[0], removal[1].is_buy)
            return given != first, given, removal[0].name

        removed = sorted(removed, key=rank)
    for market, order in removed:
        facts = _fill_facts(
            state, market, order, order.price, order.left, market.notional(order.price, order.left)
        )
        facts.builder, facts.event, facts.traded = "", event, order.left < order.quantity
        for tariff in _tariffs(state, market, event, order.is_buy, has_builder=False):
            levy(state, tariff, facts, order.id)
