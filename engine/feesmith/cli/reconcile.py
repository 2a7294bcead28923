from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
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
from feesmith.language import units
from feesmith.language.decimals import plain
from feesmith.language.display import written

if TYPE_CHECKING:
    from feesmith.batch.reconcile import Reconciliation

_NAMED = re.compile(r"\s*([\w.\[\]]+)\s*=(?!=)(.*)", re.DOTALL)
_TABLE_LIMIT = 20
_JSON_LIMIT = 1_000


@click.command("reconcile")
@schedule_argument
@click.argument("rule_name", metavar="RULE")
@files_argument
@click.option(
    "--charged",
    multiple=True,
    metavar="[FIELD=]EXPR",
    help="What each fill was charged: in all, or for one charge, share or output.",
)
@click.option(
    "--tolerance",
    default="0",
    metavar="AMOUNT|RATE",
    help="A difference to allow, as 0.01 or 1%. Default: none.",
)
@click.option(
    "--limit",
    type=click.IntRange(min=0, max=10**9),
    metavar="N",
    help=f"How many mismatches to explain. Default: {_TABLE_LIMIT}, or {_JSON_LIMIT:,} with --json.",
)
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="FILE", help="Write every row with its result."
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
    charged: tuple[str, ...],
    tolerance: str,
    limit: int | None,
    out: Path | None,
    settings: dict[str, str],
    market: str | None,
    at: str | None,
    fill_flags: FillFlags,
    as_json: bool,
) -> None:
    """Check the fees in a file against the schedule.

    FILE is CSV, TSV, JSON, JSON Lines, Parquet or xlsx; `-` is standard input. Each mismatch is shown with
    the rate that it implies, and the tier or rounding that would have given it.
    """
    from feesmith.batch.mismatch import Tolerance
    from feesmith.batch.reconcile import reconcile

    pricing = load_pricing(reference, rule_name, settings, at, market)
    if limit is None:
        limit = _JSON_LIMIT if as_json else _TABLE_LIMIT
    with open_history(files, fill_flags, pricing.schedule) as history:
        fields = _by_field(charged or tuple(filter(None, [history.charged])))
        result = reconcile(pricing, history, fields, Tolerance.parse(tolerance), limit, out)
    if as_json:
        print_json(result.to_dict())
    else:
        _print_result(result, name_files=len(history.files) > 1)
    if unlisted := result.mismatched - len(result.mismatches):
        click.echo(f"note: {unlisted:,} of the mismatches are not listed; see --limit and --out", err=True)
    if result.mismatched or result.census.unreadable:
        raise SystemExit(FINDING)


def _by_field(texts: Sequence[str]) -> dict[str, str]:
    if not texts:
        raise click.UsageError("give --charged, the column or expression that holds each fee")
    fields = {}
    for text in texts:
        match = _NAMED.fullmatch(text)
        name, expression = (match[1], match[2]) if match else ("", text)
        if name in fields:
            raise click.UsageError(
                "--charged is given twice for one amount; add the columns, as in 'fee + tax'"
            )
        fields[name] = expression
    return fields


def _print_result(result: Reconciliation, *, name_files: bool) -> None:
    def rate(value: Fraction | None) -> str:
        return "" if value is None else written(value, units.RATE)

    census = result.census
    click.echo(
        f"{counted(census.rows, 'row')}: {result.matched:,} matched, {result.mismatched:,} mismatched, "
        f"{census.skipped:,} skipped, {census.unreadable:,} unreadable"
    )
    if totals := result.totals:
        click.echo()
        figures = ("expected", "charged", "difference")
        print_table(
            ("asset", *figures), [(asset, *map(plain, sums)) for asset, sums in totals.items()], figures
        )
    rows = [
        {
            "file": each.file if name_files else "",
            "row": str(each.row),
            "line": str(each.line or ""),
            "field": each.field,
            "expected": "" if each.expected is None else plain(each.expected),
            "charged": plain(each.charged),
            "asset": each.asset if len(totals) > 1 else "",
            "implied rate": rate(each.implied_rate),
            "why": each.explanation,
        }
        for each in result.mismatches
    ]
    if rows:
        click.echo()
        headers = [header for header in rows[0] if any(row[header] for row in rows)]
        right = ("row", "line", "expected", "charged", "implied rate")
        print_table(headers, [[row[header] for header in headers] for row in rows], right)
