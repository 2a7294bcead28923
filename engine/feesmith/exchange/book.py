"""One market's resting orders, by price and then by arrival."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Iterator

from attrs import define
from sortedcontainers import SortedList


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


class Level:
    """The orders at one price. `quantity` is what is left of them all."""

    __slots__ = ("orders", "price", "quantity", "queue")

    def __init__(self, price: int) -> None:
        self.price = price
        self.quantity = 0
        # A plain dict takes ever longer to find its first item as items leave from the front.
        self.queue: OrderedDict[str, Order] = OrderedDict()
        self.orders = self.queue.values()


class Side:
    """The bids or the asks. Iterating gives the levels, best first."""

    __slots__ = ("_highest_first", "_prices", "best", "levels")

    def __init__(self, *, highest_first: bool) -> None:
        self.levels: dict[int, Level] = {}
        self.best: Level | None = None
        self._prices: SortedList[int] = SortedList()
        self._highest_first = highest_first

    def __iter__(self) -> Iterator[Level]:
        if self.best is not None:
            # Most matches end within the best level, and never pay for walking the sorted list.
            yield self.best
            prices = reversed(self._prices) if self._highest_first else iter(self._prices)
            next(prices)
            yield from map(self.levels.__getitem__, prices)

    def open_level(self, price: int) -> Level:
        level = self.levels[price] = Level(price)
        self._prices.add(price)
        best = self.best
        if best is None or (price > best.price) == self._highest_first:
            self.best = level
        return level

    def close_level(self, level: Level) -> None:
        del self.levels[level.price]
        self._prices.remove(level.price)
        if level is self.best:
            end = -1 if self._highest_first else 0
            self.best = self.levels[self._prices[end]] if self.levels else None


class Book:
    """Both sides of a market. `orders` holds every open order by id, in order of arrival."""

    __slots__ = ("asks", "bids", "orders")

    def __init__(self) -> None:
        self.bids = Side(highest_first=True)
        self.asks = Side(highest_first=False)
        self.orders: dict[str, Order] = {}

    def add(self, order: Order) -> None:
        side = self.bids if order.is_buy else self.asks
        level = side.levels.get(order.price) or side.open_level(order.price)
        level.queue[order.id] = self.orders[order.id] = order
        level.quantity += order.left

    def remove(self, order: Order) -> None:
        side = self.bids if order.is_buy else self.asks
        level = side.levels[order.price]
        del level.queue[order.id], self.orders[order.id]
        level.quantity -= order.left
        if not level.quantity:
            side.close_level(level)

    def fill(self, order: Order, quantity: int) -> None:
        """Take `quantity` from a resting order, which leaves the book when nothing is left."""
        if quantity == order.left:
            self.remove(order)
        else:
            (self.bids if order.is_buy else self.asks).levels[order.price].quantity -= quantity
        order.left -= quantity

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
