"""A call auction, held once a block."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby, takewhile

from attrs import define, frozen

from feesmith.exchange.matchers.protocol import BookView, Conditions, Fill, LevelView, Match, OrderView
from feesmith.exchange.matchers.sharing import share_by_lots


@frozen
class _Candidate:
    price: int
    volume: int
    surplus: int


@define
class _Allocation:
    """How much of the auction's volume an order was granted, and how much of that is still unpaired."""

    order: OrderView
    granted: int
    unpaired: int


class CallAuctionMatcher:
    """Finds the one price at which the most trades. Orders from earlier blocks keep their own price."""

    waits_for_block = True

    def match(self, book: BookView, arrivals: Sequence[OrderView], conditions: Conditions) -> Match:
        best_bid, best_ask = next(iter(book.bids), None), next(iter(book.asks), None)
        if best_bid is None or best_ask is None or best_bid.price < best_ask.price:
            return Match(())
        bids = list(takewhile(lambda level: level.price >= best_ask.price, book.bids))
        asks = list(takewhile(lambda level: level.price <= best_bid.price, book.asks))
        clearing = _clear(_candidates(bids, asks, conditions.max_quantity), conditions)

        buys = _allocate(bids, clearing.volume, conditions.lot_size)
        sells = _allocate(asks, clearing.volume, conditions.lot_size)
        new = {order.id for order in arrivals}
        makers, takers = (buys, sells) if any(buy.order.id not in new for buy in buys) else (sells, buys)
        fills = _pair(makers, takers, new, clearing.price, conditions.lot_size)
        return Match(fills, clearing.price, clearing.surplus)


def _candidates(bids: list[LevelView], asks: list[LevelView], ceiling: int | None) -> list[_Candidate]:
    """What would trade at each limit price, lowest price first."""
    bid_at = {level.price: level.quantity for level in bids}
    asked_at = {level.price: level.quantity for level in asks}
    prices = sorted(bid_at.keys() | asked_at.keys())
    supplies = accumulate(asked_at.get(price, 0) for price in prices)
    demands = reversed(list(accumulate(bid_at.get(price, 0) for price in reversed(prices))))
    candidates = []
    for price, demand, supply in zip(prices, demands, supplies, strict=True):
        if ceiling is not None:
            demand, supply = min(demand, ceiling), min(supply, ceiling)
        candidates.append(_Candidate(price, min(demand, supply), demand - supply))
    return candidates


def _clear(candidates: list[_Candidate], conditions: Conditions) -> _Candidate:
    """Most volume, then least surplus, then as near as can be to where the last price leans."""
    best = max((candidate.volume, -abs(candidate.surplus)) for candidate in candidates)
    kept = [candidate for candidate in candidates if (candidate.volume, -abs(candidate.surplus)) == best]
    if all(candidate.surplus > 0 for candidate in kept):
        target = math.ceil(conditions.last_price * (1 + conditions.band))
    elif all(candidate.surplus < 0 for candidate in kept):
        target = math.floor(conditions.last_price * (1 - conditions.band))
    else:
        target = conditions.last_price
    price = min(max(target, kept[0].price), kept[-1].price)
    nearest = next(candidate for candidate in kept if candidate.price >= price)
    return _Candidate(price, nearest.volume, nearest.surplus)


def _allocate(levels: Iterable[LevelView], volume: int, lot_size: int) -> list[_Allocation]:
    """Grant `volume` by price and then by block. Orders of one price and block share in proportion."""
    allocations: list[_Allocation] = []
    for level in levels:
        for _, peers in groupby(level.orders, key=lambda order: order.block):
            orders = list(peers)
            grants = [order.left for order in orders]
            if sum(grants) > volume:
                grants = share_by_lots(volume, grants, grants, lot_size)
            allocations += (
                _Allocation(order, grant, grant) for order, grant in zip(orders, grants, strict=True) if grant
            )
            volume -= sum(grants)
            if not volume:
                return allocations
    return allocations


def _pair(
    makers: list[_Allocation], takers: list[_Allocation], new: set[str], clearing_price: int, lot_size: int
) -> list[Fill]:
    """Give every taker a slice of each better level of old orders, then pair the rest at the one price."""
    direction = 1 if makers[0].order.is_buy else -1
    takers.sort(key=lambda taker: (direction * taker.order.price, -taker.order.quantity, taker.order.arrival))
    weights = [taker.granted for taker in takers]
    old = (maker for maker in makers if maker.order.id not in new)
    fills: list[Fill] = []
    for price, peers in groupby(old, key=lambda maker: maker.order.price):
        if price != clearing_price:
            level = list(peers)
            offered = sum(maker.granted for maker in level)
            quotas = share_by_lots(offered, weights, [taker.unpaired for taker in takers], lot_size)
            fills += _pair_off(level, takers, quotas, price)
    fills += _pair_off(makers, takers, [taker.unpaired for taker in takers], clearing_price)
    return fills


def _pair_off(
    makers: list[_Allocation], takers: list[_Allocation], quotas: list[int], price: int
) -> Iterator[Fill]:
    position = 0
    for taker, quota in zip(takers, quotas, strict=True):
        while quota:
            while not makers[position].unpaired:
                position += 1
            maker = makers[position]
            quantity = min(quota, maker.unpaired)
            quota -= quantity
            maker.unpaired -= quantity
            taker.unpaired -= quantity
            buyer, seller = (maker, taker) if maker.order.is_buy else (taker, maker)
            yield Fill(buyer.order.id, seller.order.id, price, quantity)
