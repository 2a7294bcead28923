"""A schedule's meaning as plain data, and its fingerprint. Changing this form means a new version number."""

from __future__ import annotations

import hashlib
import json
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import evolve

from feesmith.language import syntax
from feesmith.language.constants import KEY_ASSET, Constants, Table
from feesmith.language.decimals import plain
from feesmith.language.display import written
from feesmith.language.parser import parse_body, parse_formula
from feesmith.language.printer import print_body, print_expression
from feesmith.language.tree import Input
from feesmith.language.units import Type, substitute
from feesmith.schedule.nodes import Plain

if TYPE_CHECKING:
    from feesmith.schedule.schedule import Schedule

_VERSION = "v1"


def fingerprint(schedule: Schedule) -> str:
    periods: list[Plain] = []
    before: dict[str, Plain] = {}
    for index, start in enumerate(("", *(time.isoformat() for time in schedule.layers.times))):
        now = _figures(schedule, index)
        changed = {
            path: now.get(path, [])
            for path in now.keys() | before.keys()
            if now.get(path) != before.get(path)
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


def _table(table: Table) -> Plain:
    rows: dict[str, Plain] = {}
    for row in table.rows:
        label = row.key
        if table.type.edge is not None:
            label = f"{'from' if row.inclusive else 'above'} {written(row.edge, table.type.edge)}"
        rows[label] = {
            column: written(row.cells[column], substitute(type, {KEY_ASSET: row.key}))
            for column, type in table.type.columns
        }
    return rows


def _constants(constants: Constants) -> dict[str, Plain]:
    figures = {f"tables.{name}": _table(table) for name, table in constants.tables.items()}
    for name, each in constants.params.items():
        values = (each.value, each.minimum, each.maximum)
        figures[f"params.{name}"] = ["" if value is None else written(value, each.type) for value in values]
    return figures


def _figures(schedule: Schedule, index: int) -> dict[str, Plain]:
    """One period's figures. A market has only those in which it differs from the defaults."""
    layers = schedule.layers
    defaults = _constants(layers.period(index).defaults)
    figures = dict(defaults)
    for name in layers.period(index).markets:
        market = layers.market(name, index)
        facts = (market.base, market.quote, market.type, market.tick_size, market.lot_size)
        own = {
            path: each for path, each in _constants(layers.own(name, index)).items() if each != defaults[path]
        }
        figures[f"markets.{name}"] = [
            *(plain(fact) if isinstance(fact, Fraction) else fact or "" for fact in facts),
            own,
        ]
    return figures
