"""The whole state as JSON, and back.

A number that can pass 2^53 is written as the text of its integer, so any JSON library keeps it whole.
Stored snapshots must open for ever: a change of shape takes a new version, and the old reader stays.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from feesmith.errors import InputError, Rejected
from feesmith.exchange.book import Order
from feesmith.exchange.clock import Clock
from feesmith.exchange.ledger import Account, Balance, Pool
from feesmith.exchange.markets import Market, Sampler
from feesmith.exchange.meters import Tally
from feesmith.exchange.period import Period
from feesmith.exchange.settlement import rest
from feesmith.exchange.signed.records import SignedState
from feesmith.exchange.staking import Stake, Staking
from feesmith.exchange.state import Blocks, Builders, Held, State
from feesmith.exchange.upgrade import assets_on_record, decimals_under, misfits

if TYPE_CHECKING:
    from feesmith.exchange.events import Json
    from feesmith.exchange.matchers.protocol import Matcher
    from feesmith.schedule.schedule import Schedule

VERSION = 1

# What was parsed from JSON. A wrong shape surfaces as one of `_DAMAGE`.
Saved = Any
_DAMAGE = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, Rejected)


def take_snapshot(state: State) -> Json:
    chosen, builders = state.chosen_matcher, state.builders
    return {
        "version": VERSION,
        "fingerprint": state.schedule.fingerprint,
        "matcher": chosen if chosen is None or isinstance(chosen, str) else {"object": type(chosen).__name__},
        "decimals": {asset: state.schedule.decimals(asset) for asset in sorted(assets_on_record(state))},
        "price_decimals": state.policy.exchange.price_decimals,
        "time_ns": str(state.clock.now_ns) if state.clock.is_set else None,
        "period_ns": str(state.period.time_ns),
        "seq": state.seq,
        "arrivals": state.arrivals,
        "trades": state.trades,
        "halted": state.halted,
        "sampler": [state.markets.sampler.count, state.markets.sampler.kept],
        "accounts": [_save_account(account) for account in state.ledger.accounts.values()],
        "pools": {name: _save_pool(pool) for name, pool in state.ledger.pools.items()},
        "markets": [_save_market(market) for market in state.markets.values()],
        "blocks": _save_blocks(state.blocks),
        "builder_rates": {builder: _texts(rates) for builder, rates in builders.rates.items()},
        "approvals": {
            account: {builder: _texts(rates) for builder, rates in approved.items()}
            for account, approved in builders.approvals.items()
        },
        "holds": {
            hold_id: [held.escrow, held.account, held.asset, str(held.amount), held.market, held.refund_to]
            for hold_id, held in state.holds.items()
        },
        "signed": state.signed.to_json(),
    }


def restore_state(schedule: Schedule, saved: Saved, matcher: str | Matcher | None) -> State:
    version = saved.get("version") if isinstance(saved, Mapping) else None
    if type(version) is not int or version < 1:
        raise InputError("this is not a snapshot of an exchange")
    if version > VERSION:
        raise InputError(f"the snapshot has version {version}, and this release reads up to {VERSION}")
    try:
        if matcher is None and isinstance(saved["matcher"], Mapping):
            raise InputError(f"the exchange ran with a {saved['matcher']['object']}; pass one as `matcher`")
        state = State(schedule, saved["matcher"] if matcher is None else matcher)
        _check_schedule(state, saved)
        _load(state, saved)
        if saved["fingerprint"] != schedule.fingerprint:
            for misfit in misfits(state, schedule):
                raise InputError(f"the snapshot was taken under another schedule; under this one, {misfit}")
    except _DAMAGE as error:
        raise InputError(f"the snapshot is damaged ({type(error).__name__}: {error})") from None
    if state.blocks.waiting and not state.matcher.waits_for_block:
        raise InputError("the snapshot has orders that wait for an auction, which this matcher does not hold")
    return state


def _check_schedule(state: State, saved: Saved) -> None:
    """The integers mean nothing under other decimals, and funds need their pools."""
    schedule, policy = state.schedule, state.policy.exchange
    lacking = [
        f"{asset} with {decimals} decimals"
        for asset, decimals in saved["decimals"].items()
        if decimals_under(schedule, asset) != decimals
    ]
    if saved["markets"] and saved["price_decimals"] != policy.price_decimals:
        lacking.append(f"prices of {saved['price_decimals']} decimals")
    for name, pool in saved["pools"].items():
        if name not in schedule.pools or policy.staking.get(name) != (pool["staking"] or {}).get("asset"):
            lacking.append(f"the pool {name!r} as it was")
    meters = {meter for account in saved["accounts"] for meter in account["meters"]}
    lacking += (f"the meter {name!r}" for name in sorted(meters - schedule.meters.keys()))
    escrows = {held[0] for held in saved["holds"].values()}
    lacking += (f"the escrow {name!r}" for name in sorted(escrows - policy.escrows.keys()))
    if lacking:
        raise InputError(
            f"the snapshot was taken under another schedule; this one lacks {', '.join(lacking)}"
        )


def _load(state: State, saved: Saved) -> None:
    if saved["time_ns"] is not None:
        state.clock = Clock(int(saved["time_ns"]), is_set=True)
    state.period = Period(state.schedule, int(saved["period_ns"]))
    state.seq, state.arrivals, state.trades = (int(saved[key]) for key in ("seq", "arrivals", "trades"))
    state.halted = bool(saved["halted"])
    state.markets.sampler = Sampler(*map(int, saved["sampler"]))
    accounts = state.ledger.accounts
    for account in saved["accounts"]:
        accounts[account["name"]] = _load_account(account)
    for account in saved["accounts"]:
        if account["parent"] is not None:
            accounts[account["name"]].parent = accounts[account["parent"]]
    for name, pool in saved["pools"].items():
        _load_pool(state.ledger.pools[name], pool)
    for market in saved["markets"]:
        _load_market(state, market)
    state.blocks = _load_blocks(state, saved["blocks"])
    state.builders = Builders(
        {builder: _integers(rates) for builder, rates in saved["builder_rates"].items()},
        {
            account: {builder: _integers(rates) for builder, rates in approved.items()}
            for account, approved in saved["approvals"].items()
        },
    )
    for hold_id, (escrow, account, asset, amount, market, refund_to) in saved["holds"].items():
        state.holds[hold_id] = Held(escrow, accounts[account].name, asset, int(amount), market, refund_to)
    state.signed = SignedState.from_json(saved["signed"])


def _texts(numbers: Mapping[str, int]) -> dict[str, str]:
    return {key: str(number) for key, number in numbers.items()}


def _integers(texts: Saved) -> dict[str, int]:
    return {key: int(text) for key, text in texts.items()}


def _text_or_none(number: int | None) -> str | None:
    return None if number is None else str(number)


def _integer_or_none(text: Saved) -> int | None:
    return None if text is None else int(text)


def _save_account(account: Account) -> Json:
    return {
        "name": account.name,
        "parent": account.parent and account.parent.name,
        "balances": {asset: [str(each.free), str(each.locked)] for asset, each in account.balances.items()},
        "meters": {
            meter: [[day, str(amount)] for day, amount in tally.buckets.items()]
            for meter, tally in account.tallies.items()
        },
        "earnings": _texts(account.earnings),
    }


def _load_account(saved: Saved) -> Account:
    account = Account(saved["name"], earnings=_integers(saved["earnings"]))
    for asset, (free, locked) in saved["balances"].items():
        account.balances[asset] = Balance(int(free), int(locked))
    for meter, buckets in saved["meters"].items():
        account.tallies[meter] = Tally((int(day), int(amount)) for day, amount in buckets)
    return account


def _save_pool(pool: Pool) -> Json:
    saved: Json = {"balances": _texts(pool.balances), "claimant": pool.claimant, "staking": None}
    if staking := pool.staking:
        saved["staking"] = {
            "asset": staking.asset,
            "reward_per_unit": _texts(staking.reward_per_unit),
            "promised": _texts(staking.promised),
            "stakes": {
                account: [str(stake.amount), _texts(stake.marks), _texts(stake.owed)]
                for account, stake in staking.stakes.items()
            },
        }
    return saved


def _load_pool(pool: Pool, saved: Saved) -> None:
    pool.balances.update(_integers(saved["balances"]))
    pool.claimant = saved["claimant"]
    if (staking := saved["staking"]) is not None:
        stakes = {
            account: Stake(int(amount), _integers(marks), _integers(owed))
            for account, (amount, marks, owed) in staking["stakes"].items()
        }
        total = sum(stake.amount for stake in stakes.values())
        rewards, promised = _integers(staking["reward_per_unit"]), _integers(staking["promised"])
        pool.staking = Staking(staking["asset"], total, stakes, rewards, promised)


def _save_market(market: Market) -> Json:
    return {
        "name": market.name,
        "base": market.base,
        "quote": market.quote,
        "type": market.type,
        "last_price": str(market.last_price),
        "fixed_sizes": [_text_or_none(market.fixed_tick_size), _text_or_none(market.fixed_lot_size)],
        "found_sizes": [str(market.found_tick_size), str(market.found_lot_size)],
        "halted": market.halted,
        "positions": _texts(market.positions),
        "samples": [str(sample) for sample in market.samples],
        "sampled": market.sampled,
        "orders": [_save_order(order) for order in market.book.orders.values()],
    }


def _load_market(state: State, saved: Saved) -> None:
    fixed_tick_size, fixed_lot_size = map(_integer_or_none, saved["fixed_sizes"])
    found_tick_size, found_lot_size = map(int, saved["found_sizes"])
    market = Market(
        name=saved["name"],
        base=saved["base"],
        quote=saved["quote"],
        type=saved["type"],
        base_decimals=state.schedule.decimals(saved["base"]),
        quote_decimals=state.schedule.decimals(saved["quote"]),
        price_decimals=state.policy.exchange.price_decimals,
        last_price=int(saved["last_price"]),
        fixed_tick_size=fixed_tick_size,
        fixed_lot_size=fixed_lot_size,
        found_tick_size=found_tick_size,
        found_lot_size=found_lot_size,
        halted=bool(saved["halted"]),
        positions=_integers(saved["positions"]),
        samples=deque(map(int, saved["samples"])),
        sampled=int(saved["sampled"]),
    )
    state.markets.add(market)
    for row in saved["orders"]:
        rest(state, market, _load_order(state, row))


def _save_order(order: Order) -> list[object]:
    """A row, not an object: there may be millions."""
    return [
        order.id,
        order.account,
        order.is_buy,
        str(order.price),
        str(order.quantity),
        str(order.left),
        order.arrival,
        order.block,
        order.ioc,
        order.builder,
        _text_or_none(order.builder_rate),
        _text_or_none(order.expires_ns),
    ]


def _load_order(state: State, row: Saved) -> Order:
    order_id, account, is_buy, price, quantity, left, arrival, block, ioc, builder, rate, expires_ns = row
    return Order(
        order_id,
        state.ledger.accounts[account].name,
        bool(is_buy),
        int(price),
        int(quantity),
        int(left),
        int(arrival),
        int(block),
        bool(ioc),
        builder,
        _integer_or_none(rate),
        _integer_or_none(expires_ns),
    )


def _save_blocks(blocks: Blocks) -> Json:
    waiting = {
        market.name: [order.id for order in orders if market.book.orders.get(order.id) is order]
        for market, orders in blocks.waiting.items()
    }
    return {
        "height": _text_or_none(blocks.height),
        "is_open": blocks.is_open,
        "ended": blocks.ended,
        "day": blocks.day,
        "starts_day": blocks.starts_day,
        "first_arrival": blocks.first_arrival,
        "day_marks": [[day, arrival] for day, arrival in blocks.day_marks.items()],
        "waiting": {name: ids for name, ids in sorted(waiting.items()) if ids},
    }


def _load_blocks(state: State, saved: Saved) -> Blocks:
    return Blocks(
        height=_integer_or_none(saved["height"]),
        is_open=bool(saved["is_open"]),
        ended=int(saved["ended"]),
        day=_integer_or_none(saved["day"]),
        starts_day=bool(saved["starts_day"]),
        first_arrival=int(saved["first_arrival"]),
        day_marks={int(day): int(arrival) for day, arrival in saved["day_marks"]},
        waiting={
            state.markets[name]: [state.markets[name].book.orders[order_id] for order_id in ids]
            for name, ids in saved["waiting"].items()
        },
    )
