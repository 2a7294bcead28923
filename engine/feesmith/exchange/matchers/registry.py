"""Finds a matcher by name."""

from __future__ import annotations

from typing import TypeAlias

from feesmith.errors import InputError
from feesmith.exchange.matchers.auction import CallAuctionMatcher
from feesmith.exchange.matchers.continuous import ContinuousMatcher
from feesmith.exchange.matchers.guard import GuardedMatcher
from feesmith.exchange.matchers.protocol import Matcher

ENTRY_POINT_GROUP = "feesmith.matchers"

TrustedMatcher: TypeAlias = ContinuousMatcher | CallAuctionMatcher | GuardedMatcher

_BUILT_IN: dict[str, TrustedMatcher] = {
    "continuous": ContinuousMatcher(),
    "call-auction": CallAuctionMatcher(),
}


def find_matcher(matcher: str | Matcher) -> TrustedMatcher:
    """A built-in matcher as it is, and any other behind a guard."""
    if isinstance(matcher, str):
        if matcher in _BUILT_IN:
            return _BUILT_IN[matcher]
        matcher = _load_plugin(matcher)
    waits_for_block = getattr(matcher, "waits_for_block", None)
    has_match = callable(getattr(matcher, "match", None)) and not isinstance(matcher, type)
    if not has_match or not isinstance(waits_for_block, bool):
        raise InputError(
            "a matcher is a name, or an object with a `match` method and a bool `waits_for_block`, "
            f"not {matcher!r}"
        )
    return GuardedMatcher(matcher, waits_for_block)


def _load_plugin(name: str) -> Matcher:
    from importlib.metadata import entry_points  # Slow to import, and most exchanges never need it.

    installed = entry_points(group=ENTRY_POINT_GROUP)
    if name not in installed.names:
        known = ", ".join([*_BUILT_IN, *sorted(installed.names)])
        raise InputError(f"there is no matcher named {name!r}; these are installed: {known}")
    try:
        plugin: Matcher = installed[name].load()()
    except Exception as error:
        raise InputError(f"the matcher {name!r} failed to load: {type(error).__name__}: {error}") from error
    return plugin
