"""One rule of a schedule, in one market and period."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import InputError
from feesmith.language import tree
from feesmith.language.constants import Constants
from feesmith.language.diagnostics import hint, quoted
from feesmith.schedule.explanation import Explanation, explain
from feesmith.schedule.inputs import as_argument, check_names, exact_denominator, read_inputs
from feesmith.schedule.kernel import CompiledRule, Function
from feesmith.schedule.quote import Quote

if TYPE_CHECKING:
    from feesmith.schedule.schedule import Schedule


@frozen(eq=False, repr=False, slots=False)
class FeeRule:
    schedule: Schedule
    market: str | None
    at: datetime
    valid_until: datetime | None
    """When the next dated change takes effect, from which time this rule is out of date."""
    compiled: CompiledRule

    @property
    def name(self) -> str:
        return self.compiled.rule.name

    @property
    def definition(self) -> tree.Rule:
        return self.compiled.rule

    @property
    def constants(self) -> Constants:
        return self.compiled.constants

    @property
    def inputs(self) -> tuple[tree.Input, ...]:
        """As declared, then the meters that the rule reads."""
        return self.compiled.inputs

    @property
    def fields(self) -> tuple[str, ...]:
        """Each charge followed by its shares, then the outputs."""
        return self.compiled.fields

    @cached_property
    def atomic(self) -> Function:
        """The hot path: the inputs in order as integers in, a tuple in the order of `fields` out."""
        return self.compiled.atomic_in_order

    def bind(self, inputs: Sequence[str] | None = None, fields: Sequence[str] | None = None) -> Function:
        """`atomic` with these arguments and results. An input that is left out takes its default."""
        names = [each.name for each in self.inputs] if inputs is None else list(inputs)
        check_names(self.name, self.inputs, names)
        if len(set(names)) < len(names):
            raise InputError("an input is named twice")
        for field in fields or ():
            if field not in self.fields:
                raise InputError(
                    f"`{self.name}` has no field {quoted(str(field))}; {hint(str(field), self.fields)}"
                )
        return self.compiled.atomic(names, self.fields if fields is None else tuple(fields))

    def quote(self, /, **inputs: object) -> Quote:
        return self.compiled.quoter(self, inputs) or self._quote_any_spelling(inputs)

    def _quote_any_spelling(self, inputs: Mapping[str, object]) -> Quote:
        values = zip(
            read_inputs(self.name, self.inputs, inputs, self.constants.assets), self.inputs, strict=True
        )
        arguments = [as_argument(value, exact_denominator(each.type)) for value, each in values]
        kernel = self.compiled.quoting_for(arguments)
        return Quote(self, kernel, arguments, kernel.call(*arguments))

    def explain(self, /, **inputs: object) -> Explanation:
        """The quote from the reference evaluator, with its steps. A rejection carries them as `steps`."""
        return explain(self, inputs)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self.schedule).rule, (self.schedule, self.name, self.market, self.at)

    def __repr__(self) -> str:
        return f"FeeRule({self.schedule.name!r}, {self.name!r}, market={self.market!r})"
