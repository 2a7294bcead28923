"""A history priced under two schedules: who pays how much more."""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Self

from attrs import field, frozen

from feesmith.batch import exact
from feesmith.batch.fills import Fills
from feesmith.batch.history import Census, History, Problem
from feesmith.batch.job import Job
from feesmith.batch.pricing import Priced, Pricing
from feesmith.batch.revenue import Amounts, Revenue
from feesmith.batch.runner import run
from feesmith.language.decimals import plain


@frozen
class Movement:
    name: str
    asset: str
    before: Decimal
    after: Decimal
    change: Decimal

    @property
    def ratio(self) -> Fraction | None:
        return Fraction(self.change) / abs(Fraction(self.before)) if self.before else None

    def to_dict(self) -> dict[str, str]:
        return {"before": plain(self.before), "after": plain(self.after), "change": plain(self.change)}


@frozen
class Impact:
    """A row that either side cannot read counts on neither. One that a side rejects pays nothing there."""

    rows: int
    priced: int
    skipped: int
    unreadable: int
    rejected_before: Mapping[str, int]
    rejected_after: Mapping[str, int]
    meters: tuple[str, ...]
    accounts: int
    totals: tuple[Movement, ...]
    charges: tuple[Movement, ...]
    recipients: tuple[Movement, ...]
    gainers: tuple[Movement, ...]
    losers: tuple[Movement, ...]
    problems: tuple[Problem, ...]

    def to_dict(self) -> dict[str, object]:
        def nested(movements: Iterable[Movement]) -> dict[str, dict[str, dict[str, str]]]:
            names: dict[str, dict[str, dict[str, str]]] = {}
            for movement in movements:
                names.setdefault(movement.name, {})[movement.asset] = movement.to_dict()
            return names

        def listed(movements: Iterable[Movement]) -> list[dict[str, str]]:
            return [{"account": each.name, "asset": each.asset, **each.to_dict()} for each in movements]

        return {
            "totals": {movement.asset: movement.to_dict() for movement in self.totals},
            "charges": nested(self.charges),
            "recipients": nested(self.recipients),
            "accounts": {"gainers": listed(self.gainers), "losers": listed(self.losers)},
            "rows": self.rows,
            "priced": self.priced,
            "skipped": self.skipped,
            "unreadable": self.unreadable,
            "rejected": {"before": dict(self.rejected_before), "after": dict(self.rejected_after)},
            "meters": list(self.meters),
            "problems": [problem.to_dict() for problem in self.problems],
        }


@frozen
class _Comparison:
    census: Census = field(factory=Census)
    revenues: tuple[Revenue, Revenue] = field(factory=lambda: (Revenue(), Revenue()))
    meters: set[str] = field(factory=set)

    def add(self, fills: Fills, sides: Sequence[Sequence[Priced]]) -> None:
        self.census.merge(fills.census())
        self.meters.update(*fills.meters)
        for revenue, groups in zip(self.revenues, sides, strict=True):
            for priced in groups:
                revenue.add(priced, by_account=True)

    def merge(self, other: Self) -> None:
        self.census.merge(other.census)
        self.meters.update(other.meters)
        for revenue, more in zip(self.revenues, other.revenues, strict=True):
            revenue.merge(more)


def measure_impact(before: Pricing, after: Pricing, history: History, top: int = 10) -> Impact:
    """`top` is how many of the accounts that gain most, and that lose most, to name for each asset."""
    comparison = run(Job(history, (before, after), by_account=True), _Comparison())
    census, (old, new) = comparison.census, comparison.revenues
    old_totals, new_totals = (
        {(asset, asset): total for asset, total in each.totals.items()} for each in (old, new)
    )

    accounts = old.accounts.keys() | new.accounts.keys()
    changes: dict[str, list[tuple[Fraction, str]]] = {}
    for account, asset in accounts:
        if change := new.accounts.get((account, asset), 0) - old.accounts.get((account, asset), 0):
            changes.setdefault(asset, []).append((Fraction(change), account))

    def furthest(sign: int) -> tuple[Movement, ...]:
        keys = [
            (account, asset)
            for asset in sorted(changes)
            for _, account in heapq.nsmallest(
                top, ((-sign * change, account) for change, account in changes[asset] if sign * change > 0)
            )
        ]
        return _movements(old.accounts, new.accounts, keys)

    return Impact(
        rows=census.rows,
        priced=census.rows - census.skipped - census.unreadable,
        skipped=census.skipped,
        unreadable=census.unreadable,
        rejected_before=dict(sorted(old.rejected.items())),
        rejected_after=dict(sorted(new.rejected.items())),
        meters=tuple(sorted(comparison.meters)),
        accounts=len({account for account, _ in accounts}),
        totals=_movements(old_totals, new_totals),
        charges=_movements(old.charges, new.charges),
        recipients=_movements(old.recipients, new.recipients),
        gainers=furthest(-1),
        losers=furthest(1),
        problems=tuple(census.problems),
    )


def _movements(
    old: Amounts, new: Amounts, keys: Sequence[tuple[str, str]] | None = None
) -> tuple[Movement, ...]:
    movements = []
    for key in sorted(old.keys() | new.keys()) if keys is None else keys:
        before, after = old.get(key, Fraction(0)), new.get(key, Fraction(0))
        movements.append(Movement(*key, *map(exact.to_decimal, (before, after, after - before))))
    return tuple(movements)
