"""Bounds the size that a rule's numbers can reach, so that no rule can take long or fill the memory."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from feesmith.language import tree
from feesmith.language.checker.context import TooLarge
from feesmith.language.decimals import FINEST, MAX_DIGITS
from feesmith.language.literals import Value
from feesmith.language.units import Kind, Type

MAX_NUMBER_DIGITS = 50_000
_MAX_WORK = 10**11
"""Digit products in one evaluation: about a second of long multiplication and division."""
_NO_FIGURES: Counter[Value] = Counter()


class _Size(NamedTuple):
    """Digits of the whole part, of the denominator's power of ten, and of the rest of the denominator."""

    whole: int
    decimals: int = 0
    divisor: int = 0
    figures: Counter[Value] = _NO_FIGURES
    """The digits that each literal or parameter has put in the denominator. They are kept apart from
    `divisor`, because the two sides of a sum share them."""

    @property
    def digits(self) -> int:
        return self.whole + self.decimals + self.divisor + self.figures.total()


_NOTHING = _Size(1)


def check_growth(rule: tree.Rule) -> None:
    inputs = [_given(each.type, FINEST) for each in rule.inputs]
    _Growth().call(rule, inputs)


def _given(type: Type, decimals: int) -> _Size:
    if not type.numeric:
        return _NOTHING
    return _Size(MAX_DIGITS, 0 if type.kind is Kind.INTEGER else decimals)


def _either(left: _Size, right: _Size) -> _Size:
    figures = left.figures | right.figures if right.figures else left.figures
    return _Size(
        max(left.whole, right.whole),
        max(left.decimals, right.decimals),
        max(left.divisor, right.divisor),
        figures,
    )


class _Growth:
    def __init__(self) -> None:
        self.slots: dict[int, _Size] = {}
        self.work = 0

    def call(self, rule: tree.Rule, arguments: list[_Size]) -> dict[str, _Size]:
        outer, self.slots = self.slots, dict(zip(rule.input_slots, arguments, strict=True))
        self.run(rule.body)
        results = {name: self.size(result) for name, result in rule.results.items()}
        self.slots = outer
        return results

    def run(self, statements: tuple[tree.Statement, ...]) -> None:
        for statement in statements:
            match statement:
                case tree.Let():
                    self.slots[statement.slot] = self.size(statement.value)
                case tree.Require(condition=value) | tree.Add(amount=value):
                    self.size(value)
                case tree.Charge():
                    amount = self.slots[statement.slot] = _Size(self.size(statement.amount).whole + 1, FINEST)
                    total = _NOTHING
                    for share in map(self.size, statement.shares):
                        self.combine("*", amount, share)
                        total = self.combine("+", total, share)
                case tree.Branch():
                    self.size(statement.condition)
                    self.run(statement.then + statement.otherwise)
                    for slot, then, otherwise in statement.merges:
                        self.slots[slot] = _either(self.size(then), self.size(otherwise))
                case tree.Call():
                    results = self.call(statement.rule, [self.size(each) for each in statement.arguments])
                    self.slots.update((slot, results[name]) for slot, name in statement.results)

    def size(self, node: tree.Expr) -> _Size:
        match node:
            case tree.Var():
                return self.slots[node.slot]
            case tree.Binary():
                return self.binary(node)
            case tree.Const(value=Fraction() as number):
                return _Size(number.numerator.bit_length() // 3 + 1, number.denominator.bit_length() - 1)
            case tree.Scope():
                self.run(node.statements)
                return self.size(node.result)
            case tree.Round():
                value, step = self.size(node.value), self.size(node.step)
                self.combine("/", value, step)
                return step._replace(whole=max(value.whole, step.whole) + 1)
            case tree.Conditional():
                self.size(node.condition)
                return _either(self.size(node.then), self.size(node.otherwise))
            case tree.Unary(operator="smallest_unit"):
                return _Size(1, FINEST)
            case tree.Unary():
                return self.size(node.operand)
            case tree.Graduated():
                return self.combine("*", self.size(node.amount), _Size(2 * MAX_DIGITS, 2 * MAX_DIGITS))
            case tree.Power():
                self.combine("*", self.size(node.base), self.size(node.exponent))
            case tree.Row(key=inner) | tree.Cell(row=inner):
                self.size(inner)
        return _given(node.type, MAX_DIGITS)

    def binary(self, node: tree.Binary) -> _Size:
        left, right = self.size(node.left), self.size(node.right)
        if node.operator == "/" and isinstance(node.right, tree.Const | tree.Param):
            figure = node.right.name if isinstance(node.right, tree.Param) else node.right.value
            inverse = _Size(right.decimals, figures=Counter({figure: right.digits}))
            return self.combine("*", left, inverse)
        size = self.combine(node.operator, left, right)
        if node.operator in ("min", "max"):
            return _either(left, right)
        return size if node.type.numeric else _NOTHING

    def combine(self, operator: str, left: _Size, right: _Size) -> _Size:
        if operator == "*":
            figures = left.figures + right.figures if right.figures else left.figures
            size = _Size(
                left.whole + right.whole,
                left.decimals + right.decimals,
                left.divisor + right.divisor,
                figures,
            )
        elif operator == "/":
            under = right.digits - right.whole
            size = left._replace(whole=left.whole + under, divisor=left.divisor + right.digits)
        else:
            widest = _either(left, right)
            size = widest._replace(whole=widest.whole + 1, divisor=left.divisor + right.divisor)
        digits = size.digits
        self.work += digits**2 // 4
        if digits > MAX_NUMBER_DIGITS or self.work > _MAX_WORK:
            raise TooLarge(
                "number-too-large",
                f"could compute numbers too large to work with (the most is {MAX_NUMBER_DIGITS:,} digits): "
                "round the values in between",
            )
        return size
