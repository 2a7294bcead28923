"""A loaded schedule."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING

from attrs import field, frozen

from feesmith.errors import InputError
from feesmith.language import tree
from feesmith.language.checker import Declarations, Program
from feesmith.language.constants import Constants, decimals_in
from feesmith.language.diagnostics import Diagnostic, hint, quoted
from feesmith.schedule.bundle import Bundle
from feesmith.schedule.canonical import fingerprint
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.inputs import in_market
from feesmith.schedule.kernel import CompiledRule
from feesmith.schedule.layers import Layers, Market
from feesmith.schedule.nodes import Plain
from feesmith.schedule.quote import Quote
from feesmith.schedule.times import parse_time
from feesmith.schedule.vocabulary import Meter

if TYPE_CHECKING:
    from feesmith.schedule.cases import Case
    from feesmith.schedule.policy import Policy
    from feesmith.schedule.signing import SigningPolicy
    from feesmith.schedule.sources import SavedSource

Time = str | int | datetime | None


@frozen(eq=False, repr=False, slots=False)
class Schedule:
    name: str
    description: str
    bundle: Bundle
    assets: Mapping[str, int]
    """Decimals by asset."""
    pools: tuple[str, ...]
    meters: Mapping[str, Meter]
    declarations: Declarations
    program: Program
    layers: Layers
    sections: Mapping[str, Plain]
    """`exchange`, `builders` and `signing`, with literals in canonical spelling."""
    policy: Policy
    signing: SigningPolicy | None
    sources: Mapping[str, SavedSource]
    tests: tuple[Case, ...]
    warnings: tuple[Diagnostic, ...]
    _compiled: dict[tuple[str, str | None, int], CompiledRule] = field(factory=dict, init=False)

    @property
    def rules(self) -> Mapping[str, tree.Rule]:
        return self.program.rules

    @cached_property
    def markets(self) -> tuple[str, ...]:
        return tuple(self.layers.markets)

    @property
    def change_times(self) -> tuple[datetime, ...]:
        return self.layers.times

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two schedules that differ only in spelling, order, comments, labels and tests."""
        return fingerprint(self)

    def decimals(self, asset: str) -> int:
        return decimals_in(self.assets, asset)

    def _check_market(self, market: str | None) -> None:
        if market is not None and not (isinstance(market, str) and market in self.layers.markets):
            raise InputError(
                f"unknown market {quoted(str(market))}; {hint(str(market), self.layers.markets)}"
            )

    def period(self, at: Time = None) -> int:
        """How many of `change_times` have come by then."""
        return self.layers.period_at(_instant(at))

    def market(self, name: str, at: Time = None) -> Market:
        self._check_market(name)
        return self.layers.market(name, self.period(at))

    def constants(self, market: str | None = None, at: Time = None) -> Constants:
        self._check_market(market)
        return self.layers.constants(market, self.period(at))

    def rule(self, name: str, market: str | None = None, at: Time = None) -> FeeRule:
        """The rule as it stands in that market at that time; by default, now."""
        time, layers = _instant(at), self.layers
        period = layers.period_at(time)
        try:
            compiled = self._compiled[name, market, period]
        except (KeyError, TypeError):
            compiled = None
        if compiled is None:
            if not isinstance(name, str) or name not in self.rules:
                raise InputError(
                    f"`{self.name}` has no rule {quoted(str(name))}; {hint(str(name), self.rules)}"
                )
            self._check_market(market)
            rule, constants = self.rules[name], layers.constants(market, period)
            compiled = CompiledRule(
                rule, in_market(rule.inputs, layers.market(market, period), constants), constants
            )
            self._compiled[name, market, period] = compiled
        return FeeRule(
            self, market, time, layers.times[period] if period < len(layers.times) else None, compiled
        )

    def quote(self, rule: str, /, *, market: str | None = None, at: Time = None, **inputs: object) -> Quote:
        return self.rule(rule, market, at).quote(**inputs)

    def __reduce__(self) -> tuple[object, ...]:
        from feesmith.schedule.loader import load_bundle

        return load_bundle, (self.bundle,)

    def __repr__(self) -> str:
        return f"Schedule({self.name!r})"


def _instant(at: Time) -> datetime:
    return datetime.now(UTC) if at is None else parse_time(at)
