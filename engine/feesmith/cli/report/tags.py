"""HTML and SVG elements. Whatever is not already `Markup` is escaped, so no name or note can become a tag."""

from __future__ import annotations

from fractions import Fraction
from html import escape

from feesmith.language.decimals import plain
from feesmith.language.diagnostics import printable

_ON_OWN_LINE = frozenset(("head", "body", "h1", "h2", "h3", "p", "ul", "div", "tr", "figure"))


class Markup(str):
    """Text that is already HTML."""


def tag(name: str, /, *children: str, **attributes: str | int) -> Markup:
    """`_` in an attribute's name is `-`, or nothing at its end. An empty attribute is left out."""
    opening = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(printable(str(value)))}"'
        for key, value in attributes.items()
        if value != ""
    )
    inner = "".join(c if isinstance(c, Markup) else escape(printable(c), quote=False) for c in children)
    return Markup(f"<{name}{opening}>{inner}</{name}>" + "\n" * (name in _ON_OWN_LINE))


def percent(part: Fraction) -> str:
    return f"{plain(round(part * 100, 2))}%"
