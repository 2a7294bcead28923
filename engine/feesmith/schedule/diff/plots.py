"""Chooses the curves that show a comparison best."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import frozen

from feesmith.schedule.curves import Curve, sample_curves
from feesmith.schedule.curves.probe import Budget, Field
from feesmith.schedule.curves.ranges import landmarks
from feesmith.schedule.curves.samples import filled
from feesmith.schedule.curves.sampling import KINDS
from feesmith.schedule.curves.sweep import Sweep
from feesmith.schedule.diff.examples import Example
from feesmith.schedule.times import format_time

MAX_PLOTS = 6

_PER_RULE = 2
_MOST_INPUTS = 4
_POINTS = 60
_WORK = 8_000


@frozen(eq=False)
class Plot:
    """One result against one input, with the other inputs as in the example."""

    example: Example
    input: str
    field: Field

    def curves(self) -> tuple[Curve, ...]:
        """Before and after."""
        return sample_curves(self.example.trial.sides[::-1], self.input, self.example.inputs, points=_POINTS)

    def to_dict(self) -> dict[str, object]:
        trial = self.example.trial
        return {
            "rule": trial.rule,
            "market": trial.market,
            "from": format_time(trial.start) if trial.start else None,
            "input": self.input,
            "inputs": dict(self.example.inputs),
            "series": self.field.key,
        }


def choose_plots(examples: Sequence[Example]) -> list[Plot]:
    """The best for each rule, and then the next best."""
    by_rule: dict[str, list[Example]] = {}
    in_force = {_outcome(example) for example in examples if not example.trial.start}
    for example in examples:
        # A pending change that leaves an example as it is today would only draw today's chart again.
        repeats = example.trial.start and _outcome(example) in in_force
        if example.changed and example.before and example.after and not repeats:
            by_rule.setdefault(example.trial.rule, []).append(example)
    in_money = sorted(by_rule.values(), key=lambda alike: not any(map(_moves_money, alike)))
    ranked = [
        list(_plots(alike, _PER_RULE if len(by_rule) < MAX_PLOTS else 1)) for alike in in_money[:MAX_PLOTS]
    ]
    chosen = [plot for rank in range(_PER_RULE) for plots in ranked for plot in plots[rank : rank + 1]]
    return [plot for plots in ranked for plot in plots if plot in chosen[:MAX_PLOTS]]


def _outcome(example: Example) -> object:
    return example.trial.rule, example.trial.market, frozenset(example.inputs.items()), example.all_results


def _moves_money(example: Example) -> bool:
    return any(result.changed and result.field.asset for result in example.all_results)


def _plots(examples: Sequence[Example], most: int) -> Iterator[Plot]:
    seen = set[object]()
    for example in sorted(examples, key=lambda example: (not _moves_money(example), not example.edge)):
        field = _most_telling(example)
        if field is None:
            continue
        # One chart along an input shows all of its edges, so other edges of it add nothing.
        fixed = example.varied[:-1] if example.edge else example.varied
        trial = example.trial
        key = (trial.market, trial.start, tuple((name, example.inputs[name]) for name in fixed))
        if key not in seen and len(seen) < most:
            seen.add(key)
            on_an_edge = example.edge and example.varied[-1] in _shared_inputs(example)
            if input := example.varied[-1] if on_an_edge else _liveliest_input(example, field):
                yield Plot(example, input, field)


def _shared_inputs(example: Example) -> list[str]:
    """The example's numeric inputs that both sides take."""
    new, old = ([each.name for each in rule.inputs if each.type.numeric] for rule in example.trial.sides)
    return [name for name in new if name in old and name in example.inputs]


def _most_telling(example: Example) -> Field | None:
    numeric = (r for r in example.all_results if r.changed and r.field.type.numeric and r.field.kind in KINDS)
    return min((result.field for result in numeric), key=lambda field: KINDS.index(field.kind), default=None)


def _liveliest_input(example: Example, field: Field) -> str | None:
    """Of the example's inputs, the first along which the result bends, or else the first that moves it."""
    new, moving = example.trial.sides[0], None
    for name in _shared_inputs(example)[:_MOST_INPUTS]:
        sweep = Sweep(new, name, filled(new, dict(example.inputs)), Budget(_WORK))
        bends = any(each.kind != "rejection" for each in landmarks(sweep))
        if len({probe.results.get(field) for probe in sweep.probes if not probe.rejection}) > 1:
            if bends:
                return name
            moving = moving or name
    return moving
