"""Parameters: the kind and bounds of each, which bind every layer that sets it."""

from __future__ import annotations

from fractions import Fraction

from attrs import define, field

from feesmith.language import units
from feesmith.language.constants import Parameter
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.display import shown, written
from feesmith.language.literals import Literal, Value
from feesmith.language.source import Span
from feesmith.language.units import Kind, Type
from feesmith.schedule.nodes import Entries, Node, Scalar
from feesmith.schedule.vocabulary import Vocabulary

Setting = tuple[Value, Span]
"""A value that one layer gives a parameter, and where."""


@define(eq=False, repr=False)
class Declared:
    type: Type
    span: Span
    doc: str = ""
    minimum: tuple[Fraction, Span] | None = None
    maximum: tuple[Fraction, Span] | None = None
    settings: list[Setting] = field(factory=list)

    def holding(self, setting: Setting) -> Parameter:
        bounds = (bound[0] if bound else None for bound in (self.minimum, self.maximum))
        return Parameter(setting[0], self.type, setting[1], self.doc, *bounds)


def fit(literal: Literal, type: Type) -> Type | None:
    """The kind of what was `type` and is now also given this literal; None if that would change it."""
    if literal.type == type or (literal.type.is_zero and type.numeric):
        return type
    if type.is_zero and literal.type.numeric:
        return literal.type
    return type if type.kind is Kind.INTEGER and literal.type == units.NUMBER else None


def both_readings(literal: Literal, type: Type) -> str | None:
    if not isinstance(literal.value, Fraction) or not type.numeric:
        return None
    if type.kind is Kind.RATE and literal.type == units.NUMBER:
        return (
            f"as a fraction it would be `{written(literal.value, type)}`, and as a percentage "
            f"`{written(literal.value / 100, type)}`: write the one that you mean"
        )
    if literal.type == units.NUMBER:
        return f"give it its unit, as in `{written(literal.value, type)}`"
    if literal.type.kind is Kind.RATE and type.scale:
        return f"in this scale that rate is `{written(literal.value * type.scale.one, type)}`"
    return None


@define(eq=False, repr=False)
class Parameters:
    vocabulary: Vocabulary
    declared: dict[str, Declared] = field(factory=dict)

    def declare(self, name: str, node: Node, key: Span) -> Setting | None:
        """An entry under a file's own `params`, which may be the parameter's first."""
        vocabulary = self.vocabulary
        long_form = node if isinstance(node, Entries) else Entries({"value": node}, {}, node.span)
        value = long_form.scalar("value")
        if name not in self.declared:
            type = self._first_type(name, long_form, key)
            if type is None or not vocabulary.check_name(
                name, key, a_meter=vocabulary.meters, an_asset=vocabulary.assets
            ):
                vocabulary.broken.add(name)
                return None
            self.declared[name] = Declared(type, value.span if value else key)
        elif (stated := long_form.scalar("type")) and stated.text != str(self.declared[name].type):
            message = f"`{name}` is {self.declared[name].type.describe()}, and a layer cannot change that"
            vocabulary.report.error("kind-change", message, stated.span)
        declared = self.declared[name]
        declared.doc = long_form.text("doc") or declared.doc
        for bound, tighter in (("min", max), ("max", min)):
            if (limit := long_form.scalar(bound)) and (number := self._read(name, limit)) is not None:
                if not isinstance(number, Fraction):
                    vocabulary.report.error(
                        "bad-value", f"{declared.type.describe()} has no bounds", limit.span
                    )
                    continue
                attribute = "minimum" if bound == "min" else "maximum"
                candidates = filter(None, [getattr(declared, attribute), (number, limit.span)])
                setattr(declared, attribute, tighter(candidates, key=lambda candidate: candidate[0]))
        return self.set(name, value, key) if value else None

    def _first_type(self, name: str, long_form: Entries, key: Span) -> Type | None:
        value, stated = long_form.scalar("value"), long_form.scalar("type")
        if value is None:
            if name not in self.vocabulary.broken:
                self.vocabulary.report.error("missing-key", "this needs `value`", key)
            return None
        if stated:
            return self.vocabulary.type(stated.text, stated.span)
        literal = self.vocabulary.literal(value)
        return literal.type if literal else None

    def set(self, name: str, node: Node, key: Span) -> Setting | None:
        """A value from a market, a dated change or an override."""
        if name not in self.declared:
            if name not in self.vocabulary.broken:
                help = hint(name, self.declared)
                self.vocabulary.report.error(
                    "unknown-parameter", f"unknown parameter {quoted(name)}", key, help
                )
            return None
        scalar = node.scalar("value") if isinstance(node, Entries) else node
        if not isinstance(scalar, Scalar) or (value := self._read(name, scalar)) is None:
            return None
        setting = (value, scalar.span)
        self.declared[name].settings.append(setting)
        self.check_bounds(name, setting)
        return setting

    def try_out(self, name: str, node: Node, key: Span) -> None:
        """Checks a test's value. A test is no layer, so it does not settle the kind of a bare 0."""
        declared = self.declared.get(name)
        type = declared and declared.type
        self.set(name, node, key)
        if declared and type:
            declared.type = type

    def _read(self, name: str, node: Scalar) -> Value | None:
        vocabulary, declared = self.vocabulary, self.declared[name]
        if declared.type == units.ASSET:
            return node.text if vocabulary.check_asset(node.text, node.span) else None
        if declared.type.textual or (declared.type == units.BOOL and node.text in ("0", "1")):
            return vocabulary.value(node, declared.type)
        if (literal := vocabulary.literal(node)) is None:
            return None
        if (type := fit(literal, declared.type)) is None:
            message = (
                f"`{name}` is {declared.type.describe()} ({quoted(declared.span.text)} at {declared.span}), "
                f"but {quoted(node.text)} is {literal.type.describe()}"
            )
            vocabulary.report.error("kind-change", message, node.span, both_readings(literal, declared.type))
            return None
        declared.type = type
        return vocabulary.value(node, type) if type.kind is Kind.INTEGER else literal.value

    def check_bounds(self, name: str, setting: Setting) -> None:
        declared, (value, span) = self.declared[name], setting
        if not isinstance(value, Fraction):
            return
        for bound, side in ((declared.minimum, "below its minimum"), (declared.maximum, "above its maximum")):
            if bound and (value < bound[0] if bound is declared.minimum else value > bound[0]):
                message = (
                    f"`{name}` is {shown(value, declared.type)}, {side} of {shown(bound[0], declared.type)}"
                )
                self.vocabulary.report.error(
                    "out-of-bounds", message, span, f"the bound is set at {bound[1]}"
                )
