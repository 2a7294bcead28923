"""A rule compiled for one market and period, in each of the forms in which it is called."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from types import FunctionType
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from feesmith.language import tree
from feesmith.language.constants import Constants
from feesmith.language.python import Layout, compile_function, result_names
from feesmith.language.units import TIME, Kind, Type
from feesmith.schedule.inputs import Argument, as_argument, check_names, exact_denominator
from feesmith.schedule.quoter import Quoter, make_quoter

if TYPE_CHECKING:
    from feesmith.schedule.fee_rule import FeeRule

ATOMIC_ONE = 10**18
_MAX_REMEMBERED = 4096

Results = tuple[Any, ...]
"""What compiled code returns. The slots of a `Kernel` say what each entry is."""
Function = Callable[..., Results]


@frozen
class ShareSlot:
    target: str
    """A pool, or the `account` input that names the recipient."""
    is_account: bool
    index: int


@frozen
class ChargeSlot:
    name: str
    asset: str
    decimals: int
    index: int
    shares: tuple[ShareSlot, ...]


# With slots, attrs serves `cached_property` through `__getattr__`, which slows every other attribute too.
@frozen(eq=False, repr=False, slots=False)
class Kernel:
    """In a result, a charge or share is smallest units, a numeric output an exact (numerator, denominator),
    and an addition a count of 10^-36. A charge or output that was not reached is None."""

    call: Function
    charges: tuple[ChargeSlot, ...]
    outputs: Mapping[str, int]
    additions: Mapping[str, int]

    @cached_property
    def by_asset(self) -> tuple[tuple[str, int, tuple[int, ...]], ...]:
        """Each asset, its decimals, and the indexes of the charges in it."""
        assets = {slot.asset: slot.decimals for slot in self.charges}
        return tuple(
            (asset, decimals, tuple(slot.index for slot in self.charges if slot.asset == asset))
            for asset, decimals in assets.items()
        )


def compile_kernel(rule: FeeRule, inputs: Mapping[str, int | None], assets: Mapping[str, str] = {}) -> Kernel:
    """`inputs` are the arguments in order, each with its denominator, or None for an exact pair. `assets`
    settles the asset inputs. Every other input takes its default."""
    return rule.compiled.kernel(inputs, assets)


@frozen(eq=False, repr=False, slots=False)
class CompiledRule:
    """Compiles on demand and remembers. Two threads may compile the same thing, to the same effect."""

    rule: tree.Rule
    inputs: tuple[tree.Input, ...]
    constants: Constants
    _functions: dict[object, FunctionType] = field(factory=dict)
    _quoting: dict[tuple[str, ...], Kernel] = field(factory=dict)

    @cached_property
    def fields(self) -> tuple[str, ...]:
        return tuple(name for name in result_names(self.rule) if not name.startswith("+"))

    @cached_property
    def asset_positions(self) -> tuple[int, ...]:
        return tuple(position for position, each in enumerate(self.inputs) if each.type.kind is Kind.ASSET)

    @cached_property
    def positions(self) -> Mapping[str, int]:
        return {each.name: position for position, each in enumerate(self.inputs)}

    @cached_property
    def quoter(self) -> Quoter:
        return make_quoter(self)

    def _function(
        self,
        arguments: Mapping[str, int | None],
        decimals: Mapping[str, int],
        results: tuple[str, ...],
        output_denominators: Mapping[str, int] | None = None,
    ) -> FunctionType:
        key = (tuple(arguments.items()), tuple(decimals.items()), results, output_denominators is None)
        if key not in self._functions:
            fixed = {each.name: each.default for each in self.inputs if each.default is not None}
            layout = Layout(arguments, fixed, decimals, results, output_denominators)
            self._functions[key] = compile_function(self.rule, self.constants, layout)
        return self._functions[key]

    def _assets(self, given: Mapping[str, str]) -> dict[str, str]:
        inputs = (self.inputs[position] for position in self.asset_positions)
        return {each.name: given.get(each.name, str(each.default)) for each in inputs}

    def kernel(self, inputs: Mapping[str, int | None], assets: Mapping[str, str]) -> Kernel:
        named = [self.inputs[position].name for position in self.asset_positions]
        check_names(self.rule.name, self.inputs, [*inputs, *(name for name in named if name in assets)])
        bound = self._assets(assets)
        # Assets are trailing arguments, so all that have the same decimals share one piece of code.
        trailing = {name: asset for name, asset in bound.items() if name not in inputs}
        decimals = {name: self.constants.decimals(asset) for name, asset in bound.items()}
        names = result_names(self.rule)
        function = self._function({**inputs, **dict.fromkeys(trailing)}, decimals, names)
        indexes = {name: index for index, name in enumerate(names)}
        charges = []
        for spec in self.rule.charges:
            asset = bound.get(spec.unit, spec.unit)
            shares = tuple(
                ShareSlot(each.name, each.slot is not None, indexes[f"{spec.field}.{each.name}"])
                for each in spec.recipients
            )
            charges.append(
                ChargeSlot(spec.name, asset, self.constants.decimals(asset), indexes[spec.field], shares)
            )
        return Kernel(
            _with_defaults(function, tuple(trailing.values())),
            tuple(charges),
            {output.name: indexes[output.name] for output in self.rule.outputs},
            {meter: indexes[f"+{meter}"] for meter in self.rule.additions},
        )

    def quoting_for(self, arguments: Sequence[object]) -> Kernel:
        return self.quoting(tuple(str(arguments[position]) for position in self.asset_positions))

    def quoting(self, assets: tuple[str, ...]) -> Kernel:
        """The kernel that takes every input exactly, for these values of the asset inputs."""
        if (kernel := self._quoting.get(assets)) is None:
            if len(self._quoting) >= _MAX_REMEMBERED:
                self._quoting.clear()
            bound = {
                self.inputs[position].name: asset
                for position, asset in zip(self.asset_positions, assets, strict=True)
            }
            denominators = {each.name: exact_denominator(each.type) for each in self.inputs}
            kernel = self._quoting[assets] = self.kernel(denominators, bound)
        return kernel

    def _atomic_denominator(self, type: Type, assets: Mapping[str, str]) -> int:
        if type.asset:
            return int(10 ** self.constants.decimals(assets.get(type.asset, type.asset)))
        return 1 if type.kind is Kind.INTEGER or type.unit == ((TIME, 1),) else ATOMIC_ONE

    def _atomic_for(
        self, names: Sequence[str], fields: tuple[str, ...], given: Mapping[str, str]
    ) -> Function:
        assets, by_name = self._assets(given), {each.name: each for each in self.inputs}
        arguments = {name: self._atomic_denominator(by_name[name].type, assets) for name in names}
        decimals = {name: self.constants.decimals(asset) for name, asset in assets.items()}
        outputs = {each.name: self._atomic_denominator(each.type, assets) for each in self.rule.outputs}
        defaults: list[Argument] = []
        for name in reversed(names):
            default = by_name[name].default
            if default is None or (not isinstance(default, bool | str) and (default * arguments[name]) % 1):
                break
            defaults.insert(0, as_argument(default, arguments[name]))
        return _with_defaults(self._function(arguments, decimals, fields, outputs), tuple(defaults))

    def atomic(self, names: Sequence[str], fields: tuple[str, ...]) -> Function:
        asset_names = {self.inputs[position].name for position in self.asset_positions}
        places = {name: place for place, name in enumerate(names) if name in asset_names}
        if not places:
            return self._atomic_for(names, fields, {})
        by_assets: dict[tuple[str | None, ...], Function] = {}
        positions = tuple(places.values())

        def dispatch(*arguments: Any) -> Results:
            key = tuple([arguments[place] if place < len(arguments) else None for place in positions])
            if (function := by_assets.get(key)) is None:
                given = {name: asset for name, asset in zip(places, key, strict=True) if asset is not None}
                check_names(self.rule.name, self.inputs, names[: len(arguments)])
                function = self._atomic_for(
                    names, fields, {name: str(asset) for name, asset in given.items()}
                )
                if len(by_assets) < _MAX_REMEMBERED:
                    by_assets[key] = function
            return function(*arguments)

        return dispatch

    @cached_property
    def atomic_in_order(self) -> Function:
        return self.atomic([each.name for each in self.inputs], self.fields)


def _with_defaults(function: FunctionType, defaults: tuple[Argument, ...]) -> Function:
    return FunctionType(function.__code__, function.__globals__, function.__name__, defaults or None)
