"""A value in a policy section: a literal, or the name of a parameter, which markets and dates can change."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from feesmith.language import tree, units
from feesmith.language.constants import Constants
from feesmith.language.diagnostics import did_you_mean, quoted
from feesmith.language.display import written
from feesmith.language.literals import Value
from feesmith.language.units import Kind, Type
from feesmith.schedule.nodes import Node, Scalar
from feesmith.schedule.parameters import Parameters, both_readings


class Setting(NamedTuple):
    literal: Value
    parameter: str | None = None

    def value(self, constants: Constants) -> Value:
        return constants.params[self.parameter].value if self.parameter else self.literal


class SettingReader:
    def __init__(self, parameters: Parameters, rules: Mapping[str, tree.Rule]) -> None:
        self._vocabulary = vocabulary = parameters.vocabulary
        self._declared = parameters.declared
        self.report = vocabulary.report
        self.rules = rules
        self.pools = vocabulary.pools
        self.assets = vocabulary.assets
        self.meters = vocabulary.meters
        self.params = {name: declared.type for name, declared in parameters.declared.items()}
        self.spellings: dict[Scalar, str] = {}
        """The canonical spelling of each literal that has been read."""

    def setting(
        self,
        node: Node,
        type: Type,
        minimum: Fraction | int | None = None,
        maximum: Fraction | int | None = None,
    ) -> Setting:
        """After a mistake, which is reported, it is a placeholder of the right type."""
        assert isinstance(node, Scalar)
        placeholder: Value = Fraction(0) if type.numeric else "" if type.textual else False
        name = node.text.strip()
        if declared := self._declared.get(name):
            if units.common(declared.type, type) is None:
                message = f"expected {type.describe()}, but `{name}` is {declared.type.describe()}"
                self.report.error("unit-mismatch", message, node.span)
                return Setting(placeholder)
            setting, values = Setting(placeholder, name), declared.settings
        elif (value := self._literal(node, type)) is not None:
            self.spellings[node] = written(value, type)
            setting, values = Setting(value), [(value, node.span)]
        else:
            return Setting(placeholder)
        for each, span in values:
            if not isinstance(each, Fraction):
                continue
            if type.kind is Kind.INTEGER and each.denominator != 1:
                self.report.error("bad-value", f"expected a whole number, not {quoted(span.text)}", span)
            elif minimum is not None and each < minimum:
                self.report.error(
                    "out-of-range", f"this is at least {written(Fraction(minimum), type)}", span
                )
            elif maximum is not None and each > maximum:
                self.report.error("out-of-range", f"this is at most {written(Fraction(maximum), type)}", span)
        return setting

    def _literal(self, node: Scalar, type: Type) -> Value | None:
        if not type.numeric:
            return self._vocabulary.value(node, type)
        if node.text in self._vocabulary.broken or (literal := self._vocabulary.literal(node)) is None:
            return None
        if literal.type == units.TEXT:
            message = f"expected {type.describe()} or a parameter's name, not {quoted(node.text)}"
            self.report.error(
                "unknown-parameter", message, node.span, did_you_mean(node.text, self._declared)
            )
            return None
        if literal.type == units.NUMBER and (type.unit or type.kind is Kind.RATE):
            message = f"expected {type.describe()}, but {quoted(node.text)} is a bare number"
            self.report.error("bad-value", message, node.span, both_readings(literal, type))
            return None
        return self._vocabulary.value(node, type)
