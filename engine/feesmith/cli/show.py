from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import click

from feesmith.cli.options import at_option, json_option, market_option, schedule_argument, set_option
from feesmith.cli.output import print_heading, print_json, print_table
from feesmith.language.constants import Constants, Parameter
from feesmith.language.decimals import plain
from feesmith.language.diagnostics import printable
from feesmith.language.display import shown
from feesmith.schedule.layers import Edit
from feesmith.schedule.loader import load
from feesmith.schedule.nodes import Plain
from feesmith.schedule.schedule import Schedule
from feesmith.schedule.summary import summarize, summarize_input, table_cells
from feesmith.schedule.times import format_time, parse_time


@click.command("show")
@schedule_argument
@market_option
@at_option
@set_option
@json_option
@click.option("--markdown", is_flag=True, help="Print the public fee table, as Markdown.")
def command(
    reference: str,
    market: str | None,
    at: str | None,
    overrides: dict[str, str],
    as_json: bool,
    markdown: bool,
) -> None:
    """Print a schedule's figures and rules, with every layer applied."""
    if as_json and markdown:
        raise click.UsageError("--json and --markdown cannot share standard output")
    schedule = load(reference, overrides)
    if markdown:
        from feesmith.cli.report.fee_table import fee_table
        from feesmith.cli.report.markdown import as_markdown

        click.echo(
            as_markdown(fee_table(schedule, market, datetime.now(UTC) if at is None else parse_time(at)))
        )
        return
    if as_json:
        print_json(summarize(schedule, market, at))
        return
    constants = schedule.constants(market, at)
    click.secho(printable(schedule.name + (f", market {market}" if market else "")), bold=True)
    for line in filter(None, (schedule.description, f"fingerprint {schedule.fingerprint}")):
        click.echo(printable(line))
    _print_figures(constants)
    meters = [(name, str(meter.type), f"{meter.window_days} days") for name, meter in schedule.meters.items()]
    _section("Meters", ("meter", "counts", "window"), meters)
    if market is None:
        _section("Markets", ("market", "trades", "own figures"), list(_markets(schedule, at)))
    pending = [each for each in schedule.layers.changes if schedule.period(each.time) > schedule.period(at)]
    changes = [(format_time(each.time), ", ".join(_edits(each.edit)), each.note) for each in pending]
    _section("Pending changes", ("from", "sets", "note"), changes)
    _section("Policy", ("setting", "value"), list(_flattened("", dict(schedule.sections))))
    _print_rules(schedule, market, at)


def _section(title: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if rows:
        print_heading(title)
        print_table(headers, rows)


def _bounds(parameter: Parameter) -> str:
    bounds = (("min", parameter.minimum), ("max", parameter.maximum))
    return ", ".join(f"{word} {shown(bound, parameter.type)}" for word, bound in bounds if bound is not None)


def _print_figures(constants: Constants) -> None:
    rows = [
        (name, shown(each.value, each.type), _bounds(each), each.doc)
        for name, each in constants.params.items()
    ]
    _section("Parameters", ("parameter", "value", "bounds", "doc"), rows)
    for name, table in constants.tables.items():
        _section(f"Table {name}", *table_cells(table))


def _markets(schedule: Schedule, at: str | None) -> Iterator[tuple[str, str, str]]:
    period = schedule.period(at)
    for name in schedule.layers.period(period).markets:
        market, own = schedule.layers.market(name, period), schedule.layers.own(name, period)
        sizes = (("tick", market.tick_size), ("lot", market.lot_size))
        facts = ["/".join(filter(None, (market.base, market.quote))), market.type or ""]
        facts += [f"{word} {plain(size)}" for word, size in sizes if size]
        figures = [f"{key} = {shown(each.value, each.type)}" for key, each in own.params.items()]
        first, *others = [*figures, *(f"table {key}" for key in own.tables)] or [""]
        yield name, ", ".join(filter(None, facts)), first
        yield from (("", "", figure) for figure in others)


def _edits(edit: Edit, prefix: str = "") -> Iterator[str]:
    yield from (f"{prefix}{name} = {span.text}" for name, (_, span) in edit.params.items())
    yield from (f"{prefix}table {name}" for name in edit.tables)
    for name, entry in edit.markets.items():
        yield from list(_edits(entry, f"{name}: ")) or [f"market {name}"]


def _flattened(path: str, value: Plain) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flattened(f"{path}.{key}".lstrip("."), inner)
    else:
        yield path, value if isinstance(value, str) else ", ".join(map(str, value))


def _print_rules(schedule: Schedule, market: str | None, at: str | None) -> None:
    for name, rule in schedule.rules.items():
        print_heading(f"Rule {name}")
        if rule.doc:
            click.echo(printable(rule.doc))
        inputs = map(summarize_input, schedule.rule(name, market, at).inputs)
        rows = [
            (
                each["name"],
                each["type"],
                "required" if each["default"] is None else each["default"],
                each["doc"],
            )
            for each in inputs
        ]
        if rows:
            print_table(("input", "type", "default", ""), rows)
