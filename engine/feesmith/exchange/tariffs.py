"""A tariff is a rule compiled for one occasion, with each input tied to the fact that feeds it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from attrs import define, frozen

from feesmith.exchange.events import Fee, FeeLabel
from feesmith.schedule.policy.facts import Occasion

if TYPE_CHECKING:
    from feesmith.exchange.ledger import Account
    from feesmith.language.literals import Value
    from feesmith.schedule.kernel import Kernel

# Smallest units, exact pairs, bools and text side by side; the kernel says which is where.
Result = Sequence[Any]

RATE_FACTS = ("builder_rate", "user_max_rate")
BUILDER_FACTS = frozenset({"builder", "approved", *RATE_FACTS})


@define(weakref_slot=False)
class Facts:
    """The values behind `schedule.policy.facts`. Amounts are in smallest units, and rates times `FINE`."""

    payer: Account
    market_type: str = ""
    side: str = ""
    price: int = 0
    quantity: int = 0
    notional: int = 0
    maker: bool = False
    first_fill: bool = False
    builder: str = ""
    builder_rate: int = 0
    user_max_rate: int = 0
    approved: bool = False
    event: str = ""
    traded: bool = False
    entries: int = 0
    keeper: str = ""
    inputs: Mapping[str, Value] | None = None

    @property
    def account(self) -> str:
        return self.payer.name

    @property
    def received_amount(self) -> int:
        return self.quantity if self.side == "buy" and self.market_type == "spot" else self.notional

    @property
    def given_amount(self) -> int:
        return self.quantity if self.side == "sell" and self.market_type == "spot" else self.notional


Getter = Callable[[Facts], object]


@frozen
class Site:
    """Where a rule runs: all that shapes its compiled form."""

    occasion: Occasion
    market: str | None = None
    """As events name it. The schedule need not know it."""
    assets: tuple[tuple[str, str], ...] = ()
    """The asset of each fact that is one, such as `quote`, and of each asset input that a command gave."""
    absent: frozenset[str] = frozenset()
    """Facts of the occasion that are missing this time. Their inputs take their defaults."""
    given: tuple[str, ...] = ()
    """The inputs that are in `Facts.inputs`."""


@frozen
class TariffShare:
    index: int
    pool: str
    account: Getter | None


@frozen
class TariffCharge:
    label: FeeLabel
    index: int
    shares: tuple[TariffShare, ...]
    sole_pool: str
    """The recipient, if it is always this one."""

    def split(self, facts: Facts, result: Result) -> dict[str, int]:
        shares: dict[str, int] = {}
        for share in self.shares:
            if amount := result[share.index]:
                recipient = share.pool if share.account is None else str(share.account(facts))
                shares[recipient] = shares.get(recipient, 0) + amount
        return shares


@frozen
class Tariff:
    rule: str
    market: str | None
    kernel: Kernel
    gather: Callable[[Facts], Sequence[object]]
    charges: tuple[TariffCharge, ...]
    pays_on_claim: bool

    def run(self, facts: Facts) -> Result:
        """Raises `Rejected` if the rule does, and changes nothing either way."""
        return self.kernel.call(*self.gather(facts))

    def fees(
        self, facts: Facts, result: Result, order: str | None = None, trade: int | None = None
    ) -> list[Fee]:
        """The result's charges that are not zero."""
        fees = []
        for charge in self.charges:
            if due := result[charge.index]:
                shares = {charge.sole_pool: due} if charge.sole_pool else charge.split(facts, result)
                fee = Fee(facts.payer.name, charge.label, due, due, shares, order, trade)
                if self.pays_on_claim and due > 0 and facts.builder in shares:
                    fee.claimable_by = facts.builder
                fees.append(fee)
        return fees

    def outputs(self, result: Result) -> dict[str, Value]:
        reached = {name: result[index] for name, index in self.kernel.outputs.items()}
        return {
            name: Fraction(*value) if isinstance(value, tuple) else value
            for name, value in reached.items()
            if value is not None
        }
