"""Paying into pools, staking in them and claiming from them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from feesmith.errors import Rejected
from feesmith.exchange.funds import to_units
from feesmith.language.diagnostics import hint

if TYPE_CHECKING:
    from feesmith.exchange.commands import Appoint, Claim, FundPool, Stake, Unstake
    from feesmith.exchange.ledger import Pool
    from feesmith.exchange.staking import Staking
    from feesmith.exchange.state import State


def appoint(state: State, command: Appoint) -> None:
    pool = _require_pool(state, command.pool)
    if pool.staking is not None:
        raise Rejected(
            "not_supported", f"{command.pool!r} is a staking pool, which only its stakers may claim"
        )
    if command.account is not None:
        state.ledger.open(command.account)
    pool.claimant = command.account
    state.announce("appointed", pool=command.pool, account=command.account)


def fund(state: State, command: FundPool) -> None:
    pool, asset = _require_pool(state, command.pool), command.asset
    amount = to_units(state, asset, command.amount)
    state.ledger.require_funds(command.account, asset, amount).balances[asset].free -= amount
    pool.balances[asset] += amount
    text = state.ledger.format(asset, amount)
    state.announce("pool_funded", account=command.account, pool=command.pool, asset=asset, amount=text)


def stake(state: State, command: Stake) -> None:
    pool, staking = _require_staking(state, command.pool)
    amount = to_units(state, staking.asset, command.amount)
    state.ledger.require_funds(command.account, staking.asset, amount).lock(staking.asset, amount)
    staking.change(command.account, amount, pool.balances)
    _announce_stake(state, "staked", command, staking.asset, amount)


def unstake(state: State, command: Unstake) -> None:
    pool, staking = _require_staking(state, command.pool)
    amount = to_units(state, staking.asset, command.amount)
    staked = staking.stakes[command.account].amount if command.account in staking.stakes else 0
    if amount > staked:
        message = (
            f"{command.account!r} has {state.ledger.format(staking.asset, staked)} {staking.asset} staked"
        )
        raise Rejected("insufficient_funds", message)
    state.ledger.accounts[command.account].unlock(staking.asset, amount)
    staking.change(command.account, -amount, pool.balances)
    _announce_stake(state, "unstaked", command, staking.asset, amount)


def claim(state: State, command: Claim) -> None:
    claimed = (
        _claim_earnings(state, command) if command.pool is None else _claim_pool(state, command, command.pool)
    )
    for asset, amount in claimed.items():
        text = state.ledger.format(asset, amount)
        state.announce("claimed", account=command.account, pool=command.pool, asset=asset, amount=text)


def _claim_earnings(state: State, command: Claim) -> dict[str, int]:
    account = state.ledger.peek(command.account)
    claimed = _chosen(command, account.earnings)
    for asset, amount in claimed.items():
        account.unlock(asset, amount)
        del account.earnings[asset]
    return claimed


def _claim_pool(state: State, command: Claim, name: str) -> dict[str, int]:
    pool = _require_pool(state, name)
    if pool.staking is not None:
        claimed = _chosen(command, pool.staking.claimable(command.account, pool.balances))
        pool.staking.record_claim(command.account, claimed, pool.balances)
    elif pool.claimant == command.account:
        claimed = _chosen(command, pool.balances)
    else:
        raise Rejected("not_appointed", f"{command.account!r} is not appointed to claim {name!r}")
    for asset, amount in claimed.items():
        pool.balances[asset] -= amount
        state.ledger.accounts[command.account].balances[asset].free += amount
    return claimed


def _chosen(command: Claim, claimable: Mapping[str, int]) -> dict[str, int]:
    chosen = {
        asset: amount
        for asset, amount in sorted(claimable.items())
        if amount and command.asset in (None, asset)
    }
    if not chosen:
        raise Rejected("nothing_to_claim", f"{command.account!r} has nothing to claim there")
    return chosen


def _announce_stake(state: State, kind: str, command: Stake | Unstake, asset: str, amount: int) -> None:
    text = state.ledger.format(asset, amount)
    state.announce(kind, account=command.account, pool=command.pool, asset=asset, amount=text)


def _require_pool(state: State, name: str) -> Pool:
    if name not in state.ledger.pools:
        raise Rejected("unknown_pool", f"the schedule has no pool {name!r}; {hint(name, state.ledger.pools)}")
    return state.ledger.pools[name]


def _require_staking(state: State, name: str) -> tuple[Pool, Staking]:
    pool = _require_pool(state, name)
    if pool.staking is None:
        raise Rejected("not_supported", f"{name!r} is not a staking pool")
    return pool, pool.staking
