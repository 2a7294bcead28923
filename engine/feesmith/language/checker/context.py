"""What is in scope at one point of a rule, and the tally of the whole rule."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import count
from typing import NoReturn

from attrs import define, field, frozen

from feesmith.language import syntax, tree, units
from feesmith.language.checker.declarations import Declarations
from feesmith.language.diagnostics import Report
from feesmith.language.parser import MAX_DEPTH
from feesmith.language.source import Snippet, Span

MAX_RULE_SIZE = 20_000


class Failed(Exception):
    """Abandons an expression or statement whose mistake has been reported."""


class TooLarge(Exception):
    """Abandons a rule that has passed a limit."""


@frozen(eq=False, repr=False)
class Record:
    """A table's row or a rule's results: fields that can be read once the prelude has run."""

    what: str
    prelude: tuple[tree.Statement, ...]
    fields: Mapping[str, tree.Expr]


@frozen
class Unusable:
    """A name that exists but cannot be read here. With no reason, its mistake is already reported."""

    reason: str = ""


Checked = tree.Expr | Record
Binding = Checked | Unusable


@define(eq=False, repr=False)
class Tally:
    """The slots, uses and size of the rule being checked."""

    declarations: Declarations
    report: Report
    checked_rule: Callable[[str, Span], tree.Rule]
    slots: count[int] = field(factory=count)
    meters: dict[str, int] = field(factory=dict)
    asset_inputs: dict[int, str] = field(factory=dict)
    params: set[str] = field(factory=set)
    tables: set[str] = field(factory=set)
    functions: set[str] = field(factory=set)
    rules: set[str] = field(factory=set)
    measured: set[str] = field(factory=set)
    called_by_position: set[str] = field(factory=set)
    compared: set[int] = field(factory=set)
    """The slots that the rule has tested with `==` or `!=` so far."""
    size: int = 0
    depth: int = 0
    deepest: int = 0
    failed: bool = False

    def grow(self, size: int, depth: int = 0) -> None:
        self.size += size
        self.deepest = max(self.deepest, self.depth + depth)
        if self.size > MAX_RULE_SIZE:
            raise TooLarge("too-large", f"has more than {MAX_RULE_SIZE:,} parts once its calls are expanded")
        if self.deepest > MAX_DEPTH:
            raise TooLarge("too-deep", f"is nested more than {MAX_DEPTH} deep, calls included")


@frozen(eq=False, repr=False)
class Context:
    tally: Tally
    snippet: Snippet
    names: dict[str, Binding]
    calls: tuple[tuple[str, Span], ...] = ()
    """The functions being inlined, each with the place of its call."""

    def span(self, node: syntax.Node) -> Span:
        return Span(self.snippet, node.start, node.end)

    def complain(self, code: str, message: str, span: Span, help: str | None = None) -> None:
        if self.calls and help is None:
            help = f"this is `{self.calls[0][0]}` as called at {self.calls[0][1]}"
        self.tally.report.error(code, message, span, help)

    def fail(self, code: str, message: str, node: syntax.Node, help: str | None = None) -> NoReturn:
        self.complain(code, message, self.span(node), help)
        raise Failed

    def visible(self) -> Iterable[str]:
        declared = self.tally.declarations
        return (*self.names, *declared.params, *declared.tables, *declared.meters, *declared.assets)

    def resolve(self, name: str, span: Span) -> Binding | None:
        if name in self.names:
            return self.names[name]
        declared = self.tally.declarations
        if name in declared.params:
            self.tally.params.add(name)
            return tree.Param(declared.params[name], span, name)
        if name in declared.meters:
            return self.meter(name, span)
        if name in declared.assets:
            return tree.Const(units.ASSET, span, name)
        return Unusable() if name in declared.broken else None

    def meter(self, name: str, span: Span) -> tree.Var:
        if name not in self.tally.meters:
            self.tally.meters[name] = next(self.tally.slots)
        return tree.Var(self.tally.declarations.meters[name], span, self.tally.meters[name])

    def unit_of(self, asset: Binding | None) -> str | None:
        """The unit that an expression names, if it is an asset's name or an asset input."""
        if isinstance(asset, tree.Var):
            return self.tally.asset_inputs.get(asset.slot)
        if isinstance(asset, tree.Const) and asset.value in self.tally.declarations.assets:
            return str(asset.value)
        return None

    def hold(self, value: tree.Expr, prelude: list[tree.Statement]) -> tree.Expr:
        """The value in a form that can be read many times, though it is evaluated once."""
        if isinstance(value, tree.Const | tree.Var | tree.Param):
            return value
        slot = next(self.tally.slots)
        prelude.append(tree.Let(slot, value))
        return tree.Var(value.type, value.span, slot)


def after(prelude: Iterable[tree.Statement], result: tree.Expr) -> tree.Expr:
    statements = tuple(prelude)
    return tree.Scope(result.type, result.span, statements, result) if statements else result
