"""Checks calls of functions, which are inlined, and of other rules."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from attrs import evolve

from feesmith.language import syntax, tree, units
from feesmith.language.checker import builtins, expressions
from feesmith.language.checker.context import Binding, Checked, Context, Failed, Record, after
from feesmith.language.checker.declarations import FunctionSource
from feesmith.language.diagnostics import did_you_mean, hint, quoted
from feesmith.language.parser import Fault, parse_formula
from feesmith.language.units import Kind, Type


def check_call(context: Context, node: syntax.Call) -> Checked:
    name, declared = node.callee.text, context.tally.declarations
    if name in builtins.BUILTINS:
        return builtins.BUILTINS[name](context, node)
    if name in declared.functions:
        return _inline(context, node, declared.functions[name])
    if name in declared.rules:
        return _call_rule(context, node)
    if name not in declared.broken:
        help = did_you_mean(name, (*builtins.BUILTINS, *declared.functions, *declared.rules))
        context.complain(
            "unknown-name", f"unknown function or rule {quoted(name)}", context.span(node.callee), help
        )
    raise Failed


def _match(
    context: Context, node: syntax.Call, names: Sequence[str], optional: Collection[str] = ()
) -> dict[str, syntax.Expression]:
    """Which expression each of the callee's names is given."""
    callee, given, named = node.callee.text, {}, False
    for position, (label, argument) in enumerate(node.arguments):
        if label is None and named:
            context.fail("bad-arguments", "an argument without a name cannot follow a named one", argument)
        if label is None and position >= len(names):
            context.fail(
                "bad-arguments", f"`{callee}` takes only these: {', '.join(names) or 'none'}", argument
            )
        name, named = (label.text, True) if label else (names[position], False)
        if name not in names:
            context.fail(
                "unknown-name", f"`{callee}` has no input {quoted(name)}", label or node, hint(name, names)
            )
        if name in given:
            context.fail("bad-arguments", f"`{name}` is given twice", label or node)
        given[name] = argument
    if node.same_names:
        for name in names:
            if name not in given and name in context.names:
                given[name] = syntax.Name(node.callee.start, node.callee.end, name)
    if missing := [name for name in names if name not in given and name not in optional]:
        context.fail("bad-arguments", f"`{callee}` also needs {', '.join(map(quoted, missing))}", node)
    return given


def _inline(context: Context, node: syntax.Call, function: FunctionSource) -> Checked:
    if any(name == function.name for name, _ in context.calls):
        chain = " -> ".join([*(name for name, _ in context.calls), function.name])
        context.fail("recursion", f"a function cannot call itself: {chain}", node.callee)
    given = _match(context, node, function.arguments)
    prelude: list[tree.Statement] = []
    names: dict[str, Binding] = {}
    for name, argument in zip(given, expressions.check_each(context, given.values()), strict=True):
        if isinstance(argument, Record):
            prelude.extend(argument.prelude)
            names[name] = evolve(argument, prelude=())
        else:
            names[name] = context.hold(argument, prelude)
    body = parse_formula(function.body.text)
    if isinstance(body, Fault):
        raise Failed
    context.tally.functions.add(function.name)
    span = context.span(node)
    result = expressions.check(
        Context(context.tally, function.body, names, (*context.calls, (function.name, span))), body
    )
    if isinstance(result, Record):
        return evolve(result, prelude=(*prelude, *result.prelude))
    return tree.Scope(result.type, span, tuple(prelude), result)


def _call_rule(context: Context, node: syntax.Call) -> Record:
    tally, span = context.tally, context.span(node)
    rule = tally.checked_rule(node.callee.text, context.span(node.callee))
    tally.grow(rule.size, rule.depth + 1)
    tally.params |= rule.params
    tally.tables |= rule.tables
    tally.functions |= rule.functions
    tally.measured |= rule.measured
    tally.rules |= rule.rules | {rule.name}
    if any(label is None for label, _ in node.arguments):
        tally.called_by_position.add(rule.name)

    optional = [each.name for each in rule.inputs if each.default is not None]
    given = _match(context, node, [each.name for each in rule.inputs], optional)
    arguments: dict[str, tree.Expr] = {}
    assets: dict[str, str] = {}
    failed = False
    # Asset inputs come first, as they are the units of the others.
    for each in sorted(rule.inputs, key=lambda each: each.type.kind is not Kind.ASSET):
        try:
            argument = _argument(
                context, each, units.substitute(each.type, assets), given.get(each.name), node
            )
        except Failed:
            if each.type.kind is Kind.ASSET:
                raise
            failed = True
            continue
        arguments[each.name] = argument
        if each.type.kind is Kind.ASSET:
            unit = context.unit_of(argument)
            if unit is None:
                message = f"`{each.name}` is a unit, so it takes an asset's name or an asset input"
                context.fail("type-mismatch", message, given.get(each.name, node))
            assets[each.name] = unit
    if failed:
        raise Failed

    fields = {
        name: tree.Var(units.substitute(result.type, assets), span, next(tally.slots))
        for name, result in rule.results.items()
    }
    results = tuple((field.slot, name) for name, field in fields.items())
    call = tree.Call(rule, tuple(arguments[each.name] for each in rule.inputs), results, span)
    return Record(f"the result of `{rule.name}`", (call,), fields)


def _argument(
    context: Context, target: tree.Input, wanted: Type, node: syntax.Expression | None, call: syntax.Call
) -> tree.Expr:
    if node is None:
        if target.is_meter:
            return context.meter(target.name, context.span(call))
        if target.default_param:
            return tree.Param(wanted, context.span(call), target.default_param)
        assert target.default is not None
        return tree.Const(wanted, context.span(call), target.default)
    given = expressions.choice(context, node, wanted.choices)
    if units.common(wanted, given.type) is None:
        code = "unit-mismatch" if wanted.numeric and given.type.numeric else "type-mismatch"
        message = f"`{target.name}` is {wanted.describe()}, but is given {given.type.describe()}"
        context.fail(code, message, node)
    if wanted.kind is Kind.INTEGER:
        return expressions.whole(context, given)
    if wanted.choices and not isinstance(given, tree.Const):
        return _among(context, given, wanted.choices, node)
    return given


def _among(context: Context, given: tree.Expr, choices: tuple[str, ...], node: syntax.Node) -> tree.Expr:
    """Text as one of the choices. Unless its type says so, it is checked when the rule runs."""
    if given.type.choices and set(given.type.choices) <= set(choices):
        return given
    context.tally.grow(2 * len(choices), len(choices).bit_length())
    prelude: list[tree.Statement] = []
    held, span = context.hold(given, prelude), context.span(node)

    def is_one_of(words: tuple[str, ...]) -> tree.Expr:
        if len(words) == 1:
            return tree.Binary(units.BOOL, span, "==", held, tree.Const(units.TEXT, span, words[0]))
        first, second = is_one_of(words[::2]), is_one_of(words[1::2])
        return tree.Conditional(units.BOOL, span, first, tree.Const(units.BOOL, span, True), second)

    message = f"{quoted(span.text)} at {span} must be one of: {', '.join(choices)}"
    prelude.append(tree.Require(is_one_of(choices), "UnknownChoice", message, span, implied=True))
    return after(prelude, held)
