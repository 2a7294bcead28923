from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from typing import IO, Any

import click

from feesmith.cli.command_file import read_commands
from feesmith.cli.options import json_option, schedule_argument, set_option
from feesmith.cli.output import counted, print_heading, print_table
from feesmith.exchange import Exchange
from feesmith.language.decimals import plain
from feesmith.language.diagnostics import printable
from feesmith.schedule.loader import load
from feesmith.store import Store

_Event = Mapping[str, Any]


@click.command("run")
@schedule_argument
@click.argument("file", metavar="COMMANDS.jsonl", type=click.File("rb"))
@click.option(
    "--state",
    metavar="FILE",
    type=click.Path(),
    help="Go on from this store, or start one, and keep the result.",
)
@click.option("--matcher", metavar="NAME", help="Use this matcher instead of the schedule's.")
@set_option
@json_option
def command(
    reference: str,
    file: IO[bytes],
    state: str | None,
    matcher: str | None,
    overrides: dict[str, str],
    as_json: bool,
) -> None:
    """Run a file of commands (`-` for standard input) through an exchange, and print the fees charged.

    A refused command is reported at its line. The others still ran, so the exit status is 0.
    """
    schedule = load(reference, overrides)
    name = getattr(file, "name", "<stdin>")
    # The whole file is read first, so that one with a broken line changes nothing.
    lines = dict(read_commands(file, name))
    places = [f"{name}:{number}" for number in lines]
    if state is None:
        exchange = Exchange(schedule, matcher)
        _report(places, map(exchange.submit, lines.values()), exchange.state, len(lines), as_json)
        return
    with Store(state, schedule, matcher) as store:
        for event in store.opening_events:
            click.echo(f"{state}: the schedule has changed, and is upgraded to {event['after']}", err=True)
        answers = chain([store.opening_events], store.submit_stream(lines.values()))
        _report([state, *places], answers, store.state, len(lines), as_json)


def _report(
    places: Sequence[str],
    answers: Iterable[Iterable[_Event]],
    state: Callable[[], object],
    commands: int,
    as_json: bool,
) -> None:
    def events() -> Iterator[_Event]:
        for place, answer in zip(places, answers, strict=True):
            for event in answer:
                if event["event"] in ("rejected", "fee_failed"):
                    message = f"{place}: {event['event']}[{event['code']}]: {event['message']}"
                    click.echo(printable(message), err=True)
                yield event

    if as_json:
        click.echo('{"events": [', nl=False)
        for position, event in enumerate(events()):
            click.echo(f"{',' if position else ''}\n{json.dumps(event)}", nl=False)
        click.echo(f'\n], "state": {json.dumps(state())}}}')
    else:
        _print_fees(events(), commands)


def _print_fees(events: Iterable[_Event], commands: int) -> None:
    fees, trades, refused = [], 0, 0
    received: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for event in events:
        trades += event["event"] == "trade"
        refused += event["event"] == "rejected"
        if event["event"] == "fee":
            shares = ", ".join(f"{recipient} {share}" for recipient, share in event["shares"].items())
            short = "" if event["amount"] == event["due"] else f" (of {event['due']} due)"
            order = event.get("order") or ""
            fees.append(
                (event["account"], order, event["charge"], event["amount"], event["asset"], shares + short)
            )
            for recipient, share in event["shares"].items():
                received[recipient, event["asset"]] += Fraction(share)
    click.echo(
        f"{counted(commands, 'command')}, {refused:,} refused, "
        f"{counted(trades, 'trade')}, {counted(len(fees), 'fee')}"
    )
    if fees:
        print_heading("Fees charged")
        print_table(("account", "order", "charge", "amount", "asset", "to"), fees, right=["amount"])
        print_heading("Received")
        rows = [(recipient, plain(total), asset) for (recipient, asset), total in sorted(received.items())]
        print_table(("recipient", "amount", "asset"), rows, right=["amount"])
