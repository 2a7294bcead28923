"""The checks that need a rule's figures: that unrounded charges are whole, and that shares are in range."""

from __future__ import annotations

from collections.abc import Collection
from copy import copy
from fractions import Fraction
from functools import lru_cache

from feesmith.language import tree, units
from feesmith.language.constants import Constants, Table
from feesmith.language.diagnostics import Report
from feesmith.language.display import written
from feesmith.language.evaluator import ON_NUMBERS, find_row
from feesmith.language.rounding import common_step
from feesmith.language.units import Kind

_MAX_POSSIBILITIES = 16


def check_figures(rule: tree.Rule, constants: Constants, report: Report) -> frozenset[str]:
    """Gives the parameters and tables on which the verdict rests, which are the same in every layer."""
    decimals = constants.assets.values() or [0]
    variables = {spec.unit for spec in rule.charges if isinstance(spec.asset, tree.Var)}
    # An asset input may be any asset: each is tried at the fewest decimals, with the others at the most.
    for coarse in (None, *sorted(variables)):
        figures = _Figures(rule, constants, report, coarse, min(decimals), max(decimals))
        figures.run(rule.body)
    return frozenset(figures.decisive)


@lru_cache(maxsize=1024)
def depends_on_figures(rule: tree.Rule) -> bool:
    def any_in(statements: tuple[tree.Statement, ...]) -> bool:
        return any(
            any_in(each.then + each.otherwise)
            if isinstance(each, tree.Branch)
            else isinstance(each, tree.Charge) and (each.mode is None or each.shares)
            for each in statements
        )

    return any_in(rule.body)


class _Known:
    """A step that divides any value of an expression, and the values that it can take: all of them if they
    are few, or else the least and the greatest, or else none."""

    def __init__(
        self, step: Fraction | None = None, values: Collection[Fraction] = (), complete: bool = False
    ) -> None:
        self.step = common_step(*values) if complete else step
        self.complete = complete and len(values) <= _MAX_POSSIBILITIES
        self.values = frozenset(values if self.complete or not values else (min(values), max(values)))
        self.sources: frozenset[str] = frozenset()

    def resting_on(self, *sources: frozenset[str]) -> _Known:
        known = copy(self)
        known.sources = self.sources.union(*sources)
        return known

    def __or__(self, other: _Known) -> _Known:
        step = None if self.step is None or other.step is None else common_step(self.step, other.step)
        values = self.values | other.values if self.values and other.values else ()
        return _Known(step, values, self.complete and other.complete).resting_on(self.sources, other.sources)

    @property
    def only(self) -> Fraction | None:
        return min(self.values) if self.complete and len(self.values) == 1 else None


def _among(*values: Fraction) -> _Known:
    return _Known(None, set(values), complete=True)


@lru_cache(maxsize=256)
def _column(table: Table, column: str) -> _Known:
    return _among(*table.numbers(column))


class _Figures:
    def __init__(
        self, rule: tree.Rule, constants: Constants, report: Report, coarse: str | None, least: int, most: int
    ) -> None:
        self.rule = rule
        self.constants = constants
        self.report = report
        self.coarse = coarse
        self.least, self.most = least, most
        self.slots: dict[int, _Known] = {}
        self.decisive: set[str] = set()

    def smallest_unit(self, unit: str) -> Fraction:
        decimals = self.constants.assets.get(unit, self.least if unit == self.coarse else self.most)
        return Fraction(1, 10**decimals)

    def run(self, statements: tuple[tree.Statement, ...]) -> None:
        for statement in statements:
            match statement:
                case tree.Let():
                    self.slots[statement.slot] = self.known(statement.value)
                case tree.Charge():
                    self.charge(statement)
                case tree.Branch():
                    self.run(statement.then + statement.otherwise)
                    for slot, then, otherwise in statement.merges:
                        self.slots[slot] = self.known(then) | self.known(otherwise)
                case tree.Call():
                    self.call(statement)

    def call(self, statement: tree.Call) -> None:
        """A callee's charges are whole in their assets."""
        inputs = dict(zip(statement.rule.input_slots, statement.arguments, strict=True))
        names = dict(zip(self.rule.input_slots, (each.name for each in self.rule.inputs), strict=True))
        slots = {name: slot for slot, name in statement.results}
        for spec in statement.rule.charges:
            asset = inputs[spec.asset.slot] if isinstance(spec.asset, tree.Var) else spec.asset
            if spec.name in slots and isinstance(asset, tree.Var | tree.Const):
                unit = names[asset.slot] if isinstance(asset, tree.Var) else str(asset.value)
                self.slots[slots[spec.name]] = _Known(step=self.smallest_unit(unit))

    def charge(self, statement: tree.Charge) -> None:
        unit = self.rule.charges[statement.position].unit
        smallest = self.smallest_unit(unit)
        step = smallest if statement.mode else self.decide(statement.amount).step
        if step is None or step % smallest:
            message = f"this may be finer than the smallest unit of {unit}: say how it rounds"
            help = "add `round down`, `round up` or another mode after it"
            self.report.error("needs-rounding", message, statement.amount.span, help)
        self.slots[statement.slot] = _Known(step=smallest)

        least = Fraction(0)
        for share in statement.shares:
            values = self.decide(share).values
            least += min(values, default=0)
            outside = [value for value in sorted(values) if not 0 <= value <= 1]
            if outside or least > 1:
                wrong = f"this share is {written(outside[0], units.RATE)}" if outside else None
                wrong = wrong or f"the shares up to here make {written(least, units.RATE)}"
                set_at = self.constants.params[share.name].span if isinstance(share, tree.Param) else None
                message = f"{wrong}, but shares are at least 0 and at most 100% in all"
                self.report.error("bad-share", message, share.span, set_at and f"it is set at {set_at}")

    def decide(self, node: tree.Expr) -> _Known:
        known = self.known(node)
        self.decisive |= known.sources
        return known

    def known(self, node: tree.Expr) -> _Known:
        known = self._known(node)
        if known.step is None and node.type.kind is Kind.INTEGER:
            return _Known(step=Fraction(1)).resting_on(known.sources)
        return known

    def _known(self, node: tree.Expr) -> _Known:
        match node:
            case tree.Const(value=Fraction() as value):
                return _among(value)
            case tree.Param() if isinstance(figure := self.constants.params[node.name].value, Fraction):
                return _among(figure).resting_on(frozenset([node.name]))
            case tree.Var():
                return self.slots.get(node.slot, _Known())
            case tree.Cell() if node.type.numeric:
                return self.cell(node).resting_on(frozenset([node.table]))
            case tree.Scope():
                self.run(node.statements)
                return self.known(node.result)
            case tree.Conditional():
                test, either = self.known(node.condition), self.known(node.then) | self.known(node.otherwise)
                if node.type.numeric and test.sources.isdisjoint(either.sources):
                    return either
                # A test of the same figures may rule some of their values out.
                return _Known(step=either.step).resting_on(either.sources, test.sources)
            case tree.Unary(operator="smallest_unit") if node.type.asset:
                return _Known(step=self.smallest_unit(node.type.asset))
            case tree.Unary(operator="abs" | "not", operand=inner) | tree.Round(step=inner):
                known = self.known(inner)
                return _Known(step=known.step).resting_on(known.sources)
            case tree.Row(key=tree.Const(value=key)):
                position = find_row(self.constants.tables[node.table], key)
                return _Known() if position is None else _among(Fraction(position))
            case tree.Binary():
                left, right = self.known(node.left), self.known(node.right)
                known = self.binary(node.operator, left, right) if node.type.numeric else _Known()
                return known.resting_on(left.sources, right.sources)
        return _Known()

    def cell(self, node: tree.Cell) -> _Known:
        table, assets = self.constants.tables[node.table], self.constants.assets
        unit = node.type.asset
        if (position := self.known(node.row).only) is not None:
            return _among(Fraction(table.rows[int(position)].cells[node.column]))
        if unit is None or unit in assets:
            return _column(table, node.column)
        # Each amount is in the asset of its own key.
        pairs = zip(table.rows, table.numbers(node.column), strict=True)
        whole = all(cell % self.smallest_unit(row.key) == 0 for row, cell in pairs)
        return _Known(step=self.smallest_unit(unit) if whole else None)

    def binary(self, operator: str, left: _Known, right: _Known) -> _Known:
        if left.step is None or right.step is None:
            return _Known()
        if operator != "/":
            step = left.step * right.step if operator == "*" else common_step(left.step, right.step)
        elif right.complete and 0 not in right.values:
            step = left.step * common_step(*(1 / value for value in right.values))
        else:
            return _Known()
        # Two sides that both vary may vary together, so not every pair of their values need occur.
        if left.only is None and right.only is None:
            return _Known(step)
        results = {Fraction(ON_NUMBERS[operator](a, b)) for a in left.values for b in right.values}
        return _Known(step, results, left.complete and right.complete)
