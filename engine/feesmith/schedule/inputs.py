"""A caller's values as a rule's inputs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal

from attrs import evolve

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.constants import decimals_in
from feesmith.language.decimals import FINEST, MAX_DIGITS, POWERS, parse_units
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.literals import Value, read_value
from feesmith.language.tree import Input
from feesmith.language.units import Kind, Type
from feesmith.schedule.layers import Market

Argument = int | bool | str
_TOO_LARGE = POWERS[MAX_DIGITS]


class BadInput(InputError):
    """`name` is the input at fault."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


def in_market(inputs: Iterable[Input], market: Market) -> tuple[Input, ...]:
    """The inputs, with the market's own base, quote and type as the defaults of those that ask for them."""
    facts = {"base": market.base, "quote": market.quote, "market_type": market.type}

    def fits(input: Input, fact: str) -> bool:
        return input.type.textual and fact in (input.type.choices or [fact])

    return tuple(
        evolve(each, default=fact) if (fact := facts.get(each.name)) and fits(each, fact) else each
        for each in inputs
    )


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


def quick_reader(type: Type) -> Callable[[object], Argument | None]:
    """Reads the common spellings straight to an argument. None leaves the rest to `read_inputs`."""
    if type.kind is Kind.BOOL:
        return lambda value: value if isinstance(value, bool) else None
    if type.textual:
        choices = frozenset(type.choices)
        return lambda value: value if isinstance(value, str) and (not choices or value in choices) else None
    denominator = exact_denominator(type)
    decimals = 0 if denominator == 1 else FINEST

    def read(value: object) -> int | None:
        if isinstance(value, str):
            return parse_units(value, decimals)
        if value.__class__ is int:
            assert isinstance(value, int)
            return value * denominator if abs(value) < _TOO_LARGE else None
        return parse_units(str(value), decimals) if isinstance(value, Decimal) else None

    return read
