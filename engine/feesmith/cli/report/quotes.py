"""Example quotes as blocks: as many as a person will read. The JSON has them all."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from attrs import evolve

from feesmith.cli.output import counted
from feesmith.cli.report.blocks import Block, Heading, Paragraph, Row, Table
from feesmith.cli.report.changes import tone
from feesmith.schedule.diff.changes import day_or_time
from feesmith.schedule.diff.examples import Example, Result
from feesmith.schedule.diff.summary import listed
from feesmith.schedule.readable import relative_text

_ROWS = 36
"""Shared among the rules, though each has at least one example."""
_LONGEST_INPUTS = 60
_MOST_OUTPUTS = 3
_SAME_SPLIT = Fraction(1, 200)
_HEADERS = ("inputs", "result", "before", "after", "change")


def example_blocks(examples: Sequence[Example]) -> Iterator[Block]:
    by_rule: dict[str, list[Example]] = {}
    for example in examples:
        by_rule.setdefault(example.trial.rule, []).append(example)
    differing = {rule: found for rule, found in by_rule.items() if any(each.changed for each in found)}
    shown: list[Example] = []
    for rule, found in (differing or by_rule).items():
        chosen = _worth_showing(found, _ROWS // max(2, len(differing)))
        shown += chosen
        for place in dict.fromkeys(map(_place, chosen)):
            yield Heading(f"Rule {rule}{place}", 3)
            yield Table(_HEADERS, tuple(_table_rows(e for e in chosen if _place(e) == place)), _HEADERS[2:])
    if differing and (same := [rule for rule in by_rule if rule not in differing]):
        yield Paragraph(f"Reached, with no change in any quote tried: {listed(same, len(same))}.", quiet=True)
    if len(shown) < len(examples):
        tried = f"{counted(len(examples), 'quote')} tried, {sum(each.changed for each in examples):,} differ"
        yield Paragraph(f"Of {tried}. The JSON form of this report lists them all.", quiet=True)


def _place(example: Example) -> str:
    trial = example.trial
    market = f" in {trial.market}" if trial.market else ""
    return f"{market}, from {day_or_time(trial.start)}" if trial.start else market


def _worth_showing(examples: Sequence[Example], rows: int) -> list[Example]:
    """Those that change, each with its neighbour across the edge, shared out among markets and dates."""
    units: dict[object, list[Example]] = {}
    for example in examples:
        others = tuple(example.inputs.get(name) for name in example.varied[:-1])
        key = (example.trial, example.varied, others, example.edge) if example.edge else example
        units.setdefault(key, []).append(example)
    queues: dict[str, list[list[Example]]] = {}
    stories: set[object] = set()
    # First come the edges at which a change starts or stops.
    for unit in sorted(units.values(), key=lambda unit: all(example.changed for example in unit)):
        told = {(example.codes, example.all_results) for example in unit}
        if any(example.changed for example in unit) and not told <= stories:
            stories |= told
            queues.setdefault(_place(unit[0]), []).append(unit)
    chosen: set[Example] = set()
    ranked = ((rank, unit) for queue in queues.values() for rank, unit in enumerate(queue))
    for _, unit in sorted(ranked, key=lambda pair: pair[0]):
        rows -= sum(len(_telling(example)) or 1 for example in unit)
        if rows >= 0 or not chosen:
            chosen.update(unit)
    # A test on an edge is shown once, among the edges.
    once = {(_place(e), frozenset(e.texts.items())): e for e in examples if e in chosen}
    return [example for example in examples if example in once.values()] or list(examples[:1])


def _telling(example: Example) -> list[Result]:
    """The results that change, less shares that only follow their charge; or else the first."""
    charges = {r.field.name: r for r in example.results if r.field.kind == "charge"}
    if any(example.codes):
        return list(charges.values())[:1]

    def follows(result: Result) -> bool:
        charge = charges.get(result.field.name.partition(".")[0]) if result.field.kind == "share" else None
        if charge is None or not charge.changed:
            return False
        if charge.relative is None or result.relative is None:
            return charge.relative == result.relative
        return abs(charge.relative - result.relative) <= _SAME_SPLIT * (1 + abs(charge.relative))

    changed = [result for result in example.results if result.changed and not follows(result)]
    outputs = [result for result in changed if result.field.kind == "output"]
    return [result for result in changed if result not in outputs[_MOST_OUTPUTS:]] or example.results[:1]


def _table_rows(examples: Iterable[Example]) -> Iterator[Row]:
    codes: set[str | None] = {None}
    earlier_setting = ""
    for example in examples:
        case, setting = _inputs(example)
        notes = [setting] if setting and setting != earlier_setting else []
        notes += [f"Rejected as {code}." for code in dict.fromkeys(example.codes) if code not in codes]
        codes.update(example.codes)
        earlier_setting = setting
        rows = list(_rows(example, case))
        yield from rows[:-1]
        yield evolve(rows[-1], notes=tuple(notes))


def _inputs(example: Example) -> tuple[str, str]:
    """What tells the example from the others; and the rest of its inputs, if they do not fit in one cell."""

    def text(names: Iterable[str]) -> str:
        return ", ".join(f"{name} {example.texts[name]}" for name in names if name in example.texts)

    if len(text(example.texts)) <= _LONGEST_INPUTS:
        return text(example.texts) or "no inputs", ""
    named = example.varied or list(example.texts)[:1]
    return text(named), f"With {text(name for name in example.texts if name not in named)}."


def _rows(example: Example, case: str) -> Iterator[Row]:
    probes = (example.before, example.after)
    verdicts = ["no quote" if p is None else "rejected" if p.rejection else "" for p in probes]
    results = _telling(example)
    if not results:
        cells = (case, "", *(word or "accepted" for word in verdicts), "" if example.changed else "same")
        yield Row(cells, tone="" if example.changed else "quiet")
    for position, result in enumerate(results):
        before, after = (text or word or "none" for text, word in zip(result.texts, verdicts, strict=True))
        name = result.field.name.replace(".", " to ", result.field.kind == "share")
        name = f"added to {name}" if result.field.kind == "meter" else name
        how = relative_text(result.before, result.after) if result.changed else "same"
        cells = ("" if position else case, name, before, after, how)
        yield Row(cells, tone=tone(result.relative) if result.changed else "quiet")
