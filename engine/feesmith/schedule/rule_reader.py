"""Reads the `rules` and `functions` sections into what the checker takes."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from attrs import evolve, frozen

from feesmith.language import units
from feesmith.language.checker import Declarations, FunctionSource, RuleSource
from feesmith.language.constants import Parameter, TableType
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.parser import comments
from feesmith.language.source import Snippet, Span
from feesmith.language.tree import Input
from feesmith.language.units import Kind, Type
from feesmith.schedule.nodes import Entries, Items, Node, Scalar
from feesmith.schedule.vocabulary import Vocabulary

RESERVED_INPUTS = ("market", "at")
MAX_INPUTS = 200
_SIGNATURE = re.compile(r"([^\W\d]\w*)\s*\(((?:\s*+[^\W\d]\w*+\s*+(?:,|(?=\))))*)\s*\)")


@frozen(eq=False, repr=False)
class RuleReader:
    vocabulary: Vocabulary
    params: Mapping[str, Parameter]
    tables: Mapping[str, TableType]

    def declarations(self, merged: Entries, roots: Sequence[Entries]) -> Declarations:
        vocabulary, section = self.vocabulary, merged.mapping("rules")
        functions = {each.name: each for root in roots for each in self._functions(root.mapping("functions"))}
        rules = {}
        for name, entry in section.mappings():
            body, key = entry.scalar("body"), section.keys[name]
            if body is None:
                if name not in vocabulary.broken:
                    vocabulary.report.error("missing-key", "this needs `body`", key)
                vocabulary.broken.add(name)
            elif vocabulary.check_name(name, key):
                inputs, broken = self._inputs(entry.mapping("inputs"))
                rules[name] = RuleSource(name, entry.text("doc"), inputs, self._code(body), key, broken)
        return Declarations(
            assets=tuple(name for name in vocabulary.assets if name != "*"),
            pools=vocabulary.pools,
            params={name: parameter.type for name, parameter in self.params.items()},
            tables=self.tables,
            meters={name: meter.type for name, meter in vocabulary.meters.items()},
            scales=vocabulary.scales,
            functions=functions,
            rules=rules,
            broken=frozenset(vocabulary.broken),
        )

    def _code(self, node: Scalar) -> Snippet:
        """YAML joins the lines of every style but `|`, and a comment would then swallow those below it."""
        code = node.snippet
        if "#" in node.text and not node.span.text.startswith("|"):
            for start, end in comments(node.text):
                if code.part(start, end).line != code.part(end - 1, end).line:
                    message = "YAML joins the next line to this comment, so that line would be ignored"
                    help = "start the text with `|`, which keeps its lines apart"
                    self.vocabulary.report.error("syntax", message, code.part(start, end), help)
        return code

    def _functions(self, section: Entries) -> list[FunctionSource]:
        found: dict[str, FunctionSource] = {}
        for signature, body in section.scalars():
            key, match = section.keys[signature], _SIGNATURE.fullmatch(signature.strip())
            arguments = tuple(re.findall(r"\w+", match[2])) if match else ()
            if match is None or len(set(arguments)) < len(arguments):
                message = "a function is written `name(first, second): expression`, with distinct arguments"
                self.vocabulary.report.error("bad-function", message, key)
                self.vocabulary.broken.add(signature.partition("(")[0].strip())
            elif self.vocabulary.check_name(match[1], key, a_function=found):
                found[match[1]] = FunctionSource(match[1], arguments, self._code(body), key)
        return list(found.values())

    def _inputs(self, section: Entries) -> tuple[tuple[Input, ...], frozenset[str]]:
        vocabulary = self.vocabulary
        if len(section.entries) > MAX_INPUTS:
            vocabulary.report.error("too-large", f"a rule has at most {MAX_INPUTS} inputs", section.span)
            vocabulary.report.raise_errors()
        forms = {name: _long_form(node) for name, node in section.entries.items()}
        asset_inputs = [name for name, form in forms.items() if form.text("type") == "asset"]
        inputs = []
        for name, form in forms.items():
            key = section.keys[name]
            type = self._type(form.entries["type"], asset_inputs)
            pools = vocabulary.pools if type == units.ACCOUNT else ()
            usable = vocabulary.check_name(
                name,
                key,
                reserved=RESERVED_INPUTS,
                a_parameter=self.params,
                an_asset=vocabulary.assets,
                a_pool=pools,
            )
            if usable and type:
                inputs.append(
                    self._with_default(Input(name, type, key, doc=form.text("doc")), form.scalar("default"))
                )
        return tuple(inputs), frozenset(forms) - {each.name for each in inputs}

    def _type(self, node: Node, asset_inputs: Collection[str]) -> Type | None:
        if isinstance(node, Items):
            return self._choices([item.text for item in node.items if isinstance(item, Scalar)], node.span)
        assert isinstance(node, Scalar)
        text = node.text.strip()
        if text.startswith("[") and text.endswith("]"):
            return self._choices([word.strip() for word in text[1:-1].split(",")], node.span)
        if text.startswith("key of "):
            name = text.removeprefix("key of ").strip()
            mappings = [each for each, table in self.tables.items() if table.keys]
            if name in mappings:
                return Type(Kind.TEXT, choices=self.tables[name].keys)
            if name not in self.vocabulary.broken:
                message = f"{quoted(name)} is not a table with keys"
                self.vocabulary.report.error("unknown-table", message, node.span, hint(name, mappings))
            return None
        return self.vocabulary.type(text, node.span, asset_inputs)

    def _choices(self, words: list[str], span: Span) -> Type | None:
        if words and all(words) and len(set(words)) == len(words):
            return Type(Kind.TEXT, choices=tuple(words))
        self.vocabulary.report.error(
            "unknown-type", "a list of choices holds one or more distinct words", span
        )
        return None

    def _with_default(self, input: Input, node: Scalar | None) -> Input:
        vocabulary, type = self.vocabulary, input.type
        if meter := vocabulary.meters.get(input.name):
            input = evolve(input, is_meter=True, default=Fraction(0))
            if meter.type != type:
                message = (
                    f"`{input.name}` is a meter that counts {meter.type.describe()}, not {type.describe()}"
                )
                vocabulary.report.error("unit-mismatch", message, input.span)
        if node is None:
            return input
        if type.kind is not Kind.TEXT and (parameter := self.params.get(node.text)):
            if (parameter.type.kind, parameter.type.unit) != (type.kind, type.unit):
                message = f"expected {type.describe()}, but `{node.text}` is {parameter.type.describe()}"
                vocabulary.report.error("unit-mismatch", message, node.span, "give the parameter that `type`")
            return evolve(input, default=parameter.value, default_param=node.text)
        if type == units.ASSET and not vocabulary.check_asset(node.text, node.span):
            return input
        return evolve(input, default=vocabulary.value(node, type))


def _long_form(node: Node) -> Entries:
    """`TYPE = default` as `{type, default}`."""
    if isinstance(node, Entries):
        return node
    entries: dict[str, Node] = {"type": node}
    if isinstance(node, Scalar) and "=" in node.text:
        type, _, default = node.text.partition("=")
        default = default.strip()
        span = node.snippet.part(len(node.text.rstrip()) - len(default), len(node.text))
        in_quotes = len(default) > 1 and default[0] == default[-1] and default[0] in "\"'"
        entries = {
            "type": Scalar(type, node.span),
            "default": Scalar(default[1:-1] if in_quotes else default, span),
        }
    return Entries(entries, {}, node.span)
