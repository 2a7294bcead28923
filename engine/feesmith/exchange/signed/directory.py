"""What a gateway in front of the exchange looks up about one user."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from feesmith.exchange.amounts import FINE
from feesmith.exchange.decoding import read_account

if TYPE_CHECKING:
    from feesmith.exchange.signed.records import ApiKey
    from feesmith.exchange.state import State


class Directory:
    """Read-only, and no slower on a large exchange than on a small one."""

    def __init__(self, state: State) -> None:
        self._state = state

    def has_account(self, account: str) -> bool:
        return read_account(account) in self._state.ledger.accounts

    def sub_accounts(self, account: str) -> list[str]:
        return list(self._state.signed.sub_accounts.get(read_account(account), ()))

    def approvals(self, account: str) -> dict[str, dict[str, Fraction]]:
        """Each approved builder's maximum rate, by market type."""
        approved = self._state.builders.approvals.get(read_account(account), {})
        return {
            builder: {market_type: Fraction(rate, FINE) for market_type, rate in rates.items()}
            for builder, rates in approved.items()
        }

    def api_keys(self, account: str) -> list[ApiKey]:
        return self._state.signed.keyring.of(read_account(account))

    def api_key(self, api_key_hash: str) -> ApiKey | None:
        return self._state.signed.keyring.by_hash.get(api_key_hash)

    def logged_in(self, token_hash: str, now_ns: int) -> ApiKey | None:
        """The key that a token was issued to, unless the login has ended."""
        return self._state.signed.keyring.logged_in(token_hash, max(now_ns, self._state.clock.now_ns))
