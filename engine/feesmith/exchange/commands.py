"""The commands. Amounts, prices and rates are integers of 10^-36, so no command depends on an asset."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

from attrs import define, frozen

from feesmith.errors import InputError, Rejected
from feesmith.exchange.decoding import (
    MAX_ENTRIES,
    Decoder,
    one_of,
    read_account,
    read_amount,
    read_builder,
    read_name,
    read_object,
    read_rate,
    read_time,
    read_whole,
    takes,
)
from feesmith.schedule.policy.facts import MARKET_TYPES

_NO_INPUTS: Mapping[str, object] = MappingProxyType({})


@frozen
class Deposit:
    """Credit an account, which a first deposit opens."""

    account: str = takes(read_account)
    asset: str = takes(read_name)
    amount: int = takes(read_amount, code="bad_amount")


@frozen
class Withdraw:
    """Take free funds out of the exchange."""

    account: str = takes(read_account)
    asset: str = takes(read_name)
    amount: int = takes(read_amount, code="bad_amount")


@frozen
class Output:
    to: str = takes(read_account)
    asset: str = takes(read_name)
    amount: int = takes(read_amount, code="bad_amount")


_OUTPUT = Decoder(Output)


def _read_outputs(value: object) -> tuple[Output, ...]:
    if not isinstance(value, list | tuple) or not 0 < len(value) <= MAX_ENTRIES:
        raise InputError(f"expected a list of 1 to {MAX_ENTRIES} objects with `to`, `asset` and `amount`")
    outputs = []
    for position, entry in enumerate(value):
        try:
            outputs.append(_OUTPUT.decode(read_object(entry)))
        except Rejected as error:
            raise Rejected(error.code, f"`outputs[{position}]`: {error.message}") from None
    return tuple(outputs)


@frozen
class Transfer:
    """Pay other accounts."""

    account: str = takes(read_account)
    outputs: tuple[Output, ...] = takes(_read_outputs, recurs=False)


@frozen
class ListMarket:
    """Open a market. What is left out comes from the schedule."""

    market: str = takes(read_name)
    price: int = takes(read_amount, code="bad_price")
    base: str | None = takes(read_name, None)
    quote: str | None = takes(read_name, None)
    type: str | None = takes(one_of(*MARKET_TYPES), None)
    tick_size: int | None = takes(read_amount, None, code="bad_size")
    lot_size: int | None = takes(read_amount, None, code="bad_size")


@frozen
class Delist:
    """Close a market and expire its orders."""

    market: str = takes(read_name)


@frozen
class Halt:
    """Stop new orders in one market, or in all."""

    market: str | None = takes(read_name, None)


@frozen
class Resume:
    """Lift a halt."""

    market: str | None = takes(read_name, None)


# The two busiest commands are not frozen, which would more than double the cost of making one.
@define(weakref_slot=False)
class Place:
    """Place a limit order."""

    id: str = takes(read_name, recurs=False)
    account: str = takes(read_account)
    market: str = takes(read_name)
    side: str = takes(one_of("buy", "sell"))
    price: int = takes(read_amount, code="bad_price")
    quantity: int = takes(read_amount, code="bad_qty")
    tif: str = takes(one_of("GTE", "IOC"), "GTE")
    builder: str = takes(read_builder, "")
    builder_rate: int | None = takes(read_rate, None, code="bad_rate")
    expires_ns: int | None = takes(read_time, None, code="bad_time", key="expires")
    type: str = takes(one_of("limit"), "limit", code="unsupported_order")


@define(weakref_slot=False)
class Cancel:
    """Remove an open order."""

    id: str = takes(read_name, recurs=False)
    account: str = takes(read_account)
    market: str = takes(read_name)


@frozen
class BeginBlock:
    """Open a block."""

    height: int = takes(read_whole, code="bad_height")


@frozen
class EndBlock:
    """Hold the block's auctions and, in a day's first block, the daily scan."""


@frozen
class Tick:
    """Only move the clock."""


@frozen
class Charge:
    """Run a rule against an account."""

    account: str = takes(read_account)
    rule: str = takes(read_name)
    inputs: Mapping[str, object] = takes(read_object, _NO_INPUTS, recurs=False)
    market: str | None = takes(read_name, None)
    builder: str = takes(read_builder, "")


@frozen
class RegisterBuilder:
    """Set a builder's rate for one type of market, or for both."""

    builder: str = takes(read_account)
    rate: int = takes(read_rate, code="bad_rate")
    market_type: str | None = takes(one_of(*MARKET_TYPES), None)


@frozen
class ApproveBuilder:
    """Let a builder charge an account, up to a rate."""

    account: str = takes(read_account)
    builder: str = takes(read_account)
    max_rate: int | None = takes(read_rate, None, code="bad_rate")
    max_spot_rate: int | None = takes(read_rate, None, code="bad_rate")
    max_perp_rate: int | None = takes(read_rate, None, code="bad_rate")


@frozen
class RevokeBuilder:
    """Withdraw an approval."""

    account: str = takes(read_account)
    builder: str = takes(read_account)


@frozen
class Appoint:
    """Name the account that may claim a pool, or with none, leave it unclaimable."""

    pool: str = takes(read_name)
    account: str | None = takes(read_account, None)


@frozen
class Claim:
    """Take what a pool owes the account or, with no pool, its earnings as a builder."""

    account: str = takes(read_account)
    pool: str | None = takes(read_name, None)
    asset: str | None = takes(read_name, None)


@frozen
class FundPool:
    """Pay into a pool, for instance so that it can pay rebates."""

    account: str = takes(read_account)
    pool: str = takes(read_name)
    asset: str = takes(read_name)
    amount: int = takes(read_amount, code="bad_amount")


@frozen
class Stake:
    """Lock funds for a share of a staking pool's income."""

    account: str = takes(read_account)
    pool: str = takes(read_name)
    amount: int = takes(read_amount, code="bad_amount")


@frozen
class Unstake:
    """Free staked funds. What they have earned stays claimable."""

    account: str = takes(read_account)
    pool: str = takes(read_name)
    amount: int = takes(read_amount, code="bad_amount")


@frozen
class Hold:
    """Lock an amount in escrow."""

    id: str = takes(read_name, recurs=False)
    account: str = takes(read_account)
    escrow: str = takes(read_name)
    amount: int = takes(read_amount, code="bad_amount")
    inputs: Mapping[str, object] = takes(read_object, _NO_INPUTS, recurs=False)
    market: str | None = takes(read_name, None)
    refund_to: str | None = takes(read_account, None)


@frozen
class Settle:
    """Pay the escrow's charges out of a hold, and refund the rest."""

    id: str = takes(read_name, recurs=False)
    keeper: str = takes(read_account, "")
    inputs: Mapping[str, object] = takes(read_object, _NO_INPUTS, recurs=False)


@frozen
class Release:
    """Refund a whole hold."""

    id: str = takes(read_name, recurs=False)


@frozen
class Upgrade:
    """Go on under another schedule, given as the full text of its files."""

    schedule: Mapping[str, object] = takes(read_object)
