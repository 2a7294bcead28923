"""The events of a refused command."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from feesmith.errors import InputError, Rejected
from feesmith.exchange.decoding import read_account, read_name
from feesmith.exchange.events import Event, Notice

if TYPE_CHECKING:
    from feesmith.exchange.state import State

_READERS = {"op": read_name, "id": read_name, "market": read_name, "account": read_account}


def report_refusal(state: State, command: object, refusal: Rejected) -> list[Event]:
    """The command's well-formed names are repeated, so that a reader can tell which one failed."""
    given = command if isinstance(command, Mapping) else {}
    names = {}
    for key, read in _READERS.items():
        with suppress(InputError):
            names[key] = read(given.get(key))
    message = refusal.message or refusal.code
    events: list[Event] = [Notice("rejected", {"code": refusal.code, "message": message, **names})]
    if names.keys() == _READERS.keys() and names.pop("op") == "place" and _is_reported(state, names):
        events.append(Notice("order", {**names, "state": "FailedMatching", "filled": "0"}))
    return events


def _is_reported(state: State, order: Mapping[str, str]) -> bool:
    """Never under the id of an open order, which a reader would then take for closed."""
    setting, market = state.policy.exchange.reports_refused_orders, state.markets.get(order["market"])
    if setting is None or (market is not None and order["id"] in market.book.orders):
        return False
    return bool(state.period.number(setting, order["market"]))
