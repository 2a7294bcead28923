"""Differences in parameters, tables and markets: those in force, and those that dated changes will make."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction

from attrs import define, evolve, field

from feesmith.language import units
from feesmith.language.constants import Constants, Parameter, Table
from feesmith.schedule.diff.changes import Change, Figure, differing
from feesmith.schedule.diff.tables import table_changes, whole_table
from feesmith.schedule.layers import Layers, Market

_FACTS = ("base", "quote", "type", "tick_size", "lot_size")


def figure_changes(old: Layers, new: Layers, old_at: datetime, new_at: datetime) -> list[Change]:
    """Each difference once, from when it first holds. Between two dates, nothing is pending."""
    figures = _Figures(old, new)
    found = figures.changes(old.period_at(old_at), new.period_at(new_at))
    if old_at != new_at:
        return found
    holding = {change: position for position, change in enumerate(found)}
    for time in sorted(time for time in {*old.times, *new.times} if time > old_at):
        then = dict.fromkeys(figures.changes(old.period_at(time), new.period_at(time)))
        for change in [change for change in holding if change not in then]:
            position = holding.pop(change)
            found[position] = evolve(found[position], until=time)
        for change in then:
            if change not in holding:
                holding[change] = len(found)
                found.append(evolve(change, start=time))
    return found


def _value(parameter: Parameter | None) -> Figure | None:
    return Figure.of(parameter.value, parameter.type, parameter.span) if parameter else None


def _facts(market: Market) -> dict[str, Figure]:
    stated = ((name, getattr(market, name)) for name in _FACTS)
    return {
        name: Figure.of(value, units.NUMBER if isinstance(value, Fraction) else units.TEXT)
        for name, value in stated
        if value is not None
    }


def _whole_market(layers: Layers, name: str, period: int) -> Figure | None:
    if name not in layers.period(period).markets:
        return None
    own, parts = layers.own(name, period), _facts(layers.market(name, period))
    for key, parameter in own.params.items():
        parts[key] = Figure.of(parameter.value, parameter.type, parameter.span)
    for key, table in own.tables.items():
        parts[f"table {key}"] = whole_table(table)
    return Figure.record(parts)


@define
class _Figures:
    old: Layers
    new: Layers
    _tables: dict[tuple[Table | None, Table | None], list[Change]] = field(factory=dict)

    def changes(self, old_period: int, new_period: int) -> list[Change]:
        before, after = self.old.period(old_period), self.new.period(new_period)
        general = list(self._between(before.defaults, after.defaults, before.defaults, after.defaults))
        spared: dict[Change, list[str]] = {change: [] for change in general}
        local: list[Change] = []
        for name in {**after.markets, **before.markets}:
            if name not in before.markets or name not in after.markets:
                was, now = (
                    _whole_market(self.old, name, old_period),
                    _whole_market(self.new, name, new_period),
                )
                local.append(Change("markets", name, "", was, now, f"market {name}", False, name))
            else:
                local += self._in_market(name, old_period, new_period, spared)
        return [*(evolve(change, except_markets=tuple(spared[change])) for change in general), *local]

    def _in_market(
        self, name: str, old_period: int, new_period: int, spared: dict[Change, list[str]]
    ) -> Iterator[Change]:
        """What the market does not merely inherit. It joins `spared` for each change that it escapes."""
        was, now = _facts(self.old.market(name, old_period)), _facts(self.new.market(name, new_period))
        for fact in _FACTS:
            for change in differing(
                "markets", name, was.get(fact), now.get(fact), f"{name} {fact}", f".{fact}"
            ):
                yield evolve(change, market=name)
        owned = self.old.own(name, old_period), self.new.own(name, new_period)
        subjects = {("params", key) for own in owned for key in own.params}
        subjects |= {("tables", key) for own in owned for key in own.tables}
        if not subjects:
            return
        before, after = self.old.constants(name, old_period), self.new.constants(name, new_period)
        felt = dict.fromkeys(self._between(before, after, *owned))
        for change, markets in spared.items():
            if (
                (change.section, change.subject) in subjects
                and change not in felt
                and not _is_dropped(change)
            ):
                markets.append(name)
        yield from (evolve(c, market=name) for c in felt if c not in spared and not _is_dropped(c))

    def _between(self, before: Constants, after: Constants, *named: Constants) -> Iterator[Change]:
        """Compares the parameters and tables that any of `named` has."""
        for name in {name: None for each in reversed(named) for name in each.params}:
            was, now = before.params.get(name), after.params.get(name)
            if not (was and now and was.value == now.value and was.type == now.type):
                yield from differing("params", name, _value(was), _value(now), name)
        for name in {name: None for each in reversed(named) for name in each.tables}:
            pair = before.tables.get(name), after.tables.get(name)
            if pair not in self._tables:
                self._tables[pair] = list(table_changes(name, *pair))
            yield from self._tables[pair]


def _is_dropped(change: Change) -> bool:
    """A parameter or table that is gone is gone from every market, whatever each had set it to."""
    return change.after is None and not change.part
