"""A rule with every input fixed but one, and the search for the places where its results break."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from math import floor

from attrs import frozen

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.decimals import decimals_of
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.units import Kind
from feesmith.schedule.curves.probe import Budget, Probe, bound_assets, probe
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.inputs import read_inputs
from feesmith.schedule.readable import brief, readable

MAX_BREAKS = 200

_FINE_STEP = Fraction(1, 10**18)
_GUESSES = 3
_LEAST_BEND = Fraction(1, 50)
"""Slopes that differ by less than this part are one smooth line."""


@frozen
class Break:
    kind: str
    """tier, jump, kink or rejection."""
    below: Fraction
    above: Fraction
    """Adjacent values of the input."""
    label: str

    @property
    def edge(self) -> Fraction:
        """Whichever side a person would have written."""
        return min(self.above, self.below, key=lambda x: (decimals_of(x), -_trailing_zeros(x.numerator)))


def _trailing_zeros(number: int) -> int:
    digits = str(number)
    return len(digits) - len(digits.rstrip("0")) if number else 1000


class Sweep:
    def __init__(self, rule: FeeRule, name: str, given: Mapping[str, object], budget: Budget) -> None:
        numeric = [each.name for each in rule.inputs if each.type.numeric]
        if name not in numeric:
            raise InputError(f"`{rule.name}` has no numeric input {quoted(name)}; {hint(name, numeric)}")
        self.rule = rule
        self.name = name
        self.budget = budget
        self.position = [each.name for each in rule.inputs].index(name)
        declared = rule.inputs[self.position]
        filled = {name: 0, **given} if declared.default is None else given
        self.values = read_inputs(rule.name, rule.inputs, filled, rule.constants.assets)
        self.assets = bound_assets(rule, self.values)
        self.type = units.substitute(declared.type, self.assets)
        self.step = Fraction(1) if self.type.kind is Kind.INTEGER else _FINE_STEP
        if self.type.asset:
            self.step = Fraction(1, 10 ** rule.constants.decimals(self.type.asset))
        self.complete = True
        self._probes: dict[Fraction, Probe] = {}

    @property
    def given(self) -> Fraction:
        value = self.values[self.position]
        assert isinstance(value, Fraction)
        return value

    @property
    def probes(self) -> list[Probe]:
        """All that have been run so far."""
        return list(self._probes.values())

    def at(self, x: Fraction) -> Probe:
        if (found := self._probes.get(x)) is None:
            values = [*self.values[: self.position], x, *self.values[self.position + 1 :]]
            found = self._probes[x] = probe(self.rule, values, self.budget)
        return found

    def snap(self, x: Fraction) -> Fraction:
        return floor(x / self.step) * self.step

    def breaks(self, places: Iterable[Fraction]) -> list[Break]:
        """Every break between two of these places at which the rule chooses differently."""
        ordered = sorted(set(map(self.snap, places)))
        turns: list[Fraction] = []
        for low, high in pairwise(ordered):
            while (
                not self.budget.spent and len(turns) < MAX_BREAKS and self.at(low).path != self.at(high).path
            ):
                turns.append(self._last_alike(low, high))
                low = turns[-1] + self.step
        self.complete &= not self.budget.spent and len(turns) < MAX_BREAKS
        starts, ends = [ordered[0], *(turn + self.step for turn in turns)], [*turns[1:], ordered[-1]]
        found = map(self._classify, turns, starts, ends)
        return [each for each in found if each]

    def _last_alike(self, low: Fraction, high: Fraction) -> Fraction:
        """The last value that takes the same path as `low`."""
        path, step = self.at(low).path, self.step
        for _ in range(_GUESSES):
            guess = self._crossing(low, high)
            if guess is None or high - low <= step:
                break
            # Rounding inside the rule puts the guess a little off, so widen from it until the turn is inside.
            guess = min(max(guess, low + step), high - step)
            upward = self.at(guess).path == path
            low, high = (guess, high) if upward else (low, guess)
            for distance in _widening():
                x = guess + distance * (step if upward else -step)
                if not low < x < high:
                    break
                low, high = (x, high) if self.at(x).path == path else (low, x)
        while high - low > step:
            middle = self.snap((low + high) / 2)
            low, high = (middle, high) if self.at(middle).path == path else (low, middle)
        return low

    def _crossing(self, low: Fraction, high: Fraction) -> Fraction | None:
        """Where the first choice that differs would turn, if what it looks at moves in a straight line."""
        if (pair := self.at(low).first_difference(self.at(high))) is None:
            return None
        near, far = pair
        limit = near.upper if far.value > near.value else near.lower
        if limit is None or far.value == near.value:
            return None
        return self.snap(low + (high - low) * (limit - near.value) / (far.value - near.value))

    def _classify(self, below: Fraction, start: Fraction, end: Fraction) -> Break | None:
        """None where the rule chooses differently and no result shows it."""
        above = below + self.step
        left, right = self.at(below), self.at(above)
        if left.code != right.code:
            return Break("rejection", below, above, right.code or left.code or "")
        if left.rejection:
            return None
        pair = left.first_difference(right)
        if pair and (name := pair[0].table):
            table = self.rule.constants.tables[name]
            row = table.rows[int(min(pair[0].taken, pair[1].taken)) + 1]
            assert table.type.edge is not None
            edge = f"{'from' if row.inclusive else 'above'} {readable(row.edge, table.type.edge)}"
            return Break("tier", below, above, f"{name} {edge}")
        kind = self._shape(below, above, start, end)
        if kind is None:
            return None
        return Break(kind, below, above, f"{kind} at {brief(Break(kind, below, above, '').edge, self.type)}")

    def _shape(self, below: Fraction, above: Fraction, start: Fraction, end: Fraction) -> str | None:
        reach = max(abs(below) / 1000, self.step * 1000)
        before, after = self.snap(max(start, below - reach)), self.snap(min(end, above + reach))
        left, right, bends = self.at(below).results, self.at(above).results, False
        for field in left.keys() | right.keys():
            a, b = left.get(field, Fraction(0)), right.get(field, Fraction(0))
            if not isinstance(a, Fraction) or not isinstance(b, Fraction):
                continue
            slopes, noise = [], Fraction(0)
            for near, far, value in ((below, before, a), (above, after, b)):
                if near != far and isinstance(
                    other := self.at(far).results.get(field, Fraction(0)), Fraction
                ):
                    slopes.append((other - value) / (far - near))
                    noise += 2 * field.step / abs(far - near)
            steepest = max(map(abs, slopes), default=Fraction(0))
            if abs(b - a) > 4 * steepest * self.step + 2 * field.step:
                return "jump"
            bends |= len(slopes) == 2 and abs(slopes[0] - slopes[1]) > steepest * _LEAST_BEND + noise
        return "kink" if bends else None


def _widening() -> Iterator[int]:
    yield 1
    yield from (2**bits for bits in (4, 12, 28, 60))
