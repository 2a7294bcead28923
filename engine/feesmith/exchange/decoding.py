"""From a command's JSON to its typed form."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import attrs

from feesmith.errors import InputError, Rejected
from feesmith.exchange.amounts import FINE, FINE_DECIMALS
from feesmith.exchange.clock import LATEST_NS, SECOND_NS, to_ns
from feesmith.language.decimals import parse_number, parse_units
from feesmith.language.diagnostics import hint
from feesmith.language.literals import parse_literal
from feesmith.language.python.writer import make_function
from feesmith.language.units import Kind
from feesmith.schedule.times import parse_time

if TYPE_CHECKING:
    from fractions import Fraction

    from feesmith.exchange.state import State

MAX_NAME_LENGTH = 128
MAX_NUMBER_LENGTH = 200
MAX_WHOLE_DIGITS = 78
MAX_ENTRIES = 10_000

ENVELOPE = frozenset({"op", "time", "allow_time_jump"})

_MAX_REMEMBERED = 4096
_MAX_SHAPES = 256
_TOO_LARGE: int = 10**MAX_WHOLE_DIGITS * FINE
_ADDRESS = re.compile(r"0x[0-9a-f]{40}", re.IGNORECASE)
_FRACTIONAL_SECONDS = re.compile(r"[0-9]+\.[0-9]+")

C = TypeVar("C")


def describe(value: object) -> str:
    """A value as a message may show it: short, whatever was sent."""
    if isinstance(value, str):
        return repr(value if len(value) <= 40 else value[:40] + "...")
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int | float | Decimal):
        return "a number"
    return "an object" if isinstance(value, Mapping) else f"a {type(value).__name__}"


def read_name(value: object) -> str:
    """An id or a name. A whole number stands for its digits."""
    if type(value) is not str:
        value = _as_text(value)
    if type(value) is str and 0 < len(value) <= MAX_NAME_LENGTH and value.isprintable():
        if value.strip() != value:
            raise InputError(f"{describe(value)} starts or ends with a space")
        return value
    raise InputError(f"expected 1 to {MAX_NAME_LENGTH} printable characters, not {describe(value)}")


def _as_text(value: object) -> object:
    if isinstance(value, str):
        return str.__str__(value)  # The plain text of a subclass, such as a `StrEnum`'s member.
    return str(value) if type(value) is int and 0 <= value < _TOO_LARGE else value


def read_account(value: object) -> str:
    """Wallets write one address in several mixes of case, and it must stay one account."""
    name = read_name(value)
    return name.lower() if len(name) == 42 and _ADDRESS.fullmatch(name) else name


def read_builder(value: object) -> str:
    return "" if value == "" else read_account(value)


def read_amount(value: object) -> int:
    """A number of either sign, times `FINE`."""
    if type(value) is str and len(value) <= MAX_WHOLE_DIGITS:
        units = parse_units(value, FINE_DECIMALS)
        if units is not None:
            return units
    return _scaled(parse_number(_number_text(value)))


def read_rate(value: object) -> int:
    """`0.1%`, `10 bps` or a bare fraction, times `FINE`."""
    literal = parse_literal(_number_text(value))
    if isinstance(literal.value, bool | str) or literal.type.kind not in (
        Kind.RATE,
        Kind.NUMBER,
        Kind.INTEGER,
    ):
        raise InputError(f'expected a rate such as "0.1%" or "10 bps", not {describe(value)}')
    if literal.value < 0:
        raise InputError(f"a rate cannot be below 0, as {describe(value)} is")
    return _scaled(literal.value)


def read_whole(value: object) -> int:
    whole, rest = divmod(read_amount(value), FINE)
    if rest or not 0 <= whole < 2**63:
        raise InputError("expected a whole number from 0 to 2^63 - 1")
    return whole


def read_flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, not {describe(value)}")
    return value


def read_time(value: object) -> int:
    """ISO 8601 or Unix seconds, as Unix nanoseconds."""
    if type(value) is int:
        time_ns = value * SECOND_NS
    elif isinstance(value, datetime):
        time_ns = to_ns(parse_time(value))
    elif isinstance(value, str) and not _FRACTIONAL_SECONDS.fullmatch(value):
        time_ns = to_ns(parse_time(_number_text(value)))
    else:
        # A time is not money, and `time.time()` is how most callers will come by one.
        time_ns = read_amount(repr(value) if isinstance(value, float) else value) * SECOND_NS // FINE
    if not 0 <= time_ns <= LATEST_NS:
        raise InputError("expected a time from 1970 to 9999; a number is Unix seconds, not milliseconds")
    return time_ns


def read_object(value: object) -> Mapping[str, object]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected an object, not {describe(value)}")
    if len(value) > MAX_ENTRIES or not all(isinstance(key, str) for key in value):
        raise InputError(f"expected at most {MAX_ENTRIES} keys, all of them text")
    return value


def one_of(*choices: str) -> Callable[[object], str]:
    by_spelling = {choice.lower(): choice for choice in choices} | {choice: choice for choice in choices}

    def read_choice(value: object) -> str:
        if isinstance(value, str) and (choice := by_spelling.get(value) or by_spelling.get(value.lower())):
            return choice
        raise InputError(f"expected {' or '.join(choices)}, not {describe(value)}")

    return read_choice


def _number_text(value: object) -> str:
    if isinstance(value, float):
        raise InputError(f'a float is not exact; send text, such as "{value!r}"')
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        raise InputError(f"expected a number as text, not {describe(value)}")
    if (isinstance(value, int) and abs(value) >= _TOO_LARGE) or len(str(value)) > MAX_NUMBER_LENGTH:
        raise InputError(f"expected at most {MAX_NUMBER_LENGTH} characters")
    return str(value)


def _scaled(number: Fraction) -> int:
    scaled = number * FINE
    if scaled.denominator != 1 or abs(scaled) >= _TOO_LARGE:
        raise InputError(f"expected at most {MAX_WHOLE_DIGITS} digits and {FINE_DECIMALS} decimals")
    return scaled.numerator


def takes(
    reader: Callable[[object], object],
    default: object = attrs.NOTHING,
    *,
    code: str = "bad_command",
    key: str | None = None,
    recurs: bool = True,
) -> Any:
    """A command's field: how it is read, the code of a bad value, and its JSON key if that differs.

    `recurs` says that it is often sent the same text, whose reading is then worth remembering.
    """
    metadata = {"reader": reader, "code": code, "key": key, "recurs": recurs}
    return attrs.field(default=default, metadata=metadata)


class _Memo(dict[object, object]):
    """What a reader has made of each text. Accounts, markets and prices come again and again."""

    def __init__(self, reader: Callable[[object], object]) -> None:
        super().__init__()
        self._reader = reader

    def __missing__(self, raw: object) -> object:
        value = self._reader(raw)
        if type(raw) is str and len(raw) <= MAX_NUMBER_LENGTH:
            if len(self) >= _MAX_REMEMBERED:
                self.clear()
            self[raw] = value
        return value


class Decoder(Generic[C]):
    """Builds one attrs class, whose fields were made by `takes`, from a JSON object."""

    def __init__(self, kind: type[C], ignored: frozenset[str] = frozenset()) -> None:
        self._kind = kind
        self._ignored = ignored
        fields = attrs.fields(kind)  # type: ignore[arg-type,misc,unused-ignore]
        self.fields = {field.metadata["key"] or field.name: field for field in fields}
        self._memos = {key: _Memo(field.metadata["reader"]) for key, field in self.fields.items()}
        self._by_keys: dict[tuple[str, ...], Callable[[Mapping[str, object]], C]] = {}

    def decode(self, raw: Mapping[str, object]) -> C:
        read = self._by_keys.get(tuple(raw))
        if read is not None:
            try:
                return read(raw)
            except (InputError, TypeError):
                pass  # A bad value, a null, or one that cannot be hashed: the slow way tells which.
        command = self._decode_field_by_field(raw)
        if read is None and len(self._by_keys) < _MAX_SHAPES:
            self._by_keys[tuple(raw)] = self._compile(raw.keys())
        return command

    def _compile(self, keys: Collection[str]) -> Callable[[Mapping[str, object]], C]:
        """One expression for objects with these keys. Only the class's own names get into the source."""
        namespace: dict[str, object] = {"Command": self._kind}
        arguments = []
        for key, field in self.fields.items():
            if key not in keys:
                namespace[key], argument = field.default, key
            elif field.metadata["recurs"]:
                namespace[key], argument = self._memos[key], f"{key}[raw[{key!r}]]"
            else:
                namespace[key], argument = field.metadata["reader"], f"{key}(raw[{key!r}])"
            arguments.append(argument)
        return make_function(f"def read(raw): return Command({', '.join(arguments)})\n", namespace, "read")

    def _decode_field_by_field(self, raw: Mapping[str, object]) -> C:
        for key in raw:
            if key not in self.fields and key not in self._ignored:
                raise self._unknown(key)
        required = [key for key, field in self.fields.items() if field.default is attrs.NOTHING]
        if missing := [f"`{key}`" for key in required if raw.get(key) is None]:
            raise Rejected("bad_command", f"missing {', '.join(missing)}")
        values = []
        for key, field in self.fields.items():
            try:
                values.append(field.default if raw.get(key) is None else field.metadata["reader"](raw[key]))
            except InputError as error:
                raise Rejected(field.metadata["code"], f"`{key}`: {error}") from None
        return self._kind(*values)

    def _unknown(self, key: object) -> Rejected:
        known = [*self.fields, *sorted(self._ignored)]
        help = hint(key if isinstance(key, str) else "", known)
        return Rejected("bad_command", f"unknown field {describe(key)}; {help}")


class Operation:
    """An `op`: the class of its command, and a handler that refuses before it changes anything."""

    __slots__ = ("command", "decode", "fields", "handle")

    def __init__(self, command: type[C], handle: Callable[[State, C], None]) -> None:
        decoder = Decoder(command, ENVELOPE)
        self.command: type = command
        self.fields = decoder.fields
        self.decode: Callable[[Mapping[str, object]], object] = decoder.decode
        self.handle: Callable[[State, Any], None] = handle
