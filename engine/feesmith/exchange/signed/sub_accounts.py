"""Sub-accounts: ledger accounts, named by a number, that trade under their owner's approvals."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import InputError, Rejected
from feesmith.exchange import funds
from feesmith.exchange.decoding import read_account, read_amount, read_name, takes

if TYPE_CHECKING:
    from feesmith.exchange.state import State

_ID_LIMIT = 2**64


def read_sub_account_id(value: object) -> str:
    """The name of the sub-account in the ledger: its id without leading zeros."""
    if isinstance(value, str | Decimal) and re.fullmatch("[0-9]{1,20}", str(value)):
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int) or not 0 < value < _ID_LIMIT:
        raise InputError(f"expected a whole number from 1 to {_ID_LIMIT - 1}")
    return str(value)


@frozen
class OpenSubAccount:
    """Open an empty sub-account."""

    account: str = takes(read_account)
    sub_account_id: str = takes(read_sub_account_id)


@frozen
class MoveSubAccountFunds:
    """Move free funds between an account and one of its sub-accounts, at no fee."""

    account: str = takes(read_account)
    sub_account_id: str = takes(read_sub_account_id)
    asset: str = takes(read_name)
    amount: int = takes(read_amount, code="bad_amount")


def open_sub_account(state: State, command: OpenSubAccount) -> None:
    require_account(state, command.account)
    owner = state.ledger.accounts[command.account]
    if owner.parent is not None:
        raise Rejected("nested_sub_account", f"{owner.name} is itself a sub-account, of {owner.parent.name}")
    state.ledger.check_name(command.sub_account_id)
    if command.sub_account_id in state.ledger.accounts:
        raise Rejected("duplicate_account", f"there is already an account named {command.sub_account_id}")
    state.ledger.open(command.sub_account_id, owner)
    state.signed.sub_accounts.setdefault(owner.name, []).append(command.sub_account_id)
    state.announce("sub_account_opened", account=owner.name, sub_account_id=command.sub_account_id)


def fund(state: State, command: MoveSubAccountFunds) -> None:
    require_owner(state, command.sub_account_id, command.account)
    funds.move(state, command.account, command.sub_account_id, command.asset, command.amount)


def defund(state: State, command: MoveSubAccountFunds) -> None:
    require_owner(state, command.sub_account_id, command.account)
    funds.move(state, command.sub_account_id, command.account, command.asset, command.amount)


def require_account(state: State, name: str, code: str = "unknown_account") -> None:
    if name not in state.ledger.accounts:
        raise Rejected(code, f"{name} has no account here; a first deposit opens one")


def require_owner(state: State, sub_account: str, expected: str | None) -> str:
    """The sub-account's owner. Another user's is refused like a missing one, so ids cannot be probed."""
    account = state.ledger.accounts.get(sub_account)
    owner = account.parent.name if account is not None and account.parent is not None else None
    if owner is None or expected not in (None, owner):
        whose = "there is" if expected is None else f"{expected} has"
        raise Rejected("unknown_sub_account", f"{whose} no sub-account {sub_account}")
    return owner
