"""The checks that need a rule's figures: that unrounded charges are whole, and that shares are in range."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

from feesmith.language import tree, units
from feesmith.language.constants import Constants
from feesmith.language.diagnostics import Report
from feesmith.language.display import written
from feesmith.language.evaluator import ON_NUMBERS
from feesmith.language.rounding import common_step
from feesmith.language.units import Kind

_MAX_POSSIBILITIES = 1000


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
    """The values that an expression can take, if they are few, and a step that divides any value of it."""

    def __init__(self, values: frozenset[Fraction] | None = None, step: Fraction | None = None) -> None:
        self.values = values if values is not None and len(values) <= _MAX_POSSIBILITIES else None
        self.step = step if values is None else common_step(*values)
        self.sources: frozenset[str] = frozenset()

    def resting_on(self, *sources: frozenset[str]) -> _Known:
        self.sources = self.sources.union(*sources)
        return self

    def __or__(self, other: _Known) -> _Known:
        if self.values is not None and other.values is not None:
            either = _Known(self.values | other.values)
        elif self.step is not None and other.step is not None:
            either = _Known(step=common_step(self.step, other.step))
        else:
            either = _Known()
        return either.resting_on(self.sources, other.sources)

    @property
    def only(self) -> Fraction | None:
        return min(self.values) if self.values is not None and len(self.values) == 1 else None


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
            values = self.decide(share).values or frozenset()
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
        known = self._known(node) if node.type.numeric else _Known()
        if known.step is None and node.type.kind is Kind.INTEGER:
            return _Known(step=Fraction(1)).resting_on(known.sources)
        return known

    def _known(self, node: tree.Expr) -> _Known:
        match node:
            case tree.Const(value=Fraction() as value):
                return _Known(frozenset([value]))
            case tree.Param() if isinstance(figure := self.constants.params[node.name].value, Fraction):
                return _Known(frozenset([figure])).resting_on(frozenset([node.name]))
            case tree.Var():
                return self.slots.get(node.slot, _Known())
            case tree.Cell():
                return self.cell(node).resting_on(frozenset([node.table]))
            case tree.Scope():
                self.run(node.statements)
                return self.known(node.result)
            case tree.Conditional():
                return self.known(node.then) | self.known(node.otherwise)
            case tree.Unary(operator="smallest_unit") if node.type.asset:
                return _Known(step=self.smallest_unit(node.type.asset))
            case tree.Unary(operator="abs", operand=inner) | tree.Round(step=inner):
                known = self.known(inner)
                return _Known(step=known.step).resting_on(known.sources)
            case tree.Binary():
                left, right = self.known(node.left), self.known(node.right)
                return self.binary(node.operator, left, right).resting_on(left.sources, right.sources)
        return _Known()

    def cell(self, node: tree.Cell) -> _Known:
        table, assets = self.constants.tables[node.table], self.constants.assets
        cells = table.numbers(node.column)
        unit = node.type.asset
        if unit is None or unit in assets:
            return _Known(frozenset(cells))
        # Each amount is in the asset of its own key.
        pairs = zip(table.rows, cells, strict=True)
        whole = all(cell % self.smallest_unit(row.key) == 0 for row, cell in pairs)
        return _Known(step=self.smallest_unit(unit) if whole else None)

    def binary(self, operator: str, left: _Known, right: _Known) -> _Known:
        if operator == "/" and (right.values is None or 0 in right.values):
            return _Known()
        if (
            left.values is not None
            and right.values is not None
            and min(len(left.values), len(right.values)) == 1
        ):
            results = (ON_NUMBERS[operator](a, b) for a in left.values for b in right.values)
            return _Known(frozenset(Fraction(result) for result in results))
        if left.step is None or right.step is None:
            return _Known()
        if operator == "/":
            return _Known(step=left.step / abs(right.only) if right.only else None)
        return _Known(step=left.step * right.step if operator == "*" else common_step(left.step, right.step))
