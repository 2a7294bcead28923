"""Which stretch of an input is worth looking at, and where in it to sample."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction

from attrs import frozen

from feesmith.language.units import Kind
from feesmith.schedule.curves.samples import round_figure
from feesmith.schedule.curves.sweep import Break, Sweep
from feesmith.schedule.readable import magnitude, significant

_NEARBY = 1000
"""A break this many times the given value is a guard against overflow more often than a fee."""
_CROWDED = 100
"""The spread of edges beyond which a linear axis would pile the first ones up."""
_ROUND_MULTIPLES = tuple(map(Fraction, ("1", "1.2", "1.5", "2", "2.5", "3", "4", "5", "6", "8", "10")))
_LOGARITHMS = Context(prec=20, Emax=10**6, Emin=-(10**6), traps=[])


@frozen
class Range:
    start: Fraction
    end: Fraction
    logarithmic: bool

    def grid(self, count: int) -> list[Fraction]:
        """Evenly spread, ends included, in short decimals."""
        parts = [Fraction(index, count - 1) for index in range(1, count - 1)]
        if self.logarithmic:
            spread = _decimal(self.end / self.start)
            factors = (Fraction(_LOGARITHMS.power(spread, _decimal(part))) for part in parts)
            inner = [significant(self.start * factor, 5) for factor in factors]
        else:
            inner = [self.start + significant((self.end - self.start) * part, 5) for part in parts]
        return [self.start, *(x for x in inner if x < self.end), self.end]


def _decimal(value: Fraction) -> Decimal:
    return _LOGARITHMS.divide(Decimal(value.numerator), Decimal(value.denominator))


def _round_up(value: Fraction) -> Fraction:
    return next(nice for multiple in _ROUND_MULTIPLES if (nice := multiple * magnitude(value)) >= value)


def typical_value(sweep: Sweep) -> Fraction:
    """The given value; failing that, the largest of its kind beside it, or else a round figure."""
    declared = sweep.rule.inputs[sweep.position].type
    alike = (v for each, v in zip(sweep.rule.inputs, sweep.values, strict=True) if each.type == declared)
    sizes = [abs(value) for value in alike if isinstance(value, Fraction) and value]
    return abs(sweep.given) or max(sizes, default=round_figure(sweep.type))


def landmarks(sweep: Sweep) -> list[Break]:
    """Every tier edge, and the other breaks that are near enough to the given value to matter."""
    typical = typical_value(sweep)
    near = typical * (_NEARBY if sweep.given else _NEARBY**3)
    if sweep.type.kind is Kind.RATE:
        near = max(Fraction(1), typical * 2)
    places = [Fraction(0), typical / 10, typical, near, *([typical * 10] if typical * 10 < near else [])]
    if sweep.given < 0:
        places += [-x for x in places]
    found = sweep.breaks(places, typical)
    if any(sweep.rule.constants.tables[name].stepped for name in sweep.rule.definition.tables):
        found += [each for each in sweep.breaks([near, near * _NEARBY**6], typical) if each.kind == "tier"]
    return found


def default_range(sweeps: Sequence[Sweep], logarithmic: bool | None) -> Range:
    first = sweeps[0]
    # What happens within rounding of zero says nothing about the scale.
    least = max(first.step, abs(first.given) / _NEARBY**2)
    found = [
        each
        for sweep in sweeps
        for each in landmarks(sweep)
        if abs(each.edge) > (first.step if each.kind == "tier" else least)
    ]
    sizes = sorted({abs(each.edge) for each in found})
    wanted = [2 * abs(first.given), *(size * Fraction(5, 4) for size in sizes)]
    end = _round_up(
        max(*wanted, 10 * first.step) if any(wanted) else max(typical_value(first), 10 * first.step)
    )
    if first.type.kind is Kind.RATE and max([abs(first.given), *sizes]) <= 1:
        end = min(end, Fraction(1))
    if logarithmic is None:
        steps = {each.edge for each in found if each.kind in ("tier", "jump")}
        logarithmic = first.given >= 0 and len(steps) > 1 and end > _CROWDED * sizes[0]
    if logarithmic:
        return Range(max(magnitude(sizes[0] / 2 if sizes else end / _NEARBY), first.step), end, True)
    return Range(-end if first.given < 0 else Fraction(0), end, False)
