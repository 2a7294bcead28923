"""The schedule as it stands between two dated changes, with what has been compiled from it."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING

from attrs import Factory, astuple, define

from feesmith.exchange.amounts import to_fine
from feesmith.exchange.clock import LATEST_NS, to_datetime, to_ns
from feesmith.language import tree
from feesmith.schedule.kernel import compile_kernel

if TYPE_CHECKING:
    from feesmith.exchange.markets import Market
    from feesmith.exchange.tariffs import Site, Tariff
    from feesmith.schedule.fee_rule import FeeRule
    from feesmith.schedule.kernel import Kernel
    from feesmith.schedule.layers import Market as ScheduledMarket
    from feesmith.schedule.schedule import Schedule
    from feesmith.schedule.settings import Setting

# Commands choose assets and inputs, so what is compiled for them must not pile up without end.
MAX_COMPILED = 4096


@define
class Terms:
    """One market's order policy, in its smallest units. A size is None where the sizes rule decides."""

    tick_size: int | None
    lot_size: int | None
    max_notional: int | None
    max_quantity: int | None
    self_trade: bool
    band: Fraction
    builder_cap: int | None
    tariffs: dict[tuple[str, bool, bool], list[Tariff]] = Factory(dict)
    """By event, whether the order buys, and whether it names a builder."""


class _TermsByMarket(dict["Market", Terms]):
    def __init__(self, find: Callable[[Market], Terms]) -> None:
        super().__init__()
        self._find = find

    def __missing__(self, market: Market) -> Terms:
        terms = self[market] = self._find(market)
        return terms


class Period:
    def __init__(self, schedule: Schedule, time_ns: int) -> None:
        self.schedule = schedule
        self.time_ns = time_ns
        self._at = to_datetime(time_ns)
        later = schedule.change_times[bisect_right(schedule.change_times, self._at) :]
        self.end_ns = to_ns(later[0]) if later else LATEST_NS + 1
        self.terms = _TermsByMarket(self.find_terms)
        self.tariffs: dict[tuple[str, Site], Tariff] = {}
        trade_rule = schedule.policy.exchange.fees.get("trade")
        self.trade_rule_can_refuse = trade_rule is not None and _has_requirements(
            schedule.rules[trade_rule].body
        )
        self._compile = lru_cache(maxsize=MAX_COMPILED)(self._compile_anew)

    def scheduled(self, market: str | None) -> ScheduledMarket | None:
        """The schedule's entry for a market, if it has one."""
        if market is None or market not in self.schedule.layers.markets:
            return None
        return self.schedule.market(market, self._at)

    def number(self, setting: Setting, market: str | None = None) -> Fraction:
        return Fraction(setting.value(self.schedule.constants(self._known(market), self._at)))

    def builder_cap(self, market_type: str, market: str | None = None) -> int | None:
        cap = self.schedule.policy.builders.caps.get(market_type)
        return None if cap is None else to_fine(self.number(cap, market))

    def rule(self, name: str, market: str | None) -> FeeRule:
        return self.schedule.rule(name, self._known(market), self._at)

    def kernel(
        self, rule: str, market: str | None, inputs: Mapping[str, int | None], assets: Mapping[str, str]
    ) -> Kernel:
        return self._compile(rule, self._known(market), tuple(inputs.items()), tuple(assets.items()))

    def find_terms(self, market: Market) -> Terms:
        policy, name = self.schedule.policy.exchange, market.name
        entry = self.scheduled(name)
        most = self.number(policy.max_amount, name) if policy.max_amount else None
        return Terms(
            tick_size=market.fixed_tick_size or step_of(entry and entry.tick_size, market.price_decimals),
            lot_size=market.fixed_lot_size or step_of(entry and entry.lot_size, market.base_decimals),
            max_notional=None if most is None else int(most * 10**market.quote_decimals),
            max_quantity=None if most is None else int(most * 10**market.base_decimals),
            self_trade=policy.self_trade is None or bool(self.number(policy.self_trade, name)),
            band=self.number(policy.auction_band, name) if policy.auction_band else Fraction(0),
            builder_cap=self.builder_cap(market.type, name),
        )

    def sizes(self, market: Market) -> tuple[int, int]:
        """The tick size and the lot size that new orders must keep to."""
        terms = self.terms[market]
        return terms.tick_size or market.found_tick_size, terms.lot_size or market.found_lot_size

    def _known(self, market: str | None) -> str | None:
        return market if self.scheduled(market) else None

    def _compile_anew(
        self,
        rule: str,
        market: str | None,
        inputs: tuple[tuple[str, int | None], ...],
        assets: tuple[tuple[str, str], ...],
    ) -> Kernel:
        return compile_kernel(self.rule(rule, market), dict(inputs), dict(assets))


def step_of(size: object, decimals: int) -> int | None:
    """The least multiple of a size that is a whole number of smallest units; None unless it is above 0."""
    if not isinstance(size, Fraction) or size <= 0:
        return None
    return Fraction(size * 10**decimals).numerator


def _has_requirements(node: object) -> bool:
    """Whether a `require` lies anywhere under a node of the tree, or in a rule that it calls."""
    if isinstance(node, tree.Require):
        return True
    if isinstance(node, tree.Call):
        return _has_requirements((node.rule.body, node.arguments))
    if isinstance(node, tuple):
        return any(map(_has_requirements, node))
    if isinstance(node, tree.Typed | tree.Let | tree.Charge | tree.Add | tree.Branch):
        return any(map(_has_requirements, astuple(node, recurse=False)))
    return False
