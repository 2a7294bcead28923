"""Walks a typed tree, folding what is known and writing code for the rest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple, Protocol

from feesmith.language import evaluator, powers, refusals, tree
from feesmith.language.constants import Constants
from feesmith.language.python import tables
from feesmith.language.python.arithmetic import ONE, Arithmetic, Num, Number, as_num, shared_scale
from feesmith.language.python.writer import Block, Fork
from feesmith.language.rounding import Mode


class Term(NamedTuple):
    """Code for a truth value or a piece of text. An asset input also has its decimals."""

    code: str
    decimals: int | None = None


Operand = Fraction | bool | str | Num | Term


class Results(Protocol):
    """Takes what a rule charges, outputs and adds."""

    def charge(self, position: int, amount: str, shares: dict[tree.Recipient, str], fixed: bool) -> None:
        """`fixed`: no argument has a part in the rates of the shares."""

    def output(self, position: int, value: Operand) -> None: ...
    def add(self, meter: str, amount: Number) -> None: ...


class Emitter:
    def __init__(
        self,
        arithmetic: Arithmetic,
        constants: Constants,
        rule: tree.Rule,
        inputs: Sequence[Operand],
        results: Results | None,
    ) -> None:
        self.arithmetic = arithmetic
        self.writer = arithmetic.writer
        self.constants = constants
        self.rule = rule
        self.slots = dict(zip(rule.input_slots, inputs, strict=True))
        self.results = results

    def run(self, statements: tuple[tree.Statement, ...]) -> None:
        for statement in statements:
            match statement:
                case tree.Let():
                    value = self.slots[statement.slot] = self.named(self.operand(statement.value))
                    if statement.output is not None and self.results:
                        self.results.output(statement.output, value)
                case tree.Require():
                    self.require(self.operand(statement.condition), partial(refusals.unmet, statement))
                case tree.Charge():
                    self.charge(statement)
                case tree.Add():
                    amount = self.number(statement.amount)
                    if self.results:
                        self.results.add(statement.meter, amount)
                case tree.Branch():
                    arms = [(then, otherwise) for _, then, otherwise in statement.merges]
                    merged = self.fork(statement.condition, statement.then, statement.otherwise, arms)
                    for (slot, _, _), value in zip(statement.merges, merged, strict=True):
                        self.slots[slot] = self.named(value)
                case tree.Call():
                    arguments = [self.named(self.operand(argument)) for argument in statement.arguments]
                    callee = Emitter(self.arithmetic, self.constants, statement.rule, arguments, None)
                    callee.run(statement.rule.body)
                    for slot, name in statement.results:
                        self.slots[slot] = callee.operand(statement.rule.results[name])

    def require(self, holds: Operand, error: Callable[[], Exception]) -> None:
        if holds is not True:
            self.writer.refuse(f"not {self.code(holds)}", error)

    def named(self, value: Operand) -> Operand:
        if isinstance(value, Term):
            return value._replace(code=self.writer.name(value.code))
        return self.arithmetic.named(value) if isinstance(value, Num) else value

    def code(self, value: Operand) -> str:
        """Code for a truth value or a piece of text."""
        if isinstance(value, Term):
            return value.code
        return str(value) if isinstance(value, bool) else self.writer.constant(value)

    def number(self, node: tree.Expr) -> Number:
        value = self.operand(node)
        assert isinstance(value, Fraction | Num)
        return value

    def smallest_unit(self, node: tree.Expr) -> Fraction:
        asset = self.operand(node)
        if not isinstance(asset, Term):
            return self.constants.smallest_unit(str(asset))
        assert asset.decimals is not None
        return Fraction(1, 10**asset.decimals)

    def charge(self, statement: tree.Charge) -> None:
        arithmetic, name = self.arithmetic, self.writer.name
        unit = self.smallest_unit(self.rule.charges[statement.position].asset)
        amount = name(arithmetic.count(self.number(statement.amount), unit, statement.mode or Mode.DOWN))
        self.slots[statement.slot] = Num(amount, unit)

        rates = [arithmetic.named(self.number(share)) for share in statement.shares]
        invalid = partial(refusals.invalid_shares, statement)
        total: Number = Fraction(0)
        for rate in rates:
            self.require(self.compare(">=", rate, Fraction(0)), invalid)
            total = arithmetic.add(total, rate)
        self.require(self.compare("<=", total, ONE), invalid)
        cuts, rest = [], amount
        for rate in rates:
            cuts.append(name(arithmetic.count(arithmetic.multiply(Num(amount), rate), ONE, Mode.DOWN)))
            rest = self.writer.group(f"{rest} - {cuts[-1]}")
        shares = dict(zip(statement.recipients, [*cuts, rest], strict=True))
        for recipient, share in shares.items():
            if recipient.slot is not None:
                nobody = f"not {self.code(self.slots[recipient.slot])} and {share}"
                self.writer.refuse(nobody, partial(refusals.no_recipient, statement, recipient))
        if self.results:
            fixed = all(isinstance(rate, Fraction) for rate in rates)
            self.results.charge(statement.position, amount, shares, fixed)

    def fork(
        self,
        condition: tree.Expr,
        then: tuple[tree.Statement, ...],
        otherwise: tuple[tree.Statement, ...],
        arms: Sequence[tuple[tree.Expr, tree.Expr]],
    ) -> list[Operand]:
        """Runs one of two blocks, and gives the values that each pair of arms has at its end."""
        test = self.operand(condition)
        if isinstance(test, bool):
            self.run(then if test else otherwise)
            return [self.operand(first if test else second) for first, second in arms]
        blocks: tuple[Block, Block] = ([], [])
        ends = []
        for side, statements in enumerate((then, otherwise)):
            with self.writer.into(blocks[side]):
                self.run(statements)
                ends.append([self.operand(arm[side]) for arm in arms])
        if len(arms) == 1 and not blocks[0] and not blocks[1]:
            return [self.select(self.code(test), ends[0][0], ends[1][0])]
        self.writer.block.append(Fork(self.code(test), *blocks))
        return [self.join(blocks, pair) for pair in zip(*ends, strict=True)]

    def select(self, condition: str, then: Operand, otherwise: Operand) -> Operand:
        if isinstance(then, Fraction | Num) and isinstance(otherwise, Fraction | Num):
            return self.arithmetic.select(condition, then, otherwise)
        return Term(self.writer.group(f"{self.code(then)} if {condition} else {self.code(otherwise)}"))

    def join(self, blocks: tuple[Block, Block], ends: tuple[Operand, ...]) -> Operand:
        """One variable that each block sets to its own value."""
        target, under = self.writer.variable(), self.writer.variable()
        numbers = [end for end in ends if isinstance(end, Fraction | Num)]
        scale = shared_scale(*numbers)
        whole = all(as_num(number).denominator == "1" for number in numbers)
        for block, end in zip(blocks, ends, strict=True):
            with self.writer.into(block):
                if isinstance(end, Fraction | Num):
                    self.writer.assign(target, self.arithmetic.numerator_in(end, scale))
                    self.writer.assign(under, as_num(end).denominator)
                else:
                    self.writer.assign(target, self.code(end))
        return Num(target, scale, "1" if whole else under) if numbers else Term(target)

    def compare(self, operator: str, left: Number, right: Number) -> Operand:
        if isinstance(left, Fraction) and isinstance(right, Fraction):
            return evaluator.ON_NUMBERS[operator](left, right)
        return Term(self.arithmetic.compare(operator, left, right))

    def divide(self, left: Number, right: Number, error: Callable[[], Exception]) -> Number:
        right = self.arithmetic.named(right)
        self.require(self.compare("!=", right, Fraction(0)), error)
        return right if right == 0 else self.arithmetic.multiply(left, self.arithmetic.inverse(right))

    def operand(self, node: tree.Expr) -> Operand:
        match node:
            case tree.Var():
                return self.slots[node.slot]
            case tree.Const():
                return node.value
            case tree.Param():
                return self.constants.params[node.name].value
            case tree.Binary():
                return self.binary(node) if node.left.type.numeric else self.equality(node)
            case tree.Scope():
                self.run(node.statements)
                return self.operand(node.result)
            case tree.Conditional():
                return self.fork(node.condition, (), (), [(node.then, node.otherwise)])[0]
            case tree.Round():
                return self.round(node)
            case tree.Unary():
                return self.unary(node)
            case tree.Row():
                return self.row(node)
            case tree.Cell():
                return self.cell(node)
            case tree.Graduated():
                table, amount = (
                    self.constants.tables[node.table],
                    self.arithmetic.named(self.number(node.amount)),
                )
                if isinstance(amount, Fraction):
                    return evaluator.graduated(table, node.column, amount)
                return tables.graduated(self.arithmetic, table, node.column, amount)
            case tree.Power():
                base, exponent = self.whole(node.base), self.whole(node.exponent)
                power = partial(powers.pow_ud60x18, overflow_code=node.overflow_code, place=str(node.span))
                return Num(self.writer.run(f"{self.writer.constant(power)}({base}, {exponent})"))

    def whole(self, node: tree.Expr) -> str:
        return self.arithmetic.count(self.number(node), ONE, Mode.FLOOR)

    def binary(self, node: tree.Binary) -> Operand:
        arithmetic, operator = self.arithmetic, node.operator
        left, right = self.number(node.left), self.number(node.right)
        if operator in ("+", "-"):
            return arithmetic.add(left, right, operator)
        if operator == "*":
            return arithmetic.multiply(left, right)
        if operator == "/":
            return self.divide(left, right, partial(refusals.division_by_zero, node.span))
        if operator in ("min", "max"):
            left, right = arithmetic.named(left), arithmetic.named(right)
            first = self.compare("<" if operator == "min" else ">", left, right)
            if isinstance(first, Term):
                return arithmetic.select(first.code, left, right)
            return left if first else right
        return self.compare(operator, left, right)

    def equality(self, node: tree.Binary) -> Operand:
        left, right = self.operand(node.left), self.operand(node.right)
        if isinstance(left, Term) or isinstance(right, Term):
            return Term(self.writer.group(f"{self.code(left)} {node.operator} {self.code(right)}"))
        return (left == right) == (node.operator == "==")

    def unary(self, node: tree.Unary) -> Operand:
        if node.operator == "not":
            truth = self.operand(node.operand)
            return Term(self.writer.group(f"not {truth.code}")) if isinstance(truth, Term) else not truth
        if node.operator == "smallest_unit":
            return self.smallest_unit(node.operand)
        number = self.number(node.operand)
        if node.operator == "abs":
            return self.arithmetic.absolute(number)
        if isinstance(number, Fraction):
            return Fraction(*powers.magnitude(*number.as_integer_ratio()))
        above, below = self.arithmetic.ratio(number)
        pair = self.writer.name(f"{self.writer.constant(powers.magnitude)}({above}, {below})")
        return Num(f"{pair}[0]", ONE, f"{pair}[1]")

    def round(self, node: tree.Round) -> Number:
        arithmetic = self.arithmetic
        value, step = self.number(node.value), arithmetic.named(self.number(node.step))
        if isinstance(step, Fraction):
            # A step that is not above zero has been refused by the line before.
            return arithmetic.to_step(value, step, node.mode) if step > 0 else step
        steps = arithmetic.to_step(arithmetic.multiply(value, arithmetic.inverse(step)), ONE, node.mode)
        return arithmetic.multiply(steps, step)

    def row(self, node: tree.Row) -> Number:
        table, key = self.constants.tables[node.table], self.operand(node.key)
        missing = partial(refusals.no_row, node, table.stepped)
        if isinstance(key, Term):
            row = tables.mapping_row(self.arithmetic, table, key.code, whole=False)
        elif not isinstance(key, Num):
            position = evaluator.find_row(table, key)
            self.require(position is not None, missing)
            return Fraction((position or 0) + 1)
        elif table.stepped:
            row = tables.step_row(self.arithmetic, table, key)
        else:
            row = tables.mapping_row(
                self.arithmetic, table, self.arithmetic.count(key, ONE, Mode.FLOOR), whole=True
            )
        self.require(Term(row), missing)
        return Num(row)

    def cell(self, node: tree.Cell) -> Operand:
        table, row = self.constants.tables[node.table], self.number(node.row)
        if isinstance(row, Fraction):
            return table.rows[int(row) - 1].cells[node.column]
        if node.type.numeric:
            return tables.number_cell(self.arithmetic, table, node.column, row.numerator)
        return Term(tables.word_cell(self.arithmetic, table, node.column, row.numerator))
