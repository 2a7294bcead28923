"""A document as one HTML file, which needs no other and runs no script."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from feesmith.cli.report.blocks import Block, Bullets, Code, Document, Heading, Paragraph, Row, Table
from feesmith.cli.report.chart import figures
from feesmith.cli.report.tags import Markup, percent, tag
from feesmith.schedule.diff.plots import Plot

_LINE_TAGS = {"+": "ins", "-": "del"}


def as_html(document: Document) -> str:
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'sha256-{digest}'; base-uri 'none'; form-action 'none'"
    head = tag(
        "head",
        Markup(
            '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        ),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'),
        tag("title", document.title),
        tag("style", Markup(style)),
    )
    main = tag(
        "main",
        tag("p", "Fee changes", class_="kicker"),
        tag("h1", document.title),
        *map(_block, document.blocks),
    )
    return f"<!doctype html>\n{tag('html', head, tag('body', main), lang='en')}\n"


def _block(block: Block) -> Markup:
    match block:
        case Heading():
            return tag(f"h{block.level}", block.text)
        case Paragraph():
            return tag("p", block.text, class_="quiet" if block.quiet else "")
        case Bullets():
            return tag("ul", *(tag("li", item) for item in block.items), class_="summary")
        case Table():
            return _table(block)
        case Code():
            kinds = (_LINE_TAGS.get(line[:1], "span") if block.is_diff else "span" for line in block.lines)
            return tag("pre", *map(tag, kinds, block.lines))
        case Plot():
            return Markup("".join(figures(block)))


def _table(table: Table) -> Markup:
    barred = any(row.bar is not None for row in table.rows)
    headers = [
        tag("th", h, scope="col", class_="figure" if h in table.figures else "") for h in table.headers
    ]
    groups: list[list[Markup]] = []
    for row in table.rows:
        if row.cells[0] or not groups:
            groups.append([])
        groups[-1] += _rows(table, row, barred)
    head = tag("thead", tag("tr", *headers, *[tag("td")] * barred))
    return tag(
        "div",
        tag("table", head, *(tag("tbody", *group) for group in groups)),
        class_=f"table figures-{len(table.figures)}",
    )


def _rows(table: Table, row: Row, barred: bool) -> Iterator[Markup]:
    cells = [tag("th", row.cells[0], scope="row")]
    for header, cell in zip(table.headers[1:], row.cells[1:], strict=True):
        kinds = ["figure"] * (header in table.figures) + ["change"] * (header == "change")
        cells.append(tag("td", cell, class_=" ".join(kinds), data_label=header))
    yield tag(
        "tr", *cells, *[tag("td", _bar(row.bar or Fraction(0)), class_="bar")] * barred, class_=row.tone
    )
    notes = [*[tag("strong", row.warning)] * bool(row.warning), *(tag("span", note) for note in row.notes)]
    if notes:
        yield tag("tr", tag("td", *notes, colspan=len(cells) + barred), class_="notes")


def _bar(size: Fraction) -> Markup:
    half = Fraction(1, 2)
    bar = tag(
        "rect",
        x=percent(half + min(size, Fraction(0)) / 2),
        width=percent(abs(size) / 2),
        y=2,
        height=10,
        rx=2,
    )
    return tag("svg", bar, tag("line", x1="50%", x2="50%", y1=0, y2=14), height=14, aria_hidden="true")
