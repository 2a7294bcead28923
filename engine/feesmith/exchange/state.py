"""Everything that an exchange remembers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import Factory, define
from sortedcontainers import SortedDict

from feesmith.exchange.clock import Clock
from feesmith.exchange.events import Event, Notice
from feesmith.exchange.ledger import Ledger, Pool
from feesmith.exchange.markets import Market, Markets
from feesmith.exchange.matchers.registry import TrustedMatcher, find_matcher
from feesmith.exchange.period import Period
from feesmith.exchange.signed.records import SignedState
from feesmith.exchange.staking import Staking

if TYPE_CHECKING:
    from feesmith.exchange.book import Order
    from feesmith.exchange.matchers.protocol import Matcher
    from feesmith.schedule.schedule import Schedule

Rates = dict[str, int]
"""By market type, times `FINE`."""


@define
class Builders:
    rates: dict[str, Rates] = Factory(dict)
    approvals: dict[str, dict[str, Rates]] = Factory(dict)
    """By account, then by builder."""


@define
class Blocks:
    height: int | None = None
    is_open: bool = False
    ended: int = 0
    """How many blocks have ended. An order placed between blocks belongs to the next."""
    day: int | None = None
    """The UTC day of the latest block or, on an exchange without blocks, of the latest command."""
    starts_day: bool = False
    first_arrival: int = 0
    """That of the first order since a block last ended."""
    day_marks: dict[int, int] = Factory(dict)
    """For each day that had a first block, that block's `first_arrival`. Expiry measures age by these."""
    waiting: dict[Market, list[Order]] = Factory(dict)
    """The orders that the block's auctions have yet to see. Some may since have been removed."""


@define
class Held:
    escrow: str
    account: str
    asset: str
    amount: int
    market: str | None
    refund_to: str


class State:
    def __init__(self, schedule: Schedule, chosen_matcher: str | Matcher | None) -> None:
        self.chosen_matcher = chosen_matcher
        """The caller's choice, which outlasts upgrades; None leaves it to the schedule."""
        self.clock = Clock()
        self.seq = 0
        self.arrivals = 0
        self.trades = 0
        self.halted = False
        self.ledger = Ledger(schedule)
        self.markets = Markets()
        self.blocks = Blocks()
        self.builders = Builders()
        self.holds: dict[str, Held] = {}
        self.deadlines: SortedDict[tuple[int, int], tuple[Market, Order]] = SortedDict()
        self.signed = SignedState()
        self.events: list[Event] = []
        self.runs_rules = True
        """False while a command is redone from its recorded events, which then say what the rules did."""
        self.adopt(schedule)

    def matcher_under(self, schedule: Schedule) -> TrustedMatcher:
        chosen = self.chosen_matcher
        return find_matcher(schedule.policy.exchange.matcher if chosen is None else chosen)

    def adopt(self, schedule: Schedule) -> None:
        self.matcher = self.matcher_under(schedule)
        self.schedule = self.ledger.schedule = schedule
        self.policy = schedule.policy
        self.period = Period(schedule, self.clock.now_ns)
        pools = self.ledger.pools = {name: self.ledger.pools.get(name, Pool()) for name in schedule.pools}
        for name, pool in pools.items():
            asset = self.policy.exchange.staking.get(name)
            if asset is None:
                pool.staking = None
            elif pool.staking is None or pool.staking.asset != asset:
                pool.staking, pool.claimant = Staking(asset), None

    def announce(self, kind: str, **fields: object) -> None:
        self.events.append(Notice(kind, fields))
