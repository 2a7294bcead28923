"""Sharing a quantity in proportion, by whole lots."""

from __future__ import annotations

from collections.abc import Sequence


def share_by_lots(total: int, weights: Sequence[int], caps: Sequence[int], lot_size: int) -> list[int]:
    """Split `total` by `weights`, giving no entry more than its cap.

    Each part is first cut down to whole lots. What remains is dealt round a lot at a time from the first
    entry, so left-over lots go by position and not by largest remainder.
    """
    lots, weight_of_all = total // lot_size, sum(weights)
    parts = [
        min(cap, lot_size * (lots * weight // weight_of_all))
        for weight, cap in zip(weights, caps, strict=True)
    ]
    rest = total - sum(parts)
    hungry = list(range(len(parts)))
    while rest and (hungry := [index for index in hungry if parts[index] < caps[index]]):
        # With a tiny lot there can be billions of rounds, so those that `rest` can surely pay go as one.
        portion = lot_size * max(1, rest // (lot_size * len(hungry)))
        for index in hungry:
            dealt = min(portion, rest, caps[index] - parts[index])
            parts[index] += dealt
            rest -= dealt
    return parts
