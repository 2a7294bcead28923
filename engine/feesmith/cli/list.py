from __future__ import annotations

import click

from feesmith.cli.options import json_option
from feesmith.cli.output import print_json, print_table
from feesmith.schedule.files import bundled_names
from feesmith.schedule.loader import load


@click.command("list")
@json_option
def command(as_json: bool) -> None:
    """List the bundled schedules."""
    schedules = {name: load(name) for name in bundled_names()}
    if as_json:
        listed = [
            {"name": name, "description": schedule.description, "rules": [*schedule.rules]}
            for name, schedule in schedules.items()
        ]
        print_json({"schedules": listed})
    else:
        print_table(
            ("schedule", "description"), ((name, each.description) for name, each in schedules.items())
        )
