"""A schedule's public fee table. It holds nothing that changes from one run to the next."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from itertools import islice, pairwise

from feesmith.cli.report.blocks import Block, Code, Document, Heading, Paragraph, Row, Table
from feesmith.errors import FeesmithError
from feesmith.language import units
from feesmith.language.constants import Constants
from feesmith.language.decimals import plain
from feesmith.schedule.canonical import function_text, rule_form
from feesmith.schedule.curves.probe import Budget, bound_assets, probe
from feesmith.schedule.diff.changes import day_or_time
from feesmith.schedule.diff.figures import figure_changes
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.inputs import read_inputs
from feesmith.schedule.readable import brief, grouped, readable
from feesmith.schedule.schedule import Schedule
from feesmith.schedule.summary import table_cells

_EXAMPLES = 3


def fee_table(schedule: Schedule, market: str | None, at: datetime) -> Document:
    title = f"{schedule.name} fees" + (f" in {market}" if market else "")
    return Document(title, tuple(_blocks(schedule, market, at)))


def _blocks(schedule: Schedule, market: str | None, at: datetime) -> Iterator[Block]:
    if schedule.description:
        yield Paragraph(schedule.description)
    if period := schedule.period(at):
        yield Paragraph(f"In force since {day_or_time(schedule.change_times[period - 1])}.")
    yield from _figures(schedule.constants(market, at), 2)
    if schedule.meters:
        yield Heading("Trailing totals")
        rows = (
            Row((name, str(meter.type), f"{meter.window_days} days"), (meter.doc,) * bool(meter.doc))
            for name, meter in schedule.meters.items()
        )
        yield Table(("meter", "counts", "window"), tuple(rows))
        yield Paragraph("A window is whole UTC days, and leaves out the current one.")
    if market is None:
        yield from _markets(schedule, period)
    yield from _scheduled(schedule, market, at)
    if schedule.rules:
        yield Heading("How fees are worked out")
    for name in schedule.rules:
        yield from _rule(schedule.rule(name, market, at))
    if functions := schedule.declarations.functions:
        yield Heading("Functions", 3)
        yield Code(tuple(name + function_text(schedule, name) for name in functions))
    yield Paragraph(f"Schedule fingerprint: {schedule.fingerprint}")


def _figures(constants: Constants, level: int) -> Iterator[Block]:
    for name, table in constants.tables.items():
        headers, cells = table_cells(table)
        yield Heading(f"Table {name}", level)
        rows = (Row(tuple(grouped(cell) if table.stepped else cell for cell in row)) for row in cells)
        yield Table(tuple(headers), tuple(rows), tuple(headers[1:]))
    if constants.params:
        if level == 2:
            yield Heading("Parameters")
        rows = (
            Row((name, readable(each.value, each.type)), (each.doc,) * bool(each.doc and level == 2))
            for name, each in constants.params.items()
        )
        yield Table(("parameter", "value"), tuple(rows), ("value",))


def _markets(schedule: Schedule, period: int) -> Iterator[Block]:
    layers = schedule.layers
    if names := layers.period(period).markets:
        yield Heading("Markets")
        yield Paragraph("A market has the figures above, except for those listed under it.")
    for name in names:
        market, own = layers.market(name, period), layers.own(name, period)
        yield Heading(name, 3)
        sizes = (("tick", market.tick_size), ("lot", market.lot_size))
        facts = ["/".join(filter(None, (market.base, market.quote))), market.type]
        facts += [f"{word} size {plain(size)}" for word, size in sizes if size]
        for text in filter(None, (market.doc, ", ".join(filter(None, facts)))):
            yield Paragraph(text)
        yield from _figures(Constants(own.params, {}, own.assets), 4)
        yield from _figures(Constants({}, own.tables, own.assets), 4)


def _scheduled(schedule: Schedule, market: str | None, at: datetime) -> Iterator[Block]:
    layers, times = schedule.layers, [time for time in schedule.change_times if time > at]
    if times:
        yield Heading("Scheduled changes")
    for earlier, time in pairwise([at, *times]):
        yield Heading(f"From {day_or_time(time)}", 3)
        yield from (Paragraph(each.note) for each in layers.changes if each.time == time and each.note)
        rows = tuple(
            Row(
                (
                    each.label,
                    each.market or "",
                    *(side.text if side else "" for side in (each.before, each.after)),
                )
            )
            for each in figure_changes(layers, layers, earlier, time)
            if market is None or (each.market in (None, market) and market not in each.except_markets)
        )
        if rows and any(row.cells[1] for row in rows):
            yield Table(("what", "market", "before", "after"), rows, ("before", "after"))
        elif rows:
            narrow = tuple(Row((row.cells[0], *row.cells[2:])) for row in rows)
            yield Table(("what", "before", "after"), narrow, ("before", "after"))


def _rule(rule: FeeRule) -> Iterator[Block]:
    yield Heading(f"Rule {rule.name}", 3)
    if rule.definition.doc:
        yield Paragraph(rule.definition.doc)
    if rows := tuple(islice(_examples(rule), _EXAMPLES)):
        yield Table(("example", "result"), rows)
    yield Code(tuple(map(str, rule_form(rule.schedule, rule.name)["body"])))


def _examples(rule: FeeRule) -> Iterator[Row]:
    """The inputs of the rule's tests, quoted under the figures on this page."""
    cases = (
        case for case in rule.schedule.tests if case.rule == rule.name and case.market in (None, rule.market)
    )
    for given in {frozenset(case.given.items()): case.given for case in cases}.values():
        try:
            values = read_inputs(rule.name, rule.inputs, given, rule.constants.assets)
        except FeesmithError:
            continue
        results = probe(rule, values, Budget(0)).results
        assets = bound_assets(rule, values)
        inputs = ", ".join(
            f"{each.name} {brief(value, units.substitute(each.type, assets))}"
            for each, value in zip(rule.inputs, values, strict=True)
            if each.name in given
        )
        shown = [f"{f.name} {brief(v, f.type)}" for f, v in results.items() if f.kind in ("charge", "output")]
        if shown:
            yield Row((inputs or "no inputs", ", ".join(shown)))
