"""Finds quotes that show what changes do: the tests, their variants, and both sides of each edge."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from itertools import chain, islice, product
from math import prod

from attrs import define, evolve, field

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.decimals import plain
from feesmith.language.display import written
from feesmith.language.units import Kind
from feesmith.schedule.curves.probe import Budget, Probe, bound_assets, probe
from feesmith.schedule.curves.ranges import landmarks, typical_value
from feesmith.schedule.curves.samples import filled, passed_inputs
from feesmith.schedule.curves.sweep import Break, Sweep
from feesmith.schedule.diff.changes import Change
from feesmith.schedule.diff.examples import Example, Trial
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.inputs import read_inputs
from feesmith.schedule.readable import brief, magnitude, significant
from feesmith.schedule.schedule import Schedule

MAX_WORK = 300_000
"""Parts of rules evaluated in the search, shared among the trials."""
MAX_TRIALS = 12
"""Markets and dates for one rule."""
MAX_TESTS = 50

_MAX_COMBINATIONS = 32
_MAX_MOVED_EDGES = 4
_SMALL_RULE = 400
_UNEVEN = Fraction("1.23456789017")
_ABRUPT = ("jump", "rejection")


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
    _breaks: dict[object, list[Break]] = field(factory=dict)

    def run(self) -> list[Example]:
        base = self._start()
        if base is None:
            return self.found
        self._effects.update(map(_effect, self.found))
        starts = [base]
        for choice in self._choices(base):
            if not self.budget.spent and (variant := self._vary(base, choice)):
                starts.append(variant)
                self._keep_if_telling(variant)
        rules = self.trial.sides
        if any(rule.constants.tables[name].stepped for rule in rules for name in rule.definition.tables):
            for start in starts:
                self._try_tier_edges(start, always=start is base)
        if not self._shows_a_change() or rules[0].definition.size <= _SMALL_RULE:
            self._try_moved_edges(starts)
        for start in starts:
            if not self._shows_a_change():
                self.found += islice((each for each in self._further_afield(start) if each.changed), 1)
        return self.found

    def _shows_a_change(self) -> bool:
        return any(example.changed for example in self.found)

    def _start(self) -> Example | None:
        """Quotes the tests, and gives the example to vary: the first that changes, or else that charges."""
        trial, rule = self.trial, self.trial.sides[0]
        self.found += self._tests()
        candidates = [example for example in self.found if example.trial is trial]
        if not any(map(_has_result, candidates)):
            givens = chain((example.inputs for example in self.found), passed_inputs(rule), [{}])
            for example in filter(None, (self._quote(trial, given, "") for given in givens)):
                candidates.append(example)
                if example.changed and _has_result(example):
                    break
        base = min(candidates, key=lambda e: (not _has_result(e), not e.changed), default=None)
        if base and base not in self.found:
            self.found.append(base)
        return base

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

    def _try_tier_edges(self, start: Example, always: bool) -> None:
        for sweeps in self._sweeps(start):
            edges = {each.above: each for sweep in sweeps for each in self._landmarks(start, sweep)}
            for edge in (edges[place] for place in sorted(edges) if edges[place].kind == "tier"):
                pair = list(self._beside(start, sweeps[-1], edge))
                if not self._keep_if_telling(*pair) and always:
                    self.found += pair

    def _try_moved_edges(self, starts: Sequence[Example]) -> None:
        """Where one side jumps or rejects and the other does not, as at a cap or a minimum that has moved."""
        tried: set[Fraction] = set()
        for start in starts:
            for sweeps in self._sweeps(start):
                sides = [[b for b in self._landmarks(start, s) if b.kind in _ABRUPT] for s in sweeps]
                moved = [edge for side in sides for edge in side if _has_moved(edge, sides, sweeps[0])]
                for edge in sorted(moved, key=lambda edge: edge.above):
                    if edge.above not in tried and len(tried) < _MAX_MOVED_EDGES:
                        tried.add(edge.above)
                        self._keep_if_telling(*self._beside(start, sweeps[-1], edge))
                # Along any other input, the same limit would only be met again.
                if moved:
                    break

    def _landmarks(self, start: Example, sweep: Sweep) -> list[Break]:
        key = (start, sweep.rule, sweep.name)
        if key not in self._breaks:
            self._breaks[key] = landmarks(sweep)
        return self._breaks[key]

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
        """A change may bite only on an uneven amount, past a kink, or on an input that no test sets."""
        for sweeps in self._sweeps(example):
            sweep = sweeps[-1]
            edges = [each.edge for side in sweeps for each in self._landmarks(example, side)]
            typical = typical_value(sweep)
            places = [typical, typical * _UNEVEN, *(significant(edge * 3 / 2, 2) for edge in edges)]
            places += [significant(edge / 2, 2) for edge in edges]
            yield from filter(None, (self._vary(example, {sweep.name: plain(sweep.snap(x))}) for x in places))


def _has_result(example: Example) -> bool:
    return any(result.before or result.after for result in example.all_results)


def _has_moved(edge: Break, sides: Sequence[Sequence[Break]], sweep: Sweep) -> bool:
    """An edge that rounding alone has shifted, or that is within rounding of zero, has not."""
    slack = max(abs(edge.above) / 10**6, typical_value(sweep) / 10**9, sweep.step)
    matched = all(any(abs(other.above - edge.above) <= slack for other in side) for side in sides)
    return not matched and abs(edge.above) > slack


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
