"""The effect of a change on a history of fills, as blocks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from feesmith.cli.output import counted
from feesmith.cli.report.blocks import Block, Heading, Paragraph, Row, Table
from feesmith.cli.report.changes import tone
from feesmith.language.decimals import plain
from feesmith.schedule.diff.summary import listed
from feesmith.schedule.readable import grouped, signed_percent

if TYPE_CHECKING:
    from feesmith.batch.impact import Impact, Movement

_MOST_RECIPIENTS = 30


def impact_sentences(impact: Impact) -> Iterator[str]:
    moves = [
        f"{'rise' if each.change > 0 else 'fall'} by {grouped(plain(each.change.copy_abs()))} {each.asset}"
        + (f" ({signed_percent(each.ratio)})" if each.ratio else "")
        for each in impact.totals
        if each.change
    ]
    yield f"Over {counted(impact.priced, 'fill')}, fees {listed(moves) or 'come to the same total'}."
    if impact.unreadable:
        yield f"{counted(impact.unreadable, 'row')} could not be read, so these totals are incomplete."


def impact_blocks(impact: Impact) -> Iterator[Block]:
    yield Heading("Effect on the fills")
    yield Paragraph(" ".join(_counts(impact)))
    largest = sorted(impact.recipients, key=lambda each: (each.asset, -abs(Fraction(each.change))))
    sections = (
        ("Revenue", "asset", impact.totals),
        ("By charge", "charge", impact.charges),
        ("By recipient", "recipient", largest[:_MOST_RECIPIENTS]),
        ("Largest winners, who pay less", "account", impact.gainers),
        ("Largest losers, who pay more", "account", impact.losers),
    )
    accounts = (*impact.gainers, *impact.losers)
    for title, header, movements in sections:
        if movements:
            yield Heading(title, 3)
            yield _table(header, movements, accounts if header == "account" else movements)
        if header == "recipient" and len(largest) > len(movements):
            yield Paragraph(
                f"{counted(len(largest) - len(movements), 'more recipient')} moved less.", quiet=True
            )


def _counts(impact: Impact) -> Iterator[str]:
    others = (("skipped", impact.skipped), ("unreadable", impact.unreadable))
    aside = "".join(f", {count:,} {word}" for word, count in others if count)
    yield f"{counted(impact.rows, 'row')}: {impact.priced:,} priced under both schedules{aside}."
    if impact.accounts:
        yield f"They come from {counted(impact.accounts, 'account')}."
    if impact.meters:
        yield f"Rebuilt from the history: {listed(impact.meters)}."
    for word, rejected in (("before", impact.rejected_before), ("after", impact.rejected_after)):
        if rejected:
            codes = ", ".join(f"{count:,} as {code}" for code, count in rejected.items())
            yield f"Rejected {word}, and so paying nothing: {codes}."


def _table(header: str, movements: Sequence[Movement], peers: Sequence[Movement]) -> Table:
    """Bars are to one scale among the peers in each asset."""
    rows = []
    for each in movements:
        change = Fraction(each.change)
        widest = max(abs(Fraction(peer.change)) for peer in peers if peer.asset == each.asset)
        before, after, difference = (
            f"{grouped(plain(n))} {each.asset}" for n in (each.before, each.after, change)
        )
        how = signed_percent(each.ratio) if change else "same"
        cells = (each.name, before, after, f"{'+' * (change > 0)}{difference}", how)
        bar = change / widest if widest and len(peers) > 1 else None
        rows.append(Row(cells, tone=tone(change) or "quiet", bar=bar))
    figures = ("before", "after", "difference", "change")
    return Table((header, *figures), tuple(rows), figures)
