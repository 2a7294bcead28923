"""Deposits, withdrawals and transfers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from feesmith.exchange.amounts import whole_units
from feesmith.exchange.fees import assess, pay, require_payable
from feesmith.exchange.tariffs import Facts, Site
from feesmith.schedule.policy.facts import Occasion

if TYPE_CHECKING:
    from feesmith.exchange.commands import Deposit, Transfer, Withdraw
    from feesmith.exchange.state import State


def to_units(state: State, asset: str, amount: int) -> int:
    return whole_units(amount, state.ledger.decimals(asset), f"an amount of {asset}")


def deposit(state: State, command: Deposit) -> None:
    asset, amount = command.asset, to_units(state, command.asset, command.amount)
    state.ledger.open(command.account).balances[asset].free += amount
    state.announce("deposit", account=command.account, asset=asset, amount=state.ledger.format(asset, amount))


def withdraw(state: State, command: Withdraw) -> None:
    asset, amount = command.asset, to_units(state, command.asset, command.amount)
    state.ledger.require_funds(command.account, asset, amount).balances[asset].free -= amount
    state.announce(
        "withdraw", account=command.account, asset=asset, amount=state.ledger.format(asset, amount)
    )


def transfer(state: State, command: Transfer) -> None:
    amounts = [to_units(state, output.asset, output.amount) for output in command.outputs]
    for output in command.outputs:
        state.ledger.check_name(output.to)
    facts = Facts(state.ledger.require(command.account), entries=len(amounts))
    bill = assess(state, state.policy.exchange.fees.get("transfer"), Site(Occasion.TRANSFER), facts)
    needed = bill.due()
    for output, amount in zip(command.outputs, amounts, strict=True):
        needed[output.asset] += amount
    require_payable(state, command.account, needed)
    pay(state, facts, bill)
    for output, amount in zip(command.outputs, amounts, strict=True):
        send(state, command.account, output.to, output.asset, amount)


def move(state: State, source: str, target: str, asset: str, amount: int) -> None:
    """A transfer that no rule prices. `amount` is as a command holds it."""
    units = to_units(state, asset, amount)
    state.ledger.require_funds(source, asset, units)
    send(state, source, target, asset, units)


def send(state: State, source: str, target: str, asset: str, units: int) -> None:
    """The caller has checked that the source has the funds."""
    state.ledger.open(target).balances[asset].free += units
    state.ledger.accounts[source].balances[asset].free -= units
    state.announce(
        "transfer", account=source, to=target, asset=asset, amount=state.ledger.format(asset, units)
    )
