"""What each change touches, and what the schedule says about it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import datetime

from attrs import evolve, fields, has

from feesmith.language import tree
from feesmith.language.constants import ANY_ASSET
from feesmith.language.source import Span
from feesmith.schedule.diff.changes import Change
from feesmith.schedule.diff.structure import policy_settings
from feesmith.schedule.layers import Edit
from feesmith.schedule.schedule import Schedule
from feesmith.schedule.settings import Setting

_INPUT_FOR_FACT = {".base": "base", ".quote": "quote", ".type": "market_type"}


class Reach:
    def __init__(self, old: Schedule, new: Schedule) -> None:
        self._old, self._new = old, new
        self._settings: dict[str, dict[str, None]] = {}
        for side in (new, old):
            used = set(_parameters_in((side.policy, side.signing)))
            for path, text in policy_settings(side).items():
                if text in used:
                    self._settings.setdefault(text, {})[path] = None
        self._notes = {side: dict(_dated_notes(side)) for side in (old, new)}

    def annotate(self, change: Change, at: datetime) -> Change:
        is_value = change.section == "params" and not change.part
        rules = (
            name
            for side in (self._new, self._old)
            for name, rule in side.rules.items()
            if _reaches(change, rule, side, change.start or at)
        )
        settings = self._settings.get(change.subject, {}) if is_value else {}
        note = self._note(change)
        return evolve(change, rules=tuple(dict.fromkeys(rules)), settings=tuple(settings), note=note)

    def _note(self, change: Change) -> str:
        """The note of the dated change that sets it, or else its own description."""
        if change.after and change.after.span and (note := self._notes[self._new].get(change.after.span)):
            return note
        was_pending = change.start and change.before and change.before.span
        if was_pending and (note := self._notes[self._old].get(was_pending)):
            return f"Was planned: {note}"
        side = self._new if change.after else self._old
        if change.section == "params" and change.subject in (params := side.layers.period(0).defaults.params):
            return params[change.subject].doc
        if change.section == "rules" and not change.part:
            return side.rules[change.subject].doc
        return ""


def _reaches(change: Change, rule: tree.Rule, schedule: Schedule, at: datetime) -> bool:
    name = change.subject
    family = [rule, *(schedule.rules[callee] for callee in rule.rules)]
    inputs = {each.name for each in rule.inputs}
    match change.section:
        case "params":
            return not change.part and name in rule.params
        case "tables":
            return name in rule.tables
        case "functions":
            return name in rule.functions
        case "rules":
            return name == rule.name or name in rule.rules
        case "meters":
            return name in rule.additions or any(i.is_meter and i.name == name for i in rule.inputs)
        case "assets":
            charges = (spec for each in family for spec in each.charges)
            charged = (ANY_ASSET if isinstance(spec.asset, tree.Var) else spec.unit for spec in charges)
            return not {name, ANY_ASSET}.isdisjoint((*charged, *rule.measured))
        case "pools":
            return any(to.name == name for spec in rule.charges for to in spec.recipients)
        case "markets" if change.part:
            return _INPUT_FOR_FACT.get(change.part) in inputs
        case "markets":
            own = schedule.layers.own(name, schedule.layers.period_at(at))
            return not (rule.params.isdisjoint(own.params) and rule.tables.isdisjoint(own.tables))
    return False


def _parameters_in(part: object) -> Iterator[str]:
    """The parameters that a policy reads. Its text alone cannot tell them from rules of the same name."""
    if isinstance(part, Setting):
        yield from filter(None, [part.parameter])
    elif isinstance(part, Mapping):
        yield from _parameters_in(tuple(part.values()))
    elif isinstance(part, tuple | list):
        for each in part:
            yield from _parameters_in(each)
    elif has(kind := type(part)):
        yield from _parameters_in([getattr(part, each.name) for each in fields(kind)])


def _dated_notes(schedule: Schedule) -> Iterator[tuple[Span, str]]:
    for change in schedule.layers.changes:
        yield from ((span, change.note) for span in _places(change.edit))


def _places(edit: Edit) -> Iterator[Span]:
    yield from (span for _, span in edit.params.values())
    yield from (row.span for part in edit.tables.values() for row in part.rows)
    for entry in edit.markets.values():
        yield from _places(entry)
