from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import click
from attrs import frozen

from feesmith.cli.options import json_option, schedules_argument, set_option
from feesmith.cli.output import CANNOT_RUN, FINDING, counted, print_json
from feesmith.errors import InputError, ScheduleError
from feesmith.language.diagnostics import Diagnostic
from feesmith.schedule.files import ScheduleFile, file_stamp, find_on_disk, open_schedule
from feesmith.schedule.loader import load_file

_POLL_SECONDS = 0.2
_Stamps = dict[Path, tuple[int, ...]]


@frozen
class _Outcome:
    reference: str
    diagnostics: tuple[Diagnostic, ...]
    fingerprint: str | None = None
    failure: str | None = None
    """Why the file could not be read at all."""


@click.command("check")
@schedules_argument
@set_option
@json_option
@click.option("--github", is_flag=True, help="Print GitHub Actions annotations.")
@click.option("--watch", is_flag=True, help="Check again whenever a file is saved.")
def command(
    references: tuple[str, ...], overrides: dict[str, str], as_json: bool, github: bool, watch: bool
) -> None:
    """Report every mistake in schedules."""
    while True:
        stamps: _Stamps = {}
        outcomes = [_check(reference, overrides, stamps) for reference in references]
        _report(outcomes, as_json, github)
        if not watch:
            break
        click.echo("Watching for changes; Ctrl-C stops.", err=True)
        while stamps == _stamps(stamps):
            time.sleep(_POLL_SECONDS)
        # Lets the editor finish writing.
        time.sleep(_POLL_SECONDS / 2)
    if any(outcome.failure for outcome in outcomes):
        raise SystemExit(CANNOT_RUN)
    if any(outcome.fingerprint is None for outcome in outcomes):
        raise SystemExit(FINDING)


def _stamps(paths: Iterable[Path]) -> _Stamps:
    return {path: file_stamp(path) for path in paths}


def _check(reference: str, overrides: dict[str, str], stamps: _Stamps) -> _Outcome:
    def find(parent: str, referrer: ScheduleFile) -> ScheduleFile:
        # Also a parent that is missing, so that creating it is noticed.
        stamps.update(_stamps([referrer.path.parent / parent] if referrer.path else []))
        return noted(find_on_disk(parent, referrer))

    def noted(file: ScheduleFile) -> ScheduleFile:
        stamps.update(_stamps([file.path] if file.path and file.path not in stamps else []))
        return file

    stamps.update(_stamps([Path(reference)]))
    try:
        schedule = load_file(noted(open_schedule(reference)), find, overrides)
    except ScheduleError as error:
        return _Outcome(reference, error.diagnostics)
    except InputError as error:
        return _Outcome(reference, (), failure=str(error))
    return _Outcome(reference, schedule.warnings, schedule.fingerprint)


def _report(outcomes: Sequence[_Outcome], as_json: bool, github: bool) -> None:
    for outcome in outcomes:
        if outcome.failure:
            click.echo(f"error: {outcome.failure}", err=True)
    if as_json:
        schedules = [
            {"schedule": each.reference, "ok": each.fingerprint is not None, "fingerprint": each.fingerprint}
            for each in outcomes
        ]
        diagnostics = dict.fromkeys(diagnostic for each in outcomes for diagnostic in each.diagnostics)
        ok = all(each["ok"] for each in schedules)
        print_json(
            {"ok": ok, "schedules": schedules, "diagnostics": [each.to_dict() for each in diagnostics]}
        )
        return
    for outcome in outcomes:
        for diagnostic in outcome.diagnostics:
            click.echo(_annotation(diagnostic) if github else f"{diagnostic.render()}\n", err=not github)
        count = len(outcome.diagnostics)
        if outcome.fingerprint:
            click.echo(f"{outcome.reference}: ok" + (f", with {counted(count, 'warning')}" if count else ""))
        elif count:
            click.echo(f"{outcome.reference}: {counted(count, 'error')}")


def _annotation(diagnostic: Diagnostic) -> str:
    def escaped(text: str, specials: str) -> str:
        return "".join(f"%{ord(c):02X}" if c in specials else c for c in text)

    place = {
        "file": diagnostic.file,
        "line": diagnostic.line,
        "col": diagnostic.column,
        "endColumn": diagnostic.column + diagnostic.length - 1,
        "title": diagnostic.code,
    }
    properties = ",".join(f"{key}=" + escaped(str(value), "%\r\n:,") for key, value in place.items())
    message = diagnostic.message + (f"\nhelp: {diagnostic.help}" if diagnostic.help else "")
    return f"::{diagnostic.severity} {properties}::" + escaped(message, "%\r\n")
