"""The figures that rules read: parameters and tables, for one market and period."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from attrs import frozen

from feesmith.errors import InputError
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.literals import Value
from feesmith.language.source import Span
from feesmith.language.units import Type

ANY_ASSET = "*"
SOLE_COLUMN = ""
"""The column of a mapping whose values are literals, not rows."""
KEY_ASSET = "(key)"
"""The unit of a column in which each amount is in the asset that its key names."""


@frozen(eq=False)
class Parameter:
    value: Value
    type: Type
    span: Span
    doc: str = ""
    minimum: Fraction | None = None
    maximum: Fraction | None = None


class TableType(NamedTuple):
    edge: Type | None
    """The type of a step table's edges; None for a mapping."""
    columns: tuple[tuple[str, Type], ...]
    keys: tuple[str, ...] = ()
    """A mapping's keys, those of every layer."""


@frozen(eq=False)
class TableRow:
    cells: Mapping[str, Value]
    span: Span
    key: str = ""
    edge: Fraction = Fraction(0)
    inclusive: bool = True


@frozen(eq=False, repr=False)
class Table:
    type: TableType
    rows: tuple[TableRow, ...]
    span: Span

    @property
    def stepped(self) -> bool:
        return self.type.edge is not None

    @cached_property
    def positions(self) -> Mapping[str, int]:
        """A mapping's row for each key."""
        return {row.key: position for position, row in enumerate(self.rows)}

    def numbers(self, column: str) -> list[Fraction]:
        return [cell for row in self.rows if isinstance(cell := row.cells[column], Fraction)]

    def intercepts(self, column: str) -> list[Fraction]:
        """Within a row, a graduated total is a straight line: this, plus the row's rate times the amount."""
        rates = pairwise([Fraction(0), *self.numbers(column)])
        shifts = (row.edge * (before - rate) for row, (before, rate) in zip(self.rows, rates, strict=True))
        return list(accumulate(shifts))


@frozen(eq=False, repr=False)
class Constants:
    params: Mapping[str, Parameter]
    tables: Mapping[str, Table]
    assets: Mapping[str, int]
    """Decimals by asset, with `ANY_ASSET` if the schedule has it."""

    def decimals(self, asset: str) -> int:
        return decimals_in(self.assets, asset)

    def smallest_unit(self, asset: str) -> Fraction:
        return Fraction(1, 10 ** self.decimals(asset))


def decimals_in(assets: Mapping[str, int], asset: str) -> int:
    decimals = assets.get(asset, assets.get(ANY_ASSET))
    if decimals is None or asset in ("", ANY_ASSET):
        named = [name for name in assets if name != ANY_ASSET]
        raise InputError(f"unknown asset {quoted(asset)}; {hint(asset, named)}")
    return decimals
