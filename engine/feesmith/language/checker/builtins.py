"""Checks calls of the built-in functions."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from feesmith.language import syntax, tree, units
from feesmith.language.checker import expressions, lookups
from feesmith.language.checker.context import Context, after
from feesmith.language.constants import ANY_ASSET
from feesmith.language.rounding import Mode
from feesmith.language.units import Kind

_ROUNDERS = {
    "floor": Mode.FLOOR,
    "ceil": Mode.CEIL,
    "trunc": Mode.DOWN,
    "half_up": Mode.HALF_UP,
    "half_even": Mode.HALF_EVEN,
}


def _numbers(
    context: Context, node: syntax.Call, usage: str, least: int, most: int | None
) -> list[tree.Expr]:
    given = [argument for _, argument in node.arguments]
    if len(given) < least or len(given) > (most or len(given)) or node.same_names:
        message = f"wrong number of arguments for `{node.callee.text}`"
        context.fail("bad-arguments", message, node, f"write `{node.callee.text}({usage})`")
    for (name, _), expected in zip(node.arguments, usage.split(", "), strict=False):
        if name and name.text != expected:
            context.fail("bad-arguments", f"`{node.callee.text}` takes its arguments in order: {usage}", name)
    checked = expressions.values(context, *given)
    return [expressions.numeric(context, *pair) for pair in zip(checked, given, strict=True)]


def _pick(context: Context, node: syntax.Call, operator: str, operands: list[tree.Expr]) -> tree.Expr:
    """Paired off by halves, so that a long list makes a shallow tree."""
    if len(operands) == 1:
        return operands[0]
    middle = len(operands) // 2
    left, right = (_pick(context, node, operator, half) for half in (operands[:middle], operands[middle:]))
    type = expressions.common(context, "compare", left.type, right.type, node)
    return tree.Binary(type, context.span(node), operator, left, right)


def _extreme(context: Context, node: syntax.Call) -> tree.Expr:
    operands = _numbers(context, node, "a, b, ...", 2, None)
    context.tally.grow(0, len(operands).bit_length())
    return _pick(context, node, node.callee.text, operands)


def _clamp(context: Context, node: syntax.Call) -> tree.Expr:
    value, low, high = _numbers(context, node, "value, low, high", 3, 3)
    return _pick(context, node, "min", [_pick(context, node, "max", [value, low]), high])


def _of_one(context: Context, node: syntax.Call) -> tree.Expr:
    (value,) = _numbers(context, node, "value", 1, 1)
    return tree.Unary(value.type, context.span(node), node.callee.text, value)


def _round(context: Context, node: syntax.Call) -> tree.Expr:
    span = context.span(node)
    value, *rest = _numbers(context, node, "value, step", 1, 2)
    step = rest[0] if rest else tree.Const(units.INTEGER, span, Fraction(1))
    if step.type.unit:
        type = expressions.common(context, "round with", value.type, step.type, node)
    elif value.type.unit or (value.type.kind is Kind.RATE and step.type.kind is not Kind.INTEGER):
        type = value.type
    else:
        type = units.product(step.type, units.INTEGER)
    mode = _ROUNDERS[node.callee.text]
    if isinstance(step, tree.Const) and isinstance(step.value, Fraction) and step.value > 0:
        return tree.Round(type, span, mode, value, step)
    if isinstance(step, tree.Const) and not context.calls:
        context.fail("bad-arguments", "a rounding step must be above zero", node.arguments[1][1])
    prelude: list[tree.Statement] = []
    value, step = context.hold(value, prelude), context.hold(step, prelude)
    positive = tree.Binary(units.BOOL, span, ">", step, expressions.zero(span))
    prelude.append(
        tree.Require(positive, "InvalidStep", f"the step at {span} must be above zero", span, implied=True)
    )
    return after(prelude, tree.Round(type, span, mode, value, step))


def _power(context: Context, node: syntax.Call) -> tree.Expr:
    code = "PowerOverflow"
    match node.arguments:
        case [first, second, (_, syntax.Plain(value=str(code)) | syntax.Name(text=code))]:
            node = syntax.Call(node.start, node.end, node.callee, (first, second), node.same_names)
    operands = _numbers(context, node, 'base, exponent, "OverflowCode"', 2, 2)
    for operand, (_, argument) in zip(operands, node.arguments, strict=True):
        if operand.type.unit:
            message = f"expected an 18-decimal integer, not {operand.type.describe()}"
            context.fail("unit-mismatch", message, argument)
    base, exponent = (expressions.whole(context, operand) for operand in operands)
    return tree.Power(units.INTEGER, context.span(node), base, exponent, code)


def _smallest_unit(context: Context, node: syntax.Call) -> tree.Expr:
    assets = expressions.values(context, *(argument for _, argument in node.arguments))
    if len(assets) != 1 or (unit := context.unit_of(assets[0])) is None:
        context.fail("bad-arguments", "`smallest_unit` takes an asset's name or an asset input", node)
    context.tally.measured.add(unit if isinstance(assets[0], tree.Const) else ANY_ASSET)
    return tree.Unary(units.amount_of(unit), context.span(node), "smallest_unit", assets[0])


def _graduated(context: Context, node: syntax.Call) -> tree.Expr:
    return lookups.check_graduated(context, node)


BUILTINS: dict[str, Callable[[Context, syntax.Call], tree.Expr]] = {
    "min": _extreme,
    "max": _extreme,
    "clamp": _clamp,
    "abs": _of_one,
    "magnitude": _of_one,
    "smallest_unit": _smallest_unit,
    "graduated": _graduated,
    "pow_ud60x18": _power,
    **dict.fromkeys(_ROUNDERS, _round),
}
