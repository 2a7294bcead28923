"""Changing the schedule of a running exchange."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from itertools import islice
from typing import TYPE_CHECKING

from feesmith.errors import FeesmithError, InputError, Rejected
from feesmith.exchange.ledger import Ledger
from feesmith.exchange.listing import conflicts
from feesmith.exchange.order_fees import check_rules_fit
from feesmith.exchange.period import Period
from feesmith.schedule.bundle import Bundle
from feesmith.schedule.loader import load_bundle

if TYPE_CHECKING:
    from feesmith.exchange.commands import Upgrade
    from feesmith.exchange.state import State
    from feesmith.schedule.schedule import Schedule

_REASONS_SHOWN = 5


def upgrade(state: State, command: Upgrade) -> None:
    if state.blocks.is_open:
        raise Rejected("block_open", "a schedule cannot change in the middle of a block")
    try:
        schedule = load_bundle(Bundle.from_json(command.schedule))
        state.matcher_under(schedule)
    except FeesmithError as error:
        raise Rejected("bad_schedule", str(error)) from None
    if reasons := list(islice(_strandings(state, schedule), _REASONS_SHOWN)):
        raise Rejected("would_strand", "; ".join(reasons))
    before = state.schedule
    _forget_what_is_gone(state, schedule)
    state.adopt(schedule)
    state.announce("upgraded", schedule=schedule.name, before=before.fingerprint, after=schedule.fingerprint)


def assets_on_record(state: State) -> dict[str, bool]:
    """Every asset that the state names, and whether anything is held in it or trades in it."""
    assets: dict[str, bool] = {}
    for account in state.ledger.accounts.values():
        for asset, balance in account.balances.items():
            assets[asset] = assets.get(asset, False) or bool(balance.free or balance.locked)
    for pool in state.ledger.pools.values():
        for asset, amount in pool.balances.items():
            assets[asset] = assets.get(asset, False) or bool(amount)
    for market in state.markets.values():
        assets[market.base] = assets[market.quote] = True
    return assets


def decimals_under(schedule: Schedule, asset: str) -> int | None:
    try:
        return schedule.decimals(asset)
    except InputError:
        return None


def _strandings(state: State, schedule: Schedule) -> Iterator[str]:
    for asset, is_in_use in assets_on_record(state).items():
        decimals = state.schedule.decimals(asset)
        if is_in_use and decimals_under(schedule, asset) != decimals:
            yield f"{asset} is in use, so it must stay an asset of {decimals} decimals"
    yield from _pool_strandings(state, schedule)
    yield from _market_strandings(state, schedule)
    yield from misfits(state, schedule)
    for escrow, asset in sorted({(held.escrow, held.asset) for held in state.holds.values()}):
        kept = schedule.policy.exchange.escrows.get(escrow)
        if kept is None or kept.asset != asset:
            yield f"the escrow {escrow!r} has open holds of {asset}"
    for name, meter in state.schedule.meters.items():
        is_retyped = name in schedule.meters and schedule.meters[name].type.unit != meter.type.unit
        if is_retyped and any(name in account.tallies for account in state.ledger.accounts.values()):
            yield f"the meter {name!r} has totals, so it must keep its unit; give the new one another name"


def _pool_strandings(state: State, schedule: Schedule) -> Iterator[str]:
    for name, pool in state.ledger.pools.items():
        if name not in schedule.pools and any(pool.balances.values()):
            yield f"the pool {name!r} holds funds; claim them before it is removed"
        staking = pool.staking
        if staking and staking.stakes and schedule.policy.exchange.staking.get(name) != staking.asset:
            yield f"the pool {name!r} has stakers, so it must stay a staking pool for {staking.asset}"


def _market_strandings(state: State, schedule: Schedule) -> Iterator[str]:
    price_decimals = state.policy.exchange.price_decimals
    if state.markets and schedule.policy.exchange.price_decimals != price_decimals:
        yield f"markets are listed, so `price_decimals` must stay {price_decimals}"
    is_waiting = any(
        order.id in market.book.orders for market, orders in state.blocks.waiting.items() for order in orders
    )
    if is_waiting and not state.matcher_under(schedule).waits_for_block:
        yield "orders are waiting for an auction, which the new matcher would not hold"


def misfits(state: State, schedule: Schedule) -> Iterator[str]:
    """The names that would clash under a schedule, and the listed markets that it could not run."""
    for name in schedule.pools:
        if name in state.ledger.accounts or name in state.builders.rates:
            yield f"the new pool {name!r} has the name of an account"
    trial = copy(state)
    trial.schedule, trial.policy, trial.ledger = schedule, schedule.policy, Ledger(schedule)
    trial.period = Period(schedule, state.clock.now_ns)
    for market in state.markets.values():
        yield from conflicts(market, trial.period.scheduled(market.name))
        try:
            check_rules_fit(trial, market)
        except Rejected as error:
            yield f"{market.name!r} could not be priced: {error.message}"


def _forget_what_is_gone(state: State, schedule: Schedule) -> None:
    """Empty entries for assets that are gone, and totals of meters that are, hold nothing of value."""
    gone = {
        asset
        for asset in assets_on_record(state)
        if decimals_under(schedule, asset) != state.schedule.decimals(asset)
    }
    for account in state.ledger.accounts.values():
        for asset in gone & account.balances.keys():
            del account.balances[asset]
        for meter in account.tallies.keys() - schedule.meters.keys():
            del account.tallies[meter]
        # An idle account still has days that have left the window, which a longer one must not bring back.
        for meter, tally in account.tallies.items():
            tally.prune(state.clock.day, state.schedule.meters[meter].window_days)
    for pool in state.ledger.pools.values():
        for asset in gone & pool.balances.keys():
            del pool.balances[asset]
    if state.matcher.waits_for_block != state.matcher_under(schedule).waits_for_block:
        # The resting orders have all had their turn, so to the new matcher they are from an earlier block.
        state.blocks.waiting = {}
        state.blocks.ended += 1
        state.blocks.first_arrival = state.arrivals
