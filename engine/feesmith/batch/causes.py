"""Why a fee differs from the schedule's: the rate it implies, and the tier or rounding that would give it.

Nothing is known of the venue. The rule is run again with one thing changed, then with two, to see what fits.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations, islice

from attrs import evolve, field, frozen

from feesmith.errors import InputError, Rejected
from feesmith.language import tree
from feesmith.language.constants import Constants
from feesmith.language.decimals import decimals_of, plain
from feesmith.language.display import written
from feesmith.language.literals import Value
from feesmith.language.rounding import Mode
from feesmith.language.units import Kind
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.inputs import Argument, as_argument, exact_denominator
from feesmith.schedule.kernel import CompiledRule, Kernel, Results
from feesmith.schedule.schedule import Schedule
from feesmith.schedule.times import format_time

TOTAL = ""
"""The field that stands for the sum of all charges."""

_MAX_CHANGES = 200
_MAX_PAIRS = 100
_MAX_CHOICES = 20
_MAX_FITS = 8
_REMEMBERED = 1024
_RATE_DIGITS = 30


@frozen
class Fit:
    """A change that gives the fee charged. Tiers count from 0, as venues number them."""

    kind: str
    text: str
    table: str | None = None
    tier: int | None = None

    def to_dict(self) -> dict[str, object]:
        place = {} if self.table is None else {"table": self.table, "tier": self.tier}
        return {"kind": self.kind, **place, "text": self.text}


@frozen
class _Change:
    fit: Fit
    inputs: Mapping[str, Value] = field(factory=dict)
    constants: Constants | None = None

    def joined(self, other: "_Change") -> "_Change":
        fit = evolve(self.fit, text=f"{self.fit.text} with {other.fit.text}")
        return _Change(fit, {**self.inputs, **other.inputs}, self.constants)


def parts_of(rule: tree.Rule, name: str) -> list[tuple[str, str]]:
    """The fields that add up to `name`, each with its asset or asset input."""
    parts = []
    for spec in rule.charges:
        if name in (TOTAL, spec.name, spec.field):
            parts.append((spec.field, spec.unit))
        shares = (each.name for each in spec.recipients)
        parts += [
            (f"{spec.field}.{to}", spec.unit)
            for to in shares
            if name in (f"{spec.name}.{to}", f"{spec.field}.{to}")
        ]
    return parts or [
        (name, each.type.asset or "") for each in rule.outputs if each.name == name and each.type.numeric
    ]


@frozen
class Inquiry:
    """One fill's field, with the value of every input."""

    rule: FeeRule
    inputs: Mapping[str, Value]
    field: str
    asset: str
    tolerance: Fraction

    def rate_of(self, amount: Fraction) -> Fraction | None:
        """The shortest rate that gives this amount, to within its rounding, of what the fill is worth."""
        worth = self._worth()
        if not worth:
            return None
        unit = self._unit()
        rates = (round(amount / worth, digits) for digits in range(_RATE_DIGITS + 1))
        return next((rate for rate in rates if abs(rate * worth - amount) < unit), amount / worth)

    def fits(self, expected: Fraction, charged: Fraction) -> list[Fit]:
        if expected and charged == -expected:
            return [Fit("sign", "the opposite sign; if the file shows fees so, negate them in --charged")]
        changes = list(islice(self._changes(), _MAX_CHANGES))
        results = [(change, self._result(change)) for change in changes]
        found = [change.fit for change, result in results if self._agrees(result, charged)]
        found += self._roundings(None, expected, charged, coarser=False)
        if not found:
            for change, result in results:
                found += self._roundings(change, result, charged, coarser=False) if result != expected else []
        if not found:
            moving = [change for change, result in results if change.inputs and result != expected]
            tiers = [change for change in changes if change.fit.kind == "tier"]
            pairs = [*((tier, other) for other in moving for tier in tiers), *combinations(moving, 2)]
            joined = (first.joined(second) for first, second in pairs[:_MAX_PAIRS])
            found = [change.fit for change in joined if self._agrees(self._result(change), charged)]
        found = (
            found or self._roundings(None, expected, charged, coarser=True) or _proportion(expected, charged)
        )
        return list(dict.fromkeys(found))[:_MAX_FITS]

    @cached_property
    def _arguments(self) -> dict[str, Argument]:
        inputs = self.rule.inputs
        return {
            each.name: as_argument(self.inputs[each.name], exact_denominator(each.type)) for each in inputs
        }

    @cached_property
    def _parts(self) -> list[str]:
        parts = parts_of(self.rule.definition, self.field)
        return [name for name, unit in parts if self._asset(unit) == self.asset]

    def _unit(self) -> Fraction:
        return self.rule.constants.smallest_unit(self.asset) if self.asset else Fraction(1, 10**18)

    def _asset(self, unit: str) -> str:
        return str(self.inputs.get(unit, unit)) if self._is_asset_input(unit) else unit

    def _is_asset_input(self, name: str) -> bool:
        return any(each.name == name and each.type.kind is Kind.ASSET for each in self.rule.inputs)

    def _worth(self) -> Fraction | None:
        """What the fee is presumably a part of: an amount in its asset, or an amount at a price in it."""
        numeric = [each for each in self.rule.inputs if each.type.unit and not each.is_meter]
        required = [each for each in numeric if each.default is None]
        for inputs in (required, numeric):
            amounts = {
                self._asset(each.type.asset): Fraction(self.inputs[each.name])
                for each in reversed(inputs)
                if each.type.asset
            }
            if self.asset in amounts:
                return abs(amounts[self.asset])
            for each in inputs:
                if each.type.price and (price := Fraction(self.inputs[each.name])):
                    paid, bought = map(self._asset, each.type.price)
                    if paid == self.asset and bought in amounts:
                        return abs(amounts[bought] * price)
                    if bought == self.asset and paid in amounts:
                        return abs(amounts[paid] / price)
        return None

    def _changes(self) -> Iterator[_Change]:
        rule = self.rule
        yield from _other_tiers(rule.definition, rule.constants)
        for each in rule.inputs:
            others: Sequence[Value] = (True, False) if each.type.kind is Kind.BOOL else each.type.choices
            for value in others[:_MAX_CHOICES]:
                if value != self.inputs[each.name]:
                    fit = Fit("input", f"{each.name} = {written(value, each.type)}")
                    yield _Change(fit, {each.name: value})
        yield from _other_figures(rule.schedule, rule.market, rule.at)

    def _roundings(
        self, change: _Change | None, result: Fraction | None, charged: Fraction, *, coarser: bool
    ) -> list[Fit]:
        """Other ways to round that turn a near miss into the fee. `coarser`: to the decimals that it has."""
        decimals = max(decimals_of(charged) or 0, 2) if coarser else None
        unit = self._unit() if decimals is None else Fraction(1, 10**decimals)
        if (
            result is None
            or abs(result - charged) > unit * len(self.rule.definition.charges)
            or unit < self._unit()
        ):
            return []
        modes = [mode for mode in Mode if self._agrees(self._result(change, mode, decimals), charged)]
        # For a fee above zero, `floor` and `ceil` only repeat `down` and `up`.
        modes = [mode for mode in modes if charged < 0 or mode not in (Mode.FLOOR, Mode.CEIL)]
        if not modes:
            return []
        text = f"rounding {' or '.join(mode.value for mode in modes)}" + (
            f" to {decimals} decimals" if coarser else ""
        )
        return [
            evolve(change.fit, text=f"{change.fit.text} with {text}") if change else Fit("rounding", text)
        ]

    def _agrees(self, result: Fraction | None, charged: Fraction) -> bool:
        return result is not None and abs(result - charged) <= self.tolerance

    def _result(
        self, change: _Change | None, mode: Mode | None = None, decimals: int | None = None
    ) -> Fraction | None:
        rule = self.rule
        constants = change.constants if change and change.constants else rule.constants
        given = {**self._arguments, **change.inputs} if change else self._arguments
        compiled = _compile(
            rule.definition, constants, mode, None if decimals is None else (self.asset, decimals)
        )
        arguments = list(given.values())
        try:
            kernel = compiled.quoting(tuple(str(arguments[place]) for place in compiled.asset_positions))
            values = _fields(rule.definition, kernel, kernel.call(*arguments))
        except (Rejected, InputError):
            return None
        return sum((values[name] for name in self._parts if name in values), Fraction(0))


@lru_cache(maxsize=_REMEMBERED)
def _other_tiers(rule: tree.Rule, constants: Constants) -> list[_Change]:
    """Each row of each step table, made the table's only row."""
    changes = []
    for name in sorted(rule.tables):
        table = constants.tables[name]
        if (edge := table.type.edge) is None:
            continue
        for tier, row in enumerate(table.rows[:_MAX_CHANGES]):
            start = f"{'from' if row.inclusive else 'above'} {written(row.edge, edge)}"
            cells = ", ".join(
                f"{column} {written(row.cells[column], type)}" for column, type in table.type.columns
            )
            only = evolve(table, rows=(evolve(row, edge=table.rows[0].edge, inclusive=True),))
            fit = Fit("tier", f"tier {tier} of {name} ({start}: {cells})", name, tier)
            changes.append(_Change(fit, constants=evolve(constants, tables={**constants.tables, name: only})))
    return changes


def _other_figures(schedule: Schedule, market: str | None, at: datetime) -> Iterator[_Change]:
    times = schedule.change_times
    for time in times:
        fit = Fit("date", f"the figures in force from {format_time(time)}")
        yield _Change(fit, constants=schedule.constants(market, time))
    if times:
        fit = Fit("date", f"the figures in force before {format_time(times[0])}")
        yield _Change(fit, constants=schedule.layers.constants(market, 0))
    for other in (None, *schedule.markets):
        if other != market:
            fit = Fit(
                "market", f"the figures of {other}" if other else "the figures that no market overrides"
            )
            yield _Change(fit, constants=schedule.constants(other, at))


@lru_cache(maxsize=_REMEMBERED)
def _compile(
    rule: tree.Rule, constants: Constants, mode: Mode | None, decimals: tuple[str, int] | None
) -> CompiledRule:
    if decimals:
        constants = evolve(constants, assets={**constants.assets, decimals[0]: decimals[1]})
    if mode:
        rule = evolve(rule, body=_rounded(rule.body, mode))
    return CompiledRule(rule, rule.inputs, constants)


def _fields(rule: tree.Rule, kernel: Kernel, results: Results) -> dict[str, Fraction]:
    outputs = {name: results[index] for name, index in kernel.outputs.items()}
    values = {name: Fraction(*pair) for name, pair in outputs.items() if isinstance(pair, tuple)}
    for spec, slot in zip(rule.charges, kernel.charges, strict=True):
        places = {
            spec.field: slot.index,
            **{f"{spec.field}.{share.target}": share.index for share in slot.shares},
        }
        for name, index in places.items():
            values[name] = Fraction(results[index] or 0, 10**slot.decimals)
    return values


def _rounded(statements: tuple[tree.Statement, ...], mode: Mode) -> tuple[tree.Statement, ...]:
    def changed(statement: tree.Statement) -> tree.Statement:
        if isinstance(statement, tree.Branch):
            return evolve(
                statement, then=_rounded(statement.then, mode), otherwise=_rounded(statement.otherwise, mode)
            )
        return evolve(statement, mode=mode) if isinstance(statement, tree.Charge) else statement

    return tuple(map(changed, statements))


def _proportion(expected: Fraction, charged: Fraction) -> list[Fit]:
    if not charged:
        return [Fit("waived", "no fee at all")]
    ratio = charged / expected if expected else Fraction(0)
    if ratio > 0 and plain(ratio).replace(".", "").strip("0") == "1":
        return [Fit("scale", f"{plain(ratio)} times the fee; is the column in another unit?")]
    return []
