"""The state as people and programs read it, in whole units."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from feesmith.exchange.amounts import format_fine
from feesmith.exchange.builders import format_rates
from feesmith.exchange.escrow import format_hold
from feesmith.exchange.events import OrderAccepted
from feesmith.exchange.listing import format_positions
from feesmith.exchange.sizes import format_sizes

if TYPE_CHECKING:
    from feesmith.exchange.book import Order
    from feesmith.exchange.events import Json
    from feesmith.exchange.ledger import Account
    from feesmith.exchange.markets import Market
    from feesmith.exchange.state import State


def view_state(state: State) -> Json:
    ledger, markets, builders = state.ledger, state.markets, state.builders
    view: Json = {
        "accounts": {name: _balances(state, account) for name, account in ledger.accounts.items()},
        "pools": {name: _amounts(state, pool.balances) for name, pool in ledger.pools.items()},
        "markets": {
            name: {
                "last_price": market.format_price(market.last_price),
                **format_sizes(state, market),
            }
            for name, market in markets.items()
        },
    }
    where_used: Json = {
        "halted": [name for name, market in markets.items() if state.halted or market.halted],
        "positions": {name: format_positions(market) for name, market in markets.items() if market.positions},
        "meters": {
            name: _meters(state, account) for name, account in ledger.accounts.items() if account.tallies
        },
        "builders": {name: format_rates(rates) for name, rates in builders.rates.items()},
        "approvals": {
            name: {builder: format_rates(rates) for builder, rates in approved.items()}
            for name, approved in builders.approvals.items()
        },
        "earnings": {
            name: _amounts(state, each.earnings) for name, each in ledger.accounts.items() if each.earnings
        },
        "claimants": {name: pool.claimant for name, pool in ledger.pools.items() if pool.claimant},
        "stakes": _stakes(state),
        "holds": {hold_id: format_hold(state, held) for hold_id, held in state.holds.items()},
    }
    return view | {key: value for key, value in where_used.items() if value}


def view_order(market: Market, order: Order) -> Json:
    """The order as its `Ack` told it, brought up to date."""
    view = OrderAccepted(market, order).to_json(seq=0, time="")
    del view["event"], view["seq"], view["time"]
    if filled := order.quantity - order.left:
        view |= {"state": "PartialFill", "filled": market.format_quantity(filled)}
    return view


def _amounts(state: State, amounts: Mapping[str, int]) -> dict[str, str]:
    return {asset: state.ledger.format(asset, amount) for asset, amount in sorted(amounts.items())}


def _balances(state: State, account: Account) -> Json:
    format = state.ledger.format
    return {
        asset: {"free": format(asset, balance.free), "locked": format(asset, balance.locked)}
        for asset, balance in sorted(account.balances.items())
    }


def _meters(state: State, account: Account) -> Json:
    today = state.clock.day
    return {
        name: {
            "trailing": format_fine(tally.trailing(today, state.schedule.meters[name].window_days)),
            "today": format_fine(tally.buckets.get(today, 0)),
        }
        for name, tally in account.tallies.items()
    }


def _stakes(state: State) -> Json:
    view: Json = {}
    for name, pool in state.ledger.pools.items():
        if (staking := pool.staking) and staking.stakes:
            view[name] = {
                account: {
                    "amount": state.ledger.format(staking.asset, stake.amount),
                    "claimable": _amounts(state, staking.claimable(account, pool.balances)),
                }
                for account, stake in staking.stakes.items()
            }
    return view
