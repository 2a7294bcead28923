"""Listed markets and their prices."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from itertools import repeat

from attrs import Factory, define, field

from feesmith.errors import Rejected
from feesmith.exchange.amounts import formatter
from feesmith.exchange.book import Book, Order
from feesmith.language.diagnostics import hint

Ratio = tuple[int, int]


@define
class Sampler:
    """How often last prices have been sampled, and how many samples a market keeps."""

    count: int = 0
    kept: int = 1


@define(eq=False)
class Market:
    """A price is in 10^-price_decimals of the quote asset for one whole unit of the base asset.

    A fixed size came with the `list` command. A found size came from the schedule's rule.
    """

    name: str
    base: str
    quote: str
    type: str
    base_decimals: int
    quote_decimals: int
    price_decimals: int
    last_price: int
    fixed_tick_size: int | None = None
    fixed_lot_size: int | None = None
    found_tick_size: int = 1
    found_lot_size: int = 1
    halted: bool = False
    book: Book = Factory(Book)
    positions: dict[str, int] = Factory(dict)
    samples: deque[int] = Factory(deque)
    sampled: int = 0
    """The sampler's count when `samples` was last brought up to date. The price has not moved since."""
    is_spot: bool = field(init=False)
    format_price: Callable[[int], str] = field(init=False)
    format_quantity: Callable[[int], str] = field(init=False)
    _multiplier: int = field(init=False)
    _divisor: int = field(init=False)

    def __attrs_post_init__(self) -> None:
        self.is_spot = self.type == "spot"
        shift = self.quote_decimals - self.base_decimals - self.price_decimals
        self._multiplier, self._divisor = 10 ** max(shift, 0), 10 ** max(-shift, 0)
        self.format_price = formatter(self.price_decimals)
        self.format_quantity = formatter(self.base_decimals)

    def notional(self, price: int, quantity: int) -> int:
        """In smallest units of the quote asset, rounded down."""
        return quantity * self._multiplier * price // self._divisor

    def lock_of(self, order: Order) -> tuple[str, int]:
        """The asset that an order locks, and how much is locked now. A buy's unlocks add up to its lock."""
        if not self.is_spot:
            return self.quote, 0
        if not order.is_buy:
            return self.base, order.left
        spent = self.notional(order.price, order.quantity - order.left) if order.left < order.quantity else 0
        return self.quote, self.notional(order.price, order.quantity) - spent

    def samples_now(self, sampler: Sampler) -> deque[int]:
        samples = deque(self.samples, maxlen=sampler.kept)
        samples.extend(repeat(self.last_price, min(sampler.count - self.sampled, sampler.kept)))
        return samples

    def set_last_price(self, price: int, sampler: Sampler) -> None:
        """A market records the samples it missed only now, so a block need not visit idle markets."""
        if self.sampled != sampler.count:
            self.samples, self.sampled = self.samples_now(sampler), sampler.count
        self.last_price = price

    def average_price(self, sampler: Sampler) -> int:
        """The samples' mean with the nth oldest counted n times; without samples, the last price."""
        samples = self.samples_now(sampler)
        if not samples:
            return self.last_price
        weighted = sum(weight * sample for weight, sample in enumerate(samples, start=1))
        return weighted // (len(samples) * (len(samples) + 1) // 2)


class Markets(dict[str, Market]):
    """The listed markets by name, in listing order."""

    def __init__(self) -> None:
        super().__init__()
        self.sampler = Sampler()
        self._by_pair: dict[tuple[str, str], list[Market]] = {}

    def require(self, name: str) -> Market:
        if name not in self:
            raise Rejected("unknown_pair", f"{name!r} is not listed; {hint(name, self._some_names())}")
        return self[name]

    def _some_names(self) -> Iterator[str]:
        # A refusal should not take longer as more is listed.
        return (name for name, _ in zip(self, range(100), strict=False))

    def add(self, market: Market) -> None:
        self[market.name] = market
        peers = self._by_pair.setdefault((market.base, market.quote), [])
        peers.append(market)
        peers.sort(key=lambda peer: not peer.is_spot)

    def remove(self, market: Market) -> None:
        del self[market.name]
        pair = (market.base, market.quote)
        self._by_pair[pair].remove(market)
        if not self._by_pair[pair]:
            del self._by_pair[pair]

    def price(self, paid: str, bought: str, *, average: bool) -> Ratio:
        """The exact price of `bought` in `paid`, from a market of the two either way round; 0 if none."""
        if paid == bought:
            return 1, 1
        for pair in ((bought, paid), (paid, bought)):
            if pair in self._by_pair:
                market = self._by_pair[pair][0]
                price = market.average_price(self.sampler) if average else market.last_price
                one: int = 10**market.price_decimals
                return (price, one) if market.base == bought else (one, price)
        return 0, 1
