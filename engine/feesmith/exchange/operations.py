"""Every `op` that an exchange takes."""

from __future__ import annotations

from collections.abc import Mapping

from feesmith.exchange import blocks, builders, charging, commands, escrow, funds, listing, pools, trading
from feesmith.exchange.decoding import Operation
from feesmith.exchange.signed.operations import OPERATIONS as SIGNED_OPERATIONS
from feesmith.exchange.upgrade import upgrade

OPERATIONS: Mapping[str, Operation] = {
    "deposit": Operation(commands.Deposit, funds.deposit),
    "withdraw": Operation(commands.Withdraw, funds.withdraw),
    "transfer": Operation(commands.Transfer, funds.transfer),
    "list": Operation(commands.ListMarket, listing.list_market),
    "delist": Operation(commands.Delist, listing.delist),
    "halt": Operation(commands.Halt, listing.halt),
    "resume": Operation(commands.Resume, listing.resume),
    "place": Operation(commands.Place, trading.place),
    "cancel": Operation(commands.Cancel, trading.cancel),
    "begin_block": Operation(commands.BeginBlock, blocks.begin_block),
    "end_block": Operation(commands.EndBlock, blocks.end_block),
    "tick": Operation(commands.Tick, blocks.tick),
    "charge": Operation(commands.Charge, charging.charge),
    "register_builder": Operation(commands.RegisterBuilder, builders.register),
    "approve_builder": Operation(commands.ApproveBuilder, builders.approve),
    "revoke_builder": Operation(commands.RevokeBuilder, builders.revoke),
    "appoint": Operation(commands.Appoint, pools.appoint),
    "claim": Operation(commands.Claim, pools.claim),
    "fund_pool": Operation(commands.FundPool, pools.fund),
    "stake": Operation(commands.Stake, pools.stake),
    "unstake": Operation(commands.Unstake, pools.unstake),
    "hold": Operation(commands.Hold, escrow.hold),
    "settle": Operation(commands.Settle, escrow.settle),
    "release": Operation(commands.Release, escrow.release),
    "upgrade": Operation(commands.Upgrade, upgrade),
    **SIGNED_OPERATIONS,
}
