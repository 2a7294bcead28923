"""Builders: their rates, users' approvals of them, and the rate that follows from both."""

from __future__ import annotations

from typing import TYPE_CHECKING

from feesmith.errors import Rejected
from feesmith.exchange.amounts import format_fine
from feesmith.exchange.fees import assess
from feesmith.exchange.tariffs import Facts, Site
from feesmith.schedule.policy.facts import MARKET_TYPES, Occasion

if TYPE_CHECKING:
    from feesmith.exchange.commands import ApproveBuilder, RegisterBuilder, RevokeBuilder
    from feesmith.exchange.ledger import Account
    from feesmith.exchange.state import Rates, State


def register(state: State, command: RegisterBuilder) -> None:
    policy = state.policy.builders
    if policy.rate_comes_with_order:
        raise Rejected(
            "not_supported", "builders do not register here; each order carries its builder's rate"
        )
    state.ledger.check_name(command.builder)
    types = MARKET_TYPES if command.market_type is None else (command.market_type,)
    account = state.ledger.peek(command.builder)
    for market_type in types:
        facts = Facts(account, market_type, builder=command.builder, builder_rate=command.rate)
        assess(state, policy.registration, Site(Occasion.REGISTRATION), facts)
        _check_cap(state, command.rate, market_type)
    rates = state.builders.rates.setdefault(command.builder, {})
    rates.update(dict.fromkeys(types, command.rate))
    state.announce("builder_registered", builder=command.builder, rates=format_rates(rates))


def approve(state: State, command: ApproveBuilder) -> None:
    policy = state.policy.builders
    if policy.approval == "none":
        raise Rejected("not_supported", "builders need no approval here")
    own = {"spot": command.max_spot_rate, "perp": command.max_perp_rate}
    if command.max_rate is None and set(own.values()) == {None}:
        raise Rejected("bad_command", "missing `max_rate`")
    state.ledger.check_name(command.account)
    state.ledger.check_name(command.builder)
    _require_principal(state, command.account)
    rates = {type: (command.max_rate or 0) if rate is None else rate for type, rate in own.items()}
    if policy.approval == "required":
        # One maximum for both types need only be of use in one. The other's cap still binds each order.
        caps = {type: state.period.builder_cap(type) for type in MARKET_TYPES}
        loosest = max(MARKET_TYPES, key=lambda type: (caps[type] is None, caps[type] or 0))
        for market_type, rate in rates.items():
            _check_cap(state, rate, loosest if own[market_type] is None else market_type)
    approved = state.builders.approvals.get(command.account, {})
    if policy.max_approvals and command.builder not in approved:
        most = state.period.number(policy.max_approvals)
        if len(approved) >= most:
            message = f"{command.account!r} may approve at most {most} builders; revoke one first"
            raise Rejected("too_many_approvals", message)
    state.builders.approvals.setdefault(command.account, {})[command.builder] = rates
    state.announce(
        "builder_approved", account=command.account, builder=command.builder, max_rates=format_rates(rates)
    )


def revoke(state: State, command: RevokeBuilder) -> None:
    _require_principal(state, command.account)
    approved = state.builders.approvals.get(command.account, {})
    if command.builder not in approved:
        raise Rejected("unknown_approval", f"{command.account!r} has not approved {command.builder!r}")
    del approved[command.builder]
    if not approved:
        del state.builders.approvals[command.account]
    state.announce("builder_revoked", account=command.account, builder=command.builder)


def admit(
    state: State, payer: Account, builder: str, rate: int | None, market_type: str, cap: int | None
) -> None:
    """Refuse an order or a charge whose builder the policy does not let through."""
    policy = state.policy.builders
    if rate is not None and not policy.rate_comes_with_order:
        raise Rejected("bad_command", "`builder_rate` cannot be given here: a builder registers its rate")
    if not builder:
        if rate:
            raise Rejected("bad_command", "`builder_rate` needs a `builder`")
        return
    state.ledger.check_name(builder)
    limit = cap if policy.rate_comes_with_order else None
    if policy.approval == "required":
        approved = _approved_rate(state, payer, builder, market_type)
        if approved is None:
            raise Rejected("builder_not_authorized", f"{payer.principal.name!r} has not approved {builder!r}")
        if builder not in state.ledger.accounts:
            raise Rejected("unknown_builder", f"the builder {builder!r} has no account")
        limit = approved if limit is None else min(limit, approved)
    asked = _asked_rate(state, builder, rate, market_type, cap if rate is None else None)
    if limit is not None and asked > limit:
        message = f"the builder's rate, {_percent(asked)}, is above the {_percent(limit)} allowed"
        raise Rejected("builder_fee_exceeds_cap", message)


def describe(state: State, facts: Facts, builder: str, order_rate: int | None, cap: int | None) -> None:
    """Fill in the builder's facts. The rate is lowered here, so no rule is handed one too high."""
    rate = _asked_rate(state, builder, order_rate, facts.market_type, cap)
    approved: int | None = rate
    if state.policy.builders.approval != "none":
        approved = _approved_rate(state, facts.payer, builder, facts.market_type)
    facts.builder = builder
    facts.approved = approved is not None
    facts.user_max_rate = approved or 0
    facts.builder_rate = min(rate, facts.user_max_rate)


def format_rates(rates: Rates) -> dict[str, str]:
    return {market_type: format_fine(rate) for market_type, rate in rates.items()}


def _asked_rate(state: State, builder: str, order_rate: int | None, market_type: str, cap: int | None) -> int:
    rate = order_rate or 0
    if order_rate is None and not state.policy.builders.rate_comes_with_order:
        rate = _for_type(state.builders.rates.get(builder, {}), market_type)
    return rate if cap is None else min(rate, cap)


def _approved_rate(state: State, payer: Account, builder: str, market_type: str) -> int | None:
    rates = state.builders.approvals.get(payer.principal.name, {}).get(builder)
    return None if rates is None else _for_type(rates, market_type)


def _for_type(rates: Rates, market_type: str) -> int:
    """A charge that names no type of market gets the lowest rate."""
    return rates.get(market_type, 0) if market_type else min(rates.values(), default=0)


def _require_principal(state: State, name: str) -> None:
    parent = state.ledger.peek(name).parent
    if parent is not None:
        raise Rejected("not_owner", f"{name!r} trades with the approvals of {parent.name!r}")


def _check_cap(state: State, rate: int, market_type: str) -> None:
    cap = state.period.builder_cap(market_type)
    if cap is not None and rate > cap:
        message = f"{_percent(rate)} is above the cap for {market_type} markets, {_percent(cap)}"
        raise Rejected("rate_above_cap", message)


def _percent(rate: int) -> str:
    return f"{format_fine(rate * 100)}%"
