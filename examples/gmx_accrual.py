"""A host that accrues GMX's funding and borrowing. The rules hold no state: the host keeps what they return.

Run it with `python examples/gmx_accrual.py`. Every figure is in the contracts' integer units.
"""

from dataclasses import dataclass, field, replace
from decimal import Decimal

import feesmith

DOLLAR = 10**30
HOUR = 3600
WETH_PRICE = 2500 * DOLLAR // 10**18
USDC_PRICE = DOLLAR // 10**6


@dataclass
class Indexes:
    """Running totals for each unit of size. A position owes their growth since it last copied them."""

    borrowing: int = 0
    funding_paid: int = 0
    funding_claimable: int = 0


@dataclass
class Side:
    is_long: bool
    pool_usd: int
    open_interest_usd: int
    indexes: Indexes = field(default_factory=Indexes)


@dataclass
class Position:
    side: Side
    size_usd: int
    opened_at: Indexes


@dataclass
class Market:
    """ETH/USD at a fixed price, where every position has USDC as its collateral."""

    schedule: feesmith.Schedule
    longs: Side
    shorts: Side
    saved_funding_rate: int = 0

    def run(self, rule, **inputs):
        return self.schedule.quote(rule, market="ETH_USD", **inputs).outputs

    def open(self, side, size_usd):
        side.open_interest_usd += size_usd
        return Position(side, size_usd, replace(side.indexes))

    def accrue(self, seconds):
        """Call it before anything changes the open interest, as the contracts do."""
        balance = {
            "long_open_interest_usd": self.longs.open_interest_usd,
            "short_open_interest_usd": self.shorts.open_interest_usd,
        }
        for side in (self.longs, self.shorts):
            rate = self.run(
                "borrowing_factor",
                is_long=side.is_long,
                reserved_usd=side.open_interest_usd,
                pool_usd=side.pool_usd,
                **balance,
            )
            side.indexes.borrowing += seconds * rate["borrowing_factor_per_second"]

        funding = self.run(
            "funding_factor",
            saved_funding_factor_per_second=self.saved_funding_rate,
            duration_seconds=seconds,
            **balance,
        )
        self.saved_funding_rate = funding["next_saved_funding_factor_per_second"]
        sides = (self.longs, self.shorts)
        payers, receivers = sides if funding["longs_pay_shorts"] else reversed(sides)
        growth = self.run(
            "funding_per_size",
            funding_factor_per_second=funding["funding_factor_per_second"],
            duration_seconds=seconds,
            paying_open_interest_long_token=0,
            paying_open_interest_short_token=payers.open_interest_usd,
            receiving_open_interest_usd=receivers.open_interest_usd,
            long_token_price_max=WETH_PRICE,
            short_token_price_max=USDC_PRICE,
            is_single_token=False,
        )
        payers.indexes.funding_paid += growth["fee_per_size_delta_short_token"]
        receivers.indexes.funding_claimable += growth["claimable_per_size_delta_short_token"]

    def accrued(self, position):
        """Borrowing owed, funding owed and funding claimable, in USDC's smallest unit."""
        now, then = position.side.indexes, position.opened_at
        borrowing = self.run(
            "borrowing_fee",
            size_in_usd=position.size_usd,
            cumulative_borrowing_factor=now.borrowing,
            position_borrowing_factor=then.borrowing,
            borrowing_factor_per_second=0,
            duration_seconds=0,
            collateral_price_min=USDC_PRICE,
        )
        funding = self.run(
            "funding_fee",
            size_in_usd=position.size_usd,
            latest_funding_fee_per_size=now.funding_paid,
            position_funding_fee_per_size=then.funding_paid,
            latest_claimable_short_token_per_size=now.funding_claimable,
            position_claimable_short_token_per_size=then.funding_claimable,
            latest_claimable_long_token_per_size=0,
            position_claimable_long_token_per_size=0,
        )
        return (
            borrowing["borrowing_fee_amount"],
            funding["funding_fee_amount"],
            funding["claimable_short_token_amount"],
        )


def main():
    market = Market(
        feesmith.load("gmx/arbitrum"),
        longs=Side(is_long=True, pool_usd=10_000_000 * DOLLAR, open_interest_usd=11_000_000 * DOLLAR),
        shorts=Side(is_long=False, pool_usd=10_000_000 * DOLLAR, open_interest_usd=9_000_000 * DOLLAR),
    )
    long = market.open(market.longs, 10_000 * DOLLAR)
    short = market.open(market.shorts, 10_000 * DOLLAR)

    print("hour  long: borrowing  long: funding  short: claimable")
    for hour in range(1, 25):
        market.accrue(HOUR)
        if hour % 6 == 0:
            amounts = (*market.accrued(long)[:2], market.accrued(short)[2])
            borrowing, paid, claimable = (Decimal(units).scaleb(-6) for units in amounts)
            print(f"{hour:4}  {borrowing:15}  {paid:13}  {claimable:16}")


if __name__ == "__main__":
    main()
