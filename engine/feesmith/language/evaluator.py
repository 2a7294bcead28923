"""The reference evaluator: the meaning of a rule, in fractions. Slow and plain, it shows its work."""

from __future__ import annotations

import operator
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import define, field

from feesmith.language import powers, refusals, tree
from feesmith.language.constants import Constants, Table
from feesmith.language.decimals import FINEST, plain
from feesmith.language.literals import Value
from feesmith.language.rounding import Mode, round_to
from feesmith.language.trace import Trace

RELATIONS: dict[str, Callable[..., Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
"""For fractions, and for whatever else overloads the operators, as Polars does."""
ON_NUMBERS: dict[str, Callable[[Fraction, Fraction], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "min": min,
    "max": max,
    **RELATIONS,
}


class Charged(NamedTuple):
    amount: Fraction
    shares: Mapping[tree.Recipient, Fraction]


@define(eq=False, repr=False)
class Outcome:
    charges: dict[int, Charged] = field(factory=dict)
    """By position in `Rule.charges`. A charge that was not reached is absent."""
    outputs: dict[str, Value] = field(factory=dict)
    additions: dict[str, Fraction] = field(factory=dict)


def evaluate(
    rule: tree.Rule, constants: Constants, inputs: Sequence[Value], trace: Trace | None = None
) -> Outcome:
    """Run the rule on one value for each of `rule.inputs`."""
    frame = Frame(rule, constants, inputs, trace or Trace(recording=False))
    frame.run(rule.body)
    return frame.outcome


def find_row(table: Table, key: Value) -> int | None:
    if not table.stepped:
        return table.positions.get(plain(key) if isinstance(key, Fraction) else str(key))
    assert isinstance(key, Fraction)
    reached = bisect_right(table.rows, (key, False), key=lambda row: (row.edge, not row.inclusive))
    return reached - 1 if reached else None


def graduated(table: Table, column: str, amount: Fraction) -> Fraction:
    starts = [row.edge for row in table.rows]
    slices = zip(starts, [*starts[1:], amount], table.numbers(column), strict=True)
    parts = ((min(amount, end) - start) * rate for start, end, rate in slices if amount > start)
    return sum(parts, Fraction(0))


class Frame:
    """One run of one rule."""

    def __init__(self, rule: tree.Rule, constants: Constants, inputs: Sequence[Value], trace: Trace) -> None:
        self.rule = rule
        self.constants = constants
        self.slots = dict(zip(rule.input_slots, inputs, strict=True))
        self.trace = trace
        self.outcome = Outcome()

    def run(self, statements: tuple[tree.Statement, ...]) -> None:
        for statement in statements:
            match statement:
                case tree.Let():
                    value = self.slots[statement.slot] = self.value(statement.value)
                    if statement.output is not None:
                        self.outcome.outputs[statement.name] = value
                    self.trace.named(statement, value)
                case tree.Require():
                    holds = bool(self.value(statement.condition))
                    self.trace.required(statement, holds)
                    if not holds:
                        raise refusals.unmet(statement)
                case tree.Charge():
                    self.charge(statement)
                case tree.Add():
                    amount = round_to(self.number(statement.amount), Fraction(1, 10**FINEST), Mode.DOWN)
                    additions = self.outcome.additions
                    additions[statement.meter] = additions.get(statement.meter, Fraction(0)) + amount
                    self.trace.added(statement, amount)
                case tree.Branch():
                    holds = bool(self.value(statement.condition))
                    self.trace.branched(statement, holds)
                    self.run(statement.then if holds else statement.otherwise)
                    for slot, then, otherwise in statement.merges:
                        self.slots[slot] = self.value(then if holds else otherwise)
                case tree.Call():
                    self.call(statement)

    def charge(self, statement: tree.Charge) -> None:
        spec = self.rule.charges[statement.position]
        asset = str(self.value(spec.asset))
        smallest_unit = self.constants.smallest_unit(asset)
        exact = self.number(statement.amount)
        amount = self.slots[statement.slot] = round_to(exact, smallest_unit, statement.mode or Mode.DOWN)
        rates = [self.number(share) for share in statement.shares]
        if any(rate < 0 for rate in rates) or sum(rates) > 1:
            raise refusals.invalid_shares(statement)
        cuts = [round_to(amount * rate, smallest_unit, Mode.DOWN) for rate in rates]
        shares = dict(zip(statement.recipients, [*cuts, amount - sum(cuts)], strict=True))
        for recipient, share in shares.items():
            if recipient.slot is not None and share and not self.slots[recipient.slot]:
                raise refusals.no_recipient(statement, recipient)
        self.outcome.charges[statement.position] = Charged(amount, shares)
        self.trace.charged(statement, spec.name, asset, exact, rates, shares)

    def call(self, statement: tree.Call) -> None:
        arguments = [self.value(argument) for argument in statement.arguments]
        callee = self.callee(statement, arguments)
        callee.run(statement.rule.body)
        for slot, name in statement.results:
            self.slots[slot] = callee.value(statement.rule.results[name])

    def callee(self, statement: tree.Call, arguments: Sequence[Value]) -> Frame:
        return Frame(statement.rule, self.constants, arguments, self.trace.called(statement, arguments))

    def number(self, node: tree.Expr) -> Fraction:
        value = self.value(node)
        assert isinstance(value, Fraction)
        return value

    def value(self, node: tree.Expr) -> Value:
        match node:
            case tree.Const():
                return node.value
            case tree.Var():
                return self.slots[node.slot]
            case tree.Param():
                parameter = self.constants.params[node.name]
                self.trace.parameter(node.name, parameter)
                return parameter.value
            case tree.Binary() if not node.left.type.numeric:
                return (self.value(node.left) == self.value(node.right)) == (node.operator == "==")
            case tree.Binary():
                left, right = self.number(node.left), self.number(node.right)
                if node.operator == "/" and right == 0:
                    raise refusals.division_by_zero(node.span)
                return ON_NUMBERS[node.operator](left, right)
            case tree.Unary(operator="not"):
                return not self.value(node.operand)
            case tree.Unary(operator="abs"):
                return abs(self.number(node.operand))
            case tree.Unary(operator="smallest_unit"):
                return self.constants.smallest_unit(str(self.value(node.operand)))
            case tree.Unary():
                return Fraction(*powers.magnitude(*self.number(node.operand).as_integer_ratio()))
            case tree.Conditional():
                return self.value(node.then if self.value(node.condition) else node.otherwise)
            case tree.Round():
                exact = self.number(node.value)
                rounded = round_to(exact, self.number(node.step), node.mode)
                self.trace.rounded(node, exact, rounded)
                return rounded
            case tree.Row():
                table, key = self.constants.tables[node.table], self.value(node.key)
                position = find_row(table, key)
                if position is None:
                    raise refusals.no_row(node, table.stepped)
                self.trace.looked_up(node, table, key, position)
                return Fraction(position)
            case tree.Cell():
                return self.constants.tables[node.table].rows[int(self.number(node.row))].cells[node.column]
            case tree.Graduated():
                table = self.constants.tables[node.table]
                total = graduated(table, node.column, self.number(node.amount))
                self.trace.graduated(node, table, total)
                return total
            case tree.Power():
                base, exponent = int(self.number(node.base)), int(self.number(node.exponent))
                return Fraction(powers.pow_ud60x18(base, exponent, node.overflow_code, str(node.span)))
            case tree.Scope():
                self.run(node.statements)
                return self.value(node.result)
