"""A caller's values as a rule's inputs."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence

from attrs import evolve

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.constants import Constants, decimals_in
from feesmith.language.decimals import FINEST, POWERS
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.literals import Value, read_value
from feesmith.language.tree import Input
from feesmith.language.units import Kind, Type
from feesmith.schedule.layers import Market

Argument = int | bool | str


class BadInput(InputError):
    """`name` is the input at fault."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


def in_market(inputs: Iterable[Input], market: Market, constants: Constants) -> tuple[Input, ...]:
    """The inputs with the defaults that this market and period give: its base, quote, type and parameters."""
    facts = {"base": market.base, "quote": market.quote, "market_type": market.type}

    def settled(input: Input) -> Input:
        if (fact := facts.get(input.name)) and input.type.textual and fact in (input.type.choices or [fact]):
            return evolve(input, default=fact)
        if input.default_param is None:
            return input
        return evolve(input, default=constants.params[input.default_param].value)

    return tuple(map(settled, inputs))


def check_names(rule: str, inputs: Sequence[Input], given: Collection[str]) -> None:
    names = [each.name for each in inputs]
    for name in given:
        if name not in names:
            help = "it is given to `schedule.rule`" if name in ("market", "at") else hint(str(name), names)
            raise BadInput(f"`{rule}` has no input {quoted(str(name))}; {help}", name)
    if missing := [each for each in inputs if each.default is None and each.name not in given]:
        listed = ", ".join(f"`{each.name}` ({each.type.describe()})" for each in missing)
        raise BadInput(f"`{rule}` needs {listed}")


def read_inputs(
    rule: str, inputs: Sequence[Input], given: Mapping[str, object], assets: Mapping[str, int]
) -> list[Value]:
    """One exact value for each input, in order."""
    check_names(rule, inputs, given)
    values: dict[str, Value] = {}
    bound: dict[str, str] = {}
    # Asset inputs come first, as they are the units of the others.
    for each in sorted(inputs, key=lambda each: each.type.kind is not Kind.ASSET):
        try:
            if each.name in given or each.default is None:
                values[each.name] = read_value(given[each.name], units.substitute(each.type, bound))
            else:
                values[each.name] = each.default
            if each.type.kind is Kind.ASSET:
                bound[each.name] = str(values[each.name])
                decimals_in(assets, bound[each.name])
        except InputError as error:
            raise BadInput(f"input `{each.name}`: {error}", each.name) from None
    return [values[each.name] for each in inputs]


def exact_denominator(type: Type) -> int:
    """The denominator over which any value of an input is whole."""
    return 1 if type.kind is Kind.INTEGER else POWERS[FINEST]


def as_argument(value: Value, denominator: int) -> Argument:
    return value if isinstance(value, bool | str) else int(value * denominator)
