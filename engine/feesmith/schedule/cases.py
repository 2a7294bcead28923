"""The tests that a schedule carries. They are checked with the rest of the file, and run when asked."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime

from attrs import frozen

from feesmith.errors import InputError
from feesmith.language import tree
from feesmith.language.checker import Declarations
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.literals import parse_literal
from feesmith.language.source import Span
from feesmith.schedule.inputs import BadInput, in_market, read_inputs
from feesmith.schedule.layers import Layers
from feesmith.schedule.nodes import Entries, Items, Scalar
from feesmith.schedule.parameters import Parameters
from feesmith.schedule.times import parse_time


@frozen(eq=False)
class Case:
    name: str
    rule: str
    given: Mapping[str, str]
    market: str | None
    at: datetime | None
    set: Mapping[str, str]
    expect: Mapping[str, Scalar]
    rejected: str | None
    span: Span


@frozen(eq=False, repr=False)
class CaseReader:
    parameters: Parameters
    declarations: Declarations
    rules: Mapping[str, tree.Rule]
    layers: Layers
    inherited: bool
    """A parent's tests were written for its own rules. One that no longer fits fails when it is run."""

    def read(self, entry: Entries) -> Case:
        report = self.parameters.vocabulary.report
        at = None
        if node := entry.scalar("at"):
            try:
                at = parse_time(node.text)
            except InputError as error:
                report.error("bad-time", str(error), node.span)
        case = Case(
            name=entry.text("name") or entry.text("rule"),
            rule=entry.text("rule"),
            given={name: node.text for name, node in entry.mapping("given").scalars()},
            market=entry.text("market") or None,
            at=at,
            set={
                name: node.text("value") if isinstance(node, Entries) else node.text
                for name, node in entry.mapping("set").entries.items()
                if not isinstance(node, Items)
            },
            expect=dict(entry.mapping("expect").scalars()),
            rejected=entry.text("rejected") or None,
            span=entry.span,
        )
        if bool(case.expect) == bool(case.rejected):
            report.error(
                "bad-test", "a test has either `expect`, with something in it, or `rejected`", entry.span
            )
        if not self.inherited:
            self._check_fit(case, entry)
        return case

    def _check_fit(self, case: Case, entry: Entries) -> None:
        report, settings = self.parameters.vocabulary.report, entry.mapping("set")
        for name, node in settings.entries.items():
            self.parameters.try_out(name, node, settings.keys[name])
        if case.market and case.market not in self.layers.markets:
            span, help = entry.entries["market"].span, hint(case.market, self.layers.markets)
            report.error("unknown-market", f"unknown market {quoted(case.market)}", span, help)
        elif case.rule in self.rules:
            self._check_given(case, entry.mapping("given"))
            self._check_expected(self.rules[case.rule], entry.mapping("expect"))
        elif case.rule not in self.declarations.rules and case.rule not in self.declarations.broken:
            span, help = entry.entries["rule"].span, hint(case.rule, self.declarations.rules)
            report.error("unknown-name", f"unknown rule {quoted(case.rule)}", span, help)

    def _check_given(self, case: Case, given: Entries) -> None:
        vocabulary, inputs = self.parameters.vocabulary, self.rules[case.rule].inputs
        if case.market:
            market = self.layers.market(case.market, len(self.layers.times))
            inputs = in_market(inputs, market, self.layers.period(0).defaults)
        try:
            read_inputs(case.rule, inputs, case.given, vocabulary.assets)
        except BadInput as error:
            message, _, help = str(error).partition("; ")
            if error.name in [each.name for each in inputs]:
                span = given.entries[error.name].span if error.name in given.entries else given.span
                vocabulary.report.error("bad-value", message, span, help or None)
            elif error.name:
                vocabulary.report.error("unknown-name", message, given.keys[error.name], help)
            elif not vocabulary.broken:
                vocabulary.report.error("bad-test", message, given.span)

    def _check_expected(self, rule: tree.Rule, expect: Entries) -> None:
        report = self.parameters.vocabulary.report
        known = [*(output.name for output in rule.outputs), *rule.additions]
        to_accounts = set()
        for spec in rule.charges:
            known += [spec.name, *(f"{spec.name}.{recipient.name}" for recipient in spec.recipients)]
            if any(recipient.slot is not None for recipient in spec.recipients):
                to_accounts.add(spec.name)
        textual = {output.name for output in rule.outputs if output.type.textual}
        for name, node in expect.scalars():
            if name not in known and name.partition(".")[0] not in to_accounts:
                message = f"`{rule.name}` has no result {quoted(name)}"
                report.error("unknown-name", message, expect.keys[name], hint(name, known))
            elif name not in textual:
                try:
                    parse_literal(node.text)
                except InputError as error:
                    report.error("bad-literal", str(error), node.span)
