"""A rule with every input fixed but one, and the search for the places where its results break."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sized
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor

from attrs import frozen

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.units import Kind
from feesmith.schedule.curves.probe import Budget, Probe, bound_assets, probe
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.inputs import read_inputs
from feesmith.schedule.readable import brief, magnitude, readable

MAX_BREAKS = 200

_FINE_STEP = Fraction(1, 10**18)
_GUESSES = 4
_KINK_PRECISION = Fraction(1, 10**7)
_LEAST_JUMP = Fraction(1, 10**5)
_CROWDED = Fraction(1, 1000)
_LEAST_BEND = Fraction(1, 50)
"""Slopes that differ by less than this part are one smooth line."""


@frozen
class Break:
    kind: str
    """tier, jump, kink or rejection."""
    below: Fraction
    above: Fraction
    """Adjacent values of the input; at a kink, they may be a ten-millionth of its size apart."""
    label: str

    @property
    def edge(self) -> Fraction:
        """The roundest value from `below` to `above`, which is the one that a person would have written."""
        # Rounding inside a rule moves a kink a hair from where its figures put it.
        slack = self.above - self.below if self.kind == "kink" else 0
        low, high = self.below - slack, self.above + slack
        if low <= 0 <= high:
            return Fraction(0)
        power = magnitude(max(abs(low), abs(high)))
        while (value := ceil(low / power) * power) > high:
            power /= 10
        return value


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
            self.step = rule.constants.smallest_unit(self.type.asset)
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

    def breaks(self, places: Iterable[Fraction], size: Fraction) -> list[Break]:
        """Each break between two of these places. `size` is an everyday value of the input."""
        wanted = set(map(self.snap, places))
        first, last, blur = min(wanted), max(wanted), self.snap(size * _KINK_PRECISION)
        # Earlier searches have already closed in on many of the turns.
        ordered = sorted(
            x for x in {*wanted, *self._probes, blur} if first <= x <= last and x == self.snap(x)
        )
        turns: list[tuple[Fraction, Fraction]] = []
        for low, high in pairwise(ordered):
            while self.at(low).path != self.at(high).path and self._can_go_on(turns):
                turns.append(self._first_turn(low, high, self.snap(size)))
                low = turns[-1][1]
        starts, ends = [first, *(above for _, above in turns)], [*(below for below, _ in turns[1:]), last]
        found = (
            self._classify(*turn, start, end) for turn, start, end in zip(turns, starts, ends, strict=False)
        )
        return _thinned(filter(None, found))

    def _can_go_on(self, turns: Sized) -> bool:
        can = not self.budget.spent and len(turns) < MAX_BREAKS
        self.complete &= can
        return can

    def _first_turn(self, low: Fraction, high: Fraction, size: Fraction) -> tuple[Fraction, Fraction]:
        """Narrows the two to the place where the rule leaves the path that it takes at `low`."""
        path, step, guesses = self.at(low).path, self.step, _GUESSES
        while high - low > step:
            blur = self.snap(max(abs(low), size) * _KINK_PRECISION)
            if high - low <= blur and not self._is_abrupt(low, high, size):
                break
            guess = self._crossing(low, high) if guesses > 0 else None
            guesses -= 1
            tries = [self.snap((low + high) / 2)]
            if guess is not None:
                # Rounding inside the rule can put a good guess a little off.
                guess = min(max(guess, low + step), high - step)
                tries = [guess, guess + step, guess - step, guess + blur, guess - blur]
            for x in tries:
                if low < x < high:
                    low, high = (x, high) if self.at(x).path == path else (low, x)
        return low, high

    def _is_abrupt(self, low: Fraction, high: Fraction, size: Fraction) -> bool:
        """Whether two close values may have more than a kink between them."""
        left, right = self.at(low), self.at(high)
        tables = ([(each.node, each.taken) for each in side.choices if each.table] for side in (left, right))
        if left.code != right.code or next(tables) != next(tables):
            return True
        for field in left.results.keys() | right.results.keys():
            a, b, usual = (side.results.get(field, Fraction(0)) for side in (left, right, self.at(size)))
            if isinstance(a, Fraction) and isinstance(b, Fraction):
                smooth = max(abs(a), abs(b), abs(Fraction(usual))) * _KINK_PRECISION * 10
                if abs(b - a) > smooth + field.step:
                    return True
        return False

    def _crossing(self, low: Fraction, high: Fraction) -> Fraction | None:
        """Where the first choice that differs would turn, if what it looks at moves in a straight line."""
        if (pair := self.at(low).first_difference(self.at(high))) is None:
            return None
        near, far = pair
        limit = near.upper if far.value > near.value else near.lower
        if limit is None or far.value == near.value:
            return None
        return self.snap(low + (high - low) * (limit - near.value) / (far.value - near.value))

    def _classify(self, below: Fraction, above: Fraction, start: Fraction, end: Fraction) -> Break | None:
        """None where the rule chooses differently and no result shows it."""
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
        reach = max(abs(below) / 1000, (above - below) * 1000)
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
            if (
                abs(b - a)
                > 4 * steepest * (above - below) + 2 * field.step + max(abs(a), abs(b)) * _LEAST_JUMP
            ):
                return "jump"
            bends |= len(slopes) == 2 and abs(slopes[0] - slopes[1]) > steepest * _LEAST_BEND + noise
        return "kink" if bends else None


def _thinned(breaks: Iterable[Break]) -> list[Break]:
    """Without the kinks that crowd round another break, as they do where a rule rounds."""
    kept: list[Break] = []
    for each in breaks:
        crowded = kept and each.below - kept[-1].above <= abs(each.below) * _CROWDED
        if crowded and kept[-1].kind == "kink" and each.kind != "kink":
            kept[-1] = each
        elif not crowded or each.kind != "kink":
            kept.append(each)
    return kept
