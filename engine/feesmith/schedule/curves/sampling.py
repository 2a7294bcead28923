"""Samples rules along one input."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.literals import read_value
from feesmith.schedule.curves.model import Curve, Point, Series, Stretch
from feesmith.schedule.curves.probe import Budget, Field
from feesmith.schedule.curves.ranges import Range, default_range
from feesmith.schedule.curves.sweep import Break, Sweep
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.inputs import check_names
from feesmith.schedule.readable import magnitude

MAX_POINTS = 1000
MAX_WORK = 100_000
"""Parts of a rule evaluated, for each of: finding the range, sampling it, and locating its breaks."""

KINDS = ("total", "charge", "output", "share")
"""The results that a curve has, from the most telling."""

_SCALES = {None: None, "linear": False, "log": True}


def sample_curves(
    rules: Sequence[FeeRule],
    input: str,
    given: Mapping[str, object] | None = None,
    *,
    start: object = None,
    end: object = None,
    points: int = 100,
    scale: str | None = None,
    per: str | None = None,
) -> tuple[Curve, ...]:
    """Each rule's results as `input` runs over one range. A rule takes the given inputs that it has."""
    if not 2 <= points <= MAX_POINTS:
        raise InputError(f"a curve has from 2 to {MAX_POINTS:,} points")
    if scale not in _SCALES:
        raise InputError(f"a curve's scale is `linear` or `log`, not {quoted(str(scale))}")
    given = given or {}
    known = {each.name for rule in rules for each in rule.inputs}
    if not known.issuperset(given):
        check_names(rules[0].name, rules[0].inputs, given.keys() - known)
    sweeps = [
        Sweep(rule, input, {i.name: given[i.name] for i in rule.inputs if i.name in given}, Budget(MAX_WORK))
        for rule in rules
    ]
    numeric = [each.name for rule in rules for each in rule.inputs if each.type.numeric]
    if per is not None and per not in numeric:
        raise InputError(f"`{rules[0].name}` has no numeric input {quoted(per)}; {hint(per, numeric)}")
    shared = _range(sweeps, start, end, _SCALES[scale])
    surveys = [_survey(sweep, shared, points) for sweep in sweeps]
    # Each curve has a point wherever another breaks, so that the two can be read off side by side.
    sides = {x for _, breaks in surveys for each in breaks for x in (each.below, each.above)}
    return tuple(
        _curve(sweep, shared, sorted(places.union(x for x in sides if x == sweep.snap(x))), breaks, per)
        for sweep, (places, breaks) in zip(sweeps, surveys, strict=True)
    )


def _range(sweeps: Sequence[Sweep], start: object, end: object, logarithmic: bool | None) -> Range:
    low, high = (_limit(sweeps[0], word, value) for word, value in (("start", start), ("end", end)))
    if low is None or high is None:
        found = default_range(sweeps, logarithmic)
        if high is None:
            high = found.end if low is None or low < found.end else 2 * low
        if logarithmic is None:
            logarithmic = found.logarithmic and high > found.start and (low is None or low > 0)
        if low is None and logarithmic:
            low = found.start if found.start < high else magnitude(high) / 1000
        elif low is None:
            low = min(found.start, Fraction(0), 2 * high)
    if low >= high:
        raise InputError("a curve's range must end above its start")
    if logarithmic and low <= 0:
        raise InputError("a curve on a log scale must start above zero")
    return Range(low, high, bool(logarithmic))


def _limit(sweep: Sweep, word: str, value: object) -> Fraction | None:
    if value is None:
        return None
    try:
        limit = read_value(value, sweep.type)
    except InputError as error:
        raise InputError(f"the curve's {word}: {error}") from None
    assert isinstance(limit, Fraction)
    return limit


def _survey(sweep: Sweep, shared: Range, count: int) -> tuple[set[Fraction], list[Break]]:
    """The places of the even grid, and the breaks between them."""
    rule = sweep.rule
    cost = rule.definition.size + sum(len(rule.constants.tables[t].rows) for t in rule.definition.tables)
    grid = shared.grid(max(2, min(count, 4 * MAX_WORK // (cost + 1))))
    places = {snapped for x in grid if (snapped := sweep.snap(x)) >= shared.start}
    ends = {shared.start, shared.end}
    places |= ends if sweep.type.kind is not units.Kind.INTEGER else {sweep.snap(shared.end)}
    for x in places:
        sweep.at(x)
    size = shared.start if shared.logarithmic else max(-shared.start, shared.end) / 10
    sweep.budget.left, sweep.complete = MAX_WORK, True
    return places, [each for each in sweep.breaks(places, size) if each.below >= shared.start]


def _curve(
    sweep: Sweep, shared: Range, ordered: Sequence[Fraction], breaks: Sequence[Break], per: str | None
) -> Curve:
    rule = sweep.rule
    found = (
        field for x in ordered for field, value in sweep.at(x).results.items() if isinstance(value, Fraction)
    )
    drawn = dict.fromkeys(field for field in found if field.kind in KINDS)
    fields = sorted(drawn, key=lambda field: KINDS.index(field.kind))
    series = tuple(Series(field, _basis(sweep, field, per)) for field in fields)
    points = tuple(_point(sweep, x, series) for x in ordered)
    rejected = tuple(_stretches(sweep, ordered))
    return Curve(
        rule.name,
        rule.market,
        sweep.name,
        sweep.type,
        shared,
        series,
        points,
        tuple(breaks),
        rejected,
        sweep.complete,
    )


def _basis(sweep: Sweep, field: Field, per: str | None) -> str | None:
    """The input that the result is a rate of: the first required one that is money of the same kind."""
    if per is not None:
        return per if any(each.name == per for each in sweep.rule.inputs) else None
    scale = field.type.scale
    if not field.type.asset and (scale is None or scale.show.startswith("percent")):
        return None
    required = (each for each in sweep.rule.inputs if each.default is None and not each.is_meter)
    return next((i.name for i in required if units.substitute(i.type, sweep.assets) == field.type), None)


def _point(sweep: Sweep, x: Fraction, series: Sequence[Series]) -> Point:
    probe = sweep.at(x)
    inputs = {each.name: value for each, value in zip(sweep.rule.inputs, sweep.values, strict=True)}
    inputs[sweep.name] = x
    values, rates = {}, {}
    for each in () if probe.rejection else series:
        # A charge that is not reached costs nothing, whereas an output that is not reached has no value.
        value = probe.results.get(each.field, None if each.field.kind == "output" else Fraction(0))
        if isinstance(value, Fraction):
            values[each.field] = value
            if each.per and isinstance(whole := inputs[each.per], Fraction) and whole:
                rates[each.field] = value / abs(whole)
    return Point(x, values, rates, probe.code)


def _stretches(sweep: Sweep, places: Sequence[Fraction]) -> Iterator[Stretch]:
    for _, run in groupby(places, key=lambda x: sweep.at(x).code):
        alike = list(run)
        if rejection := sweep.at(alike[0]).rejection:
            yield Stretch(alike[0], alike[-1], rejection.code, rejection.message)
