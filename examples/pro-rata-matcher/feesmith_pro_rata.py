"""A matcher that shares each price level among its orders by size, not by time."""

from collections.abc import Sequence

from feesmith.exchange.matchers import BookView, Conditions, Fill, Match, OrderView, share_by_lots


class ProRataMatcher:
    waits_for_block = False

    def match(self, book: BookView, arrivals: Sequence[OrderView], conditions: Conditions) -> Match:
        (taker,) = arrivals
        wanted = taker.left
        fills = []
        for level in book.asks if taker.is_buy else book.bids:
            is_beyond_limit = level.price > taker.price if taker.is_buy else level.price < taker.price
            if is_beyond_limit or not wanted:
                break
            makers = list(level.orders)
            sizes = [maker.left for maker in makers]
            parts = share_by_lots(min(wanted, level.quantity), sizes, sizes, conditions.lot_size)
            for maker, quantity in zip(makers, parts, strict=True):
                if quantity:
                    buy, sell = (taker, maker) if taker.is_buy else (maker, taker)
                    fills.append(Fill(buy.id, sell.id, level.price, quantity))
            wanted -= sum(parts)
        return Match(fills)
