"""Finds quotes that show what changes do: the schedules' tests, their variants, and each side of each edge."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from itertools import islice, product
from math import prod

from attrs import define, evolve, field

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.decimals import plain
from feesmith.language.display import written
from feesmith.language.units import Kind
from feesmith.schedule.curves.probe import Budget, Probe, bound_assets, probe
from feesmith.schedule.curves.ranges import landmarks, magnitude, typical_value
from feesmith.schedule.curves.samples import filled
from feesmith.schedule.curves.sweep import Break, Sweep
from feesmith.schedule.diff.changes import Change
from feesmith.schedule.diff.examples import Example, Trial
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.inputs import read_inputs
from feesmith.schedule.readable import brief, significant
from feesmith.schedule.schedule import Schedule

MAX_WORK = 400_000
"""Parts of rules evaluated in the search, shared among the trials."""
MAX_TRIALS = 12
"""Markets and dates for one rule."""
MAX_TESTS = 50

_MAX_VARIANTS = 200
_MAX_COMBINATIONS = 32
_MAX_MOVED_EDGES = 4


def find_examples(
    old: Schedule, new: Schedule, old_at: datetime, new_at: datetime, changes: Sequence[Change]
) -> list[Example]:
    places: dict[str, dict[tuple[str | None, datetime | None], None]] = {}
    for change in changes:
        for rule in change.rules:
            places.setdefault(rule, {})[change.market, change.start] = None
    trials = [
        Trial(
            rule,
            market,
            start,
            _rule(old, rule, market, start or old_at),
            _rule(new, rule, market, start or new_at),
        )
        for rule in {**new.rules, **old.rules}
        for market, start in islice(places.get(rule, ()), MAX_TRIALS)
    ]
    share = MAX_WORK // max(len(trials), 2)
    return [example for trial in trials for example in _Search(trial, Budget(share)).run()]


def _rule(schedule: Schedule, name: str, market: str | None, at: datetime) -> FeeRule | None:
    """A market that one side does not list is compared with that side's defaults."""
    if name not in schedule.rules:
        return None
    return schedule.rule(name, market if market in schedule.layers.markets else None, at)


def _in_market(trial: Trial, market: str) -> Trial:
    old, new = (rule and _rule(rule.schedule, rule.name, market, rule.at) for rule in (trial.old, trial.new))
    return evolve(trial, market=market, old=old, new=new)


@define
class _Search:
    trial: Trial
    budget: Budget
    found: list[Example] = field(factory=list)
    _effects: set[object] = field(factory=set)
    _moved_edges: int = 0

    def run(self) -> list[Example]:
        tests = list(self._tests())
        self.found += tests
        quoted = [e for e in tests if any(side and not side.rejection for side in (e.before, e.after))]
        here = [example for example in quoted if example.trial is self.trial]
        start = next((e for e in here if e.changed), None) or next(iter(here or quoted or tests), None)
        base = self._quote(self.trial, start.inputs if start else {}, start.test if start else "")
        if base is None:
            return self.found
        if not quoted:
            self.found += [] if any(e.inputs == base.inputs for e in tests) else [base]
        self._effects.update(map(_effect, self.found))
        variants = [each for each in map(self._vary, [base] * _MAX_VARIANTS, self._choices(base)) if each]
        for variant in variants:
            self._keep_if_telling(variant)
        for example in (base, *variants):
            for sweeps in self._sweeps(example):
                self._try_edges(example, sweeps, always=example is base)
        for example in (base, *quoted, *variants):
            if not any(each.changed for each in self.found):
                self.found += islice((each for each in self._further_afield(example) if each.changed), 1)
        return self.found

    def _tests(self) -> Iterator[Example]:
        trial, seen = self.trial, set[object]()
        cases = (case for rule in trial.sides for case in rule.schedule.tests if case.rule == trial.rule)
        for case in cases:
            market = trial.market or case.market
            key = (market, frozenset(case.given.items()))
            if key in seen or len(seen) >= MAX_TESTS:
                continue
            seen.add(key)
            # A test's name describes its inputs only under the figures that it was written for.
            name = "" if case.set or case.at else case.name
            place = _in_market(trial, market) if market and not trial.market else trial
            if example := self._quote(place, case.given, name):
                yield example

    def _quote(self, trial: Trial, given: Mapping[str, str], test: str) -> Example | None:
        inputs: dict[str, str] = {}
        texts: dict[str, str] = {}
        probes: list[Probe | None] = []
        for rule in (trial.old, trial.new):
            probes.append(None)
            if rule is None:
                continue
            own = filled(rule, {**inputs, **given})
            try:
                values = read_inputs(rule.name, rule.inputs, own, rule.constants.assets)
            except InputError:
                continue
            probes[-1], assets = probe(rule, values, self.budget), bound_assets(rule, values)
            inputs.update(own)
            for each, value in zip(rule.inputs, values, strict=True):
                if each.name in own:
                    texts[each.name] = brief(value, units.substitute(each.type, assets))
        return Example(trial, inputs, texts, probes[0], probes[1], test) if any(probes) else None

    def _vary(self, example: Example, changes: Mapping[str, str]) -> Example | None:
        varied = self._quote(example.trial, {**example.inputs, **changes}, example.test)
        return varied and evolve(varied, varied=(*example.varied, *changes))

    def _choices(self, base: Example) -> Iterator[dict[str, str]]:
        """Other values for flags and choices: one at a time, then together if they are few."""
        others: dict[str, list[str]] = {}
        for each in (each for rule in reversed(self.trial.sides) for each in rule.inputs):
            options = ("false", "true") if each.type.kind is Kind.BOOL else each.type.choices
            default = "" if each.default is None else written(each.default, each.type)
            others[each.name] = [
                option for option in options if option != base.inputs.get(each.name, default)
            ]
        singles = [{name: option} for name, options in others.items() for option in options]
        yield from singles
        if prod(len(options) + 1 for options in others.values()) <= _MAX_COMBINATIONS:
            for picks in product(*([None, *options] for options in others.values())):
                chosen = {name: pick for name, pick in zip(others, picks, strict=True) if pick is not None}
                if len(chosen) > 1:
                    yield chosen

    def _keep_if_telling(self, *examples: Example) -> bool:
        """Keeps them all if one shows an effect that no example so far has."""
        effects = {_effect(example) for example in examples if example.changed}
        if telling := not effects <= self._effects:
            self.found += examples
            self._effects |= effects
        return telling

    def _sweeps(self, example: Example) -> Iterator[list[Sweep]]:
        """For each numeric input, a sweep on each side that has it."""
        trial = example.trial
        sides = [r for r, quoted in ((trial.old, example.before), (trial.new, example.after)) if r and quoted]
        for name in {each.name: None for rule in sides for each in rule.inputs if each.type.numeric}:
            if self.budget.spent:
                return
            yield [
                Sweep(rule, name, filled(rule, dict(example.inputs)), self.budget)
                for rule in sides
                if any(each.name == name and each.type.numeric for each in rule.inputs)
            ]

    def _try_edges(self, example: Example, sweeps: Sequence[Sweep], always: bool) -> None:
        """Tier edges, and any other edge at which only one side jumps or rejects."""
        sides = [{(each.below, each.above): each for each in landmarks(sweep)} for sweep in sweeps]
        for place, edge in sorted({place: edge for side in sides for place, edge in side.items()}.items()):
            moved = not all(place in side for side in sides) and self._moved_edges < _MAX_MOVED_EDGES
            if edge.kind != "tier" and not (moved and edge.kind != "kink"):
                continue
            pair = list(self._beside(example, sweeps[-1], edge))
            if edge.kind == "tier" and always:
                self.found += pair
                self._effects.update(map(_effect, pair))
            elif self._keep_if_telling(*pair) and edge.kind != "tier":
                self._moved_edges += 1

    def _beside(self, example: Example, sweep: Sweep, edge: Break) -> Iterator[Example]:
        x = edge.edge
        whole = sweep.type.scale.one if sweep.type.scale else Fraction(1)
        nudge = max(sweep.step, sweep.snap(min(whole, magnitude(x) / 1000)))
        places = {"just below": x - nudge, "at": x} if x == edge.above else {"at": x, "just above": x + nudge}
        name = edge.label.partition(" ")[0] if edge.kind == "tier" else ""
        what = f"{'the edge of ' + name if name else 'the edge'} at {brief(x, sweep.type)}"
        for side, value in places.items():
            if varied := self._vary(example, {sweep.name: plain(value)}):
                yield evolve(varied, edge=what, side=side)

    def _further_afield(self, example: Example) -> Iterator[Example]:
        """A change may bite only where an input that the tests leave alone is set, or is past a kink."""
        for sweeps in self._sweeps(example):
            sweep = sweeps[-1]
            edges = [each.edge for side in sweeps for each in landmarks(side)]
            places = [typical_value(sweep), *(significant(edge * 3 / 2, 2) for edge in edges)]
            places += [significant(edge / 2, 2) for edge in edges]
            yield from filter(None, (self._vary(example, {sweep.name: plain(sweep.snap(x))}) for x in places))


def _effect(example: Example) -> object:
    """Equal for two examples that tell one story, as when a discount scales both sides alike."""
    ratios = tuple(
        (result.field, significant(result.relative, 3) if result.relative else (result.before, result.after))
        for result in example.results
        if result.changed
    )
    rules = example.trial.sides
    picked = frozenset(
        (i.name, example.inputs.get(i.name, i.default)) for r in rules for i in r.inputs if i.type.choices
    )
    return example.edge, example.side, example.codes, ratios, picked
