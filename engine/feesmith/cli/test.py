from __future__ import annotations

import click

from feesmith.cli.options import json_option, schedules_argument, set_option
from feesmith.cli.output import FINDING, print_json
from feesmith.errors import ScheduleError
from feesmith.language.diagnostics import Diagnostic, printable
from feesmith.schedule.loader import load
from feesmith.schedule.verdicts import Verdict, run_tests


@click.command("test")
@schedules_argument
@set_option
@json_option
def command(references: tuple[str, ...], overrides: dict[str, str], as_json: bool) -> None:
    """Run the tests that schedules carry."""
    results: list[tuple[str, Verdict]] = []
    diagnostics: list[Diagnostic] = []
    for reference in references:
        try:
            verdicts = run_tests(load(reference, overrides))
        except ScheduleError as error:
            click.echo(str(error), err=True)
            diagnostics += error.diagnostics
            continue
        if not verdicts:
            click.echo(f"{reference} has no tests", err=True)
        results += [(reference, verdict) for verdict in verdicts]
    failed = sum(not verdict.passed for _, verdict in results)
    if as_json:
        tests = [{"schedule": reference, **verdict.to_dict()} for reference, verdict in results]
        mistakes = [diagnostic.to_dict() for diagnostic in diagnostics]
        print_json(
            {"passed": len(results) - failed, "failed": failed, "tests": tests, "diagnostics": mistakes}
        )
    elif results:
        for reference, verdict in results:
            mark = click.style("ok  ", fg="green") if verdict.passed else click.style("FAIL", fg="red")
            click.echo(f"{mark} {printable(f'{reference}: {verdict.case.name}')}")
            for failure in verdict.failures:
                click.echo(printable(f"     {failure.span}: {failure.message}"))
        click.echo(f"{len(results) - failed} passed, {failed} failed")
    if failed or diagnostics:
        raise SystemExit(FINDING)
