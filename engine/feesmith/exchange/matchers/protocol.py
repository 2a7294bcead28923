"""What a matcher sees and what it returns. Every price and quantity is an integer of smallest units."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Protocol

from attrs import define


class OrderView(Protocol):
    """An order. `arrival` rises with each order, and `block` with each block."""

    @property
    def id(self) -> str: ...
    @property
    def is_buy(self) -> bool: ...
    @property
    def price(self) -> int: ...
    @property
    def quantity(self) -> int: ...
    @property
    def left(self) -> int: ...
    @property
    def arrival(self) -> int: ...
    @property
    def block(self) -> int: ...


class LevelView(Protocol):
    """The orders at one price, oldest first. `quantity` is what is left of them all."""

    @property
    def price(self) -> int: ...
    @property
    def quantity(self) -> int: ...
    @property
    def orders(self) -> Iterable[OrderView]: ...


class BookView(Protocol):
    """Each side's levels, best first."""

    @property
    def bids(self) -> Iterable[LevelView]: ...
    @property
    def asks(self) -> Iterable[LevelView]: ...


@define(weakref_slot=False)
class Conditions:
    """The market as the match begins. `band` and `max_quantity` come from the schedule."""

    lot_size: int
    last_price: int
    band: Fraction = Fraction(0)
    max_quantity: int | None = None


@define(weakref_slot=False)
class Fill:
    """A trade between the orders with the ids `buy` and `sell`."""

    buy: str
    sell: str
    price: int
    quantity: int


@define(weakref_slot=False)
class Match:
    """A matcher's answer.

    `price` becomes the last price; without it, the last fill's does. `surplus` is demand less supply at
    that price, and only labels the trades.
    """

    fills: Sequence[Fill]
    price: int | None = None
    surplus: int = 0


class Matcher(Protocol):
    """Decides who trades with whom. It changes nothing and keeps no state."""

    @property
    def waits_for_block(self) -> bool:
        """False to match each order as it comes, true to match once when the block ends."""

    def match(self, book: BookView, arrivals: Sequence[OrderView], conditions: Conditions) -> Match:
        """Match new orders, when at least one buy and one sell cross.

        A matcher that waits gets the block's orders, which are in the book already. Any other gets the one
        incoming order, which is not.
        """
