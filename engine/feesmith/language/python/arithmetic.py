"""Rational arithmetic as code on integers.

A number is either known, and then a `Fraction`, or a `Num`. Whatever is known of a `Num` stays in its scale,
so multiplying by a parameter costs nothing and most rules never compute a denominator.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from feesmith.language.python.writer import Writer, literal
from feesmith.language.rounding import Mode, common_step, round_to

ONE = Fraction(1)


class Num(NamedTuple):
    """numerator * scale / denominator. The scale and the denominator are above zero."""

    numerator: str
    scale: Fraction = ONE
    denominator: str = "1"


Number = Fraction | Num

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def as_num(number: Number) -> Num:
    if isinstance(number, Num):
        return number
    return Num(str((number > 0) - (number < 0)), abs(number) or ONE)


def shared_scale(*numbers: Number) -> Fraction:
    """A scale in which each of the numbers has a whole numerator."""
    return common_step(*(each.scale if isinstance(each, Num) else each for each in numbers)) or ONE


class Arithmetic:
    def __init__(self, writer: Writer) -> None:
        self.writer = writer

    def times(self, left: str, right: str) -> str:
        if "0" in (left, right):
            return "0"
        if left == "1" or right == "1":
            return right if left == "1" else left
        return self.writer.group(f"{left} * {right}")

    def numerator_in(self, number: Number, scale: Fraction) -> str:
        if isinstance(number, Fraction):
            return literal(int(number / scale))
        return self.times(number.numerator, literal(int(number.scale / scale)))

    def named(self, number: Number) -> Number:
        if isinstance(number, Fraction):
            return number
        return Num(self.writer.name(number.numerator), number.scale, self.writer.name(number.denominator))

    def ratio(self, number: Number) -> tuple[str, str]:
        """A numerator and a positive denominator."""
        if isinstance(number, Fraction):
            return literal(number.numerator), literal(number.denominator)
        above, below = map(literal, number.scale.as_integer_ratio())
        return self.times(number.numerator, above), self.times(number.denominator, below)

    def _aligned(self, left: Number, right: Number) -> tuple[str, str, Fraction, str]:
        """Both numerators over one scale and denominator, and then those two."""
        scale = shared_scale(left, right)
        first, second = self.numerator_in(left, scale), self.numerator_in(right, scale)
        left_under, right_under = as_num(left).denominator, as_num(right).denominator
        if left_under == right_under:
            return first, second, scale, left_under
        left_under, right_under = self.writer.name(left_under), self.writer.name(right_under)
        under = self.times(left_under, right_under)
        return self.times(first, right_under), self.times(second, left_under), scale, under

    def add(self, left: Number, right: Number, sign: str = "+") -> Number:
        if isinstance(left, Fraction) and isinstance(right, Fraction):
            return left + right if sign == "+" else left - right
        if right == 0:
            return left
        if left == 0:
            return right if sign == "+" else self.multiply(right, -ONE)
        first, second, scale, under = self._aligned(left, right)
        return Num(self.writer.group(f"{first} {sign} {second}"), scale, under)

    def multiply(self, left: Number, right: Number) -> Number:
        if isinstance(left, Fraction):
            return left * right if isinstance(right, Fraction) else self.multiply(right, left)
        if isinstance(right, Num):
            numerator = self.times(left.numerator, right.numerator)
            return Num(numerator, left.scale * right.scale, self.times(left.denominator, right.denominator))
        if right == 0:
            return right
        numerator = left.numerator if right > 0 else self.writer.group(f"-{left.numerator}")
        return Num(numerator, left.scale * abs(right), left.denominator)

    def inverse(self, number: Number) -> Number:
        """One over a number that is named and is not zero."""
        if isinstance(number, Fraction):
            return 1 / number
        above, below = number.numerator, number.denominator
        signed = self.writer.group(f"{below} if {above} > 0 else -{below}")
        return Num(signed, 1 / number.scale, self.writer.name(f"{above} if {above} > 0 else -{above}"))

    def compare(self, operator: str, left: Number, right: Number) -> str:
        """Code for a comparison of which at least one side is not known."""
        if isinstance(left, Fraction):
            assert isinstance(right, Num)
            return self.compare(_MIRRORED[operator], right, left)
        if isinstance(right, Fraction) and (left.denominator == "1" or right == 0):
            bound = right / left.scale
            if bound.denominator != 1 and operator in ("==", "!="):
                return str(operator == "!=")
            edge = math.ceil(bound) if operator in ("<", ">=") else math.floor(bound)
            return self.writer.group(f"{left.numerator} {operator} {literal(edge)}")
        first, second, _, _ = self._aligned(left, right)
        return self.writer.group(f"{first} {operator} {second}")

    def select(self, condition: str, then: Number, otherwise: Number) -> Num:
        scale = shared_scale(then, otherwise)
        under, other_under = as_num(then).denominator, as_num(otherwise).denominator
        if under != other_under:
            condition = self.writer.name(condition)
            under = self.writer.group(f"{under} if {condition} else {other_under}")
        first, second = self.numerator_in(then, scale), self.numerator_in(otherwise, scale)
        return Num(self.writer.group(f"{first} if {condition} else {second}"), scale, under)

    def absolute(self, number: Number) -> Number:
        if isinstance(number, Fraction):
            return abs(number)
        return number._replace(numerator=self.writer.group(f"abs({number.numerator})"))

    def to_step(self, number: Number, step: Fraction, mode: Mode) -> Number:
        if isinstance(number, Fraction):
            return round_to(number, step, mode)
        if number.denominator == "1" and (number.scale / step).denominator == 1:
            return number
        return Num(self.count(number, step, mode), step)

    def count(self, number: Number, step: Fraction, mode: Mode) -> str:
        """Code for the number of steps in a number."""
        if isinstance(number, Fraction):
            return literal(int(round_to(number, step, mode) / step))
        above, below = self.ratio(number._replace(scale=number.scale / step))
        if below == "1":
            return above
        name, group = self.writer.name, self.writer.group
        if mode is Mode.FLOOR:
            return group(f"{above} // {below}")
        if mode is Mode.CEIL:
            return group(
                f"({above} + ({below} - 1)) // {below}" if below.isdigit() else f"-(-{above} // {below})"
            )
        n, d = name(above), name(below)
        if mode is Mode.DOWN:
            return group(f"{n} // {d} if {n} >= 0 else -(-{n} // {d})")
        if mode is Mode.UP:
            return group(f"({n} + ({d} - 1)) // {d} if {n} > 0 else {n} // {d}")
        if mode is Mode.HALF_UP:
            return group(f"(2 * {n} + {d}) // (2 * {d}) if {n} >= 0 else -(({d} - 2 * {n}) // (2 * {d}))")
        nearest = name(f"(2 * {n} + {d}) // (2 * {d})")
        return group(f"{nearest} - 1 if {nearest} & 1 and 2 * ({n} % {d}) == {d} else {nearest}")
