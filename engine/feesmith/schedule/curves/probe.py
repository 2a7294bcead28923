"""Runs a rule once, and notes each choice that it made on the way. A curve bends only where one changes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from attrs import define, field, frozen

from feesmith.errors import Rejected
from feesmith.language import tree, units
from feesmith.language.constants import Constants
from feesmith.language.evaluator import Frame, Outcome, find_row
from feesmith.language.literals import Value
from feesmith.language.trace import Trace
from feesmith.language.units import Kind, Type
from feesmith.schedule.fee_rule import FeeRule

_ZERO = Fraction(0)
_ORDERINGS = frozenset(("<", "<=", ">", ">=", "min", "max"))
_LEAVES = (tree.Var, tree.Const, tree.Param)
_POWER_COST = 60


@define
class Budget:
    """Work left, in parts of a rule evaluated. Counting work instead of time keeps results repeatable."""

    left: int

    @property
    def spent(self) -> bool:
        return self.left <= 0


@frozen
class Field:
    """One result of a rule."""

    kind: str
    """total, charge, share, output, or meter for what is added to one."""
    name: str
    asset: str
    type: Type = field(eq=False)
    step: Fraction = field(eq=False)
    """What rounding alone can move it by."""

    @property
    def key(self) -> str:
        return ".".join(filter(None, (self.kind, self.name, self.asset)))


@frozen
class Choice:
    node: tree.Expr
    taken: Fraction | int
    value: Fraction
    """What was looked at. The choice holds until this passes one of the two limits."""
    lower: Fraction | None = _ZERO
    upper: Fraction | None = _ZERO
    table: str | None = None


@frozen(eq=False)
class Probe:
    results: Mapping[Field, Value]
    rejection: Rejected | None
    choices: tuple[Choice, ...]
    calls: Mapping[str, Sequence[Value]]
    """The arguments of the first call to each other rule."""

    @property
    def code(self) -> str | None:
        return self.rejection.code if self.rejection else None

    @cached_property
    def path(self) -> tuple[object, ...]:
        return (self.code, *((choice.node, choice.taken) for choice in self.choices))

    def first_difference(self, other: Probe) -> tuple[Choice, Choice] | None:
        pairs = zip(self.choices, other.choices, strict=False)
        return next(((a, b) for a, b in pairs if a.node is b.node and a.taken != b.taken), None)


def probe(rule: FeeRule, inputs: Sequence[Value], budget: Budget) -> Probe:
    frame = _Watcher(rule.definition, rule.constants, inputs, [], {}, budget)
    budget.left -= 10 + len(inputs)
    try:
        frame.run(rule.definition.body)
    except Rejected as rejection:
        return Probe({}, rejection, tuple(frame.choices), frame.calls)
    return Probe(_results(rule, inputs, frame.outcome), None, tuple(frame.choices), frame.calls)


def bound_assets(rule: FeeRule, inputs: Sequence[Value]) -> dict[str, str]:
    """The asset that each `asset` input stands for."""
    pairs = zip(rule.inputs, inputs, strict=True)
    return {each.name: str(value) for each, value in pairs if each.type.kind is Kind.ASSET}


def _results(rule: FeeRule, inputs: Sequence[Value], outcome: Outcome) -> dict[Field, Value]:
    definition, assets = rule.definition, bound_assets(rule, inputs)
    slots = dict(zip(definition.input_slots, inputs, strict=True))
    sums: dict[Field, Fraction] = {}
    for position, charged in outcome.charges.items():
        spec = definition.charges[position]
        asset = assets.get(spec.unit, spec.unit)
        type, step = units.amount_of(asset), rule.constants.smallest_unit(asset)
        amounts = [("total", "", charged.amount), ("charge", spec.name, charged.amount)]
        for recipient, share in charged.shares.items():
            if name := recipient.name if recipient.slot is None else slots[recipient.slot]:
                amounts.append(("share", f"{spec.name}.{name}", share))
        for kind, name, amount in amounts:
            key = Field(kind, name, asset, type, step)
            sums[key] = sums.get(key, _ZERO) + amount
    results: dict[Field, Value] = dict(sums.items())
    for output in definition.outputs:
        if output.name in outcome.outputs:
            type = units.substitute(output.type, assets)
            step = Fraction(type.kind is Kind.INTEGER)
            results[Field("output", output.name, "", type, step)] = outcome.outputs[output.name]
    for name, amount in outcome.additions.items():
        results[Field("meter", name, "", rule.schedule.meters[name].type, _ZERO)] = amount
    return results


class _Watcher(Frame):
    def __init__(
        self,
        rule: tree.Rule,
        constants: Constants,
        inputs: Sequence[Value],
        choices: list[Choice],
        calls: dict[str, Sequence[Value]],
        budget: Budget,
    ) -> None:
        super().__init__(rule, constants, inputs, Trace(recording=False))
        self.choices = choices
        self.calls = calls
        self.budget = budget
        self.latest: dict[tree.Expr, Fraction] = {}

    def callee(self, statement: tree.Call, arguments: Sequence[Value]) -> Frame:
        self.calls.setdefault(statement.rule.name, arguments)
        return _Watcher(statement.rule, self.constants, arguments, self.choices, self.calls, self.budget)

    def value(self, node: tree.Expr) -> Value:
        value, latest = super().value(node), self.latest
        self.budget.left -= 1
        if type(value) is Fraction:
            latest[node] = value
        if isinstance(node, _LEAVES):
            return value
        match node:
            case tree.Binary() if node.operator in _ORDERINGS:
                gap = latest[node.left] - latest[node.right]
                self.choices.append(Choice(node, value if isinstance(value, bool) else gap > 0, gap))
            case tree.Binary() if isinstance(value, bool) and node.left.type.numeric:
                gap = latest[node.left] - latest[node.right]
                self.choices.append(Choice(node, (gap > 0) - (gap < 0), gap))
            case tree.Unary(operator="abs"):
                self.choices.append(Choice(node, latest[node.operand] < 0, latest[node.operand]))
            case tree.Unary(operator="magnitude"):
                power = latest[node]
                self.choices.append(Choice(node, power, abs(latest[node.operand]), power, power * 10))
            case tree.Row(key=key) | tree.Graduated(amount=key) if self.constants.tables[node.table].stepped:
                self._note_row(node, latest[key])
            case tree.Power():
                self.budget.left -= _POWER_COST
        return value

    def _note_row(self, node: tree.Row | tree.Graduated, key: Fraction) -> None:
        table = self.constants.tables[node.table]
        self.budget.left -= len(table.rows)
        found = find_row(table, key)
        position = -1 if found is None else found
        lower = table.rows[position].edge if position >= 0 else None
        upper = table.rows[position + 1].edge if position + 1 < len(table.rows) else None
        self.choices.append(Choice(node, position, key, lower, upper, node.table))
