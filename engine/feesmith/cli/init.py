from __future__ import annotations

import json
import re
import shlex
from pathlib import Path

import click

from feesmith.errors import InputError
from feesmith.schedule.structure import schema_text


@click.command("init")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Write a small schedule to start from, and beside it the JSON Schema that editors use."""
    name = (
        file.stem if re.fullmatch(r"[A-Za-z][\w-]*", file.stem) else json.dumps(file.stem, ensure_ascii=False)
    )
    text = Path(__file__).with_name("starter.yaml").read_text(encoding="utf-8").replace("my-venue", name)
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        with file.open("x", encoding="utf-8") as new:
            new.write(text)
    except FileExistsError:
        raise InputError(f"{file} exists already, and is left as it is") from None
    schema = file.with_name("schedule.schema.json")
    if not schema.exists():
        schema.write_text(schema_text(), encoding="utf-8")
    word = shlex.quote(str(file))
    click.echo(
        f"Wrote {file}. Try:\n  feesmith test {word}\n  feesmith quote {word} trade notional=10000", err=True
    )
