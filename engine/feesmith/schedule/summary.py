"""What a schedule says in one market at one time, as plain data for `show` and the server."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TypedDict

from feesmith.language.constants import KEY_ASSET, Constants, Parameter, Table
from feesmith.language.decimals import plain
from feesmith.language.display import reading, shown, written
from feesmith.language.literals import Value
from feesmith.language.tree import Input
from feesmith.language.units import substitute
from feesmith.schedule.schedule import Schedule, Time
from feesmith.schedule.times import format_time


class InputSummary(TypedDict):
    name: str
    type: str
    choices: list[str]
    default: str | None
    doc: str
    meter: bool


def _json_value(value: Value) -> str | bool:
    return plain(value) if isinstance(value, Fraction) else value


def summarize_input(input: Input) -> InputSummary:
    default = None if input.default is None else written(input.default, input.type)
    if isinstance(input.default, Fraction) and (input.type.asset or input.type.price):
        default = plain(input.default)
    choices = list(input.type.choices)
    return InputSummary(
        name=input.name,
        type=str(input.type),
        choices=choices,
        default=default,
        doc=input.doc,
        meter=input.is_meter,
    )


def table_cells(table: Table) -> tuple[list[str], list[list[str]]]:
    """The table for people: its headers, and its rows with the edge or key first."""
    edge, rows = table.type.edge, []
    for row in table.rows:
        first = row.key if edge is None else f"{'from' if row.inclusive else 'above'} {shown(row.edge, edge)}"
        cells = (
            shown(row.cells[name], substitute(type, {KEY_ASSET: row.key}))
            for name, type in table.type.columns
        )
        rows.append([first, *cells])
    return ["key" if edge is None else "step", *(name or "value" for name, _ in table.type.columns)], rows


def _parameter(parameter: Parameter) -> dict[str, object]:
    value, type = parameter.value, parameter.type
    bounds = {"min": parameter.minimum, "max": parameter.maximum}
    return {
        "value": _json_value(value),
        "type": str(type),
        "written": written(value, type),
        **({"reading": reading(value, type.scale)} if type.scale and isinstance(value, Fraction) else {}),
        **{name: plain(bound) for name, bound in bounds.items() if bound is not None},
        "doc": parameter.doc,
        "file": parameter.span.file,
        "line": parameter.span.line,
    }


def _table(table: Table) -> object:
    def cells(values: Mapping[str, Value]) -> dict[str, str | bool]:
        return {name: _json_value(value) for name, value in values.items()}

    if table.stepped:
        return [
            {"from" if row.inclusive else "above": plain(row.edge), **cells(row.cells)} for row in table.rows
        ]
    return {row.key: cells(row.cells).get("", cells(row.cells)) for row in table.rows}


def _figures(constants: Constants) -> dict[str, object]:
    return {
        "params": {name: _parameter(each) for name, each in constants.params.items()},
        "tables": {name: _table(each) for name, each in constants.tables.items()},
    }


def summarize(schedule: Schedule, market: str | None = None, at: Time = None) -> dict[str, object]:
    period, markets = schedule.period(at), {}
    for name in schedule.layers.period(period).markets:
        entry = schedule.layers.market(name, period)
        facts = {key: getattr(entry, key) for key in ("base", "quote", "type", "tick_size", "lot_size")}
        stated = {key: _json_value(value) for key, value in facts.items() if value is not None}
        markets[name] = {**stated, **_figures(schedule.layers.own(name, period))}
    rules = {
        name: {
            "doc": rule.doc,
            "inputs": [summarize_input(each) for each in schedule.rule(name, market, at).inputs],
            "fields": list(schedule.rule(name, market, at).fields),
        }
        for name, rule in schedule.rules.items()
    }
    return {
        "name": schedule.name,
        "description": schedule.description,
        "fingerprint": schedule.fingerprint,
        "market": market,
        "assets": {name: {"decimals": decimals} for name, decimals in schedule.assets.items()},
        "pools": list(schedule.pools),
        **_figures(schedule.constants(market, at)),
        "meters": {
            name: {"type": str(m.type), "window_days": m.window_days} for name, m in schedule.meters.items()
        },
        "rules": rules,
        "markets": markets,
        "changes": [
            {"from": format_time(change.time), "note": change.note} for change in schedule.layers.changes
        ],
        **schedule.sections,
    }
