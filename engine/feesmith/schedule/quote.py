"""What a rule charges for one set of inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from attrs import frozen

from feesmith.language.decimals import FINEST, format_units, plain, to_decimal
from feesmith.language.units import Kind
from feesmith.schedule.times import format_time

if TYPE_CHECKING:
    from feesmith.schedule.fee_rule import FeeRule
    from feesmith.schedule.kernel import Kernel, Results

Output = Decimal | int | bool | str
_Amount = TypeVar("_Amount")


@frozen
class Charge:
    name: str
    asset: str
    amount: Decimal
    shares: Mapping[str, Decimal]
    """By pool or account. They add up to the amount."""


class Quote:
    """Holds the rule's integers, and makes decimals only of what is asked for."""

    __slots__ = ("_arguments", "_kernel", "_results", "_rule")

    def __init__(self, rule: FeeRule, kernel: Kernel, arguments: Sequence[object], results: Results) -> None:
        self._rule = rule
        self._kernel = kernel
        self._arguments = arguments
        self._results = results

    @property
    def rule(self) -> FeeRule:
        return self._rule

    @property
    def assets(self) -> dict[str, str]:
        """The asset that each `asset` input stands for."""
        compiled = self._rule.compiled
        return {compiled.inputs[at].name: str(self._arguments[at]) for at in compiled.asset_positions}

    @property
    def totals(self) -> dict[str, Decimal]:
        """By asset."""
        results, totals = self._results, {}
        for asset, decimals, indexes in self._kernel.by_asset:
            total = None
            for index in indexes:
                if (units := results[index]) is not None:
                    total = units if total is None else total + units
            if total is not None:
                totals[asset] = to_decimal(total, decimals)
        return totals

    @property
    def charges(self) -> tuple[Charge, ...]:
        """In the rule's order. One in a branch that was not taken is absent."""
        return tuple(Charge(*charge) for charge in self._charges(to_decimal))

    def _charges(
        self, write: Callable[[int, int], _Amount]
    ) -> Iterator[tuple[str, str, _Amount, dict[str, _Amount]]]:
        results = self._results
        for slot in self._kernel.charges:
            if results[slot.index] is None:
                continue
            shares: dict[str, int] = {}
            for share in slot.shares:
                recipient = share.target
                if share.is_account:
                    recipient = str(self._arguments[self._rule.compiled.positions[share.target]])
                if recipient and results[share.index] is not None:
                    shares[recipient] = shares.get(recipient, 0) + results[share.index]
            written = {recipient: write(units, slot.decimals) for recipient, units in shares.items()}
            yield slot.name, slot.asset, write(results[slot.index], slot.decimals), written

    @property
    def outputs(self) -> dict[str, Output]:
        outputs: dict[str, Output] = {}
        for output in self._rule.definition.outputs:
            result = self._results[self._kernel.outputs[output.name]]
            if isinstance(result, tuple):
                whole = output.type.kind is Kind.INTEGER
                outputs[output.name] = result[0] // result[1] if whole else Decimal(plain(Fraction(*result)))
            elif result is not None:
                outputs[output.name] = result
        return outputs

    @property
    def additions(self) -> dict[str, Decimal]:
        """What the rule adds to each meter."""
        return {
            meter: to_decimal(self._results[index], FINEST) for meter, index in self._kernel.additions.items()
        }

    def to_dict(self) -> dict[str, object]:
        rule = self._rule
        charges = [
            {"name": name, "asset": asset, "amount": amount, "shares": shares}
            for name, asset, amount, shares in self._charges(format_units)
        ]
        return {
            "schedule": rule.schedule.name,
            "fingerprint": rule.schedule.fingerprint,
            "rule": rule.name,
            "market": rule.market,
            "at": format_time(rule.at),
            "charges": charges,
            "totals": {asset: f"{total:f}" for asset, total in self.totals.items()},
            "outputs": {
                name: value if isinstance(value, bool | str) else f"{Decimal(value):f}"
                for name, value in self.outputs.items()
            },
        }

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quote):
            return NotImplemented
        return (self.charges, self.outputs, self.additions) == (other.charges, other.outputs, other.additions)

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (self._rule, self._arguments, self._results)

    def __repr__(self) -> str:
        return f"Quote(rule={self._rule.name!r}, totals={self.totals!r}, outputs={self.outputs!r})"


def _restore(rule: FeeRule, arguments: Sequence[object], results: Results) -> Quote:
    return Quote(rule, rule.compiled.quoting_for(arguments), arguments, results)
