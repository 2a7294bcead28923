"""Price-time priority."""

from __future__ import annotations

from collections.abc import Sequence

from feesmith.exchange.matchers.protocol import BookView, Conditions, Fill, Match, OrderView


class ContinuousMatcher:
    """An incoming order takes the best price first and the oldest order there, at that order's price."""

    waits_for_block = False

    def match(self, book: BookView, arrivals: Sequence[OrderView], conditions: Conditions) -> Match:
        taker = arrivals[0]
        is_buy, limit, wanted = taker.is_buy, taker.price, taker.left
        fills: list[Fill] = []
        for level in book.asks if is_buy else book.bids:
            price = level.price
            if price > limit if is_buy else price < limit:
                break
            for maker in level.orders:
                quantity = maker.left if maker.left < wanted else wanted
                if is_buy:
                    fills.append(Fill(taker.id, maker.id, price, quantity))
                else:
                    fills.append(Fill(maker.id, taker.id, price, quantity))
                wanted -= quantity
                if not wanted:
                    return Match(fills)
        return Match(fills)
