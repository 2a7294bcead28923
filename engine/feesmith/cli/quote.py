from __future__ import annotations

from fractions import Fraction

import click

from feesmith.cli.options import at_option, json_option, market_option, pairs, schedule_argument, set_option
from feesmith.cli.output import FINDING, print_json, print_table
from feesmith.errors import Rejected
from feesmith.language import units
from feesmith.language.diagnostics import printable
from feesmith.language.display import shown
from feesmith.schedule.explanation import ExplainedRejection
from feesmith.schedule.loader import load
from feesmith.schedule.quote import Quote


@click.command("quote")
@schedule_argument
@click.argument("rule_name", metavar="RULE")
@click.argument("inputs", metavar="[NAME=VALUE]...", nargs=-1, callback=pairs)
@market_option
@at_option
@set_option
@click.option("--explain", is_flag=True, help="Show each step, and where each figure came from.")
@json_option
def command(
    reference: str,
    rule_name: str,
    inputs: dict[str, str],
    market: str | None,
    at: str | None,
    overrides: dict[str, str],
    explain: bool,
    as_json: bool,
) -> None:
    """Work out what one rule charges."""
    for name, option in (("market", market), ("at", at)):
        if name in inputs and option is not None:
            raise click.UsageError(f"`{name}=` and --{name} say the same thing: give one of them")
    market, at = inputs.pop("market", market), inputs.pop("at", at)
    rule = load(reference, overrides).rule(rule_name, market, at)
    try:
        explanation = rule.explain(**inputs) if explain else None
        quote = rule.quote(**inputs)
    except Rejected as rejection:
        _print_rejection(rejection, as_json)
        raise SystemExit(FINDING) from None
    if as_json:
        print_json((explanation or quote).to_dict())
        return
    if explanation:
        click.echo(f"{explanation}\n")
    _print_quote(quote)


def _print_rejection(rejection: Rejected, as_json: bool) -> None:
    steps = rejection.steps if isinstance(rejection, ExplainedRejection) else ()
    if as_json:
        explained = {"explanation": [step.to_dict() for step in steps]} if steps else {}
        print_json({"rejected": rejection.code, "message": rejection.message, **explained})
    elif steps:
        click.echo("\n".join(map(str, steps)))
    click.echo(printable(f"rejected: {rejection}"), err=True)


def _print_quote(quote: Quote) -> None:
    rows = []
    for charge in quote.charges:
        shares = ", ".join(f"{recipient} {share:f}" for recipient, share in charge.shares.items())
        rows.append((charge.name, f"{charge.amount:f}", charge.asset, shares))
    if len(rows) > 1:
        rows += [("total", f"{total:f}", asset, "") for asset, total in quote.totals.items()]
    if rows:
        print_table(("charge", "amount", "asset", "to"), rows, right=["amount"])
    types = {each.name: units.substitute(each.type, quote.assets) for each in quote.rule.definition.outputs}
    outputs = [
        (name, shown(value if isinstance(value, bool | str) else Fraction(value), types[name]))
        for name, value in quote.outputs.items()
    ]
    if outputs:
        click.echo(nl=bool(rows))
        print_table(("output", "value"), outputs)
    if not rows and not outputs:
        click.echo("Nothing is charged.")
