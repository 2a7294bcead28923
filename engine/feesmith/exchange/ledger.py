"""Who holds what: accounts with free and locked balances, and pools."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from attrs import Factory, define

from feesmith.errors import InputError, Rejected
from feesmith.language.decimals import format_units

if TYPE_CHECKING:
    from feesmith.exchange.events import Fee
    from feesmith.exchange.meters import Tally
    from feesmith.exchange.staking import Staking
    from feesmith.schedule.schedule import Schedule


@define(weakref_slot=False)
class Balance:
    """`locked` covers open orders, stakes, holds and unclaimed earnings."""

    free: int = 0
    locked: int = 0


@define(eq=False, weakref_slot=False)
class Account:
    """Indexing `balances` opens an asset's entry, so a check that may yet refuse reads `free()` instead."""

    name: str
    parent: Account | None = None
    balances: defaultdict[str, Balance] = Factory(lambda: defaultdict(Balance))
    tallies: dict[str, Tally] = Factory(dict)
    earnings: dict[str, int] = Factory(dict)

    @property
    def principal(self) -> Account:
        """The account whose approvals and meters this one uses."""
        return self.parent or self

    def free(self, asset: str) -> int:
        balance = self.balances.get(asset)
        return 0 if balance is None else balance.free

    def lock(self, asset: str, amount: int) -> None:
        balance = self.balances[asset]
        balance.free -= amount
        balance.locked += amount

    def unlock(self, asset: str, amount: int) -> None:
        balance = self.balances[asset]
        balance.free += amount
        balance.locked -= amount


@define(eq=False)
class Pool:
    balances: defaultdict[str, int] = Factory(lambda: defaultdict(int))
    claimant: str | None = None
    staking: Staking | None = None

    def spare(self, asset: str) -> int:
        """What a rebate may take."""
        return self.balances.get(asset, 0) - (self.staking.reserved(asset) if self.staking else 0)


@define(eq=False)
class Ledger:
    schedule: Schedule
    accounts: dict[str, Account] = Factory(dict)
    pools: dict[str, Pool] = Factory(dict)

    def decimals(self, asset: str) -> int:
        try:
            return self.schedule.decimals(asset)
        except InputError as error:
            raise Rejected("unknown_asset", str(error)) from None

    def format(self, asset: str, amount: int) -> str:
        return format_units(amount, self.decimals(asset))

    def check_name(self, name: str) -> None:
        if name in self.pools:
            raise Rejected("reserved_name", f"{name!r} is a pool, and no account may take a pool's name")

    def open(self, name: str, parent: Account | None = None) -> Account:
        """The account of this name, opened if it is new."""
        account = self.accounts.get(name)
        if account is None:
            self.check_name(name)
            account = self.accounts[name] = Account(name, parent)
        return account

    def peek(self, name: str) -> Account:
        """The account for reading only: an unknown one looks empty, and is not opened."""
        return self.accounts.get(name) or Account(name)

    def require(self, name: str) -> Account:
        account = self.accounts.get(name)
        if account is None:
            raise Rejected("insufficient_funds", f"there is no account {name!r}; a first deposit opens one")
        return account

    def require_funds(self, name: str, asset: str, amount: int) -> Account:
        account = self.accounts.get(name) or self.require(name)
        balance = account.balances.get(asset)
        if amount > (0 if balance is None else balance.free):
            raise Rejected(
                "insufficient_funds",
                f"{name!r} needs {self.format(asset, amount)} {asset} "
                f"and has {self.format(asset, account.free(asset))} free",
            )
        return account

    def collect(self, payer: Account, fee: Fee) -> None:
        """Move as much of a fee as can be paid, and write that into it. Nothing goes below zero."""
        if fee.due < 0:
            self._pay_rebate(payer, fee)
            return
        asset = fee.label.asset
        balance = payer.balances[asset]
        if balance.free < fee.amount:
            _scale_down(fee, balance.free)
        balance.free -= fee.amount
        for recipient, share in fee.shares.items():
            pool = self.pools.get(recipient)
            if pool is not None:
                pool.balances[asset] += share
            elif share:
                account = self.open(recipient)
                account.balances[asset].free += share
                if recipient == fee.claimable_by:
                    account.lock(asset, share)
                    account.earnings[asset] = account.earnings.get(asset, 0) + share

    def _pay_rebate(self, payee: Account, fee: Fee) -> None:
        """Each share comes from its own recipient, as far as that one's funds go."""
        asset = fee.label.asset
        for source, share in fee.shares.items():
            paid = 0
            if source in self.pools:
                if paid := min(-share, self.pools[source].spare(asset)):
                    self.pools[source].balances[asset] -= paid
            elif source in self.accounts and (paid := min(-share, self.accounts[source].free(asset))):
                self.accounts[source].balances[asset].free -= paid
            fee.shares[source] = -paid
        fee.amount = sum(fee.shares.values())
        payee.balances[asset].free -= fee.amount


def _scale_down(fee: Fee, collected: int) -> None:
    """The recipients bear a shortfall in proportion. Rounding running totals gives none more than its due."""
    owed = given = 0
    for recipient, share in fee.shares.items():
        owed += share
        fee.shares[recipient] = owed * collected // fee.amount - given
        given += fee.shares[recipient]
    fee.amount = collected
