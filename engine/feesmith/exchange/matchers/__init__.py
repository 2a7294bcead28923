"""Matchers: the protocol, the two that are built in, and a way to find others."""

from feesmith.exchange.matchers.protocol import (
    BookView,
    Conditions,
    Fill,
    LevelView,
    Match,
    Matcher,
    OrderView,
)
from feesmith.exchange.matchers.sharing import share_by_lots

__all__ = ["BookView", "Conditions", "Fill", "LevelView", "Match", "Matcher", "OrderView", "share_by_lots"]
