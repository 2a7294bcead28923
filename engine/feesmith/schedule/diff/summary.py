"""A comparison in plain words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from feesmith.schedule.diff.changes import Change
from feesmith.schedule.diff.examples import Example, Result
from feesmith.schedule.readable import signed_percent

_POLICY = ("exchange", "builders", "signing")
_MOST_SENTENCES = 4
_MOST_NAMES = 5
_NO_EFFECT = "nothing differs"


def listed(names: Iterable[str], most: int = _MOST_NAMES) -> str:
    words = list(dict.fromkeys(names))
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def summarize(changes: Sequence[Change], examples: Sequence[Example]) -> Iterator[str]:
    if not changes:
        yield "No changes: the two schedules mean the same."
        return
    if len(changes) <= _MOST_SENTENCES:
        yield from (change.sentence for change in changes)
    else:
        yield _tally(changes)
    if not any(change.rules for change in changes):
        tables = any(change.section == "tables" for change in changes)
        yield (
            "No fee rule is affected."
            if tables
            else "The fee tables and rules agree: every quote is the same."
        )
    yield from _effects(examples)
    paths = [path for c in changes for path in (c.settings or ([c.path] if c.section in _POLICY else []))]
    if paths:
        yield f"The policy differs in {listed('.'.join(path.split('.')[:2]) for path in paths)}."
    if jumps := [change for change in changes if change.tenfold]:
        labels = listed(change.label for change in jumps)
        yield f"Check the zeros and units of {labels}: a tenfold jump or more."


def _tally(changes: Sequence[Change]) -> str:
    groups = {
        "to the defaults": sum(not c.start and not c.market and c.section not in _POLICY for c in changes),
        f"in {listed(c.market for c in changes if c.market and not c.start)}": sum(
            bool(c.market and not c.start) for c in changes
        ),
        "to policy": sum(c.section in _POLICY for c in changes),
        "pending": sum(bool(c.start) for c in changes),
    }
    parts = [f"{count:,} {words}" for words, count in groups.items() if count]
    if len(parts) == 1:
        return f"There are {len(changes):,} changes, all {parts[0].partition(' ')[2]}."
    return f"There are {len(changes):,} changes: {'; '.join(parts)}."


def _effects(examples: Sequence[Example]) -> Iterator[str]:
    by_rule: dict[str, list[Example]] = {}
    for example in examples:
        if example.trial.old and example.trial.new:
            by_rule.setdefault(example.trial.rule, []).append(example)
    by_effect: dict[str, list[str]] = {}
    for rule, alike in by_rule.items():
        by_effect.setdefault(_effect([example for example in alike if example.changed]), []).append(rule)
    # With many stories to tell, those in money come first and the rest share a sentence.
    effects = sorted(by_effect, key=lambda effect: " pay" not in effect)
    told = (
        effects if len(effects) <= _MOST_SENTENCES else [e for e in effects[:_MOST_SENTENCES] if " pay" in e]
    )
    for effect in told:
        yield f"In the examples for {listed(by_effect[effect])}, {effect}."
    if others := [rule for e in effects if e not in told and e != _NO_EFFECT for rule in by_effect[e]]:
        yield f"Example quotes {'also ' * bool(told)}differ for {listed(others)}."


def _effect(changed: Sequence[Example]) -> str:
    results = [r for e in changed for r in e.all_results if r.changed and None not in (r.before, r.after)]
    totals = [result for result in results if result.field.kind == "total"]
    effects = []
    if totals:
        rises = [r for r in totals if Fraction(r.after or 0) > Fraction(r.before or 0)]
        falls = [result for result in totals if result not in rises]
        ways = [_extent(way, word) for way, word in ((rises, "more"), (falls, "less")) if way]
        effects.append(
            f"the payer pays {ways[0]}" if len(ways) == 1 else f"some pay {' and some '.join(ways)}"
        )
    elif shares := [result for result in results if result.field.kind == "share"]:
        gains = listed(
            r.field.name.partition(".")[2] for r in shares if Fraction(r.after or 0) > Fraction(r.before or 0)
        )
        effects.append(f"the payer pays the same, and more of it goes to {gains}")
    if outputs := [result.field.name for result in results if result.field.kind == "output"]:
        effects.append(f"{listed(outputs, 3)} {'differs' if len(set(outputs)) == 1 else 'differ'}")
    if meters := [result.field.name for result in results if result.field.kind == "meter"]:
        effects.append(f"a different amount is added to {listed(meters, 3)}")
    if refused := [after for before, after in (e.codes for e in changed) if after and after != before]:
        effects.append(f"some inputs are now rejected ({listed(refused, 3)})")
    if allowed := [before for before, after in (e.codes for e in changed) if before and not after]:
        effects.append(f"some inputs are no longer rejected ({listed(allowed, 3)})")
    return "; ".join(effects) or ("what can be quoted differs" if changed else _NO_EFFECT)


def _extent(totals: Sequence[Result], word: str) -> str:
    # A percentage of a rebate misleads: one that doubles would read as a fee that falls to nothing.
    ratios = [total.relative if Fraction(total.before or 0) > 0 else None for total in totals]
    sizes = {signed_percent(ratio)[1:]: abs(ratio) for ratio in ratios if ratio}
    if not sizes or None in ratios:
        return word
    if word == "less" and set(sizes.values()) == {1}:
        return "nothing"
    return f"{'up to ' if len(sizes) > 1 else ''}{max(sizes, key=sizes.__getitem__)} {word}"
