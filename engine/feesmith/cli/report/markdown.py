"""A document as GitHub-flavoured Markdown."""

from __future__ import annotations

import re

from feesmith.cli.report.blocks import Block, Bullets, Code, Document, Heading, Paragraph, Row, Table
from feesmith.language.diagnostics import printable

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_MARKUP = re.compile(
    r"""[\\`*\[\]|~$\#{}]       # always markup somewhere
    | (?<![^\W_])_ | _(?![^\W_])  # an underscore inside a word is not
    | :(?=//) | (?<=www)\.        # what would make a bare address a link
    """,
    re.VERBOSE | re.IGNORECASE,
)
_MENTION = re.compile(r"@(?=[^\W\d])")
_OPENS_A_BLOCK = re.compile(r"^(\d*)((?<=\d)[.)](?= |$)|(?<!\d)[-+=])")


def escape(text: str) -> str:
    """Text that shows as it is written, and links to and notifies no one."""
    safe = "".join(_ENTITIES.get(character, character) for character in printable(text).strip())
    return _MENTION.sub("@&#8203;", _MARKUP.sub(r"\\\g<0>", safe))


def _prose(text: str) -> str:
    return _OPENS_A_BLOCK.sub(r"\1\\\2", escape(text))


def as_markdown(document: Document) -> str:
    return "\n\n".join(filter(None, map(_block, (Heading(document.title, 1), *document.blocks))))


def _block(block: Block) -> str:
    match block:
        case Heading():
            return f"{'#' * block.level} {escape(block.text)}"
        case Paragraph():
            return _prose(block.text)
        case Bullets():
            return "\n".join(f"- {_prose(item)}" for item in block.items)
        case Table():
            return _table(block)
        case Code():
            text = "\n".join(map(printable, block.lines))
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
            return f"{fence}{'diff' if block.is_diff else 'text'}\n{text}\n{fence}"
    return ""


def _notes(row: Row) -> str:
    return " ".join([*([f"**{escape(row.warning)}**"] if row.warning else []), *map(escape, row.notes)])


def _table(table: Table) -> str:
    noted = any(map(_notes, table.rows))
    headers = [*table.headers, *["notes"] * noted]
    rows = [
        [escape(header) for header in headers],
        ["--:" if header in table.figures else "---" for header in headers],
        *([*map(escape, row.cells), *[_notes(row)] * noted] for row in table.rows),
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in rows)
