"""The quick way from a caller's values to a quote. It is generated, as a loop would double a quote's time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import TYPE_CHECKING

from feesmith.errors import InputError
from feesmith.language.decimals import FINEST, POWERS, parse_units
from feesmith.language.literals import read_value
from feesmith.language.python.writer import Writer, make_function
from feesmith.language.tree import Input
from feesmith.language.units import RATE, Kind
from feesmith.schedule.inputs import as_argument, exact_denominator
from feesmith.schedule.quote import Quote

if TYPE_CHECKING:
    from feesmith.schedule.fee_rule import FeeRule
    from feesmith.schedule.kernel import CompiledRule

Quoter = Callable[["FeeRule", Mapping[str, object]], Quote | None]

_PLAIN = """
        if type({v}) is not {type}: return None
"""
_CHOICE = """
        if type({v}) is not str or {v} not in {choices}: return None
"""
_INTEGER = """
        if type({v}) is str and len({v}) < 99 and {v}.isascii() and {v}.isdigit(): {v} = int({v})
        elif type({v}) is not int or {v}.bit_length() > 300: return None
"""
# Text this short has no more decimals than an input may.
_NUMBER = """
        if type({v}) is str or type({v}) is Decimal and ({v} := str({v})):
            whole, _, part = {v}.partition(".")
            digits = whole + part
            if not (len(digits) <= {finest} and digits.isascii() and digits.isdigit()): return None
            {v} = int(digits) * shifts[len(part)]
        elif type({v}) is int and {v}.bit_length() < 300: {v} *= shifts[0]
        else: return None
"""
_RATE = """
        if type({v}) is not str:
            if not (type({v}) is Decimal or type({v}) is int and {v}.bit_length() < 300): return None
            {v} = str({v})
        if len({v}) > 99 or ({v} := read_rate({v})) is None: return None
"""


@lru_cache(maxsize=4096)
def _read_rate(text: str) -> int | None:
    """Remembered, as the same few rates come again and again, often with a unit that is slow to read."""
    if (units := parse_units(text, FINEST)) is not None:
        return units
    try:
        return int(as_argument(read_value(text, RATE), POWERS[FINEST]))
    except InputError:
        return None


_NAMES = {
    **{each.__name__: each for each in (Decimal, Quote, bool, int, str, type)},
    "len": len,
    "read_rate": _read_rate,
    "shifts": POWERS[FINEST::-1],
}


def make_quoter(compiled: CompiledRule) -> Quoter:
    """A function that quotes for the common spellings, and returns None for all else, mistakes included."""
    writer = Writer()
    variables = [writer.variable() for _ in compiled.inputs]
    lines = ["def quote(rule, given):", f"    known = {len(variables)}"]
    for each, variable in zip(compiled.inputs, variables, strict=True):
        lines += _reading(writer, each, variable)
    lines.append("    if len(given) != known: return None")
    if compiled.asset_positions:
        assets = "".join(f"{variables[position]}, " for position in compiled.asset_positions)
        lines += [f"    kernel = {writer.constant(compiled.quoting)}(({assets}))"]
        kernel, call = "kernel", "kernel.call"
    else:
        sole = compiled.quoting(())
        kernel, call = writer.constant(sole), writer.constant(sole.call)
    arguments = "".join(f"{variable}, " for variable in variables)
    lines.append(f"    return Quote(rule, {kernel}, ({arguments}), {call}({arguments}))\n")
    return make_function("\n".join(lines), writer.namespace | _NAMES, "quote")


def _reading(writer: Writer, input: Input, variable: str) -> list[str]:
    type, name = input.type, writer.constant(input.name)
    if type.kind is Kind.INTEGER:
        check = _INTEGER.format(v=variable)
    elif type.kind is Kind.RATE:
        check = _RATE.format(v=variable)
    elif type.numeric:
        check = _NUMBER.format(v=variable, finest=FINEST)
    elif type.choices:
        check = _CHOICE.format(v=variable, choices=writer.constant(frozenset(type.choices)))
    else:
        check = _PLAIN.format(v=variable, type="str" if type.textual else "bool")
    absent = "return None"
    if input.default is not None:
        default = writer.constant(as_argument(input.default, exact_denominator(type)))
        absent = f"{variable} = {default}; known -= 1"
    taking = f"        {variable} = given[{name}]"
    return [f"    if {name} in given:", taking, check.strip("\n"), f"    else: {absent}"]
