"""A quote from the reference evaluator, with each step that led to it."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import Rejected
from feesmith.language.decimals import FINEST
from feesmith.language.evaluator import evaluate
from feesmith.language.python import result_names
from feesmith.language.trace import Step, Trace
from feesmith.schedule.inputs import read_inputs
from feesmith.schedule.quote import Quote

if TYPE_CHECKING:
    from feesmith.schedule.fee_rule import FeeRule


@frozen
class Explanation:
    quote: Quote
    steps: tuple[Step, ...]

    def to_dict(self) -> dict[str, object]:
        return {**self.quote.to_dict(), "explanation": [step.to_dict() for step in self.steps]}

    def __str__(self) -> str:
        return "\n".join(map(str, self.steps))


class ExplainedRejection(Rejected):
    """A rejection with the steps up to it."""

    steps: tuple[Step, ...] = ()


def explain(rule: FeeRule, given: Mapping[str, object]) -> Explanation:
    definition, compiled = rule.definition, rule.compiled
    values = read_inputs(rule.name, rule.inputs, given, rule.constants.assets)
    assets = {rule.inputs[position].name: str(values[position]) for position in compiled.asset_positions}
    trace = Trace(assets=assets)
    for each, value in zip(rule.inputs, values, strict=True):
        trace.given(each, value, each.name not in given)
    try:
        outcome = evaluate(definition, rule.constants, values, trace)
    except Rejected as error:
        rejection = ExplainedRejection(error.code, error.message)
        rejection.steps = tuple(trace.steps)
        raise rejection from None

    results: dict[str, object] = dict.fromkeys(result_names(definition))
    for position, charged in outcome.charges.items():
        spec = definition.charges[position]
        one = 10 ** rule.constants.decimals(assets.get(spec.unit, spec.unit))
        results[spec.field] = int(charged.amount * one)
        results.update((f"{spec.field}.{to.name}", int(share * one)) for to, share in charged.shares.items())
    for name, output in outcome.outputs.items():
        results[name] = output.as_integer_ratio() if isinstance(output, Fraction) else output
    for meter in definition.additions:
        results[f"+{meter}"] = int(outcome.additions.get(meter, 0) * 10**FINEST)
    quote = Quote(rule, compiled.quoting_for(values), values, tuple(results.values()))
    return Explanation(quote, tuple(trace.steps))
