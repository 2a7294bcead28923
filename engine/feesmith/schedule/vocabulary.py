"""The words that the rest of a schedule is written in: its assets, pools, scales and meters."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import NamedTuple

from attrs import define, evolve, field

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.constants import ANY_ASSET
from feesmith.language.decimals import FINEST
from feesmith.language.diagnostics import Report, did_you_mean, hint, quoted
from feesmith.language.literals import (
    ASSET_NAME,
    SECONDS,
    UNIT_WORDS,
    Literal,
    Value,
    parse_literal,
    read_value,
)
from feesmith.language.source import Span
from feesmith.language.units import Kind, Scale, Type
from feesmith.schedule.nodes import Entries, Scalar

MAX_WINDOW_DAYS = 3660

NAMED_TYPES = {
    "rate": units.RATE,
    "number": units.NUMBER,
    "integer": units.INTEGER,
    "bool": units.BOOL,
    "duration": units.DURATION,
    "text": units.TEXT,
    "account": units.ACCOUNT,
    "asset": units.ASSET,
}
_NAME = re.compile(r"[^\s.`\[+][^.`\[]{0,127}")


class Meter(NamedTuple):
    type: Type
    window_days: int
    doc: str = ""


@define(eq=False, repr=False)
class Vocabulary:
    report: Report
    broken: set[str]
    """Names whose declarations are wrong. That has been reported, so a use of one is passed over."""
    assets: dict[str, int] = field(factory=dict)
    pools: tuple[str, ...] = ()
    scales: dict[str, Scale] = field(factory=dict)
    meters: dict[str, Meter] = field(factory=dict)

    def check_name(self, name: str, span: Span, **others: Iterable[str]) -> bool:
        """`others` are the names that it may not share, by what they are (`a_parameter`)."""
        if not _NAME.fullmatch(name) or not name.isprintable():
            self.report.error(
                "bad-name", f"{quoted(name)} cannot be a name", span, "use letters, digits and `_`"
            )
        elif taken := next((kind for kind, names in others.items() if name in names), None):
            self.report.error("duplicate-name", f"{quoted(name)} is already {taken.replace('_', ' ')}", span)
        else:
            return True
        self.broken.add(name)
        return False

    def check_asset(self, name: str, span: Span) -> bool:
        if name in self.assets and name != ANY_ASSET:
            return True
        if name not in self.broken:
            help = did_you_mean(name, (*self.assets, *UNIT_WORDS)) or "declare it under `assets`"
            self.report.error("unknown-unit", f"unknown asset or unit {quoted(name)}", span, help)
        return False

    def literal(self, node: Scalar) -> Literal | None:
        """What the scalar says by itself."""
        try:
            if not node.text.strip():
                raise InputError("a value is missing here")
            literal = parse_literal(node.text, self.assets)
        except InputError as error:
            self.report.error("bad-literal", str(error), node.span)
            return None
        named = [name for name, _ in literal.type.unit if name != units.TIME]
        return literal if all(self.check_asset(name, node.span) for name in named) else None

    def value(self, node: Scalar, type: Type) -> Value | None:
        """The scalar as a value of this type."""
        try:
            return read_value(node.text, type)
        except InputError as error:
            message, _, help = str(error).partition("; ")
            self.report.error("bad-value", message, node.span, help or None)
            return None

    def number(self, node: Scalar | None, type: Type) -> Fraction | None:
        value = self.value(node, type) if node else None
        return value if isinstance(value, Fraction) else None

    def type(self, text: str, span: Span, asset_inputs: Collection[str] = ()) -> Type | None:
        if text in NAMED_TYPES:
            return NAMED_TYPES[text]
        if text in self.scales:
            return evolve(units.INTEGER, scale=self.scales[text])
        names = [name.strip() for name in text.split("/", 1)]
        for name in names:
            if (name not in self.assets or name == ANY_ASSET) and name not in asset_inputs:
                if name not in self.broken:
                    assets = [*(each for each in self.assets if each != ANY_ASSET), *asset_inputs]
                    help = hint(name, (*assets, *self.scales, *NAMED_TYPES))
                    self.report.error("unknown-type", f"{quoted(name)} is not a type or an asset", span, help)
                return None
        return units.price_of(*names) if len(names) == 2 else units.amount_of(text)


def read_vocabulary(root: Entries, report: Report, broken: set[str]) -> Vocabulary:
    vocabulary = Vocabulary(report, broken)
    _read_assets(root.mapping("assets"), vocabulary)
    pools: dict[str, None] = {}
    for pool in root.sequence("pools"):
        if isinstance(pool, Scalar) and vocabulary.check_name(pool.text, pool.span, a_pool=pools):
            pools[pool.text] = None
    vocabulary.pools = tuple(pools)
    _read_scales(root.mapping("scales"), vocabulary)
    _read_meters(root.mapping("meters"), vocabulary)
    return vocabulary


def _read_assets(section: Entries, vocabulary: Vocabulary) -> None:
    for name, asset in section.mappings():
        node = asset.entries["decimals"]
        decimals = vocabulary.number(asset.scalar("decimals"), units.INTEGER)
        if decimals is not None and not 0 <= decimals <= FINEST:
            vocabulary.report.error("out-of-range", f"an asset has from 0 to {FINEST} decimals", node.span)
            decimals = None
        if name != ANY_ASSET and (not re.fullmatch(ASSET_NAME, name) or name in NAMED_TYPES):
            vocabulary.report.error(
                "bad-name", f"{quoted(name)} cannot be an asset's name", section.keys[name]
            )
        vocabulary.assets[name] = int(decimals or 0)


def _read_scales(section: Entries, vocabulary: Vocabulary) -> None:
    for name, scale in section.mappings():
        one = vocabulary.number(scale.scalar("one"), units.NUMBER)
        if one is not None and one <= 0:
            vocabulary.report.error("out-of-range", "`one` must be above zero", scale.entries["one"].span)
        if vocabulary.check_name(name, section.keys[name], a_type=NAMED_TYPES, an_asset=vocabulary.assets):
            vocabulary.scales[name] = Scale(name, one or Fraction(1), scale.text("show"))


def _read_meters(section: Entries, vocabulary: Vocabulary) -> None:
    for name, meter in section.mappings():
        type_span, window_span = meter.entries["type"].span, meter.entries["window"].span
        type = vocabulary.type(meter.text("type"), type_span)
        if type and type.kind not in (Kind.NUMBER, Kind.INTEGER) and not type.asset:
            vocabulary.report.error(
                "unknown-type", "a meter counts a number, an integer or an asset", type_span
            )
            type = None
        window = vocabulary.number(meter.scalar("window"), units.DURATION)
        days = (window or Fraction(0)) / SECONDS["day"]
        if window is not None and (days.denominator != 1 or not 1 <= days <= MAX_WINDOW_DAYS):
            message = f"a window is a whole number of days, from `1 day` to `{MAX_WINDOW_DAYS} days`"
            vocabulary.report.error("out-of-range", message, window_span)
        if vocabulary.check_name(name, section.keys[name], an_asset=vocabulary.assets) and type:
            vocabulary.meters[name] = Meter(type, int(days), meter.text("doc"))
        else:
            vocabulary.broken.add(name)
