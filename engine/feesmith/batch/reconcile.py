"""The fees that a file says were charged, against those that the schedule gives."""

import operator
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Self

import polars as pl
from attrs import define, field, frozen

from feesmith.batch import exact
from feesmith.batch.causes import TOTAL, parts_of
from feesmith.batch.fills import Fills, charged_column
from feesmith.batch.formulas import Formula
from feesmith.batch.history import Census, History
from feesmith.batch.inputs import misfits
from feesmith.batch.job import Job
from feesmith.batch.mismatch import Mismatch, Tolerance, explained
from feesmith.batch.output import Output
from feesmith.batch.pricing import POSITION, REJECTED, Priced, Pricing, in_order
from feesmith.batch.revenue import Amounts, accrue
from feesmith.batch.runner import run
from feesmith.errors import InputError
from feesmith.language.decimals import plain
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.literals import Value

_STATUS = "status"
_FIGURES = ("expected", "charged", "difference")


@frozen
class _Comparison:
    """One field of a group's fills."""

    field: str
    assets: pl.Series
    expected: pl.Series
    charged: pl.Series
    difference: pl.Series
    differs: pl.Series


@define
class Reconciliation:
    """The tally of `feesmith reconcile`. It keeps the first `limit` mismatches, and counts them all."""

    fields: tuple[str, ...]
    tolerance: Tolerance
    limit: int
    write: bool
    census: Census = field(factory=Census)
    mismatched: int = 0
    mismatches: list[Mismatch] = field(factory=list)
    sums: Amounts = field(factory=dict)

    @property
    def matched(self) -> int:
        return self.census.rows - self.census.skipped - self.census.unreadable - self.mismatched

    @property
    def columns(self) -> list[str]:
        return [*(_heading(name, figure) for name in self.fields for figure in _FIGURES), _STATUS]

    @property
    def totals(self) -> dict[str, tuple[Decimal, ...]]:
        """Expected, charged and their difference, by asset."""
        totals = {}
        for asset in sorted({asset for _, asset in self.sums if asset}):
            expected, charged = (self.sums.get((figure, asset), Fraction(0)) for figure in _FIGURES[:2])
            totals[asset] = tuple(map(exact.to_decimal, (expected, charged, charged - expected)))
        return totals

    def add(self, fills: Fills, sides: Sequence[Sequence[Priced]]) -> pl.DataFrame | None:
        room = self.limit - len(self.mismatches)
        found: list[Mismatch] = []
        parts = []
        for priced in sides[0]:
            positions = priced.group.fills[POSITION]
            comparisons = [self._compare(priced, name) for name in self.fields]
            readable = ~_in_wrong_units(fills, positions, comparisons)
            differs = readable & pl.DataFrame([each.differs for each in comparisons]).max_horizontal()
            self.mismatched += int(differs.sum())
            for each in comparisons:
                for figure, column in (("expected", each.expected), ("charged", each.charged)):
                    sums = exact.sum_by(each.assets.filter(readable), column.filter(readable))
                    accrue(self.sums, {(figure, asset): amount for asset, amount in sums.items()})
            for index in differs.arg_true().head(room):
                comparison = next(each for each in comparisons if each.differs[index])
                found.append(_mismatch(fills, priced, comparison, index))
            if self.write:
                figures = {
                    _heading(each.field, name): getattr(each, name)
                    for each in comparisons
                    for name in _FIGURES
                }
                status = differs.replace_strict({True: "mismatched", False: "matched"})
                parts.append(pl.DataFrame({POSITION: positions, **figures, _STATUS: status}).filter(readable))
        self.mismatches += sorted(found, key=lambda mismatch: mismatch.row)[:room]
        self.census.merge(fills.census())
        if not self.write:
            return None
        results = in_order(fills.kept, parts, self.columns)
        return results.with_columns(results[_STATUS].cast(pl.String).fill_null("unreadable"))

    def _compare(self, priced: Priced, name: str) -> _Comparison:
        expected, assets = _expected(priced, name)
        charged = priced.group.fills[charged_column(name)]
        difference = exact.subtract(exact.from_column(charged), expected)
        allowance = exact.constant(Fraction(0), len(charged))
        for asset in assets.unique() if self.tolerance.size else ():
            allowance = exact.choose(assets == asset, self.tolerance.allowance(expected, asset), allowance)
        differs = exact.compare(operator.gt, exact.absolute(difference), allowance).fill_null(True)
        return _Comparison(
            name,
            assets,
            exact.to_column(expected),
            charged,
            exact.to_column(difference),
            differs.alias(f"#{name}"),
        )

    def merge(self, other: Self) -> None:
        self.census.merge(other.census)
        self.mismatched += other.mismatched
        self.mismatches += other.mismatches[: self.limit - len(self.mismatches)]
        accrue(self.sums, other.sums)

    def to_dict(self) -> dict[str, object]:
        return {
            "rows": self.census.rows,
            "matched": self.matched,
            "mismatched": self.mismatched,
            "skipped": self.census.skipped,
            "unreadable": self.census.unreadable,
            "totals": {
                asset: dict(zip(_FIGURES, map(plain, figures), strict=True))
                for asset, figures in self.totals.items()
            },
            "mismatches": [mismatch.to_dict() for mismatch in self.mismatches],
            "problems": [problem.to_dict() for problem in self.census.problems],
        }


def reconcile(
    pricing: Pricing,
    history: History,
    charged: Mapping[str, str],
    tolerance: Tolerance,
    limit: int,
    out: Path | None,
) -> Reconciliation:
    """`charged` gives an expression for each field to compare, or for `TOTAL`."""
    rule = pricing.rule
    for name in charged:
        if not parts_of(rule.definition, name):
            lack = (
                f"has no amount {quoted(name)}"
                if name
                else "charges nothing, so write --charged FIELD=EXPRESSION"
            )
            raise InputError(f"--charged: `{rule.name}` {lack}; {hint(name, rule.fields)}")
    formulas = {name: Formula(f"--charged {name}".strip(), text) for name, text in charged.items()}
    job = Job(history, (pricing,), formulas)
    result = Reconciliation(tuple(charged), tolerance, limit, write=out is not None)
    if out is None:
        run(job, result)
    else:
        with Output(out, result.columns, history.files) as output:
            run(job, result, output)
    result.mismatches = [explained(mismatch, pricing, tolerance) for mismatch in result.mismatches]
    return result


def _heading(field: str, figure: str) -> str:
    return figure if field == TOTAL else f"{field}:{figure}"


def _expected(priced: Priced, name: str) -> tuple[exact.Numbers, pl.Series]:
    """The field's value in each row, missing where the fill is rejected, and the asset that it is in."""
    group, results = priced.group, priced.results
    zero = exact.constant(Fraction(0), results.height)
    parts = [(results[part], group.asset(unit)) for part, unit in parts_of(group.rule.definition, name)]
    total = zero
    reached = paid = pl.Series(dtype=pl.String).clear(results.height)
    for column, asset in parts:
        amounts = exact.choose(column.is_null(), zero, exact.from_column(column))
        total = exact.add(total, amounts)
        label, due = pl.repeat(asset, results.height, eager=True), exact.compare(operator.ne, amounts, zero)
        if (due & (paid != asset)).any():
            raise InputError(
                f"`{group.rule.name}` charges one fill in {asset} and in another asset, "
                "so there is no one total; name each charge, as in --charged 'CHARGE=EXPRESSION'"
            )
        paid, reached = label.zip_with(due, paid), reached.fill_null(label.set(column.is_null(), None))
    nothing = exact.from_text(pl.Series(dtype=pl.String).clear(results.height))
    return exact.choose(results[REJECTED].is_null(), total, nothing), paid.fill_null(reached).fill_null(
        parts[0][1]
    )


def _in_wrong_units(fills: Fills, positions: pl.Series, comparisons: Sequence[_Comparison]) -> pl.Series:
    wrong = pl.repeat(False, len(positions), eager=True)
    for each in comparisons:
        for written_units in fills.charged_units[each.field]:
            found = written_units.gather(positions)
            bad = misfits(found, each.assets.replace("", None))
            for index in bad.arg_true():
                fills.faults[positions[index]] = (
                    f"the fee is given as {found[index]}, not {each.assets[index]}"
                )
            wrong |= bad
    return wrong


def _mismatch(fills: Fills, priced: Priced, comparison: _Comparison, index: int) -> Mismatch:
    group = priced.group
    cells = group.fills.row(index, named=True)
    defaults = {each.name: each.default for each in group.rule.inputs if each.default is not None}
    given: dict[str, Value] = {**defaults, **cells}
    inputs = {
        each.name: Fraction(given[each.name]) if each.type.numeric else given[each.name]
        for each in group.rule.inputs
    }
    expected = comparison.expected[index]
    return Mismatch(
        file=fills.file.name,
        row=fills.first_row + cells[POSITION],
        line=fills.chunk.lines[cells[POSITION]],
        field=comparison.field,
        asset=comparison.assets[index],
        expected=None if expected is None else Fraction(expected),
        charged=Fraction(comparison.charged[index]),
        rejected=priced.results[REJECTED][index],
        inputs=inputs,
        market=group.rule.market,
        at=group.rule.at,
    )
