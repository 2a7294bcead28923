"""Listing and revoking a user's API keys."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import InputError, Rejected
from feesmith.exchange.decoding import read_account, takes

if TYPE_CHECKING:
    from feesmith.exchange.state import State


def read_hash(value: object) -> str:
    # The value is not echoed: a caller may have sent the secret itself by mistake.
    if not isinstance(value, str) or not re.fullmatch("[0-9a-f]{64}", value):
        raise InputError("expected a SHA-256 hash: 64 hex digits in lower case")
    return value


def _read_label(value: object) -> str:
    if not isinstance(value, str):
        raise InputError("expected text")
    return value


@frozen
class ListApiKeys:
    """Report an account's API keys in an event."""

    account: str = takes(read_account)


@frozen
class RevokeApiKey:
    """Revoke each of the account's keys that fits all of the fields given."""

    account: str = takes(read_account)
    label: str | None = takes(_read_label, default=None)
    signer: str | None = takes(read_account, default=None)
    api_key_hash: str | None = takes(read_hash, default=None)


def list_keys(state: State, command: ListApiKeys) -> None:
    keys = [key.describe() for key in state.signed.keyring.of(command.account)]
    state.announce("api_keys", account=command.account, keys=keys)


def revoke(state: State, command: RevokeApiKey) -> None:
    if command.label is None and command.signer is None and command.api_key_hash is None:
        raise Rejected("bad_command", "name the key to revoke by its `label` or its `signer`")
    keyring = state.signed.keyring
    keys = [
        key
        for key in keyring.of(command.account)
        if key.fits(command.label, command.signer) and command.api_key_hash in (None, key.key_hash)
    ]
    if not keys:
        raise Rejected("unknown_api_key", f"{command.account} has no such API key")
    for key in keys:
        keyring.remove(key)
        state.announce("api_key_revoked", account=key.account, **key.describe())
