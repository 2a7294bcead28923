"""An exact fee engine for exchanges."""

from importlib import import_module
from typing import TYPE_CHECKING

from feesmith.errors import FeesmithError, InputError, Rejected, ScheduleError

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
    from feesmith import batch as batch
    from feesmith import signing as signing
    from feesmith.exchange import Exchange
    from feesmith.language.diagnostics import Diagnostic
    from feesmith.schedule.explanation import Explanation
    from feesmith.schedule.fee_rule import FeeRule
    from feesmith.schedule.loader import load, loads
    from feesmith.schedule.quote import Charge, Quote
    from feesmith.schedule.schedule import Schedule
else:
    _HOMES = {
        "Charge": "schedule.quote",
        "Diagnostic": "language.diagnostics",
        "Exchange": "exchange",
        "Explanation": "schedule.explanation",
        "FeeRule": "schedule.fee_rule",
        "Quote": "schedule.quote",
        "Schedule": "schedule.schedule",
        "load": "schedule.loader",
        "loads": "schedule.loader",
    }

    def __getattr__(name: str) -> object:
        """Each part is imported on first use, so a program pays only for those that it needs."""
        if name in _HOMES:
            return globals().setdefault(name, getattr(import_module(f"feesmith.{_HOMES[name]}"), name))
        if name in ("batch", "exchange", "server", "signing", "store"):
            return import_module(f"feesmith.{name}")
        raise AttributeError(f"module 'feesmith' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
