"""Saved ways to read a file of fills."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from feesmith.language.checker import Declarations
from feesmith.language.diagnostics import Report, hint, quoted
from feesmith.language.parser import Fault, parse_formula
from feesmith.schedule.nodes import Entries
from feesmith.schedule.rule_reader import RESERVED_INPUTS


class SavedSource(NamedTuple):
    rule: str | None
    map: Mapping[str, str]
    where: str | None
    charged: str | None
    doc: str = ""


def read_sources(section: Entries, declarations: Declarations, report: Report) -> dict[str, SavedSource]:
    sources = {}
    for name, entry in section.mappings():
        mapped, rule = entry.mapping("map"), entry.scalar("rule")
        for node in (entry.scalar("where"), entry.scalar("charged"), *(node for _, node in mapped.scalars())):
            if node and isinstance(fault := parse_formula(node.text), Fault):
                report.error(fault.code, fault.message, node.snippet.part(fault.start, fault.end), fault.help)
        if rule and rule.text in declarations.rules:
            inputs = declarations.rules[rule.text].inputs
            known = [*(each.name for each in inputs), *declarations.meters, *RESERVED_INPUTS, "account"]
            for target in mapped.entries.keys() - {*known, *declarations.rules[rule.text].broken_inputs}:
                message = f"`{rule.text}` has no input {quoted(target)}"
                report.error("unknown-name", message, mapped.keys[target], hint(target, known))
        elif rule and rule.text not in declarations.broken:
            report.error(
                "unknown-name",
                f"unknown rule {quoted(rule.text)}",
                rule.span,
                hint(rule.text, declarations.rules),
            )
        sources[name] = SavedSource(
            rule=entry.text("rule") or None,
            map={target: node.text for target, node in mapped.scalars()},
            where=entry.text("where") or None,
            charged=entry.text("charged") or None,
            doc=entry.text("doc"),
        )
    return sources
