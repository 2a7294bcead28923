"""Inputs to try a rule with."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice

from feesmith.errors import InputError
from feesmith.language import tree, units
from feesmith.language.constants import ANY_ASSET
from feesmith.language.decimals import FINEST, POWERS, plain
from feesmith.language.literals import SECONDS, Value, as_text
from feesmith.language.units import Kind, Type
from feesmith.schedule.curves.probe import Budget, probe
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.inputs import read_inputs

_MOST_CALLERS = 8


def round_figure(type: Type) -> Fraction:
    """An everyday value of a numeric type."""
    if type.scale:
        share = Fraction(1, 2) if type.scale.show.startswith("percent") else 10_000
        return Fraction(max(1, int(type.scale.one * share)))
    if type.kind is Kind.RATE:
        return Fraction(1, 10_000)
    if type == units.DURATION:
        return Fraction(SECONDS["day"])
    return Fraction(10_000 if type.asset else 10)


def sample_inputs(rule: FeeRule) -> dict[str, str]:
    """Those of its first test that expects a result; or those that a test passes it; or round figures."""
    cases = (case for case in rule.schedule.tests if case.rule == rule.name and not case.rejected)
    return filled(rule, next(chain((dict(case.given) for case in cases), passed_inputs(rule)), {}))


def passed_inputs(rule: FeeRule) -> Iterator[dict[str, str]]:
    """What the tests of other rules pass to this one. Unlike round figures, such inputs fit together."""
    schedule = rule.schedule
    callers = {name for name, each in schedule.rules.items() if rule.name in each.rules}
    cases = (case for case in schedule.tests if not case.rejected and case.rule in callers)
    for case in islice(cases, _MOST_CALLERS):
        try:
            caller = schedule.rule(case.rule, rule.market or case.market, rule.at)
            values = read_inputs(caller.name, caller.inputs, case.given, caller.constants.assets)
        except InputError:
            continue
        if arguments := probe(caller, values, Budget(0)).calls.get(rule.name):
            pairs = zip(rule.inputs, arguments, strict=True)
            yield {each.name: _as_input(value) for each, value in pairs if value != each.default}


def _as_input(value: Value) -> str:
    if isinstance(value, Fraction):
        return plain(Fraction(int(value * POWERS[FINEST]), POWERS[FINEST]))
    return as_text(value)


def filled(rule: FeeRule, given: dict[str, str]) -> dict[str, str]:
    """Those of the given inputs that the rule has, and a made-up value for each other that it needs."""
    assets = [name for name in rule.constants.assets if name != ANY_ASSET] or ["ASSET"]
    inputs: dict[str, str] = {}
    for each in rule.inputs:
        if each.name in given:
            inputs[each.name] = given[each.name]
        elif each.default is None:
            inputs[each.name] = _made_up(each, assets[0])
            if each.type.kind is Kind.ASSET:
                assets.append(assets.pop(0))
    return inputs


def _made_up(input: tree.Input, asset: str) -> str:
    type = input.type
    if type.numeric:
        return plain(round_figure(type))
    if type.choices:
        return type.choices[0]
    return {Kind.BOOL: "false", Kind.ASSET: asset}.get(type.kind, input.name)
