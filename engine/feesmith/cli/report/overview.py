"""A schedule for the person who edits it: figures as written, bounds, policy and each rule's inputs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import datetime

from feesmith.cli.report.blocks import Block, Document, Heading, Paragraph, Row, Table
from feesmith.language.constants import Parameter
from feesmith.language.decimals import plain
from feesmith.language.display import compact, shown, written
from feesmith.schedule.diff.structure import policy_settings
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.layers import Edit
from feesmith.schedule.schedule import Schedule
from feesmith.schedule.summary import summarize_input, table_cells
from feesmith.schedule.times import format_time

_LONGEST_TYPE = 40


def overview(schedule: Schedule, market: str | None, at: datetime) -> Document:
    title = schedule.name + (f", market {market}" if market else "")
    return Document(title, tuple(_blocks(schedule, market, at)))


def _blocks(schedule: Schedule, market: str | None, at: datetime) -> Iterator[Block]:
    constants = schedule.constants(market, at)
    yield from map(Paragraph, filter(None, (schedule.description, f"fingerprint {schedule.fingerprint}")))
    yield from _section("Parameters", ("parameter", "value"), map(_parameter, constants.params.items()))
    for name, table in constants.tables.items():
        headers, rows = table_cells(table)
        yield from _section(f"Table {name}", tuple(headers), (Row(tuple(row)) for row in rows))
    meters = (
        Row((name, str(each.type), f"{each.window_days} days")) for name, each in schedule.meters.items()
    )
    yield from _section("Meters", ("meter", "counts", "window"), meters)
    if market is None:
        yield from _markets(schedule, schedule.period(at))
    yield from _section("Pending changes", ("from", "sets"), _pending(schedule, at))
    yield from _section("Policy", ("setting", "value"), map(Row, policy_settings(schedule).items()))
    for name in schedule.rules:
        yield from _rule(schedule.rule(name, market, at))


def _section(title: str, headers: tuple[str, ...], rows: Iterable[Row]) -> Iterator[Block]:
    if found := tuple(rows):
        yield Heading(title)
        yield Table(headers, found)


def _parameter(entry: tuple[str, Parameter]) -> Row:
    name, parameter = entry
    low, high = (
        None if bound is None else compact(bound) if parameter.type.scale else written(bound, parameter.type)
        for bound in (parameter.minimum, parameter.maximum)
    )
    bounds = (
        f"From {low} to {high}."
        if low and high
        else f"At least {low}."
        if low
        else high and f"At most {high}."
    )
    note = " ".join(filter(None, (parameter.doc, bounds)))
    return Row((name, shown(parameter.value, parameter.type)), (note,) * bool(note))


def _markets(schedule: Schedule, period: int) -> Iterator[Block]:
    for name in schedule.layers.period(period).markets:
        market, own = schedule.layers.market(name, period), schedule.layers.own(name, period)
        sizes = (("tick", market.tick_size), ("lot", market.lot_size))
        facts = [f"Market {name}", "/".join(filter(None, (market.base, market.quote))), market.type]
        facts += [f"{word} {plain(size)}" for word, size in sizes if size]
        yield Heading(", ".join(filter(None, facts)))
        rows = [Row((key, shown(each.value, each.type))) for key, each in own.params.items()]
        rows += [Row((f"table {key}", "see --market")) for key in own.tables]
        if rows:
            yield Table(("its own", "value"), tuple(rows))


def _pending(schedule: Schedule, at: datetime) -> Iterator[Row]:
    for change in (change for change in schedule.layers.changes if change.time > at):
        *first, last = list(_edits(change.edit)) or [""]
        yield from (Row((format_time(change.time), edit)) for edit in first)
        yield Row((format_time(change.time), last), (change.note,) * bool(change.note))


def _edits(edit: Edit, prefix: str = "") -> Iterator[str]:
    yield from (f"{prefix}{name} = {span.text}" for name, (_, span) in edit.params.items())
    yield from (f"{prefix}table {name}" for name in edit.tables)
    for name, entry in edit.markets.items():
        yield from list(_edits(entry, f"{name}: ")) or [f"market {name}"]


def _rule(rule: FeeRule) -> Iterator[Block]:
    yield Heading(f"Rule {rule.name}")
    if rule.definition.doc:
        yield Paragraph(rule.definition.doc)
    rows = []
    for each in map(summarize_input, rule.inputs):
        long = each["choices"] and len(each["type"]) > _LONGEST_TYPE
        notes = (each["doc"], f"One of {', '.join(each['choices'])}." if long else "")
        default = "required" if each["default"] is None else each["default"]
        rows.append(
            Row((each["name"], "a choice" if long else each["type"], default), tuple(filter(None, notes)))
        )
    if rows:
        yield Table(("input", "type", "default"), tuple(rows))
