"""The report on a comparison."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from feesmith.cli.output import counted
from feesmith.cli.report.blocks import Block, Bullets, Document, Heading, Paragraph
from feesmith.cli.report.changes import change_blocks
from feesmith.cli.report.impact import impact_blocks, impact_sentences
from feesmith.cli.report.quotes import example_blocks
from feesmith.schedule.diff import Comparison
from feesmith.schedule.diff.changes import day_or_time
from feesmith.schedule.diff.summary import listed

if TYPE_CHECKING:
    from feesmith.batch.impact import Impact

_NOUNS = {"params": "parameter", "tables": "table", "rules": "rule", "markets": "market"}


def proposal(comparison: Comparison, sources: tuple[str, str], impact: Impact | None, full: bool) -> Document:
    """`sources` say where each side was read. A `full` report also has curves and fingerprints."""
    old, new = comparison.old, comparison.new
    if full:
        title = new.name if old.name == new.name else f"From {old.name} to {new.name}"
    else:
        title = f"{sources[0]} \N{RIGHTWARDS ARROW} {sources[1]}"
    return Document(title, tuple(_blocks(comparison, sources, impact, full)))


def _blocks(
    comparison: Comparison, sources: tuple[str, str], impact: Impact | None, full: bool
) -> Iterator[Block]:
    if full and comparison.new.description:
        yield Paragraph(comparison.new.description)
    yield Bullets((*comparison.summary, *(impact_sentences(impact) if impact else ())))
    if comparison.changes:
        yield Heading("Changes")
        yield from change_blocks(comparison.changes)
        if same := _unchanged(comparison):
            yield Paragraph(f"Unchanged: {same}.", quiet=True)
    if full and comparison.plots:
        yield Heading("Before and after")
        yield from comparison.plots
    if impact:
        yield from impact_blocks(impact)
    if comparison.examples:
        yield Heading("Example quotes")
        yield from example_blocks(comparison.examples)
    if full:
        yield Heading("What was compared")
        sides = (("Before", comparison.old, comparison.old_at), ("After", comparison.new, comparison.new_at))
        for source, (word, schedule, at) in zip(sources, sides, strict=True):
            text = f"{word}: {source}, as at {day_or_time(at)}. Fingerprint {schedule.fingerprint}."
            yield Paragraph(text, quiet=True)


def _unchanged(comparison: Comparison) -> str:
    counts = ((len(comparison.unchanged[section]), noun) for section, noun in _NOUNS.items())
    return listed(counted(count, noun) for count, noun in counts if count)
