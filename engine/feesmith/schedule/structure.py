"""Checks a file against the JSON Schema, and mends or cuts out what is wrong so that checking can go on."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from feesmith.language.diagnostics import Report, closest, hint, quoted
from feesmith.language.source import Span
from feesmith.resources import GRAMMARS
from feesmith.schedule.nodes import Entries, Items, Node, Scalar, to_plain

if TYPE_CHECKING:
    from jsonschema import ValidationError

Schema = Mapping[str, Any]
_Path = tuple[str | int, ...]

_JSON_TYPES = {Scalar: "string", Items: "array", Entries: "object"}
_SHAPES = {"string": "a single value", "array": "a list", "object": "a mapping"}


@cache
def schema_text() -> str:
    return (GRAMMARS / "schedule.schema.json").read_text(encoding="utf-8")


@cache
def schema_for(merged: bool) -> Schema:
    """One file may leave a key to those that it extends, but the merged files must have it."""
    text = schema_text()
    schema: Schema = json.loads(text.replace('"requiredOnceMerged":', '"required":') if merged else text)
    return schema


def conforms(node: Node, schema: Schema | bool) -> bool:
    """The verdict alone. It spares a sound file the import of jsonschema, a third of a quote's start-up."""
    if isinstance(schema, bool):
        return schema
    if "$ref" in schema and not conforms(node, schema_for(False)["$defs"][schema["$ref"].rpartition("/")[2]]):
        return False
    if "type" in schema and _JSON_TYPES[type(node)] not in schema["type"]:
        return False
    if "enum" in schema:
        return isinstance(node, Scalar) and node.text in schema["enum"]
    if isinstance(node, Items):
        return all(conforms(item, schema.get("items", True)) for item in node.items)
    if isinstance(node, Entries):
        known, others = schema.get("properties", {}), schema.get("additionalProperties", True)
        return all(key in node.entries for key in schema.get("required", ())) and all(
            conforms(value, known.get(key, others)) for key, value in node.entries.items()
        )
    return True


def check_structure(root: Entries, schema: Schema, report: Report, lost: set[str]) -> Entries:
    """The file without its mistakes of shape. `lost` gathers the names in what had to be cut out."""
    repair = _Repair(report, lost)
    while not conforms(root, schema):
        from jsonschema import Draft202012Validator

        repaired = repair.apply(root, Draft202012Validator(schema).iter_errors(to_plain(root)))
        if repaired is root:
            break
        root = repaired
    return root


class _Repair:
    def __init__(self, report: Report, lost: set[str]) -> None:
        self.report = report
        self.lost = lost
        self.renamed: dict[_Path, str] = {}
        self.replaced: dict[_Path, Node | None] = {}

    def apply(self, root: Entries, errors: Iterable[ValidationError]) -> Entries:
        self.renamed, self.replaced = {}, {}
        # A misspelt key is also a missing key, so it is dealt with first.
        for error in sorted(errors, key=lambda error: error.validator == "required"):
            path, label = tuple(error.absolute_path), root.span
            node: Node = root
            for step in path:
                if isinstance(node, Entries) and isinstance(step, str):
                    label, node = node.keys[step], node.entries[step]
                elif isinstance(node, Items) and isinstance(step, int):
                    node = node.items[step]
                    label = node.span
            assert isinstance(error.schema, Mapping)
            self._mend(str(error.validator), error.schema, node, path, label)
        rebuilt = self._rebuild(root, ()) if self.renamed or self.replaced else root
        assert isinstance(rebuilt, Entries)
        return rebuilt

    def _mend(self, keyword: str, schema: Schema, node: Node, path: _Path, label: Span) -> None:
        if keyword == "additionalProperties" and isinstance(node, Entries):
            known = schema.get("properties", {})
            for key in [key for key in node.entries if key not in known]:
                help = (
                    "inside braces a comma ends a value: put the value in quotes"
                    if _is_cut_off(node, key)
                    else None
                )
                self.report.error(
                    "unknown-key", f"unknown key {quoted(key)}", node.keys[key], help or hint(key, known)
                )
                meant = closest(key, [name for name in known if name not in node.entries])
                if meant:
                    self.renamed[*path, key] = meant
                else:
                    self.replaced[*path, key] = None
        elif keyword == "required" and isinstance(node, Entries):
            present = {self.renamed.get((*path, key), key) for key in node.entries}
            if missing := [key for key in schema["required"] if key not in present]:
                if unreported := [key for key in missing if key not in self.lost]:
                    self.report.error(
                        "missing-key", f"this needs {' and '.join(map(quoted, unreported))}", label
                    )
                self._cut(path)
        elif keyword == "enum":
            choices = [choice for choice in schema["enum"] if isinstance(choice, str)]
            text = node.text if isinstance(node, Scalar) else node.span.text
            self.report.error(
                "unknown-choice", f"{quoted(text)} is not allowed here", node.span, hint(text, choices)
            )
            self._cut(path)
        elif isinstance(node, Scalar) and not node.text:
            empty = Entries({}, {}, node.span) if "object" in schema["type"] else Items((), node.span)
            self.replaced[path] = empty
        else:
            wanted = " or ".join(shape for name, shape in _SHAPES.items() if name in schema["type"])
            found = _SHAPES[_JSON_TYPES[type(node)]]
            self.report.error("wrong-shape", f"expected {wanted}, but this is {found}", node.span)
            self._cut(path)

    def _cut(self, path: _Path) -> None:
        if path:
            self.replaced[path] = None
            self.lost.update(
                step.partition("(")[0] for step in path[len(path) > 1 :] if isinstance(step, str)
            )

    def _rebuild(self, node: Node, path: _Path) -> Node | None:
        if path in self.replaced:
            return self.replaced[path]
        if isinstance(node, Scalar):
            return node
        if isinstance(node, Items):
            items = (self._rebuild(item, (*path, position)) for position, item in enumerate(node.items))
            return Items(tuple(item for item in items if item), node.span)
        entries, keys = {}, {}
        for key, value in node.entries.items():
            name = self.renamed.get((*path, key), key)
            if rebuilt := self._rebuild(value, (*path, key)):
                entries[name], keys[name] = rebuilt, node.keys[key]
        return Entries(entries, keys, node.span)


def _is_cut_off(mapping: Entries, key: str) -> bool:
    """Whether the key is what followed a comma in `{doc: one, two}`."""
    return mapping.span.text.startswith("{") and mapping.entries[key].span == mapping.keys[key]
