"""Differences in all that no date or market can alter: vocabulary, bounds, logic and policy."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

from attrs import evolve

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.constants import Parameter
from feesmith.language.literals import SECONDS, parse_literal
from feesmith.schedule.canonical import function_text, rule_form, type_text
from feesmith.schedule.diff.changes import Change, Figure, differing
from feesmith.schedule.nodes import Plain
from feesmith.schedule.schedule import Schedule

_Entries = Mapping[str, Mapping[str, Figure]]
"""The parts of each named thing."""


def structure_changes(old: Schedule, new: Schedule) -> Iterator[Change]:
    yield from _bounds(old, new)
    for section, noun, read in _SECTIONS:
        yield from _entry_changes(section, noun, read(old), read(new))
    yield from _rule_changes(old, new)
    yield from _policy_changes(old, new)


def _entry_changes(section: str, noun: str, old: _Entries, new: _Entries) -> Iterator[Change]:
    for name in {**new, **old}:
        if name in old and name in new:
            for part in new[name]:
                label, path = f"{noun} {name} {part}".rstrip(), f".{part}" if part else ""
                yield from differing(section, name, old[name][part], new[name][part], label, path)
        else:
            parts = old.get(name) or new[name]
            whole = parts.get("") or Figure.record(parts)
            before, after = (whole, None) if name in old else (None, whole)
            yield from differing(section, name, before, after, f"{noun} {name}")


def _assets(schedule: Schedule) -> _Entries:
    return {
        name: {"decimals": Figure.of(Fraction(decimals), units.INTEGER)}
        for name, decimals in schedule.assets.items()
    }


def _pools(schedule: Schedule) -> _Entries:
    return {name: {"": Figure.words(name)} for name in schedule.pools}


def _meters(schedule: Schedule) -> _Entries:
    return {
        name: {
            "type": Figure.words(type_text(meter.type)),
            "window": Figure.of(Fraction(meter.window_days * SECONDS["day"]), units.DURATION),
        }
        for name, meter in schedule.meters.items()
    }


def _functions(schedule: Schedule) -> _Entries:
    return {
        name: {"": Figure.words(name + function_text(schedule, name), source.span)}
        for name, source in schedule.declarations.functions.items()
    }


_SECTIONS: tuple[tuple[str, str, Callable[[Schedule], _Entries]], ...] = (
    ("assets", "asset", _assets),
    ("pools", "pool", _pools),
    ("meters", "meter", _meters),
    ("functions", "function", _functions),
)


def _bounds(old: Schedule, new: Schedule) -> Iterator[Change]:
    def bound(parameter: Parameter, word: str) -> Figure | None:
        value = getattr(parameter, word)
        return None if value is None else Figure.of(value, parameter.type)

    before, after = (schedule.layers.period(0).defaults.params for schedule in (old, new))
    for name in (name for name in after if name in before):
        for word in ("minimum", "maximum"):
            was, now = bound(before[name], word), bound(after[name], word)
            yield from differing("params", name, was, now, f"the {word} of {name}", f".{word[:3]}")


def _rule_parts(schedule: Schedule, name: str) -> dict[str, Figure]:
    form, source = rule_form(schedule, name), schedule.declarations.rules[name]
    inputs, body = form["inputs"], form["body"]
    assert isinstance(inputs, dict)
    parts = {}
    for each in source.inputs:
        figure = Figure.words(str(inputs[each.name]), each.span)
        number = each.default if isinstance(each.default, Fraction) else None
        parts[f"inputs.{each.name}"] = evolve(figure, number=number, type=each.type)
    return {**parts, "body": Figure.words("\n".join(map(str, body)), source.span)}


def _whole_rule(parts: Mapping[str, Figure]) -> Figure:
    inputs = [f"input {key.partition('.')[2]}: {part.text}" for key, part in parts.items() if key != "body"]
    return evolve(Figure.record(parts, parts["body"].span), text="\n".join([*inputs, parts["body"].text]))


def _keyed_inputs(schedule: Schedule, rule: str) -> set[tuple[str, str, object]]:
    """Each input whose choices are the keys of a table, with that table and the input's default."""
    tables = schedule.layers.period(0).defaults.tables
    return {
        (each.name, name, each.default_param or each.default)
        for each in schedule.declarations.rules[rule].inputs
        if each.type.choices
        for name, table in tables.items()
        if each.type.choices == table.type.keys
    }


def _rule_changes(old: Schedule, new: Schedule) -> Iterator[Change]:
    for name in {**new.rules, **old.rules}:
        before, after = (_rule_parts(side, name) if name in side.rules else {} for side in (old, new))
        if not before or not after:
            was, now = (_whole_rule(parts) if parts else None for parts in (before, after))
            yield from differing("rules", name, was, now, f"rule {name}")
            continue
        old_keys, new_keys = (_keyed_inputs(side, name) for side in (old, new))
        # The choices of `key of TABLE` follow the table, where their change is already reported.
        following = {f"inputs.{input}" for input, _, _ in old_keys & new_keys}
        for key in (key for key in after | before if key not in following):
            label = f"rule {name}" if key == "body" else f"input {key.partition('.')[2]} of {name}"
            yield from differing("rules", name, before.get(key), after.get(key), label, f".{key}")
        # The order of inputs has a meaning only where another rule passes them by position.
        if all(name in side.program.called_by_position for side in (old, new)):
            was, now = (
                Figure.words(", ".join(k.partition(".")[2] for k in parts if k != "body" and k in other))
                for parts, other in ((before, after), (after, before))
            )
            yield from differing("rules", name, was, now, f"the order of the inputs of {name}", ".order")


def policy_settings(schedule: Schedule) -> dict[str, str]:
    """Each setting of `exchange`, `builders` and `signing` as text, by its dotted path."""
    return dict(_flattened("", dict(schedule.sections)))


def _flattened(path: str, value: Plain) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flattened(f"{path}.{key}" if path else key, inner)
    elif isinstance(value, str):
        yield path, value
    elif all(isinstance(item, str) for item in value):
        yield path, ", ".join(map(str, value))
    else:
        for position, item in enumerate(value):
            yield from _flattened(f"{path}[{position}]", item)


def _setting(schedule: Schedule, text: str | None) -> Figure | None:
    if text is None:
        return None
    try:
        literal = parse_literal(text, schedule.assets)
    except InputError:
        return Figure.words(text)
    # A bare number here is a count or an identifier, such as a chain id, and has no relative change.
    if literal.type in (units.NUMBER, units.ZERO):
        return Figure.words(text)
    return Figure.of(literal.value, literal.type)


def _policy_changes(old: Schedule, new: Schedule) -> Iterator[Change]:
    before, after = policy_settings(old), policy_settings(new)
    # Writing out what was already the default changes the text and not the policy.
    alike = {
        "exchange": old.policy.exchange == new.policy.exchange,
        "builders": old.policy.builders == new.policy.builders,
    }
    for path in after | before:
        section, _, subject = path.partition(".")
        if not alike.get(section):
            was, now = _setting(old, before.get(path)), _setting(new, after.get(path))
            yield from differing(section, subject, was, now, path)
