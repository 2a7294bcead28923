"""A compiled rule's arguments and results, and the function object itself."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from types import FunctionType
from typing import NamedTuple

from feesmith.errors import InputError
from feesmith.language import tree
from feesmith.language.constants import Constants
from feesmith.language.decimals import FINEST
from feesmith.language.literals import Value
from feesmith.language.python.arithmetic import ONE, Arithmetic, Num, Number
from feesmith.language.python.emitter import Emitter, Operand, Term
from feesmith.language.python.writer import Line, Writer, make_function
from feesmith.language.rounding import Mode

_NOT_INTEGERS = partial(InputError, "this takes ints in smallest units, never floats; `quote` takes text")


class Layout(NamedTuple):
    """How a compiled function is called, and what it returns."""

    arguments: Mapping[str, int | None]
    """The inputs in call order. A number comes times its denominator here or, for None, as an exact pair."""
    fixed: Mapping[str, Value]
    """The value of every other input."""
    decimals: Mapping[str, int]
    """Of each asset input among the arguments."""
    results: tuple[str, ...]
    """Which of `result_names` to return."""
    output_denominators: Mapping[str, int] | None = None
    """Given, every number returned is an int, and what was not reached is 0. Otherwise a numeric output is
    an exact pair, and what was not reached is None."""


def result_names(rule: tree.Rule) -> tuple[str, ...]:
    """Each charge followed by its shares, then the outputs, then `+meter` for each addition."""
    charges = (
        name
        for spec in rule.charges
        for name in (spec.field, *(f"{spec.field}.{recipient.name}" for recipient in spec.recipients))
    )
    return (*charges, *(output.name for output in rule.outputs), *(f"+{meter}" for meter in rule.additions))


def compile_function(rule: tree.Rule, constants: Constants, layout: Layout) -> FunctionType:
    writer = Writer()
    arguments = {name: writer.variable() for name in layout.arguments}
    inputs = [_input(writer, each, arguments.get(each.name), layout) for each in rule.inputs]
    results = _Results(Arithmetic(writer), rule, layout)
    Emitter(results.arithmetic, constants, rule, inputs, results).run(rule.body)
    misuse = None if layout.output_denominators is None else _NOT_INTEGERS
    source = writer.source(list(arguments.values()), results.finish(), misuse)
    return make_function(source, writer.namespace | {"abs": abs, "int": int, "type": type}, rule.name)


def _input(writer: Writer, input: tree.Input, variable: str | None, layout: Layout) -> Operand:
    if variable is None:
        return layout.fixed[input.name]
    if choices := input.type.choices:
        error = partial(InputError, f"`{input.name}` must be one of: {', '.join(choices)}")
        writer.refuse(f"{variable} not in {writer.constant(frozenset(choices))}", error)
    if not input.type.numeric:
        return Term(variable, layout.decimals.get(input.name))
    if denominator := layout.arguments[input.name]:
        return Num(variable, Fraction(1, denominator))
    return Num(writer.name(f"{variable}[0]"), ONE, writer.name(f"{variable}[1]"))


class _Results:
    """A result that is set outside every branch is returned as it is; any other has a variable."""

    def __init__(self, arithmetic: Arithmetic, rule: tree.Rule, layout: Layout) -> None:
        self.arithmetic = arithmetic
        self.writer = arithmetic.writer
        self.top = self.writer.block
        self.rule = rule
        self.layout = layout
        self.codes: dict[str, str] = {}
        self.numeric: set[str] = set()

    def _unreached(self, name: str) -> str:
        return "None" if self.layout.output_denominators is None and name[0] != "+" else "0"

    def _variable(self, name: str) -> str:
        if name not in self.codes:
            variable = self.codes[name] = self.writer.variable()
            self.top.insert(0, Line(f"{variable} = {self._unreached(name)}", variable))
        return self.codes[name]

    def _set(self, name: str, code: str) -> None:
        if self.writer.block is self.top:
            self.codes[name] = code
        else:
            self.writer.assign(self._variable(name), code)

    def charge(self, position: int, amount: str, shares: dict[tree.Recipient, str], fixed: bool) -> None:
        field = self.rule.charges[position].field
        self._set(field, amount)
        self.numeric.add(field)
        for recipient, share in shares.items():
            name = f"{field}.{recipient.name}"
            self._set(name, share if fixed else self.writer.name(share))
            if not fixed:
                self.numeric.add(name)

    def output(self, position: int, value: Operand) -> None:
        name, denominators = self.rule.outputs[position].name, self.layout.output_denominators
        if isinstance(value, Term):
            self._set(name, value.code)
        elif isinstance(value, bool | str):
            self._set(name, self.writer.constant(value))
        elif denominators is None:
            self._set(name, "({}, {})".format(*self.arithmetic.ratio(value)))
        else:
            self.numeric.add(name)
            self._set(
                name, self.writer.name(self.arithmetic.count(value, ONE / denominators[name], Mode.DOWN))
            )

    def add(self, meter: str, amount: Number) -> None:
        total = self._variable(f"+{meter}")
        self.writer.assign(total, f"{total} + {self.arithmetic.count(amount, ONE / 10**FINEST, Mode.DOWN)}")

    def finish(self) -> list[str]:
        if self.layout.output_denominators is not None:
            # A float among the arguments makes a float of all that it touches, so checking the few results
            # is as safe as checking the many arguments.
            results = self.layout.results
            sources = dict.fromkeys([*(name.partition(".")[0] for name in results), *results])
            for code in (self.codes[name] for name in sources if name in self.numeric):
                self.writer.refuse(f"type({code}) is not int", _NOT_INTEGERS)
        return [self.codes.get(name) or self._unreached(name) for name in self.layout.results]
