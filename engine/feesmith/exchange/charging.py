"""Running a rule on inputs that a command gives: the `charge` command, and the escrow's rules."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from feesmith.errors import InputError, Rejected
from feesmith.exchange import builders
from feesmith.exchange.amounts import to_fine
from feesmith.exchange.decoding import describe, read_builder, read_name
from feesmith.exchange.fees import Bill, assess, pay, require_payable
from feesmith.exchange.tariffs import BUILDER_FACTS, Facts, Site
from feesmith.language.decimals import plain
from feesmith.language.diagnostics import hint
from feesmith.language.literals import Value, read_value
from feesmith.language.units import Kind
from feesmith.schedule.policy.facts import MARKET_TYPES, Occasion, fact_for

if TYPE_CHECKING:
    from feesmith.exchange.commands import Charge
    from feesmith.exchange.state import State
    from feesmith.language import tree

MAX_INPUT_LENGTH = 1000


def charge(state: State, command: Charge) -> None:
    rule = state.schedule.rules.get(command.rule)
    if rule is None:
        help = hint(command.rule, state.schedule.rules)
        raise Rejected("unknown_rule", f"the schedule has no rule {command.rule!r}; {help}")
    inputs = read_inputs(rule, command.inputs)
    market = describe_market(state, command.market)
    facts = Facts(state.ledger.require(command.account), market.get("market_type", ""))
    _add_builder(state, command, rule, inputs, facts)
    bill = assess_inputs(state, rule, Occasion.CHARGE, command.market, inputs, facts)
    require_payable(state, command.account, bill.due())
    pay(state, facts, bill)
    outputs = format_outputs(bill)
    state.announce("charged", account=command.account, rule=rule.name, market=command.market, outputs=outputs)


def read_inputs(rule: tree.Rule, raw: Mapping[str, object]) -> dict[str, Value]:
    declared = {wanted.name: wanted for wanted in rule.inputs}
    inputs = {}
    for name, value in raw.items():
        wanted = declared.get(name)
        if wanted is None:
            raise Rejected(
                "bad_input", f"`{rule.name}` has no input {describe(name)}; {hint(name, declared)}"
            )
        if wanted.is_meter:
            raise Rejected("bad_input", f"`{name}` is a meter, which the exchange supplies")
        try:
            inputs[name] = _read_input(wanted, value)
        except InputError as error:
            raise Rejected("bad_input", f"`{name}`: {error}") from None
    return inputs


def _read_input(wanted: tree.Input, value: object) -> Value:
    if wanted.type.kind is Kind.ACCOUNT:
        return read_builder(value)
    if isinstance(value, str) and len(value) > MAX_INPUT_LENGTH:
        raise InputError(f"expected at most {MAX_INPUT_LENGTH} characters")
    return read_name(value) if wanted.type.kind is Kind.ASSET else read_value(value, wanted.type)


def describe_market(state: State, name: str | None) -> dict[str, str]:
    """The facts of a market that is listed, or that only the schedule knows."""
    if name is None:
        return {}
    market = state.markets.get(name) or state.period.scheduled(name)
    if market is None:
        help = hint(name, state.schedule.markets)
        raise Rejected("unknown_pair", f"{name!r} is neither listed nor in the schedule; {help}")
    facts = {"base": market.base, "quote": market.quote, "market_type": market.type}
    return {fact: value for fact, value in facts.items() if value is not None}


def assess_inputs(
    state: State,
    rule: tree.Rule,
    occasion: Occasion,
    market: str | None,
    inputs: dict[str, Value],
    facts: Facts,
) -> Bill:
    known = describe_market(state, market)
    absent = {"base", "quote", "market_type"} - known.keys()
    absent |= set() if facts.builder else BUILDER_FACTS
    absent |= set() if facts.keeper else {"keeper"}
    facts.market_type = known.pop("market_type", facts.market_type)
    given = []
    for wanted in rule.inputs:
        if wanted.name in inputs and wanted.type.kind is Kind.ASSET:
            known[wanted.name] = str(inputs[wanted.name])
            state.ledger.decimals(known[wanted.name])
        elif wanted.name in inputs:
            given.append(wanted.name)
    facts.inputs = inputs
    return assess(
        state, rule.name, Site(occasion, market, tuple(known.items()), frozenset(absent), tuple(given)), facts
    )


def format_outputs(bill: Bill) -> dict[str, str | bool]:
    return {
        name: plain(value) if isinstance(value, Fraction) else value for name, value in bill.outputs.items()
    }


def _add_builder(
    state: State, command: Charge, rule: tree.Rule, inputs: dict[str, Value], facts: Facts
) -> None:
    """Once a builder is named, in the command or by an input, its rate is the exchange's to say."""
    policy = state.policy.builders
    given = {
        fact: wanted.name
        for wanted in rule.inputs
        if wanted.name in inputs and (fact := fact_for(wanted, Occasion.CHARGE, policy.aliases))
    }
    named = str(inputs[given["builder"]]) if "builder" in given else ""
    builder = command.builder or ("" if named in state.ledger.pools else named)
    if not builder:
        return
    if named not in ("", builder):
        raise Rejected("bad_input", f"the command names two builders, {builder!r} and {named!r}")
    inputs.pop(given.pop("builder", ""), None)
    rate = None
    if policy.rate_comes_with_order and "builder_rate" in given:
        rate = to_fine(max(Fraction(inputs.pop(given.pop("builder_rate"))), Fraction(0)))
    for fact in sorted(BUILDER_FACTS & given.keys()):
        raise Rejected(
            "bad_input", f"`{given[fact]}` cannot be given with a builder: the exchange supplies it"
        )
    if inputs.get("market_type") in MARKET_TYPES and not facts.market_type:
        facts.market_type = str(inputs["market_type"])
    types = (facts.market_type,) if facts.market_type else MARKET_TYPES
    caps = (state.period.builder_cap(market_type, command.market) for market_type in types)
    cap = min((cap for cap in caps if cap is not None), default=None)
    builders.admit(state, facts.payer, builder, rate, facts.market_type, cap)
    builders.describe(state, facts, builder, rate, cap)
