"""The steps that the reference evaluator takes, in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from attrs import define, evolve, field, frozen

from feesmith.language import tree, units
from feesmith.language.constants import KEY_ASSET, Parameter, Table
from feesmith.language.diagnostics import printable
from feesmith.language.display import shown
from feesmith.language.literals import Value
from feesmith.language.source import Span


@frozen
class Step:
    kind: str
    """input, param, row, let, output, round, require, if, call, charge, share or add."""
    name: str
    value: str
    note: str
    file: str
    line: int
    depth: int

    def __str__(self) -> str:
        value = f" = {self.value}" if self.value else ""
        note = f", {self.note}" if self.note else ""
        place = f"  [{self.file}:{self.line}]" if self.file else ""
        return printable(f"{'  ' * self.depth}{self.kind:<7} {self.name}{value}{note}{place}")

    def to_dict(self) -> dict[str, str | int]:
        return {key: getattr(self, key) for key in ("kind", "name", "value", "note", "file", "line", "depth")}


def _source(span: Span) -> str:
    return " ".join(span.text.split())


@define(eq=False, repr=False)
class Trace:
    recording: bool = True
    assets: dict[str, str] = field(factory=dict)
    """The asset that each asset input stands for."""
    steps: list[Step] = field(factory=list)
    seen_params: set[str] = field(factory=set)
    depth: int = 0

    def _shown(self, value: Value, type: units.Type) -> str:
        return shown(value, units.substitute(type, self.assets)) if self.recording else ""

    def _step(
        self, kind: str, name: str, value: str, span: Span | None, note: str = "", indent: int = 0
    ) -> None:
        if self.recording:
            file, line = (span.file, span.line) if span else ("", 0)
            self.steps.append(Step(kind, name, value, note, file, line, self.depth + indent))

    def given(self, input: tree.Input, value: Value, by_default: bool) -> None:
        self._step(
            "input", input.name, self._shown(value, input.type), None, "by default" if by_default else ""
        )

    def parameter(self, name: str, parameter: Parameter) -> None:
        if name not in self.seen_params:
            self.seen_params.add(name)
            self._step("param", name, self._shown(parameter.value, parameter.type), parameter.span)

    def named(self, statement: tree.Let, value: Value) -> None:
        if statement.name:
            text = self._shown(value, statement.type or statement.value.type)
            self._step(
                "let" if statement.output is None else "output", statement.name, text, statement.value.span
            )

    def required(self, statement: tree.Require, holds: bool) -> None:
        if holds and statement.implied:
            return
        note = "holds" if holds else f"fails with {statement.code}"
        self._step("require", _source(statement.span), "", statement.span, note)

    def branched(self, statement: tree.Branch, holds: bool) -> None:
        span = statement.condition.span
        self._step("if", _source(span), "", span, "true" if holds else "false")

    def rounded(self, node: tree.Round, exact: Fraction, rounded: Fraction) -> None:
        if exact != rounded:
            note = f"from {self._shown(exact, node.type)}"
            self._step("round", _source(node.span), self._shown(rounded, node.type), node.span, note)

    def looked_up(self, node: tree.Row, table: Table, key: Value, position: int) -> None:
        row, assets = table.rows[position], {KEY_ASSET: str(key)}
        cells = [
            f"{column} {self._shown(row.cells[column], units.substitute(type, assets))}".lstrip()
            for column, type in table.type.columns
        ]
        if table.type.edge is not None:
            edge = f"{'from' if row.inclusive else 'above'} {self._shown(row.edge, table.type.edge)}"
            cells[0:0] = [f"row {position + 1} ({edge})"]
        self._step("row", f"{node.table}[{self._shown(key, node.key.type)}]", ", ".join(cells), row.span)

    def graduated(self, node: tree.Graduated, table: Table, total: Fraction) -> None:
        note = "each row's rate on its own slice"
        self._step("row", _source(node.span), self._shown(total, node.type), table.span, note)

    def added(self, statement: tree.Add, amount: Fraction) -> None:
        self._step("add", statement.meter, self._shown(amount, statement.amount.type), statement.amount.span)

    def called(self, statement: tree.Call, arguments: Sequence[Value]) -> Trace:
        self._step("call", statement.rule.name, "", statement.span)
        given = zip(statement.rule.inputs, arguments, strict=True)
        assets = {each.name: str(value) for each, value in given if each.type == units.ASSET}
        return evolve(self, depth=self.depth + 1, assets=assets)

    def charged(
        self,
        statement: tree.Charge,
        name: str,
        asset: str,
        exact: Fraction,
        rates: Sequence[Fraction],
        shares: Mapping[tree.Recipient, Fraction],
    ) -> None:
        type, amount = units.amount_of(asset), sum(shares.values(), Fraction(0))
        note = ""
        if statement.mode:
            change = "with nothing to round" if amount == exact else f"from {self._shown(exact, type)}"
            note = f"round {statement.mode.value} {change}"
        self._step("charge", name, self._shown(amount, type), statement.span, note)
        notes = [f"{self._shown(rate, units.RATE)} cut toward zero" for rate in rates]
        notes.append("the rest" if rates else "all of it")
        for (recipient, share), note in zip(shares.items(), notes, strict=True):
            self._step("share", recipient.name, self._shown(share, type), None, note, indent=1)
