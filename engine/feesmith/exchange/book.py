"""One market's resting orders, by price and then by arrival."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import OrderedDict, deque
from collections.abc import Iterable, Iterator
from itertools import chain

from attrs import define
from sortedcontainers import SortedList

_MOST_NEAR = 256
_MOST_SPARE = 16


@define(eq=False, weakref_slot=False)
class Order:
    """A limit order. Prices and quantities are in the market's smallest units."""

    id: str
    account: str
    is_buy: bool
    price: int
    quantity: int
    left: int
    arrival: int
    block: int = 0
    ioc: bool = False
    builder: str = ""
    builder_rate: int | None = None
    expires_ns: int | None = None

    def is_overdue(self, now_ns: int) -> bool:
        return self.expires_ns is not None and self.expires_ns < now_ns


class Level:
    """The orders at one price, oldest first. `quantity` is what is left of them all."""

    __slots__ = ("by_id", "orders", "price", "quantity")

    def __init__(self) -> None:
        # A plain dict would take ever longer to find its first order as orders leave from the front.
        self.by_id: OrderedDict[str, Order] = OrderedDict()
        self.orders: Iterable[Order] = self.by_id.values()
        self.price = self.quantity = 0


class Side:
    """The bids or the asks. Iterating gives the levels, best first.

    A level's rank is its price, negated for asks, so the best is the highest. The best ranks come and go
    most, and are kept in a short plain list, where that is far cheaper than in the sorted list of the rest.
    """

    __slots__ = ("_far", "_near", "_spare", "best", "levels")

    def __init__(self) -> None:
        self.levels: dict[int, Level] = {}
        self.best: Level | None = None
        self._near: list[int] = []
        self._far: SortedList[int] = SortedList()
        # Making a level costs more than all else in adding an order, so emptied ones are used again.
        self._spare: deque[Level] = deque(maxlen=_MOST_SPARE)

    def __iter__(self) -> Iterator[Level]:
        ranks: Iterator[int] = reversed(self._near)
        if len(self._near) < len(self.levels):
            ranks = chain(ranks, reversed(self._far))
        return map(self.levels.__getitem__, ranks)

    def open_level(self, rank: int, price: int) -> Level:
        near = self._near
        level = self._spare.pop() if self._spare else Level()
        level.price = price
        if not near or rank > near[-1]:
            near.append(rank)
            self.best = level
        elif rank < near[0] and len(near) < len(self.levels):
            self._far.add(rank)
        else:
            insort(near, rank)
        if len(near) > _MOST_NEAR:
            self._far.add(near.pop(0))
        self.levels[rank] = level
        return level

    def close_level(self, rank: int) -> None:
        near, levels = self._near, self.levels
        self._spare.append(levels.pop(rank))
        if rank == near[-1]:
            del near[-1]
            if not near and levels:
                near.append(self._far.pop())
            self.best = levels[near[-1]] if near else None
        elif rank < near[0]:
            self._far.remove(rank)
        else:
            del near[bisect_left(near, rank)]


class Book:
    """Both sides of a market. `orders` holds every open order by id, in order of arrival."""

    __slots__ = ("asks", "bids", "orders")

    def __init__(self) -> None:
        self.bids = Side()
        self.asks = Side()
        self.orders: dict[str, Order] = {}

    def add(self, order: Order) -> None:
        side = self.bids if order.is_buy else self.asks
        rank = order.price if order.is_buy else -order.price
        level = side.levels[rank] if rank in side.levels else side.open_level(rank, order.price)
        level.by_id[order.id] = self.orders[order.id] = order
        level.quantity += order.left

    def remove(self, order: Order) -> None:
        left = order.left
        self.fill(order, left)
        order.left = left

    def fill(self, order: Order, quantity: int) -> None:
        """Take `quantity` from a resting order, which leaves the book when nothing is left."""
        side = self.bids if order.is_buy else self.asks
        rank = order.price if order.is_buy else -order.price
        level = side.levels[rank]
        level.quantity -= quantity
        order.left -= quantity
        if not order.left:
            del level.by_id[order.id], self.orders[order.id]
            if not level.quantity:
                side.close_level(rank)

    def bid_at(self, price: int) -> int:
        level = self.bids.levels.get(price)
        return 0 if level is None else level.quantity

    def is_reached_by(self, order: Order) -> bool:
        """Whether an incoming order's limit reaches the other side."""
        if order.is_buy:
            best = self.asks.best
            return best is not None and best.price <= order.price
        best = self.bids.best
        return best is not None and best.price >= order.price

    def is_crossed(self) -> bool:
        bid, ask = self.bids.best, self.asks.best
        return bid is not None and ask is not None and bid.price >= ask.price
