"""Keeps a matcher from another package away from the real book, and checks what it returns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from attrs import frozen

from feesmith.exchange.book import Book, Level, Order, Side
from feesmith.exchange.matchers.protocol import Conditions, Fill, Match, Matcher


class MatchFailed(Exception):
    """A matcher raised, or returned fills that break the book's rules. None of them may be settled."""


@frozen
class _OrderCopy:
    id: str
    is_buy: bool
    price: int
    quantity: int
    left: int
    arrival: int
    block: int


def _copy(order: Order) -> _OrderCopy:
    return _OrderCopy(
        order.id, order.is_buy, order.price, order.quantity, order.left, order.arrival, order.block
    )


@frozen
class _LevelCopy:
    price: int
    quantity: int
    _level: Level

    @property
    def orders(self) -> Iterator[_OrderCopy]:
        return map(_copy, self._level.orders)


@frozen
class _BookCopy:
    """Copies are made as they are read, so a match costs nothing for the depth that it does not reach."""

    _book: Book

    @property
    def bids(self) -> Iterator[_LevelCopy]:
        return self._levels(self._book.bids)

    @property
    def asks(self) -> Iterator[_LevelCopy]:
        return self._levels(self._book.asks)

    @staticmethod
    def _levels(side: Side) -> Iterator[_LevelCopy]:
        return (_LevelCopy(level.price, level.quantity, level) for level in side)


@frozen
class GuardedMatcher:
    plugin: Matcher
    waits_for_block: bool

    def match(self, book: Book, arrivals: Sequence[Order], conditions: Conditions) -> Match:
        try:
            answer = self.plugin.match(_BookCopy(book), [_copy(order) for order in arrivals], conditions)
            fills = [Fill(fill.buy, fill.sell, fill.price, fill.quantity) for fill in answer.fills]
            match = Match(fills, answer.price, answer.surplus)
        except Exception as error:
            raise MatchFailed(f"the matcher failed with {type(error).__name__}: {error}") from error
        if type(match.surplus) is not int or not (match.price is None or _is_positive(match.price)):
            raise MatchFailed("a match's price must be an integer above 0, and its surplus an integer")
        _check_fills(fills, book, None if self.waits_for_block else arrivals[0])
        if fills and match.price is not None:
            _check_last_price(match.price, book, arrivals)
        return match


def _is_positive(number: object) -> bool:
    return type(number) is int and number > 0


def _check_fills(fills: Iterable[Fill], book: Book, incoming: Order | None) -> None:
    def find(order_id: object, *, is_buy: bool) -> Order:
        order = book.orders.get(order_id) if isinstance(order_id, str) else None
        if incoming is not None and order_id == incoming.id:
            order = incoming
        if order is None or order.is_buy != is_buy:
            raise MatchFailed(f"{order_id!r} is not an open {'buy' if is_buy else 'sell'} order")
        return order

    taken: Counter[Order] = Counter()
    for fill in fills:
        buy, sell = find(fill.buy, is_buy=True), find(fill.sell, is_buy=False)
        place = f"the fill of {buy.id!r} and {sell.id!r}"
        if incoming is not None and incoming not in (buy, sell):
            raise MatchFailed(f"{place} leaves out the incoming order")
        if not (_is_positive(fill.price) and _is_positive(fill.quantity)):
            raise MatchFailed(f"{place} needs a price and a quantity that are integers above 0")
        if not sell.price <= fill.price <= buy.price:
            raise MatchFailed(f"{place} is priced outside an order's limit")
        for order in (buy, sell):
            taken[order] += fill.quantity
            if taken[order] > order.left:
                raise MatchFailed(f"{place} takes more than is left of {order.id!r}")


def _check_last_price(price: int, book: Book, arrivals: Sequence[Order]) -> None:
    """Fees convert at the last price, so it may not stray from where the book crossed."""
    limits = [level.price for level in (book.bids.best, book.asks.best) if level is not None]
    limits += (order.price for order in arrivals)
    if not min(limits) <= price <= max(limits):
        raise MatchFailed("the match's price is outside every order's limit")
