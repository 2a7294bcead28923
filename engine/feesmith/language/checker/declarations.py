"""All that the checker knows of a schedule. It holds no figures, so a new figure needs no new check."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from attrs import field, frozen

from feesmith.language.constants import TableType
from feesmith.language.source import Snippet, Span
from feesmith.language.tree import Input
from feesmith.language.units import Scale, Type


def _input_keys(inputs: tuple[Input, ...]) -> Hashable:
    return tuple(
        (each.name, each.type, each.span, each.default, each.doc, each.default_param) for each in inputs
    )


class FunctionSource(NamedTuple):
    name: str
    arguments: tuple[str, ...]
    body: Snippet
    span: Span


@frozen
class RuleSource:
    name: str
    doc: str
    inputs: tuple[Input, ...] = field(eq=_input_keys)
    body: Snippet
    span: Span
    broken_inputs: frozenset[str] = frozenset()


def _items(mapping: Mapping[str, Hashable]) -> Hashable:
    return tuple(mapping.items())


@frozen(cache_hash=True)
class Declarations:
    assets: tuple[str, ...]
    pools: tuple[str, ...]
    params: Mapping[str, Type] = field(eq=_items)
    tables: Mapping[str, TableType] = field(eq=_items)
    meters: Mapping[str, Type] = field(eq=_items)
    scales: Mapping[str, Scale] = field(eq=_items)
    functions: Mapping[str, FunctionSource] = field(eq=_items)
    rules: Mapping[str, RuleSource] = field(eq=_items)
    broken: frozenset[str] = frozenset()
    """Names whose declarations have been reported as wrong. Using one is not a further mistake."""
