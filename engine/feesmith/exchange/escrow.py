"""Amounts that are held first and settled later, such as a keeper's prepaid gas."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from feesmith.errors import Rejected
from feesmith.exchange.charging import assess_inputs, describe_market, format_outputs, read_inputs
from feesmith.exchange.fees import Bill, pay
from feesmith.exchange.funds import send, to_units
from feesmith.exchange.state import Held
from feesmith.exchange.tariffs import Facts
from feesmith.language.diagnostics import hint
from feesmith.schedule.policy.facts import Occasion

if TYPE_CHECKING:
    from feesmith.exchange.commands import Hold, Release, Settle
    from feesmith.exchange.state import State


def hold(state: State, command: Hold) -> None:
    escrows = state.policy.exchange.escrows
    if command.escrow not in escrows:
        help = hint(command.escrow, escrows)
        raise Rejected("unknown_escrow", f"the schedule has no escrow {command.escrow!r}; {help}")
    if command.id in state.holds:
        raise Rejected("duplicate_id", f"a hold {command.id!r} is already open")
    escrow = escrows[command.escrow]
    describe_market(state, command.market)
    amount = to_units(state, escrow.asset, command.amount)
    refund_to = command.refund_to or command.account
    held = Held(command.escrow, command.account, escrow.asset, amount, command.market, refund_to)
    if escrow.hold is not None:
        _assess(
            state, escrow.hold, Occasion.HOLD, held, command.inputs, Facts(state.ledger.peek(held.account))
        )
    elif command.inputs:
        raise Rejected("bad_input", f"a hold in {command.escrow!r} takes no inputs")
    account = state.ledger.require_funds(held.account, held.asset, amount)
    # Opened now, so that no pool of a later schedule can take the name before the refund is made.
    state.ledger.open(refund_to)
    account.lock(held.asset, amount)
    state.holds[command.id] = held
    state.announce("held", id=command.id, **format_hold(state, held))


def settle(state: State, command: Settle) -> None:
    held = _require(state, command.id)
    state.ledger.check_name(command.keeper)
    facts = Facts(state.ledger.accounts[held.account], keeper=command.keeper)
    rule = state.policy.exchange.escrows[held.escrow].settle
    bill = _assess(state, rule, Occasion.SETTLEMENT, held, command.inputs, facts)
    due = bill.due()[held.asset]
    if due > held.amount:
        owed, there = state.ledger.format(held.asset, due), state.ledger.format(held.asset, held.amount)
        raise Rejected("insufficient_funds", f"`{rule}` charges {owed} {held.asset}, but {there} is held")
    del state.holds[command.id]
    facts.payer.unlock(held.asset, held.amount)
    pay(state, facts, bill)
    # Without the rule the refund is unknown, and the recorded `settled` event makes it.
    if state.runs_rules:
        refund(state, held.account, held.refund_to, held.asset, held.amount - due)
    _announce_end(state, "settled", command.id, held, held.amount - due, outputs=format_outputs(bill))


def release(state: State, command: Release) -> None:
    held = _require(state, command.id)
    del state.holds[command.id]
    state.ledger.accounts[held.account].unlock(held.asset, held.amount)
    refund(state, held.account, held.refund_to, held.asset, held.amount)
    _announce_end(state, "released", command.id, held, held.amount)


def refund(state: State, account: str, refund_to: str, asset: str, amount: int) -> None:
    if amount and refund_to != account:
        send(state, account, refund_to, asset, amount)


def format_hold(state: State, held: Held) -> dict[str, object]:
    return {
        "escrow": held.escrow,
        "account": held.account,
        "asset": held.asset,
        "amount": state.ledger.format(held.asset, held.amount),
        "refund_to": held.refund_to,
    }


def _announce_end(state: State, kind: str, hold_id: str, held: Held, refunded: int, **more: object) -> None:
    refund = state.ledger.format(held.asset, refunded)
    state.announce(kind, id=hold_id, **format_hold(state, held), refund=refund, **more)


def _require(state: State, hold_id: str) -> Held:
    if hold_id not in state.holds:
        raise Rejected("unknown_hold", f"there is no open hold {hold_id!r}")
    return state.holds[hold_id]


def _assess(
    state: State, name: str, occasion: Occasion, held: Held, raw: Mapping[str, object], facts: Facts
) -> Bill:
    rule, amount_input = state.schedule.rules[name], state.policy.exchange.escrows[held.escrow].input
    inputs = read_inputs(rule, raw)
    if amount_input in inputs:
        raise Rejected("bad_input", f"`{amount_input}` is the held amount, which the exchange supplies")
    for wanted in rule.inputs:
        if wanted.name == amount_input:
            decimals = state.ledger.decimals(held.asset) if wanted.type.asset else 0
            inputs[amount_input] = Fraction(held.amount, 10**decimals)
    # A market that has since been delisted must not keep a hold from being settled.
    is_known = held.market in state.markets or state.period.scheduled(held.market) is not None
    return assess_inputs(state, rule, occasion, held.market if is_known else None, inputs, facts)
