"""Sharing a pool's income among its stakers, at a cost that does not grow with their number."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import Factory, define

# Rewards are counted in this fraction of a smallest unit. It dwarfs any stake, so rounding each reward
# per staked unit *up* never adds a whole unit in all, while an even share is never a unit short.
GRAIN = 10**200


@define
class Stake:
    """`marks` is each asset's reward per staked unit as it stood when `owed` was last brought up to date."""

    amount: int = 0
    marks: dict[str, int] = Factory(dict)
    owed: dict[str, int] = Factory(dict)


@define
class Staking:
    """`promised` is the part of the pool's balance that stakers own already, in grains."""

    asset: str
    total: int = 0
    stakes: dict[str, Stake] = Factory(dict)
    reward_per_unit: dict[str, int] = Factory(dict)
    promised: dict[str, int] = Factory(dict)

    def reserved(self, asset: str) -> int:
        """The whole units of the pool's balance that a rebate may not touch."""
        return max(0, -(-self.promised.get(asset, 0) // GRAIN))

    def claimable(self, account: str, balances: Mapping[str, int]) -> dict[str, int]:
        """What the account could claim now, by asset, from a pool that holds `balances`."""
        stake = self.stakes.get(account, Stake())
        amounts = {}
        for asset, balance in balances.items():
            reward_per_unit = self.reward_per_unit.get(asset, 0) + self._pending_per_unit(asset, balance)
            earned = stake.amount * (reward_per_unit - stake.marks.get(asset, 0))
            amounts[asset] = (stake.owed.get(asset, 0) + earned) // GRAIN
        return amounts

    def change(self, account: str, amount: int, balances: Mapping[str, int]) -> None:
        """Stake more, or with a negative amount, less."""
        stake = self._bring_up_to_date(account, balances)
        stake.amount += amount
        self.total += amount
        self._retire_if_idle(account, stake)

    def record_claim(self, account: str, claimed: Mapping[str, int], balances: Mapping[str, int]) -> None:
        """Call this before the claimed amounts leave `balances`."""
        stake = self._bring_up_to_date(account, balances)
        for asset, amount in claimed.items():
            stake.owed[asset] -= amount * GRAIN
            self.promised[asset] -= amount * GRAIN
        self._retire_if_idle(account, stake)

    def _pending_per_unit(self, asset: str, balance: int) -> int:
        # With nobody staking, income stays pending, and so goes to whoever stakes next.
        income = balance * GRAIN - self.promised.get(asset, 0)
        return -(-income // self.total) if self.total and income > 0 else 0

    def _bring_up_to_date(self, account: str, balances: Mapping[str, int]) -> Stake:
        for asset, balance in balances.items():
            if pending := self._pending_per_unit(asset, balance):
                self.reward_per_unit[asset] = self.reward_per_unit.get(asset, 0) + pending
                self.promised[asset] = balance * GRAIN
        stake = self.stakes.setdefault(account, Stake())
        for asset, reward_per_unit in self.reward_per_unit.items():
            earned = stake.amount * (reward_per_unit - stake.marks.get(asset, 0))
            stake.owed[asset] = stake.owed.get(asset, 0) + earned
            stake.marks[asset] = reward_per_unit
        return stake

    def _retire_if_idle(self, account: str, stake: Stake) -> None:
        """A leaver can never claim a part of a unit, so that goes back to be shared again."""
        if stake.amount:
            return
        for asset, owed in stake.owed.items():
            dust = owed % GRAIN
            stake.owed[asset] -= dust
            self.promised[asset] -= dust
        if not any(stake.owed.values()):
            del self.stakes[account]
