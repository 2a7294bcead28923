"""Checks expressions and their units."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from attrs import evolve

from feesmith.errors import InputError
from feesmith.language import syntax, tree, units
from feesmith.language.checker import calls, lookups
from feesmith.language.checker.context import Checked, Context, Failed, Record, Unusable, after
from feesmith.language.decimals import parse_number
from feesmith.language.diagnostics import did_you_mean, hint, quoted
from feesmith.language.literals import UNIT_WORDS
from feesmith.language.rounding import Mode
from feesmith.language.source import Span
from feesmith.language.units import Kind, Type

_VERBS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}


def check(context: Context, node: syntax.Expression) -> Checked:
    tally = context.tally
    tally.depth += 1
    try:
        tally.grow(1)
        match node:
            case syntax.Name():
                return _name(context, node)
            case syntax.Binary():
                return _binary(context, node)
            case syntax.Number():
                return _number(context, node)
            case syntax.Call():
                return calls.check_call(context, node)
            case syntax.Member():
                return _member(context, node)
            case syntax.Conditional():
                return _conditional(context, node)
            case syntax.Lookup():
                return lookups.check_lookup(context, node)
            case syntax.Unary():
                return _unary(context, node)
            case syntax.Plain():
                type = units.BOOL if isinstance(node.value, bool) else units.TEXT
                return tree.Const(type, context.span(node), node.value)
    finally:
        tally.depth -= 1


def check_each(context: Context, nodes: Iterable[syntax.Expression]) -> list[Checked]:
    """Checks them all even if one fails, so that each mistake is reported."""
    results, failed = [], False
    for node in nodes:
        try:
            results.append(check(context, node))
        except Failed:
            failed = True
    if failed:
        raise Failed
    return results


def values(context: Context, *nodes: syntax.Expression) -> list[tree.Expr]:
    checked = check_each(context, nodes)
    return [as_value(context, each, node) for each, node in zip(checked, nodes, strict=True)]


def value(context: Context, node: syntax.Expression) -> tree.Expr:
    return as_value(context, check(context, node), node)


def as_value(context: Context, checked: Checked, node: syntax.Node) -> tree.Expr:
    """A record of one field stands for that field."""
    if not isinstance(checked, Record):
        return checked
    if len(checked.fields) != 1:
        choices = ", ".join(f"`.{name}`" for name in checked.fields)
        help = f"take one of its fields: {choices}" if choices else "it has no outputs or charges"
        context.fail("type-mismatch", f"expected a single value, but this is {checked.what}", node, help)
    (only,) = checked.fields.values()
    return after(checked.prelude, evolve(only, span=context.span(node)))


def choice(context: Context, node: syntax.Expression, choices: Iterable[str]) -> tree.Expr:
    """A value where one of these words is expected, which may then go without quotes."""
    words = tuple(choices)
    if words and isinstance(node, syntax.Name) and context.resolve(node.text, context.span(node)) is None:
        if node.text not in words:
            help = hint(node.text, (*words, *context.names))
            context.fail("unknown-name", f"unknown name {quoted(node.text)}", node, help)
        return tree.Const(units.TEXT, context.span(node), node.text)
    checked = value(context, node)
    check_choice(context, checked, node, words)
    return checked


def check_choice(context: Context, given: tree.Expr, node: syntax.Node, words: tuple[str, ...]) -> None:
    if words and isinstance(given, tree.Const) and isinstance(given.value, str) and given.value not in words:
        message = f"{quoted(given.value)} is not one of the choices here"
        context.fail("unknown-choice", message, node, hint(given.value, words))


def condition(context: Context, node: syntax.Expression) -> tree.Expr:
    return _as_bool(context, value(context, node), node)


def _as_bool(context: Context, checked: tree.Expr, node: syntax.Node) -> tree.Expr:
    if checked.type.kind is not Kind.BOOL:
        help = "compare it with something, as in `x != 0`" if checked.type.numeric else None
        context.fail("type-mismatch", f"expected true or false, not {checked.type.describe()}", node, help)
    return checked


def numeric(context: Context, checked: tree.Expr, node: syntax.Node) -> tree.Expr:
    if not checked.type.numeric:
        context.fail("type-mismatch", f"expected a number or amount, not {checked.type.describe()}", node)
    return checked


def common(context: Context, verb: str, left: Type, right: Type, node: syntax.Node, help: str = "") -> Type:
    shared = units.common(left, right)
    if shared is None:
        code = "unit-mismatch" if left.numeric and right.numeric else "type-mismatch"
        for bare, other in ((left, right), (right, left)):
            if not help and bare.kind in (Kind.INTEGER, Kind.NUMBER) and other.asset:
                help = f"give the number its unit, as in `100 {other.asset}`"
        context.fail(code, f"cannot {verb} {left.describe()} and {right.describe()}", node, help or None)
    return shared


def whole(context: Context, number: tree.Expr) -> tree.Expr:
    """A unitless number as an integer. Unless its type says so, it is checked when the rule runs."""
    if number.type.kind is Kind.INTEGER:
        return number
    prelude: list[tree.Statement] = []
    held, span = context.hold(number, prelude), number.span
    floored = tree.Round(units.INTEGER, span, Mode.FLOOR, held, tree.Const(units.INTEGER, span, Fraction(1)))
    message = f"{quoted(span.text)} at {span} must be a whole number"
    prelude.append(
        tree.Require(
            tree.Binary(units.BOOL, span, "==", held, floored), "NotWhole", message, span, implied=True
        )
    )
    return after(prelude, floored)


def zero(span: Span) -> tree.Const:
    return tree.Const(units.ZERO, span, Fraction(0))


def _name(context: Context, node: syntax.Name) -> Checked:
    span, name = context.span(node), node.text
    binding = context.resolve(name, span)
    if binding is None:
        declared = context.tally.declarations
        if name in declared.tables:
            context.fail("type-mismatch", f"`{name}` is a table", node, f"look a row up: `{name}[...]`")
        callable_ = name in declared.rules or name in declared.functions
        known = (*context.visible(), "true", "false")
        help = f"to call it, write `{name}(...)`" if callable_ else did_you_mean(name, known)
        context.fail("unknown-name", f"unknown name {quoted(name)}", node, help)
    if isinstance(binding, Unusable):
        if binding.reason:
            context.fail("unset-name", f"`{name}` cannot be read here: {binding.reason}", node)
        raise Failed
    return tree.Var(binding.type, span, binding.slot) if isinstance(binding, tree.Var) else binding


def _number(context: Context, node: syntax.Number) -> tree.Expr:
    span = context.span(node)
    try:
        number = parse_number(node.digits)
    except InputError as error:
        context.fail("bad-literal", str(error), node)
    if node.unit is None:
        type = units.NUMBER if number.denominator != 1 else units.INTEGER if number else units.ZERO
        return tree.Const(type, span, number)
    word, declared = node.unit.text, context.tally.declarations
    if unit := word if word in declared.assets else context.unit_of(context.names.get(word)):
        return tree.Const(units.amount_of(unit), span, number)
    if word.lower() in UNIT_WORDS:
        size, type = UNIT_WORDS[word.lower()]
        return tree.Const(type, span, number * size)
    if word not in declared.broken and context.names.get(word) != Unusable():
        known = (*declared.assets, *context.tally.asset_inputs.values(), *UNIT_WORDS)
        help = f"to multiply, write `{node.digits} * {word}`" if word in context.visible() else None
        help = help or did_you_mean(word, known) or "declare it under `assets`"
        context.complain(
            "unknown-unit", f"unknown asset or unit {quoted(word)}", context.span(node.unit), help
        )
    raise Failed


def _unary(context: Context, node: syntax.Unary) -> tree.Expr:
    span = context.span(node)
    if node.operator == "not":
        return tree.Unary(units.BOOL, span, "not", condition(context, node.operand))
    operand = numeric(context, value(context, node.operand), node.operand)
    if isinstance(operand, tree.Const) and isinstance(operand.value, Fraction) and node.operator == "-":
        return tree.Const(operand.type, span, -operand.value)
    return tree.Binary(operand.type, span, node.operator, zero(span), operand)


def _binary(context: Context, node: syntax.Binary) -> tree.Expr:
    span, operator = context.span(node), node.operator
    if operator in ("==", "!=") and isinstance(node.right, syntax.Name):
        left = value(context, node.left)
        right = choice(context, node.right, left.type.choices)
    else:
        left, right = values(context, node.left, node.right)
    if operator in ("and", "or"):
        left, right = _as_bool(context, left, node.left), _as_bool(context, right, node.right)
        settled = tree.Const(units.BOOL, span, operator == "or")
        arms = (right, settled) if operator == "and" else (settled, right)
        return tree.Conditional(units.BOOL, span, left, *arms)
    if operator in ("==", "!="):
        check_choice(context, right, node.right, left.type.choices)
        check_choice(context, left, node.left, right.type.choices)
        common(context, "compare", left.type, right.type, node)
        context.tally.compared.update(side.slot for side in (left, right) if isinstance(side, tree.Var))
        return tree.Binary(units.BOOL, span, operator, left, right)
    if operator == "/" and right.type == units.ASSET and (unit := context.unit_of(right)):
        right = tree.Const(units.amount_of(unit), right.span, Fraction(1))
    left, right = numeric(context, left, node.left), numeric(context, right, node.right)
    if operator == "*":
        type = units.product(left.type, right.type)
    elif operator == "/":
        if isinstance(right, tree.Const) and right.value == 0 and not context.calls:
            help = "a quote that reaches it is rejected"
            context.tally.report.warning("division-by-zero", "this divides by zero", span, help)
        type = units.quotient(left.type, right.type)
    elif operator in _VERBS:
        scaling = Kind.RATE in (left.type.kind, right.type.kind)
        texts = context.span(node.left).text, context.span(node.right).text
        help = f"did you mean {quoted(' * '.join(texts))}?" if scaling else ""
        type = common(context, _VERBS[operator], left.type, right.type, node, help)
    else:
        common(context, "compare", left.type, right.type, node)
        type = units.BOOL
    return tree.Binary(type, span, operator, left, right)


def _member(context: Context, node: syntax.Member) -> Checked:
    owner, name = node.record, node.field.text
    if isinstance(owner, syntax.Name) and context.resolve(owner.text, context.span(owner)) is None:
        table = context.tally.declarations.tables.get(owner.text)
        if table and table.keys:
            key = syntax.Plain(node.field.start, node.field.end, name)
            return lookups.check_lookup(context, syntax.Lookup(node.start, node.end, owner, key))
    record = check(context, owner)
    if not isinstance(record, Record):
        context.fail("type-mismatch", f"{record.type.describe()} has no fields", node)
    if name not in record.fields:
        message = f"{record.what} has no field {quoted(name)}"
        context.fail("unknown-field", message, node.field, hint(name, record.fields))
    return after(record.prelude, evolve(record.fields[name], span=context.span(node)))


def _conditional(context: Context, node: syntax.Conditional) -> Checked:
    test, then, otherwise = check_each(context, (node.condition, node.then, node.otherwise))
    test = _as_bool(context, as_value(context, test, node.condition), node.condition)
    if isinstance(then, Record) and isinstance(otherwise, Record):
        merges: list[tuple[int, tree.Expr, tree.Expr]] = []
        record = merge(context, then, otherwise, merges)
        if isinstance(record, Record) and record.fields:
            return evolve(
                record, prelude=(tree.Branch(test, then.prelude, otherwise.prelude, tuple(merges)),)
            )
    then, otherwise = as_value(context, then, node.then), as_value(context, otherwise, node.otherwise)
    type = common(context, "choose between", then.type, otherwise.type, node)
    return tree.Conditional(type, context.span(node), test, then, otherwise)


def merge(
    context: Context, then: Checked, otherwise: Checked, merges: list[tuple[int, tree.Expr, tree.Expr]]
) -> Checked | None:
    """What a name means after a branch whose arms both set it; None if they do not agree on its type."""
    if isinstance(then, Record) and isinstance(otherwise, Record):
        shared = (name for name in then.fields if name in otherwise.fields)
        merged = {name: merge(context, then.fields[name], otherwise.fields[name], merges) for name in shared}
        fields = {name: each for name, each in merged.items() if each and not isinstance(each, Record)}
        return Record(then.what, (), fields)
    if isinstance(then, Record) or isinstance(otherwise, Record):
        return None
    type = units.common(then.type, otherwise.type)
    if type is None:
        return None
    context.tally.grow(1)
    slot = next(context.tally.slots)
    merges.append((slot, then, otherwise))
    return tree.Var(type, then.span, slot)
