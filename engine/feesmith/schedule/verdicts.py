"""Runs a schedule's own tests."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from attrs import evolve, frozen

from feesmith.errors import FeesmithError, InputError, Rejected
from feesmith.language import units
from feesmith.language.display import written
from feesmith.language.literals import Value, read_value
from feesmith.language.source import Span
from feesmith.language.units import Type
from feesmith.schedule.cases import Case
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.loader import load_bundle
from feesmith.schedule.quote import Quote
from feesmith.schedule.schedule import Schedule


@frozen
class Failure:
    message: str
    span: Span


@frozen
class Verdict:
    case: Case
    failures: tuple[Failure, ...]

    @property
    def passed(self) -> bool:
        return not self.failures

    def to_dict(self) -> dict[str, object]:
        failures = [{"message": f.message, "file": f.span.file, "line": f.span.line} for f in self.failures]
        place = {"file": self.case.span.file, "line": self.case.span.line}
        return {
            "name": self.case.name,
            "rule": self.case.rule,
            **place,
            "passed": self.passed,
            "failures": failures,
        }


def run_tests(schedule: Schedule) -> list[Verdict]:
    return [Verdict(case, tuple(_failures(schedule, case))) for case in schedule.tests]


def rule_under_test(schedule: Schedule, case: Case) -> FeeRule:
    if case.set:
        schedule = load_bundle(evolve(schedule.bundle, overrides={**schedule.bundle.overrides, **case.set}))
    return schedule.rule(case.rule, case.market, case.at)


def _failures(schedule: Schedule, case: Case) -> Iterator[Failure]:
    try:
        quote = rule_under_test(schedule, case).quote(**case.given)
    except Rejected as rejection:
        if rejection.code != case.rejected:
            yield Failure(
                f"expected {case.rejected or 'a quote'}, but it was rejected with {rejection}", case.span
            )
        return
    except FeesmithError as error:
        yield Failure(str(error), case.span)
        return
    if case.rejected:
        yield Failure(f"expected {case.rejected}, but it was not rejected", case.span)
    for name, expected in case.expect.items():
        found = _result(quote, case, name)
        if found is None:
            yield Failure(f"{name}: expected {expected.text}, but the rule did not set it", expected.span)
        elif not any(_equal(expected.text, *reading) for reading in found):
            yield Failure(f"{name}: expected {expected.text}, got {written(*found[0])}", expected.span)


def _equal(text: str, value: Value, type: Type) -> bool:
    try:
        return read_value(text, units.NUMBER if type.kind is units.Kind.INTEGER else type) == value
    except InputError:
        return False


def _result(quote: Quote, case: Case, name: str) -> list[tuple[Value, Type]] | None:
    """A result with its type. A charge that was not reached is zero in each asset that it might have had."""
    rule = quote.rule
    texts = {
        each.name: case.given.get(each.name, str(each.default)) for each in rule.inputs if each.type.textual
    }
    charge_name, _, recipient = name.partition(".")
    specs = [spec for spec in rule.definition.charges if spec.name == charge_name]
    for charge in quote.charges:
        if charge.name == charge_name:
            accounts = {each.name for spec in specs for each in spec.recipients if each.slot is not None}
            recipient = texts[recipient] if recipient in accounts else recipient
            amount = charge.shares.get(recipient, 0) if "." in name else charge.amount
            return [(Fraction(amount), units.amount_of(charge.asset))]
    if specs:
        return [(Fraction(0), units.amount_of(texts.get(spec.unit, spec.unit))) for spec in specs]
    for output in rule.definition.outputs:
        if output.name == name:
            if (value := quote.outputs.get(name)) is None:
                return None
            return [
                (
                    value if isinstance(value, bool | str) else Fraction(value),
                    units.substitute(output.type, texts),
                )
            ]
    added = quote.additions.get(name)
    return None if added is None else [(Fraction(added), rule.schedule.meters[name].type)]
