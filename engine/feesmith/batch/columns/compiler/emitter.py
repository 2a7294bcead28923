"""Walks a typed tree, folding what is known and building columns for the rest.

Every row runs every branch, so a refusal or a result carries the condition on which a row reaches it.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from attrs import define, field

from feesmith.batch.columns.compiler import graph, integers, rationals, tables
from feesmith.batch.columns.compiler.graph import Term, Truth
from feesmith.batch.columns.compiler.integers import Integer, Unproved
from feesmith.batch.columns.compiler.rationals import ONE, ZERO, Number
from feesmith.language import refusals, tree
from feesmith.language.constants import Constants
from feesmith.language.literals import Value
from feesmith.language.rounding import Mode

Operand = Number | Term

_ARITHMETIC = {
    "+": rationals.add,
    "-": rationals.subtract,
    "*": rationals.multiply,
    "/": rationals.divide,
    "min": rationals.minimum,
    "max": rationals.maximum,
}


class Stop(NamedTuple):
    rows: Truth
    code: str | None
    """The code of the refusal; None where the rows are left to the Python back end."""


class Result(NamedTuple):
    reached: Truth
    value: Operand
    decimals: int | None
    """Those of its asset, for a charge or a share."""


@define
class Progress:
    """What a rule shares with those that it calls. A row ends at the first stop that holds for it."""

    constants: Constants
    reached: Truth = True
    stops: list[Stop] = field(factory=list)

    def stop(self, condition: Truth, code: str | None) -> None:
        if (rows := graph.both(self.reached, condition)) is not False:
            self.stops.append(Stop(rows, code))


def as_operand(value: Value) -> Operand:
    return rationals.constant(value) if isinstance(value, Fraction) else value


def _select(condition: Truth, then: Operand, otherwise: Operand) -> Operand:
    if isinstance(then, Number) and isinstance(otherwise, Number):
        return rationals.select(condition, then, otherwise)
    assert not isinstance(then, Number) and not isinstance(otherwise, Number)
    return graph.select(condition, then, otherwise)


class Emitter:
    """One run of one rule. `decimals` has, by slot, those of each asset input."""

    def __init__(
        self, progress: Progress, rule: tree.Rule, inputs: Sequence[Operand], decimals: dict[int, int]
    ) -> None:
        self.progress = progress
        self.constants = progress.constants
        self.rule = rule
        self.slots = dict(zip(rule.input_slots, inputs, strict=True))
        self.decimals = decimals
        self.results: dict[str, Result] = {}

    def run(self, statements: tuple[tree.Statement, ...]) -> None:
        for statement in statements:
            match statement:
                case tree.Let():
                    value = self.slots[statement.slot] = self.operand(statement.value)
                    if (decimals := self.decimals_of(statement.value)) is not None:
                        self.decimals[statement.slot] = decimals
                    if statement.output is not None:
                        self.record(self.rule.outputs[statement.output].name, value)
                case tree.Require():
                    self.require(self.truth(statement.condition), statement.code)
                case tree.Charge():
                    self.charge(statement)
                case tree.Add():
                    # A frame shows no additions, but the amount can still refuse the row.
                    self.number(statement.amount)
                case tree.Branch():
                    arms = [(then, otherwise) for _, then, otherwise in statement.merges]
                    merged = self.fork(statement.condition, statement.then, statement.otherwise, arms)
                    self.slots.update(zip((slot for slot, _, _ in statement.merges), merged, strict=True))
                case tree.Call():
                    self.call(statement)

    def require(self, holds: Truth, code: str) -> None:
        self.progress.stop(graph.negation(holds), code)

    def record(self, name: str, value: Operand, decimals: int | None = None) -> None:
        reached = self.progress.reached
        if earlier := self.results.get(name):
            reached, value = graph.either(reached, earlier.reached), _select(reached, value, earlier.value)
        self.results[name] = Result(reached, value, decimals)

    def decimals_of(self, node: tree.Expr) -> int | None:
        """Those of an asset input, or of another name for one."""
        return self.decimals.get(node.slot) if isinstance(node, tree.Var) else None

    def call(self, statement: tree.Call) -> None:
        slots = zip(statement.rule.input_slots, map(self.decimals_of, statement.arguments), strict=True)
        decimals = {slot: each for slot, each in slots if each is not None}
        callee = Emitter(
            self.progress, statement.rule, list(map(self.operand, statement.arguments)), decimals
        )
        callee.run(statement.rule.body)
        for slot, name in statement.results:
            self.slots[slot] = callee.operand(statement.rule.results[name])

    def asset_decimals(self, node: tree.Expr) -> int:
        decimals = self.decimals_of(node)
        return self.constants.decimals(str(self.term(node))) if decimals is None else decimals

    def charge(self, statement: tree.Charge) -> None:
        spec = self.rule.charges[statement.position]
        decimals = self.asset_decimals(spec.asset)
        exact = rationals.multiply(self.number(statement.amount), rationals.number(10**decimals))
        amount = rationals.whole(exact, statement.mode or Mode.DOWN)
        unit = Fraction(1, 10**decimals)
        self.slots[statement.slot] = rationals.number(amount, unit)
        self.record(spec.field, self.slots[statement.slot], decimals)
        for recipient, share in zip(statement.recipients, self.split(statement, amount), strict=True):
            if recipient.slot is not None:
                account = self.slots[recipient.slot]
                assert not isinstance(account, Number)
                nobody = graph.both(graph.equal(account, ""), integers.compare("!=", share, 0))
                self.progress.stop(nobody, refusals.no_recipient(statement, recipient).code)
            self.record(f"{spec.field}.{recipient.name}", rationals.number(share, unit), decimals)

    def split(self, statement: tree.Charge, amount: Integer) -> list[Integer]:
        rates = [self.number(share) for share in statement.shares]
        invalid = refusals.invalid_shares(statement).code
        total, rest, cuts = ZERO, amount, []
        for rate in rates:
            self.require(rationals.compare(">=", rate, ZERO), invalid)
            total = rationals.add(total, rate)
            cuts.append(rationals.whole(rationals.multiply(rationals.number(amount), rate), Mode.DOWN))
            rest = integers.subtract(rest, cuts[-1])
        self.require(rationals.compare("<=", total, ONE), invalid)
        return [*cuts, rest]

    def fork(
        self,
        condition: tree.Expr,
        then: tuple[tree.Statement, ...],
        otherwise: tuple[tree.Statement, ...],
        arms: Sequence[tuple[tree.Expr, tree.Expr]],
    ) -> list[Operand]:
        """Runs both blocks, and gives for each pair of arms the value of the one that a row takes."""
        test = self.truth(condition)
        first = self.arm(test, then, [each for each, _ in arms])
        second = self.arm(graph.negation(test), otherwise, [each for _, each in arms])
        if first is not None and second is not None:
            return [_select(test, *pair) for pair in zip(first, second, strict=True)]
        if (sole := second if first is None else first) is None:
            raise Unproved
        return sole

    def arm(
        self, taken: Truth, statements: tuple[tree.Statement, ...], ends: Sequence[tree.Expr]
    ) -> list[Operand] | None:
        """None if no row finishes the arm here: none takes it, or those that do are left to Python."""
        if taken is False:
            return None
        outer = self.progress.reached
        self.progress.reached = graph.both(outer, taken)
        try:
            self.run(statements)
            return [self.operand(end) for end in ends]
        except Unproved:
            self.progress.stop(True, None)
            return None
        finally:
            self.progress.reached = outer

    def number(self, node: tree.Expr) -> Number:
        value = self.operand(node)
        assert isinstance(value, Number)
        return value

    def term(self, node: tree.Expr) -> Term:
        value = self.operand(node)
        assert not isinstance(value, Number)
        return value

    def truth(self, node: tree.Expr) -> Truth:
        value = self.term(node)
        assert not isinstance(value, str)
        return value

    def operand(self, node: tree.Expr) -> Operand:
        match node:
            case tree.Var():
                return self.slots[node.slot]
            case tree.Const():
                return as_operand(node.value)
            case tree.Param():
                return as_operand(self.constants.params[node.name].value)
            case tree.Binary():
                return self.binary(node)
            case tree.Scope():
                self.run(node.statements)
                return self.operand(node.result)
            case tree.Conditional():
                return self.fork(node.condition, (), (), [(node.then, node.otherwise)])[0]
            case tree.Round():
                return rationals.to_step(self.number(node.value), self.number(node.step), node.mode)
            case tree.Unary(operator="not"):
                return graph.negation(self.truth(node.operand))
            case tree.Unary(operator="abs"):
                return rationals.absolute(self.number(node.operand))
            case tree.Unary(operator="smallest_unit"):
                return rationals.number(1, 1, 10 ** self.asset_decimals(node.operand))
            case tree.Unary():
                return tables.magnitude(self.number(node.operand))
            case tree.Row():
                return rationals.number(self.row(node))
            case tree.Cell():
                return self.cell(node)
            case tree.Graduated():
                return tables.graduated(
                    self.constants.tables[node.table], node.column, self.number(node.amount)
                )
            case tree.Power():
                # Its working takes 256 bits, whatever its arguments.
                raise Unproved

    def binary(self, node: tree.Binary) -> Operand:
        if not node.left.type.numeric:
            same = graph.equal(self.term(node.left), self.term(node.right))
            return same if node.operator == "==" else graph.negation(same)
        left, right = self.number(node.left), self.number(node.right)
        if node.operator == "/":
            self.require(rationals.compare("!=", right, ZERO), refusals.division_by_zero(node.span).code)
        if node.operator in _ARITHMETIC:
            return _ARITHMETIC[node.operator](left, right)
        return rationals.compare(node.operator, left, right)

    def row(self, node: tree.Row) -> Integer:
        table, key = self.constants.tables[node.table], self.operand(node.key)
        if not isinstance(key, Number):
            row = tables.text_row(table, key)
        elif table.stepped:
            row = tables.step_row(table, key)
        else:
            row = tables.integer_row(table, rationals.whole(key, Mode.FLOOR))
        self.require(integers.compare(">", row, 0), refusals.no_row(node, table.stepped).code)
        return row

    def cell(self, node: tree.Cell) -> Operand:
        table, row = self.constants.tables[node.table], rationals.whole(self.number(node.row), Mode.FLOOR)
        if not table.rows:
            raise Unproved
        if node.type.numeric:
            return tables.number_cell(table.numbers(node.column), row)
        cells = (each.cells[node.column] for each in table.rows)
        return tables.term_cell([cell for cell in cells if not isinstance(cell, Fraction)], row)
