"""Runs rules and collects what they charge."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import Rejected
from feesmith.exchange.amounts import format_fine
from feesmith.exchange.binding import bind
from feesmith.exchange.meters import Tally
from feesmith.exchange.period import MAX_COMPILED
from feesmith.exchange.tariffs import Facts, Result, Site, Tariff

if TYPE_CHECKING:
    from feesmith.exchange.events import Fee
    from feesmith.exchange.ledger import Account
    from feesmith.exchange.state import State
    from feesmith.language.literals import Value


@frozen
class Bill:
    """What one run of a rule asks for. Nothing has been paid yet."""

    fees: tuple[Fee, ...] = ()
    additions: tuple[tuple[str, int], ...] = ()
    outputs: Mapping[str, Value] = {}

    def due(self) -> Counter[str]:
        """By asset. A rebate is left out, as its pool may not be able to pay it."""
        totals: Counter[str] = Counter()
        for fee in self.fees:
            totals[fee.label.asset] += max(fee.due, 0)
        return totals


def assess(state: State, rule: str | None, site: Site, facts: Facts) -> Bill:
    """Run a rule for a command that can still be refused, which a `Rejected` from here does."""
    if rule is None or not state.runs_rules:
        return Bill()
    tariffs = state.period.tariffs
    tariff = tariffs.get((rule, site))
    if tariff is None:
        if len(tariffs) >= MAX_COMPILED:
            del tariffs[next(iter(tariffs))]
        tariff = tariffs[rule, site] = bind(state, rule, site)
    result = tariff.run(facts)
    return Bill(tuple(tariff.fees(facts, result)), _additions(tariff, result), tariff.outputs(result))


def require_payable(state: State, account: str, amounts: Mapping[str, int]) -> None:
    for asset, amount in amounts.items():
        state.ledger.require_funds(account, asset, amount)


def pay(state: State, facts: Facts, bill: Bill) -> None:
    for fee in bill.fees:
        state.ledger.collect(facts.payer, fee)
        state.events.append(fee)
    for meter, amount in bill.additions:
        add_to_meter(state, facts.payer, meter, amount)


def levy(state: State, tariff: Tariff, facts: Facts, order: str, trade: int | None = None) -> None:
    """Run a rule for something that has happened and stands, and take what can be taken."""
    try:
        result = tariff.kernel.call(*tariff.gather(facts))
    except Rejected as error:
        state.announce(
            "fee_failed",
            account=facts.account,
            market=tariff.market,
            order=order,
            **({} if trade is None else {"trade": trade}),
            rule=tariff.rule,
            code=error.code,
            message=error.message,
            fingerprint=state.schedule.fingerprint,
        )
        return
    for fee in tariff.fees(facts, result, order, trade):
        state.ledger.collect(facts.payer, fee)
        state.events.append(fee)
    if tariff.kernel.additions:
        for meter, amount in _additions(tariff, result):
            add_to_meter(state, facts.payer, meter, amount)


def add_to_meter(state: State, account: Account, meter: str, amount: int) -> None:
    owner = account.principal
    if meter not in owner.tallies:
        owner.tallies[meter] = Tally()
    owner.tallies[meter].add(state.clock.day, state.schedule.meters[meter].window_days, amount)
    state.announce("metered", account=owner.name, meter=meter, amount=format_fine(amount))


def _additions(tariff: Tariff, result: Result) -> tuple[tuple[str, int], ...]:
    return tuple((meter, result[index]) for meter, index in tariff.kernel.additions.items() if result[index])
