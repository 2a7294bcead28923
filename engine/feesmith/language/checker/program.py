"""Checks every function and rule of a schedule."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import NamedTuple

from feesmith.language import syntax, tree, units
from feesmith.language.checker import builtins, growth
from feesmith.language.checker.context import Binding, Context, Failed, Record, Tally, TooLarge, Unusable
from feesmith.language.checker.declarations import Declarations, FunctionSource, RuleSource
from feesmith.language.checker.statements import Block, Effects
from feesmith.language.diagnostics import Diagnostic, Report, did_you_mean, quoted
from feesmith.language.parser import MAX_DEPTH, Fault, parse_body, parse_formula
from feesmith.language.source import Snippet, Span
from feesmith.language.units import Kind

MAX_PROGRAM_SIZE = 200_000


class Program(NamedTuple):
    rules: Mapping[str, tree.Rule]
    """Those without mistakes."""
    diagnostics: tuple[Diagnostic, ...]
    called_by_position: frozenset[str]
    """The rules for which the order of the inputs is part of the schedule's meaning."""
    remnants: tuple[tree.Rule, ...]
    """The sound statements of the rules with mistakes, in which their figures may show more."""


@lru_cache(maxsize=32)
def check_program(declarations: Declarations) -> Program:
    checker = _ProgramChecker(declarations)
    for function in declarations.functions.values():
        checker.check_function(function)
    checker.check_rules()
    rules = {name: rule for name in declarations.rules if (rule := checker.checked.get(name))}
    return Program(
        MappingProxyType(rules),
        checker.report.diagnostics(),
        frozenset(checker.called_by_position),
        tuple(checker.remnants),
    )


class _ProgramChecker:
    def __init__(self, declarations: Declarations) -> None:
        self.declarations = declarations
        self.report = Report()
        self.checked: dict[str, tree.Rule | None] = {}
        self.called_by_position: set[str] = set()
        self.remnants: list[tree.Rule] = []
        self._path: dict[str, None] = {}
        self._size = 0

    def _report_fault(self, fault: Fault, snippet: Snippet) -> None:
        span = snippet.part(fault.start, fault.end) if snippet.text else snippet.span
        self.report.error(fault.code, fault.message, span, fault.help)

    @cached_property
    def _values(self) -> frozenset[str]:
        """The words that a function may use as values, besides its arguments."""
        declared = self.declarations
        keys = (key for table in declared.tables.values() for key in table.keys)
        choices = (
            word for rule in declared.rules.values() for each in rule.inputs for word in each.type.choices
        )
        return frozenset(
            (*declared.params, *declared.tables, *declared.meters, *declared.assets, *keys, *choices)
        )

    @cached_property
    def _callables(self) -> frozenset[str]:
        return frozenset((*builtins.BUILTINS, *self.declarations.functions, *self.declarations.rules))

    def check_function(self, function: FunctionSource) -> None:
        """Its syntax and names. Its units depend on its arguments, and are checked at each call."""
        declared = self.declarations
        if function.name in builtins.BUILTINS or function.name in declared.rules:
            kind = "a rule" if function.name in declared.rules else "built in"
            self.report.error("duplicate-name", f"`{function.name}` is already {kind}", function.span)
        body = parse_formula(function.body.text)
        if isinstance(body, Fault):
            self._report_fault(body, function.body)
            return
        codes: set[syntax.Node] = set()
        own: tuple[str, ...]
        for node, _ in syntax.walk(body):
            match node:
                case syntax.Call(callee=name):
                    known, own = self._callables, ()
                    if name.text == "pow_ud60x18":
                        codes.update(code for _, code in node.arguments[2:])
                    if name.text == function.name:
                        span = function.body.part(name.start, name.end)
                        self.report.error("recursion", "a function cannot call itself", span)
                case syntax.Lookup(table=name) | (syntax.Name() as name) if name not in codes:
                    known, own = self._values, function.arguments
                case _:
                    continue
            if name.text not in known and name.text not in own and name.text not in declared.broken:
                span = function.body.part(name.start, name.end)
                help = did_you_mean(name.text, (*own, *sorted(known)))
                self.report.error("unknown-name", f"unknown name {quoted(name.text)}", span, help)

    def check_rules(self) -> None:
        """Each after the rules that it calls. It does not recurse: a long chain would exhaust the stack."""
        rules, functions, path = self.declarations.rules, self.declarations.functions, self._path
        seen: set[str] = set()
        pending = [iter([*rules, *functions])]
        while pending:
            name = next(pending[-1], None)
            if name is None:
                pending.pop()
                if path:
                    if (last := next(reversed(path))) in rules:
                        self.checked[last] = self._check(rules[last])
                    del path[last]
            elif name not in seen:
                seen.add(name)
                path[name] = None
                pending.append(iter(self._callees(name)))
            elif name in path and name != next(reversed(path)) and next(iter(path)) not in rules:
                # No rule reaches these functions, so no call of them will be checked.
                message = f"a function cannot call itself: {self._cycle(name)}"
                self.report.error("recursion", message, functions[name].span)

    def _cycle(self, name: str) -> str:
        path = list(self._path)
        steps = path[path.index(name) :] if name in self._path else [name, "..."]
        return " -> ".join([*steps[:MAX_DEPTH], name])

    def _callees(self, name: str) -> list[str]:
        rules, functions = self.declarations.rules, self.declarations.functions
        roots: tuple[syntax.Node, ...]
        if name in rules:
            roots = parse_body(rules[name].body.text).statements
        else:
            formula = parse_formula(functions[name].body.text)
            roots = () if isinstance(formula, Fault) else (formula,)
        called = (node.callee.text for node, _ in syntax.walk(*roots) if isinstance(node, syntax.Call))
        return [callee for callee in called if callee in rules or callee in functions]

    def _callee(self, name: str, called_at: Span) -> tree.Rule:
        if name not in self.checked:
            self.report.error("recursion", f"a rule cannot call itself: {self._cycle(name)}", called_at)
        if (rule := self.checked.get(name)) is None:
            raise Failed
        return rule

    def _check(self, source: RuleSource) -> tree.Rule | None:
        if self._size > MAX_PROGRAM_SIZE:
            return None
        tally = Tally(self.declarations, self.report, self._callee)
        rule, errors = None, self.report.errors
        try:
            built = self._build(source, tally)
            growth.check_growth(built)
            if tally.failed or source.broken_inputs or self.report.errors > errors:
                self.remnants.append(built)
            else:
                rule = built
        except TooLarge as error:
            code, message = error.args
            self.report.error(code, f"`{source.name}` {message}", source.span)
        self.called_by_position |= tally.called_by_position
        self._size += tally.size
        if self._size > MAX_PROGRAM_SIZE:
            message = f"the rules have more than {MAX_PROGRAM_SIZE:,} parts once their calls are expanded"
            self.report.error("too-large", message, source.span)
        return rule

    def _build(self, source: RuleSource, tally: Tally) -> tree.Rule:
        body = parse_body(source.body.text)
        for fault in body.faults:
            self._report_fault(fault, source.body)
        inputs = {each.name: tree.Var(each.type, each.span, next(tally.slots)) for each in source.inputs}
        tally.asset_inputs = {var.slot: name for name, var in inputs.items() if var.type.kind is Kind.ASSET}
        tally.params.update(each.default_param for each in source.inputs if each.default_param)
        tally.meters = {each.name: inputs[each.name].slot for each in source.inputs if each.is_meter}
        names: dict[str, Binding] = dict.fromkeys(body.lost_names | source.broken_inputs, Unusable())
        block = Block(Context(tally, source.body, names | inputs), Effects(), inputs)
        block.check(body.statements)

        meters = [name for name in self.declarations.meters if name in tally.meters and name not in inputs]
        zero = Fraction(0)
        meter_inputs = (
            tree.Input(m, self.declarations.meters[m], source.span, zero, "", True) for m in meters
        )
        results = {name: block.context.names.get(name, Unusable()) for name in block.reported}
        return tree.Rule(
            name=source.name,
            doc=source.doc,
            span=source.span,
            inputs=(*source.inputs, *meter_inputs),
            input_slots=(*(var.slot for var in inputs.values()), *(tally.meters[name] for name in meters)),
            body=tuple(block.statements),
            charges=_charge_specs(block.effects, inputs, source.span),
            outputs=tuple(tree.Output(*pair) for pair in block.effects.outputs.items()),
            additions=tuple(block.effects.additions),
            results={name: each for name, each in results.items() if not isinstance(each, Record | Unusable)},
            params=frozenset(tally.params),
            tables=frozenset(tally.tables),
            functions=frozenset(tally.functions),
            rules=frozenset(tally.rules),
            measured=frozenset(tally.measured),
            size=tally.size,
            depth=tally.deepest,
        )


def _charge_specs(effects: Effects, inputs: dict[str, tree.Var], span: Span) -> tuple[tree.ChargeSpec, ...]:
    assets_per_name = Counter(name for name, _ in effects.charges)
    return tuple(
        tree.ChargeSpec(
            name=name,
            field=name if assets_per_name[name] == 1 else f"{name}[{unit}]",
            unit=unit,
            asset=inputs.get(unit) or tree.Const(units.ASSET, span, unit),
            recipients=tuple(recipients),
        )
        for (name, unit), recipients in effects.charges.items()
    )
