"""An exact fee engine for exchanges."""

from importlib import import_module
from typing import TYPE_CHECKING

from feesmith.errors import FeesmithError, InputError, Rejected, ScheduleError
from feesmith.language.diagnostics import Diagnostic
from feesmith.schedule.explanation import Explanation
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.loader import load, loads
from feesmith.schedule.quote import Charge, Quote
from feesmith.schedule.schedule import Schedule

__all__ = [
    "Charge",
    "Diagnostic",
    "Exchange",
    "Explanation",
    "FeeRule",
    "FeesmithError",
    "InputError",
    "Quote",
    "Rejected",
    "Schedule",
    "ScheduleError",
    "load",
    "loads",
]

if TYPE_CHECKING:
    from feesmith.exchange import Exchange
else:

    def __getattr__(name: str) -> object:
        """A quote needs none of these, so they are imported on first use."""
        if name == "Exchange":
            return import_module("feesmith.exchange").Exchange
        if name in ("batch", "exchange", "server", "signing", "store"):
            return import_module(f"feesmith.{name}")
        raise AttributeError(f"module 'feesmith' has no attribute {name!r}")
