"""Options and arguments that several commands share."""

from __future__ import annotations

from collections.abc import Iterable

import click
from click.shell_completion import CompletionItem

from feesmith.schedule.files import bundled_names


def pairs(_context: click.Context, _parameter: click.Parameter, texts: Iterable[str]) -> dict[str, str]:
    """A callback that reads `name=value` words."""
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise click.BadParameter(f"expected name=value, not {text!r}; quote a value that holds a space")
        if name in found:
            raise click.BadParameter(f"{name!r} is given twice")
        found[name] = value
    return found


def complete_schedule(
    _context: click.Context, _parameter: click.Parameter, typed: str
) -> list[CompletionItem]:
    names = [CompletionItem(name) for name in bundled_names() if typed and name.startswith(typed)]
    return names or [CompletionItem(typed, type="file")]


schedule_argument = click.argument("reference", metavar="SCHEDULE", shell_complete=complete_schedule)
schedules_argument = click.argument(
    "references", metavar="SCHEDULE...", nargs=-1, required=True, shell_complete=complete_schedule
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
market_option = click.option("--market", metavar="MARKET", help="Use this market's figures.")
at_option = click.option("--at", metavar="TIME", help="Use the figures in force at this time. Default: now.")
set_option = click.option(
    "--set", "overrides", multiple=True, metavar="PARAM=VALUE", callback=pairs, help="Override a parameter."
)
