"""Results on standard output: tables for people, JSON for programs."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Sequence

import click

from feesmith.language.diagnostics import printable

FINDING = 1
CANNOT_RUN = 2


def print_json(data: object) -> None:
    click.echo(json.dumps(data, indent=2))


def print_heading(text: str) -> None:
    click.secho(f"\n{printable(text)}", bold=True)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[str] = ()) -> None:
    """`right` names the columns to align right. No cell is cut or wrapped: half a figure is a wrong one."""
    lines = [[printable(cell) for cell in row] for row in (headers, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        cells = (
            cell.rjust(width) if header in right else cell.ljust(width)
            for header, cell, width in zip(headers, line, widths, strict=True)
        )
        click.secho("  ".join(cells).rstrip(), dim=number == 0 or None)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
