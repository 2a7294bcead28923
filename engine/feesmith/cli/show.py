from __future__ import annotations

from datetime import UTC, datetime

import click

from feesmith.cli.options import at_option, json_option, market_option, schedule_argument, set_option
from feesmith.cli.output import print_json
from feesmith.cli.report.fee_table import fee_table
from feesmith.cli.report.markdown import as_markdown
from feesmith.cli.report.overview import overview
from feesmith.cli.report.terminal import print_document
from feesmith.schedule.loader import load
from feesmith.schedule.summary import summarize
from feesmith.schedule.times import parse_time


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
    schedule, time = load(reference, overrides), datetime.now(UTC) if at is None else parse_time(at)
    if as_json:
        print_json(summarize(schedule, market, time))
    elif markdown:
        click.echo(as_markdown(fee_table(schedule, market, time)))
    else:
        print_document(overview(schedule, market, time))
