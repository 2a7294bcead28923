"""The exchange: a ledger and order books, with a schedule's rules bound to what happens in them."""

from feesmith.exchange.machine import Exchange

__all__ = ["Exchange"]
