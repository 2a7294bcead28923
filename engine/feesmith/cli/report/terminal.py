"""A document in a terminal. No figure is cut or wrapped."""

from __future__ import annotations

import shutil
import textwrap

import click

from feesmith.cli.report.blocks import Bullets, Code, Document, Heading, Paragraph, Table
from feesmith.language.diagnostics import printable

_WIDEST_PROSE = 110
_WIDEST_COLUMN = 60
_LINE_COLOURS = {"+": "green", "-": "red"}
_CHANGE_COLOURS = {"up": "yellow", "down": "cyan"}


def print_document(document: Document) -> None:
    click.secho(printable(document.title), bold=True)
    for block in document.blocks:
        match block:
            case Heading():
                click.secho(f"\n{printable(block.text)}", bold=True, underline=block.level == 2)
            case Paragraph():
                click.secho("\n" * block.quiet + _wrapped(block.text, ""), dim=block.quiet)
            case Bullets():
                click.echo("".join(f"\n{_wrapped(item, '- ')}" for item in block.items))
            case Table():
                _print_table(block)
            case Code():
                for line in block.lines:
                    click.secho(
                        f"  {printable(line)}", fg=_LINE_COLOURS.get(line[:1]) if block.is_diff else None
                    )


def _wrapped(text: str, lead: str) -> str:
    return textwrap.fill(
        printable(text),
        min(shutil.get_terminal_size((_WIDEST_PROSE, 0)).columns, _WIDEST_PROSE),
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _print_table(table: Table) -> None:
    lines = [[printable(cell) for cell in cells] for cells in (table.headers, *(r.cells for r in table.rows))]
    # One very long cell pushes its own row along, and not every other.
    widths = [
        max(len(c) for c in ("", *column) if len(c) <= _WIDEST_COLUMN) for column in zip(*lines, strict=True)
    ]

    def line(cells: list[str], tone: str = "") -> str:
        padded = (
            click.style(cell.rjust(width), fg=_CHANGE_COLOURS[tone])
            if header == "change" and tone in _CHANGE_COLOURS and cell
            else (cell.rjust if header in table.figures else cell.ljust)(width)
            for header, cell, width in zip(table.headers, cells, widths, strict=True)
        )
        return f"  {'  '.join(padded)}".rstrip()

    click.secho(line(lines[0]), dim=True)
    for row, cells in zip(table.rows, lines[1:], strict=True):
        click.secho(line(cells, row.tone), dim=row.tone == "quiet" or None)
        if row.warning:
            click.secho(_wrapped(row.warning, "    ! "), fg="red", bold=True)
        if row.notes:
            click.secho(_wrapped(" ".join(row.notes), "      "), dim=True)
