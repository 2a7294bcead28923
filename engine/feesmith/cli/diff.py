from __future__ import annotations

import os
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click
from attrs import astuple, evolve, frozen

from feesmith.cli.fill_options import FillFlags, fill_options, open_history, split_settings
from feesmith.cli.options import complete_schedule, json_option, pairs
from feesmith.cli.output import FINDING, print_json
from feesmith.cli.report.markdown import as_markdown
from feesmith.cli.report.page import as_html
from feesmith.cli.report.proposal import proposal
from feesmith.cli.report.terminal import print_document
from feesmith.cli.revisions import load_revision
from feesmith.errors import InputError
from feesmith.language.diagnostics import hint, printable, quoted
from feesmith.schedule.diff import Comparison, compare
from feesmith.schedule.loader import load, load_bundle
from feesmith.schedule.schedule import Schedule
from feesmith.schedule.times import parse_time
from feesmith.whole_file import replacing

if TYPE_CHECKING:
    from feesmith.batch.impact import Impact


@frozen
class _Side:
    source: str
    schedule: Schedule
    at: datetime | None


@click.command("diff")
@click.argument("old", metavar="OLD", shell_complete=complete_schedule)
@click.argument("new", metavar="[NEW]", required=False, shell_complete=complete_schedule)
@click.option("--at", metavar="TIME", help="Compare the figures in force at this time. Default: now.")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=pairs,
    help="Override a parameter of NEW, or give an input one value for every fill.",
)
@json_option
@click.option("--markdown", is_flag=True, help="Print Markdown, for a pull request.")
@click.option("--html", "page", metavar="FILE", help="Also write a report with curves, as one page.")
@click.option(
    "--fail-on",
    type=click.Choice(["change", "tenfold", "never"]),
    default="change",
    help="What makes the exit status 1. Default: any change.",
)
@click.option("--fills", multiple=True, metavar="FILE", help="Price these fills under both schedules.")
@click.option("--rule", metavar="RULE", help="The rule that prices the fills.")
@click.option("--market", metavar="MARKET", help="The market of every fill.")
@fill_options
def command(
    old: str,
    new: str | None,
    at: str | None,
    settings: dict[str, str],
    as_json: bool,
    markdown: bool,
    page: str | None,
    fail_on: str,
    fills: tuple[str, ...],
    rule: str | None,
    market: str | None,
    fill_flags: FillFlags,
) -> None:
    """Show what differs in meaning between two schedules, and who pays.

    OLD and NEW are files or bundled names. REVISION:FILE reads one from git, and NAME@TIME takes its figures
    at that time. Given one file, this compares it with its last commit; given --set too, with itself.
    """
    if as_json and markdown:
        raise click.UsageError("--json and --markdown cannot share standard output")
    if not fills and (rule or market or any(astuple(fill_flags))):
        raise click.UsageError("--rule, --market and the options for reading fills need --fills")
    if new is None:
        old, new = old if settings else f"HEAD:{old}", old
    before, after = _open(old, at), _open(new, at)
    rule = _fills_rule(rule, fill_flags, before.schedule, after.schedule) if fills else ""
    params, inputs = split_settings(settings, rule, before.schedule, after.schedule)
    after = _overridden(after, params)
    if page:
        _check_is_not_read(page, fills, before.schedule, after.schedule)
    now = datetime.now(UTC).replace(microsecond=0)
    comparison = compare(before.schedule, after.schedule, before.at or now, after.at or now)
    dated = bool(before.at or after.at)
    impact = _impact(comparison, dated, rule, market, inputs, fills, fill_flags) if fills else None

    sources = before.source, after.source
    if page:
        html = as_html(proposal(comparison, sources, impact, full=True))
        with replacing(Path(page)) as file:
            file.write(html.encode())
        click.echo(printable(f"Wrote {page}."), err=True)
    if as_json:
        print_json({**comparison.to_dict(), "impact": impact.to_dict() if impact else None})
    elif markdown:
        click.echo(as_markdown(proposal(comparison, sources, impact, full=False)))
    else:
        print_document(proposal(comparison, sources, impact, full=False))
    found = [
        each for each in comparison.changes if fail_on == "change" or (fail_on == "tenfold" and each.tenfold)
    ]
    if found or (impact and impact.unreadable):
        raise SystemExit(FINDING)


def _open(source: str, at: str | None) -> _Side:
    """A file that exists is never taken apart, whatever is in its name."""
    name, mark, time = source.rpartition("@")
    dated = (
        mark and time[:1].isdigit() and not time.endswith((".yaml", ".yml")) and not os.path.exists(source)
    )
    name, at = (name, time) if dated else (source, at)
    revision, colon, path = name.partition(":")
    from_git = colon and not os.path.exists(name) and not os.path.splitdrive(name)[0]
    schedule = load_revision(revision, path) if from_git else load(name)
    return _Side(source, schedule, None if at is None else parse_time(at))


def _overridden(side: _Side, params: Mapping[str, str]) -> _Side:
    if not params:
        return side
    schedule = load_bundle(evolve(side.schedule.bundle, overrides=params))
    words = ", ".join(f"{name}={value}" for name, value in params.items())
    return _Side(f"{side.source} with {words}", schedule, side.at)


def _check_is_not_read(page: str, fills: tuple[str, ...], *schedules: Schedule) -> None:
    read = [
        *fills,
        *(str(file.path) for schedule in schedules for file in schedule.bundle.files if file.path),
    ]
    if os.path.exists(page) and any(os.path.exists(each) and os.path.samefile(each, page) for each in read):
        raise InputError(f"--html: {page} is one of the files being compared, and is left as it is")


def _fills_rule(named: str | None, flags: FillFlags, old: Schedule, new: Schedule) -> str:
    shared = [name for name in new.rules if name in old.rules]
    source = {**old.sources, **new.sources}.get(flags.source or "")
    name = named or (source.rule if source else None) or (shared[0] if len(shared) == 1 else None)
    if name is None:
        raise click.UsageError(f"--fills needs --rule, one of: {printable(', '.join(shared))}")
    if name not in shared:
        raise InputError(f"--rule: the two schedules do not both have {quoted(name)}; {hint(name, shared)}")
    return name


def _impact(
    comparison: Comparison,
    dated: bool,
    rule: str,
    market: str | None,
    inputs: Mapping[str, str],
    fills: tuple[str, ...],
    flags: FillFlags,
) -> Impact:
    from feesmith.batch.impact import measure_impact
    from feesmith.batch.pricing import Pricing

    def pricing(schedule: Schedule, at: datetime) -> Pricing:
        own = {each.name: inputs[each.name] for each in schedule.rules[rule].inputs if each.name in inputs}
        return Pricing(schedule, rule, at if dated else None, market, own)

    pending = [change for change in comparison.changes if change.start and rule in change.rules]
    if pending and not dated:
        click.echo(
            "note: each fill is priced at its own time; --at prices them under a pending change", err=True
        )
    old, new = pricing(comparison.old, comparison.old_at), pricing(comparison.new, comparison.new_at)
    with open_history(fills, flags, comparison.old, comparison.new) as history:
        return measure_impact(old, new, history)
