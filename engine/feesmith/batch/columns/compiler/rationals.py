"""Rational arithmetic on integer columns. What is known of a number stays in its scale, so multiplying by a
parameter costs nothing and most rules never compute a denominator."""

from __future__ import annotations

import math
from fractions import Fraction

from attrs import frozen

from feesmith.batch.columns.compiler import integers
from feesmith.batch.columns.compiler.graph import Truth
from feesmith.batch.columns.compiler.integers import Integer
from feesmith.language.rounding import Mode, common_step

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


@frozen(eq=False)
class Number:
    """numerator * scale / denominator. The denominator is above zero, and so is the scale, except of 0."""

    numerator: Integer
    scale: Fraction
    denominator: Integer

    @property
    def known(self) -> Fraction | None:
        return (
            self.numerator * self.scale if isinstance(self.numerator, int) and self.denominator == 1 else None
        )


def number(numerator: Integer, scale: Fraction | int = 1, denominator: Integer = 1) -> Number:
    scale = Fraction(scale)
    if numerator == 0 or scale == 0:
        return Number(0, Fraction(0), 1)
    if isinstance(numerator, int):
        numerator, scale = (1 if numerator > 0 else -1), scale * abs(numerator)
    if isinstance(denominator, int):
        denominator, scale = 1, scale / denominator
    return Number(numerator, scale, denominator)


def constant(value: Fraction) -> Number:
    return number(value.numerator, 1, value.denominator)


ZERO, ONE = number(0), number(1)


def _in_one_scale(left: Number, right: Number) -> tuple[Integer, Integer, Fraction]:
    scale = common_step(left.scale, right.scale) or Fraction(1)
    first, second = (integers.multiply(each.numerator, int(each.scale / scale)) for each in (left, right))
    return first, second, scale


def _aligned(left: Number, right: Number) -> tuple[Integer, Integer, Fraction]:
    """Both numerators over one scale and over `_common_denominator`, and then that scale."""
    first, second, scale = _in_one_scale(left, right)
    if left.denominator == right.denominator:
        return first, second, scale
    return integers.multiply(first, right.denominator), integers.multiply(second, left.denominator), scale


def _common_denominator(left: Number, right: Number) -> Integer:
    same = left.denominator == right.denominator
    return left.denominator if same else integers.multiply(left.denominator, right.denominator)


def add(left: Number, right: Number) -> Number:
    first, second, scale = _aligned(left, right)
    return number(integers.add(first, second), scale, _common_denominator(left, right))


def subtract(left: Number, right: Number) -> Number:
    first, second, scale = _aligned(left, right)
    return number(integers.subtract(first, second), scale, _common_denominator(left, right))


def multiply(left: Number, right: Number) -> Number:
    numerator = integers.multiply(left.numerator, right.numerator)
    return number(numerator, left.scale * right.scale, integers.multiply(left.denominator, right.denominator))


def divide(left: Number, right: Number) -> Number:
    """A row whose divisor is zero gets some value within the bounds, and the caller refuses it."""
    if right.numerator == 0:
        return ZERO
    negative = integers.compare("<", right.numerator, 0)
    above = integers.select(negative, integers.subtract(0, right.denominator), right.denominator)
    below = integers.maximum(integers.absolute(right.numerator), 1)
    return multiply(left, number(above, 1 / right.scale, below))


def absolute(value: Number) -> Number:
    return number(integers.absolute(value.numerator), value.scale, value.denominator)


def compare(symbol: str, left: Number, right: Number) -> Truth:
    if left.known is not None and right.known is None:
        return compare(_MIRRORED[symbol], right, left)
    if right.known == 0:
        return integers.compare(symbol, left.numerator, 0)
    if right.known is not None and left.known is None and left.denominator == 1:
        bound = right.known / left.scale
        if bound.denominator != 1 and symbol in ("==", "!="):
            return symbol == "!="
        edge = math.ceil(bound) if symbol in ("<", ">=") else math.floor(bound)
        return integers.compare(symbol, left.numerator, edge)
    first, second, _ = _aligned(left, right)
    return integers.compare(symbol, first, second)


def select(condition: Truth, then: Number, otherwise: Number) -> Number:
    if isinstance(condition, bool):
        return then if condition else otherwise
    first, second, scale = _in_one_scale(then, otherwise)
    under = integers.select(condition, then.denominator, otherwise.denominator)
    return number(integers.select(condition, first, second), scale, under)


def minimum(left: Number, right: Number) -> Number:
    first = compare("<=", left, right)
    if isinstance(first, bool) or left.denominator != right.denominator:
        return select(first, left, right)
    a, b, scale = _in_one_scale(left, right)
    return number(integers.minimum(a, b), scale, left.denominator)


def maximum(left: Number, right: Number) -> Number:
    first = compare(">=", left, right)
    if isinstance(first, bool) or left.denominator != right.denominator:
        return select(first, left, right)
    a, b, scale = _in_one_scale(left, right)
    return number(integers.maximum(a, b), scale, left.denominator)


def to_step(value: Number, step: Number, mode: Mode) -> Number:
    steps = divide(value, step)
    if steps.denominator == 1 and steps.scale.denominator == 1:
        return value
    return multiply(number(whole(steps, mode)), step)


def whole(value: Number, mode: Mode) -> Integer:
    above = integers.multiply(value.numerator, value.scale.numerator)
    below = integers.multiply(value.denominator, value.scale.denominator)
    if below == 1:
        return above
    negative = integers.compare("<", above, 0)
    if mode in (Mode.HALF_UP, Mode.HALF_EVEN):
        above, below = integers.add(integers.multiply(above, 2), below), integers.multiply(below, 2)
        if mode is Mode.HALF_UP:
            return integers.floor_divide(integers.subtract(above, integers.select(negative, 1, 0)), below)
        nearest = integers.floor_divide(above, below)
        tie = integers.compare("==", integers.multiply(nearest, below), above)
        return integers.select(tie, integers.multiply(integers.floor_divide(nearest, 2), 2), nearest)
    # Polars floors; adding all but one of the divisor first makes that a ceiling.
    almost = integers.subtract(below, 1)
    if_negative = almost if mode in (Mode.CEIL, Mode.DOWN) else 0
    if_not = almost if mode in (Mode.CEIL, Mode.UP) else 0
    return integers.floor_divide(integers.add(above, integers.select(negative, if_negative, if_not)), below)
