"""Applies what the rules once did, from the events that recorded it.

History must open as it happened, also under a release in which a rule's result has been corrected.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from feesmith.errors import InputError
from feesmith.exchange.amounts import FINE_DECIMALS
from feesmith.exchange.escrow import refund
from feesmith.exchange.events import Fee, FeeLabel
from feesmith.exchange.fees import add_to_meter
from feesmith.exchange.sizes import keep_found_sizes
from feesmith.language.decimals import parse_number

if TYPE_CHECKING:
    from feesmith.exchange.state import State

Recorded = Mapping[str, Any]

_MATCHING_KEYS = {
    "order": ("id", "market", "state", "filled"),
    "trade": ("id", "buy", "sell", "price", "quantity"),
}


def matching_in(events: Iterable[Recorded]) -> list[list[object]]:
    """What the events say of orders and trades. No rule has a part in that, so a redo must agree on it."""
    return [
        [event[key] for key in _MATCHING_KEYS[event["event"]]]
        for event in events
        if event["event"] in _MATCHING_KEYS
    ]


def apply_rulings(state: State, events: Iterable[Recorded]) -> None:
    """These only add to what the rest of a command does, so it is no matter that they come last."""
    for event in events:
        match event["event"]:
            case "fee":
                _collect(state, event)
            case "metered":
                account = state.ledger.accounts[event["account"]]
                add_to_meter(state, account, event["meter"], _units(event["amount"], FINE_DECIMALS))
            case "listed" | "resized":
                market = state.markets[event["market"]]
                tick_size = _units(event["tick_size"], market.price_decimals)
                keep_found_sizes(state, market, tick_size, _units(event["lot_size"], market.base_decimals))
            case "settled":
                amount = _units(event["refund"], state.ledger.decimals(event["asset"]))
                refund(state, event["account"], event["refund_to"], event["asset"], amount)


def _collect(state: State, event: Recorded) -> None:
    decimals = state.ledger.decimals(event["asset"])
    amount = _units(event["amount"], decimals)
    fee = Fee(
        account=event["account"],
        label=FeeLabel(event["rule"], event["charge"], event["asset"], decimals, event["fingerprint"]),
        amount=amount,
        due=_units(event["due"], decimals),
        shares={recipient: _units(share, decimals) for recipient, share in event["shares"].items()},
        claimable_by=event.get("claimable_by", ""),
    )
    if sum(fee.shares.values()) != amount:
        raise InputError(f"the shares of the recorded fee {event['seq']} do not add up to it")
    state.ledger.collect(state.ledger.accounts[fee.account], fee)
    if fee.amount != amount:
        raise InputError(f"the recorded fee {event['seq']} cannot have been paid")


def _units(text: str, decimals: int) -> int:
    return int(parse_number(text) * 10**decimals)
