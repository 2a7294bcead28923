"""Makes a tariff: ties each input of a rule to the fact that feeds it, and compiles the rule for that."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import TYPE_CHECKING

from attrs import Factory, define

from feesmith.errors import InputError, Rejected
from feesmith.exchange.amounts import FINE
from feesmith.exchange.events import FeeLabel
from feesmith.exchange.tariffs import (
    BUILDER_FACTS,
    RATE_FACTS,
    Facts,
    Getter,
    Site,
    Tariff,
    TariffCharge,
    TariffShare,
)
from feesmith.language.units import Kind
from feesmith.schedule.policy.facts import FACTS, Lookup, fact_for, fits, lookup_for, units_of

if TYPE_CHECKING:
    from feesmith.exchange.state import State
    from feesmith.language import tree
    from feesmith.language.literals import Value
    from feesmith.schedule.fee_rule import FeeRule
    from feesmith.schedule.kernel import ChargeSlot


def bind(state: State, rule: str, site: Site) -> Tariff:
    """Raises `Rejected` if the rule cannot serve the site."""
    try:
        return _Binding(state, state.period.rule(rule, site.market), site).tariff()
    except InputError as error:
        raise Rejected("bad_input", str(error)) from None


@define
class _Binding:
    state: State
    rule: FeeRule
    """Its inputs have the defaults of the site's market and of the period."""
    site: Site
    assets: dict[str, str] = Factory(dict)
    denominators: dict[str, int | None] = Factory(dict)
    getters: dict[str, Getter] = Factory(dict)
    attributes: list[str] = Factory(list)

    def tariff(self) -> Tariff:
        self._bind_assets()
        for wanted in self.rule.inputs:
            if wanted.type.kind is not Kind.ASSET:
                self._bind_input(wanted)
        kernel = self.state.period.kernel(self.rule.name, self.site.market, self.denominators, self.assets)
        charges = tuple(map(self._charge, kernel.charges))
        pays_on_claim = self.state.policy.builders.pays_on_claim
        return Tariff(self.rule.name, self.site.market, kernel, self._gather(), charges, pays_on_claim)

    def _charge(self, slot: ChargeSlot) -> TariffCharge:
        fingerprint = self.state.schedule.fingerprint
        label = FeeLabel(self.rule.name, slot.name, slot.asset, slot.decimals, fingerprint, self.site.market)
        shares = tuple(self._share(share.index, share.target, share.is_account) for share in slot.shares)
        return TariffCharge(label, slot.index, shares, shares[0].pool if len(shares) == 1 else "")

    def _gather(self) -> Callable[[Facts], Sequence[object]]:
        getters = tuple(self.getters.values())
        if len(self.attributes) == len(getters) > 1:
            return attrgetter(*self.attributes)
        return lambda facts: [get(facts) for get in getters]

    def _share(self, index: int, target: str, is_account: bool) -> TariffShare:
        if is_account and target in self.getters:
            return TariffShare(index, "", self.getters[target])
        if is_account:
            target = next(str(wanted.default) for wanted in self.rule.inputs if wanted.name == target)
        return TariffShare(index, target, None)

    def _fact_for(self, wanted: tree.Input) -> str | None:
        occasion = self.site.occasion
        fact = fact_for(wanted, occasion, self.state.policy.builders.aliases)
        if fact is None or fact in self.site.absent or wanted.name in self.site.given:
            return None
        return fact if fits(wanted.type, FACTS[occasion][fact]) else None

    def _bind_assets(self) -> None:
        """An asset input takes the fact of its name, or else whatever it is the unit of, or its default."""
        known = dict(self.site.assets)
        defaults = {each.name: each.default for each in self.rule.inputs if each.type.kind is Kind.ASSET}
        self.assets = {name: known[name] for name in defaults if name in known}
        for wanted in self.rule.inputs:
            if (fact := self._fact_for(wanted)) is None:
                continue
            roles = units_of(FACTS[self.site.occasion][fact])
            for unit, role in zip(units_of(wanted.type), roles, strict=False):
                asset = self.assets.setdefault(unit, known[role]) if unit in defaults else unit
                if asset != known[role]:
                    raise Rejected(
                        "rule_misfit",
                        f"`{self.rule.name}` takes `{wanted.name}` in {asset}, not in {known[role]}",
                    )
        for name, default in defaults.items():
            if name not in self.assets and default is None:
                raise self._missing(name)
            self.assets.setdefault(name, str(default))

    def _bind_input(self, wanted: tree.Input) -> None:
        name = wanted.name
        if name in self.site.given:
            self._supply(wanted, lambda facts: _argument((facts.inputs or {})[name]), None)
        elif (fact := self._fact_for(wanted)) is not None:
            self._bind_fact(wanted, fact)
        elif (lookup := lookup_for(wanted, self.site.occasion)) is not None:
            self._bind_lookup(wanted, lookup)
        elif wanted.default is None:
            self._bind_absent(wanted)

    def _bind_fact(self, wanted: tree.Input, fact: str) -> None:
        state, known = self.state, dict(self.site.assets)
        offered = FACTS[self.site.occasion][fact]
        if offered.kind is Kind.ASSET:
            self._supply(wanted, lambda _: known[fact], None)
        else:
            decimals = state.policy.exchange.price_decimals if offered.price else 0
            if offered.asset:
                decimals = state.schedule.decimals(known[offered.asset])
            self._supply(wanted, attrgetter(fact), FINE if fact in RATE_FACTS else 10**decimals)
            self.attributes.append(fact)

    def _bind_lookup(self, wanted: tree.Input, lookup: Lookup) -> None:
        state, name = self.state, wanted.name
        assets = [self.assets.get(unit, unit) for unit in units_of(wanted.type)]
        if lookup is Lookup.METER:
            window_days = state.schedule.meters[name].window_days

            def trailing(facts: Facts) -> int:
                tally = facts.payer.principal.tallies.get(name)
                return 0 if tally is None else tally.trailing(state.clock.day, window_days)

            self._supply(wanted, trailing, FINE)
        elif lookup is Lookup.BALANCE:
            (asset,) = assets
            self._supply(wanted, lambda facts: facts.payer.free(asset), 10 ** state.schedule.decimals(asset))
        else:
            average = lookup is Lookup.AVERAGE_PRICE
            self._supply(wanted, lambda _: state.markets.price(assets[0], assets[1], average=average), None)

    def _bind_absent(self, wanted: tree.Input) -> None:
        """With no builder or keeper, an input without a default reads as nobody, at no rate."""
        fact = fact_for(wanted, self.site.occasion, self.state.policy.builders.aliases)
        if fact is None or fact not in (*BUILDER_FACTS, "keeper") or fact not in self.site.absent:
            raise self._missing(wanted.name)
        nothing = "" if wanted.type.textual else False if wanted.type.kind is Kind.BOOL else 0
        self._supply(wanted, lambda _: nothing, 1)

    def _supply(self, wanted: tree.Input, getter: Getter, denominator: int | None) -> None:
        self.getters[wanted.name] = getter
        self.denominators[wanted.name] = denominator

    def _missing(self, name: str) -> Rejected:
        return Rejected("bad_input", f"`{self.rule.name}` needs the input `{name}`")


def _argument(value: Value) -> object:
    return (value.numerator, value.denominator) if isinstance(value, Fraction) else value
