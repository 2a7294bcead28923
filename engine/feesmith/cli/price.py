from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from feesmith.cli.fill_options import (
    FillFlags,
    files_argument,
    fill_options,
    fills_at_option,
    load_pricing,
    open_history,
    settings_option,
)
from feesmith.cli.options import json_option, market_option, schedule_argument
from feesmith.cli.output import FINDING, counted, print_json, print_table
from feesmith.language.decimals import plain

if TYPE_CHECKING:
    from feesmith.batch.revenue import Takings

_MAX_RECIPIENTS = 30


@click.command("price")
@schedule_argument
@click.argument("rule_name", metavar="RULE")
@files_argument
@click.option(
    "--out", metavar="FILE", help="Write the rows here: .csv, .tsv, .json, .jsonl, .parquet or .xlsx."
)
@settings_option
@market_option
@fills_at_option
@fill_options
@json_option
def command(
    reference: str,
    rule_name: str,
    files: tuple[str, ...],
    out: str | None,
    settings: dict[str, str],
    market: str | None,
    at: str | None,
    fill_flags: FillFlags,
    as_json: bool,
) -> None:
    """Work out the fees of every fill in a file.

    FILE is CSV, TSV, JSON, JSON Lines, Parquet or xlsx; `-` is standard input. The rows come out with a
    column for each charge and share, as CSV unless --out says otherwise. --json prints the totals instead.
    """
    from feesmith.batch.revenue import price_history

    if out == "-" and as_json:
        raise click.UsageError("--json and --out - cannot share standard output")
    pricing = load_pricing(reference, rule_name, settings, at, market)
    path = Path(out) if out and out != "-" else None
    with open_history(files, fill_flags, pricing.schedule) as history:
        takings = price_history(pricing, history, path, write=path is not None or not as_json)
    if as_json:
        print_json(takings.to_dict())
    elif path:
        click.echo(_counts(takings))
        _print_revenue(takings)
    else:
        totals = ", ".join(f"{plain(total)} {asset}" for asset, total in takings.revenue.totals.items())
        click.echo(_counts(takings) + (f"; in all {totals}" if totals else ""), err=True)
    if takings.census.unreadable or takings.revenue.rejected:
        raise SystemExit(FINDING)


def _counts(takings: Takings) -> str:
    census = takings.census
    counts = {
        **{f"rejected as {code}": count for code, count in sorted(takings.revenue.rejected.items())},
        "skipped": census.skipped,
        "unreadable": census.unreadable,
    }
    others = "".join(f", {count:,} {state}" for state, count in counts.items() if count)
    return f"{counted(census.rows, 'row')}: {takings.priced:,} priced{others}"


def _print_revenue(takings: Takings) -> None:
    revenue = takings.revenue
    charges = [(name, plain(amount), asset) for (name, asset), amount in sorted(revenue.charges.items())]
    if len(charges) > len(revenue.totals):
        charges += [("total", plain(total), asset) for asset, total in revenue.totals.items()]
    largest = sorted(revenue.recipients.items(), key=lambda item: (item[0][1], -item[1], item[0][0]))
    recipients = [(name, plain(amount), asset) for (name, asset), amount in largest[:_MAX_RECIPIENTS]]
    for heading, rows in (("charge", charges), ("recipient", recipients)):
        if rows:
            click.echo()
            print_table((heading, "amount", "asset"), rows, right=["amount"])
    if len(largest) > len(recipients):
        click.echo(f"and {len(largest) - len(recipients):,} more, which --json lists")
