from __future__ import annotations

import json

import click

from feesmith.cli.options import json_option
from feesmith.cli.output import FINDING, counted, print_heading, print_json, print_table
from feesmith.errors import InputError
from feesmith.language.diagnostics import printable, quoted
from feesmith.schedule.files import tidy
from feesmith.store.verification import MAX_MISMATCHES, Replay, replay, stored_schedules


@click.command("replay")
@click.argument("path", metavar="STATE", type=click.Path())
@click.option("--show", metavar="FINGERPRINT", help="Print the stored schedule that a fee names, instead.")
@json_option
def command(path: str, show: str | None, as_json: bool) -> None:
    """Run a store's journal afresh, and verify the recorded events."""
    if show is not None:
        _show(path, show, as_json)
        return
    result = replay(path)
    if as_json:
        print_json(result.to_dict())
    else:
        _print(path, result)
    if not result.ok:
        raise SystemExit(FINDING)


def _show(path: str, fingerprint: str, as_json: bool) -> None:
    found = {each.fingerprint: each for each in stored_schedules(path)}.get(fingerprint)
    if found is None:
        raise InputError(
            f"{path} has no schedule with the fingerprint {quoted(fingerprint)}; `feesmith replay` lists them"
        )
    bundle = found.files()
    if as_json:
        print_json(bundle.to_json())
        return
    for name, value in bundle.overrides.items():
        click.echo(printable(f"# --set {name}={value}"))
    for file in bundle.files:
        click.echo(f"--- # {printable(file.name)}\n{tidy(file.text).rstrip()}")


def _print(path: str, result: Replay) -> None:
    count = len(result.mismatches)
    verdict = "all as recorded"
    if count:
        verdict = (
            f"{'at least ' if count == MAX_MISMATCHES else ''}{counted(count, 'command')} not as recorded"
        )
    click.echo(f"{path}: {counted(result.commands, 'command')}, {counted(result.events, 'event')}, {verdict}")
    if not result.snapshot_agrees:
        click.echo("The latest snapshot is not the state that the recorded events lead to.")
    print_heading("Schedules")
    print_table(
        ("after event", "schedule", "fingerprint"),
        ((str(era.seq), era.name, era.fingerprint) for era in result.schedules),
        right=["after event"],
    )
    for mismatch in result.mismatches:
        print_heading(f"Event {mismatch.seq}")
        click.echo(f"recorded: {json.dumps(mismatch.recorded)}\nreplayed: {json.dumps(mismatch.replayed)}")
