"""Trailing totals in day buckets."""

from __future__ import annotations

from collections.abc import Iterable

_NOTHING_KNOWN = (-1, 0, 0)


class Tally:
    """One account's additions to one meter, as a total for each UTC day."""

    __slots__ = ("_known", "buckets")

    def __init__(self, buckets: Iterable[tuple[int, int]] = ()) -> None:
        self.buckets = dict(buckets)
        self._known = _NOTHING_KNOWN

    def trailing(self, today: int, window_days: int) -> int:
        """The total of the `window_days` days before today. It holds all day, so it is summed once."""
        known_day, known_window_days, total = self._known
        if known_day != today or known_window_days != window_days:
            total = sum(amount for day, amount in self.buckets.items() if today - window_days <= day < today)
            self._known = (today, window_days, total)
        return total

    def prune(self, today: int, window_days: int) -> None:
        self.buckets = {day: total for day, total in self.buckets.items() if day >= today - window_days}
        self._known = _NOTHING_KNOWN

    def add(self, today: int, window_days: int, amount: int) -> None:
        if today not in self.buckets:
            self.prune(today, window_days)
            self.buckets[today] = 0
        self.buckets[today] += amount
        # A refused command may have read a later day, whose total this addition is part of.
        if self._known[0] != today:
            self._known = _NOTHING_KNOWN
