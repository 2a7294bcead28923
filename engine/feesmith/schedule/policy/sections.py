"""Reads the keys of one mapping, whose shape the JSON Schema has already checked."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.language.diagnostics import hint, quoted
from feesmith.schedule.nodes import Entries, Items, Node, Scalar
from feesmith.schedule.policy.facts import Aliases, Occasion, find_misfits

if TYPE_CHECKING:
    from feesmith.language.source import Span
    from feesmith.language.units import Type
    from feesmith.schedule.settings import Setting, SettingReader


@frozen
class Section:
    """An absent mapping reads as an empty one."""

    reader: SettingReader
    entries: Mapping[str, Node]
    key_spans: Mapping[str, Span]

    def section(self, key: str) -> Section:
        node = self.entries.get(key)
        if isinstance(node, Entries):
            return Section(self.reader, node.entries, node.keys)
        return Section(self.reader, {}, {})

    def text(self, key: str) -> str | None:
        node = self.entries.get(key)
        return node.text if isinstance(node, Scalar) else None

    def texts(self, key: str) -> Iterator[str]:
        node = self.entries.get(key)
        if isinstance(node, Items):
            yield from (item.text for item in node.items if isinstance(item, Scalar))

    def setting(self, key: str, type: Type, least: int | None = 0, most: int | None = None) -> Setting | None:
        node = self.entries.get(key)
        if not isinstance(node, Scalar):
            return None
        minimum, maximum = (None if bound is None else Fraction(bound) for bound in (least, most))
        return self.reader.setting(node, type, minimum=minimum if type.numeric else None, maximum=maximum)

    def asset(self, key: str) -> str | None:
        asset = self.text(key)
        named = [name for name in self.reader.assets if name != "*"]
        if asset is not None:
            self.check_known("asset", asset, named, self.entries[key].span)
        return asset

    def rule(self, key: str, occasion: Occasion, aliases: Aliases) -> str | None:
        """The name of a rule, whose inputs must fit the facts of the occasion."""
        name = self.text(key)
        if name is not None and self.check_known("rule", name, self.reader.rules, self.entries[key].span):
            for misfit in find_misfits(self.reader.rules[name], occasion, aliases):
                self.reader.report.error(misfit.code, misfit.message, misfit.input.span, misfit.help)
        return name

    def check_known(self, kind: str, name: str, known: Collection[str], span: Span) -> bool:
        if name not in known:
            self.reader.report.error(
                f"unknown-{kind}", f"unknown {kind} {quoted(name)}", span, hint(name, known)
            )
        return name in known

    def misfit(self, key: str, message: str, help: str | None = None) -> None:
        self.reader.report.error("bad-setting", message, self.entries[key].span, help)
