from __future__ import annotations

import click

from feesmith.schedule.structure import schema_text


@click.command("schema")
@click.option("--json", is_flag=True, expose_value=False, help="Accepted for symmetry: the schema is JSON.")
def command() -> None:
    """Print the JSON Schema of a schedule file."""
    click.echo(schema_text(), nl=False)
