"""A schedule's meaning as plain data, and its fingerprint. Changing this form means a new version number."""

from __future__ import annotations

import hashlib
import json
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING

from attrs import evolve

from feesmith.language import syntax
from feesmith.language.constants import KEY_ASSET, Constants, Parameter, Table, TableRow, TableType
from feesmith.language.decimals import plain
from feesmith.language.display import written
from feesmith.language.parser import parse_body, parse_formula
from feesmith.language.printer import print_body, print_expression
from feesmith.language.tree import Input
from feesmith.language.units import Type, substitute
from feesmith.schedule.layers import Layers
from feesmith.schedule.nodes import Plain

if TYPE_CHECKING:
    from feesmith.schedule.schedule import Schedule

_VERSION = "v1"


def fingerprint(schedule: Schedule) -> str:
    periods: list[Plain] = []
    before: dict[str, Plain] = {}
    figures = _Figures(schedule.layers)
    for index, start in enumerate(("", *(time.isoformat() for time in schedule.layers.times))):
        now = figures.of_period(index)
        changed = {
            path: now.get(path, [])
            for path in now.keys() | before.keys()
            if not _same(now.get(path), before.get(path))
        }
        if changed:
            periods.append([start, changed])
        before = now
    meaning = {
        "assets": dict(schedule.assets),
        "pools": sorted(schedule.pools),
        "meters": {name: [type_text(each.type), each.window_days] for name, each in schedule.meters.items()},
        "functions": {name: function_text(schedule, name) for name in schedule.declarations.functions},
        "rules": {name: rule_form(schedule, name) for name in schedule.rules},
        "sections": dict(schedule.sections),
        "periods": periods,
    }
    text = json.dumps(meaning, sort_keys=True, separators=(",", ":"))
    return f"{_VERSION}:{hashlib.sha256(text.encode()).hexdigest()}"


def type_text(type: Type) -> str:
    return str(evolve(type, scale=None, choices=tuple(sorted(type.choices))))


def function_text(schedule: Schedule, name: str) -> str:
    function = schedule.declarations.functions[name]
    body = parse_formula(function.body.text)
    assert isinstance(body, syntax.Node)
    return f"({', '.join(function.arguments)}): {print_expression(body, schedule.assets)}"


def _input_text(input: Input) -> str:
    if input.default is None:
        return type_text(input.type)
    return f"{type_text(input.type)} = {input.default_param or written(input.default, input.type)}"


def rule_form(schedule: Schedule, name: str) -> dict[str, Plain]:
    source = schedule.declarations.rules[name]
    inputs: dict[str, Plain] = {each.name: _input_text(each) for each in source.inputs}
    form: dict[str, Plain] = {
        "inputs": inputs,
        "body": [*print_body(parse_body(source.body.text).statements, schedule.assets)],
    }
    if name in schedule.program.called_by_position:
        form["order"] = [*inputs]
    return form


def _parameter(parameter: Parameter) -> Plain:
    values = (parameter.value, parameter.minimum, parameter.maximum)
    return ["" if value is None else written(value, parameter.type) for value in values]


def _row(row: TableRow, table: TableType) -> tuple[str, Plain]:
    label = row.key
    if table.edge is not None:
        label = f"{'from' if row.inclusive else 'above'} {written(row.edge, table.edge)}"
    return label, {
        column: written(row.cells[column], substitute(type, {KEY_ASSET: row.key}))
        for column, type in table.columns
    }


class _Figures:
    """Writes a parameter, row, table or market once, however many markets and periods share it."""

    def __init__(self, layers: Layers) -> None:
        self.layers = layers
        self.parameter = cache(_parameter)
        self.rows: dict[TableRow, tuple[str, Plain]] = {}
        self.tables: dict[Table, Plain] = {}
        self.markets: dict[tuple[object, ...], tuple[list[Plain], dict[str, Plain]]] = {}

    def table(self, table: Table) -> Plain:
        if table not in self.tables:
            self.rows.update({row: _row(row, table.type) for row in table.rows if row not in self.rows})
            self.tables[table] = dict(self.rows[row] for row in table.rows)
        return self.tables[table]

    def constants(self, constants: Constants) -> dict[str, Plain]:
        tables = {f"tables.{name}": self.table(each) for name, each in constants.tables.items()}
        return tables | {f"params.{name}": self.parameter(each) for name, each in constants.params.items()}

    def of_period(self, index: int) -> dict[str, Plain]:
        """A market has only the figures in which it differs from the defaults."""
        layers = self.layers
        defaults = self.constants(layers.period(index).defaults)
        figures = dict(defaults)
        for name in layers.period(index).markets:
            facts, own = self.market(name, index)
            differing = {path: each for path, each in own.items() if each != defaults[path]}
            figures[f"markets.{name}"] = [*facts, differing]
        return figures

    def market(self, name: str, index: int) -> tuple[list[Plain], dict[str, Plain]]:
        """Its assets, type and sizes, and the figures that it sets."""
        period = self.layers.period(index)
        entries = period.markets[name]
        key = (*entries, *(period.defaults.tables[table] for entry in entries for table in entry.tables))
        if key not in self.markets:
            market = self.layers.market(name, index)
            facts = (market.base, market.quote, market.type, market.tick_size, market.lot_size)
            self.markets[key] = (
                [plain(fact) if isinstance(fact, Fraction) else fact or "" for fact in facts],
                self.constants(self.layers.own(name, index)),
            )
        return self.markets[key]


def _same(first: Plain | None, second: Plain | None) -> bool:
    return first is second or first == second
