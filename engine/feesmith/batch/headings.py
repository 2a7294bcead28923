"""Which column a name means, however the file's heading spells it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from feesmith.errors import InputError

_BRACKETED = re.compile(r"(.+?)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]\s*")
_UNIT = re.compile(r"%|bps?|dbps|ppm|[A-Z][A-Z0-9]{2,9}")
_POSITION = re.compile(r"(?:column|col|c)?([1-9]\d{0,3})", re.ASCII)


def fold(name: str) -> str:
    """`Quote Price`, `quote_price` and `quotePrice` all become `quoteprice`."""
    text = unicodedata.normalize("NFKC", name).casefold()
    return "".join(filter(str.isalnum, text)) or text.strip()


def spellings(heading: str) -> set[str]:
    """The folded names that mean this heading: `Fee (USDC)` also answers to `fee`."""
    match = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", heading))
    return {fold(heading), fold(match[1])} if match else {fold(heading)}


def heading_unit(heading: str) -> str | None:
    """The unit that a heading such as `Rate (bps)` gives to its bare numbers."""
    match = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", heading))
    if match and match[2].lower() in ("bp", "bps", "dbps", "ppm"):
        return match[2].lower()
    return match[2] if match and _UNIT.fullmatch(match[2]) else None


def count_wanted(headings: Iterable[str], wanted: frozenset[str]) -> int:
    """How many of the folded names in `wanted` these headings supply."""
    return len(wanted & {name for heading in headings if len(heading) < 200 for name in spellings(heading)})


def positional(index: int) -> str:
    return f"column_{index + 1}"


def literal(heading: str) -> str:
    """Polars takes `*` and `^...$` for patterns wherever a column is named, so these get a last space."""
    is_pattern = heading == "*" or (heading.startswith("^") and heading.endswith("$"))
    return heading + " " * is_pattern


def distinct(headings: Sequence[str]) -> tuple[str, ...]:
    """Headings made fit for a frame. A repeat becomes `fee (2)`, so `fee` stays ambiguous."""
    names: dict[str, None] = {}
    for index, heading in enumerate(headings):
        name = first = literal(" ".join(heading.split())) or positional(index)
        copy = 1
        while name in names:
            copy += 1
            name = f"{first} ({copy})"
        names[name] = None
    return tuple(names)


def find_column(columns: Sequence[str], name: str) -> str | None:
    """The column that `name` means, or None. Two equally good columns are an error."""
    if name in columns and f"{name} (2)" not in columns:
        return name
    folded = fold(name)
    matches = [column for column in columns if fold(column) == folded]
    if not matches or f"{matches[0]} (2)" in columns:
        matches = [column for column in columns if folded in spellings(column)]
    if len(matches) > 1:
        choices = ", ".join(f"{positional(columns.index(match))} (`{match}`)" for match in matches)
        raise InputError(f"`{name}` could be any of {choices}; choose one with --map")
    if matches:
        return matches[0]
    position = _POSITION.fullmatch(folded)
    return columns[int(position[1]) - 1] if position and int(position[1]) <= len(columns) else None
