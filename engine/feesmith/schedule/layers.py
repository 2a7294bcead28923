"""Which figures hold in a market at a time.

Each file's dated changes apply to that file first. Then later wins: parents, the file, the market, overrides.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from functools import reduce
from types import MappingProxyType
from typing import NamedTuple

from attrs import evolve, field, frozen

from feesmith.language.constants import Constants, Parameter
from feesmith.language.source import Span
from feesmith.schedule.parameters import Parameters, Setting
from feesmith.schedule.tables import TablePart, Tables


@frozen
class Market:
    base: str | None = None
    quote: str | None = None
    type: str | None = None
    tick_size: Fraction | None = None
    lot_size: Fraction | None = None
    doc: str | None = field(default=None, eq=False)

    def under(self, later: Market) -> Market:
        names = ("base", "quote", "type", "tick_size", "lot_size", "doc")
        return evolve(
            self, **{name: getattr(later, name) for name in names if getattr(later, name) is not None}
        )


@frozen(eq=False, repr=False)
class Edit:
    """What one place sets: the top of a file, a market's entry, or a dated change."""

    params: Mapping[str, Setting]
    tables: Mapping[str, TablePart]
    markets: Mapping[str, Edit] = field(factory=dict)
    market: Market = Market()


@frozen(eq=False, repr=False)
class Change:
    time: datetime
    note: str
    edit: Edit
    span: Span


class FileLayer(NamedTuple):
    top: Edit
    changes: tuple[Change, ...]
    """In order of time."""


class Period(NamedTuple):
    """The figures between two dated changes."""

    defaults: Constants
    table_parts: Mapping[str, list[TablePart]]
    markets: Mapping[str, list[Edit]]


class Layers:
    def __init__(
        self,
        files: Sequence[FileLayer],
        overrides: Mapping[str, Setting],
        parameters: Parameters,
        tables: Tables,
    ) -> None:
        self.files = files
        self.overrides = overrides
        self._declared = parameters.declared
        self._tables = tables
        self._assets = MappingProxyType(parameters.vocabulary.assets)
        self._held: dict[tuple[str, int], Parameter] = {}
        self._periods: dict[int, Period] = {}
        self.changes = tuple(
            sorted((change for file in files for change in file.changes), key=lambda c: c.time)
        )
        self.times = tuple(dict.fromkeys(change.time for change in self.changes))
        self.markets = dict.fromkeys(name for edit in self._edits(len(self.times)) for name in edit.markets)

    def period_at(self, time: datetime) -> int:
        """How many of the instants of change have come."""
        return bisect_right(self.times, time)

    def _edits(self, period: int) -> Iterator[Edit]:
        for file in self.files:
            yield file.top
            yield from (
                change.edit for change in file.changes if period and change.time <= self.times[period - 1]
            )

    def _parameters(self, settings: Mapping[str, Setting]) -> Iterator[tuple[str, Parameter]]:
        """One object for one setting, so that identity tells what two periods or markets share."""
        for name, setting in settings.items():
            key = (name, id(setting))
            if key not in self._held:
                self._held[key] = self._declared[name].holding(setting)
            yield name, self._held[key]

    def period(self, index: int) -> Period:
        if index not in self._periods:
            settings: dict[str, Setting] = {}
            parts: dict[str, list[TablePart]] = {}
            markets: dict[str, list[Edit]] = {}
            for edit in self._edits(index):
                settings.update(edit.params)
                for name, part in edit.tables.items():
                    parts.setdefault(name, []).append(part)
                for name, entry in edit.markets.items():
                    markets.setdefault(name, []).append(entry)
            params = dict(self._parameters({**settings, **self.overrides}))
            tables = {name: self._tables.build(name, layers) for name, layers in parts.items()}
            defaults = Constants(MappingProxyType(params), MappingProxyType(tables), self._assets)
            self._periods[index] = Period(defaults, parts, markets)
        return self._periods[index]

    def own(self, market: str, index: int) -> Constants:
        """Only the parameters and tables that the market's entries set."""
        period = self.period(index)
        settings: dict[str, Setting] = {}
        parts: dict[str, list[TablePart]] = {}
        for entry in period.markets.get(market, ()):
            settings.update((name, each) for name, each in entry.params.items() if name not in self.overrides)
            for name, part in entry.tables.items():
                parts.setdefault(name, list(period.table_parts.get(name, ()))).append(part)
        tables = {name: self._tables.build(name, layers) for name, layers in parts.items()}
        return Constants(dict(self._parameters(settings)), tables, self._assets)

    def constants(self, market: str | None, index: int) -> Constants:
        defaults = self.period(index).defaults
        own = self.own(market, index) if market else None
        if own is None or not (own.params or own.tables):
            return defaults
        params, tables = {**defaults.params, **own.params}, {**defaults.tables, **own.tables}
        return Constants(MappingProxyType(params), MappingProxyType(tables), self._assets)

    def variants(self, names: frozenset[str]) -> Iterator[Constants]:
        """The figures of each period, and of each market that sets one of these parameters or tables."""
        for index in range(len(self.times) + 1):
            yield self.period(index).defaults
            for market, entries in self.period(index).markets.items():
                if any(not names.isdisjoint((*entry.params, *entry.tables)) for entry in entries):
                    yield self.constants(market, index)

    def market(self, name: str | None, index: int) -> Market:
        entries = self.period(index).markets.get(name) if name else None
        return reduce(Market.under, (entry.market for entry in entries)) if entries else Market()
