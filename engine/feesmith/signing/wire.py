"""Reads the fields of a request's JSON body. A fault is `malformed`, and names its field."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from attrs import frozen

from feesmith.errors import Rejected

ZERO_ADDRESS = "0x" + "0" * 40

_ADDRESS = re.compile(r"0x[0-9a-fA-F]{40}")
_INTEGER = re.compile(r"-?[0-9]{1,78}")
_HEX = re.compile(r"0x[0-9a-fA-F]{1,64}")
# Python's Decimal prints small values with an exponent, and clients send what it prints.
_DECIMAL = re.compile(r"-?[0-9]{1,40}(\.[0-9]{1,40})?([eE][-+]?[0-9]{1,2})?")
_SHOWN_CHARACTERS = 80


@frozen
class Fields:
    """One JSON object. Fields that nobody asks for are ignored, as the venues ignore them."""

    values: Mapping[str, object]
    path: str

    @classmethod
    def of(cls, value: object, path: str = "") -> Fields:
        if not isinstance(value, Mapping):
            raise Rejected("malformed", f"{path or 'the body'} must be a JSON object, not {_show(value)}")
        return cls(value, path)

    def has(self, name: str) -> bool:
        """Clients fill a field that they do not use with null or with empty text."""
        return self.values.get(name) not in (None, "")

    def place(self, name: str) -> str:
        return f"{self.path}.{name}" if self.path else name

    def fault(self, name: str, expected: str, code: str = "malformed") -> Rejected:
        value = self.values.get(name)
        if value is None:
            return Rejected(code, f"{self.place(name)} is missing; it must be {expected}")
        return Rejected(code, f"{self.place(name)} must be {expected}, not {_show(value)}")

    def child(self, name: str) -> Fields:
        value = self.values.get(name)
        if not isinstance(value, Mapping):
            raise self.fault(name, "a JSON object")
        return Fields(value, self.place(name))

    def children(self, name: str, most: int) -> list[Fields]:
        items = self.values.get(name)
        if not isinstance(items, list | tuple) or not 1 <= len(items) <= most:
            raise self.fault(name, f"a list of 1 to {most} objects")
        return [Fields.of(item, f"{self.place(name)}[{index}]") for index, item in enumerate(items)]

    def matching(self, name: str, pattern: re.Pattern[str], expected: str, code: str = "malformed") -> str:
        value = self.values.get(name)
        if not isinstance(value, str) or not pattern.fullmatch(value):
            raise self.fault(name, expected, code)
        return value

    def text(self, name: str, longest: int = 128) -> str:
        value = self.values.get(name)
        if not isinstance(value, str) or not 1 <= len(value) <= longest or not _is_one_line(value):
            raise self.fault(name, f"one line of text, 1 to {longest} characters long")
        return value

    def address(self, name: str) -> str:
        return self.matching(name, _ADDRESS, "an address: 0x and 40 hex digits").lower()

    def hexadecimal(self, name: str) -> int:
        return int(self.matching(name, _HEX, "0x and up to 64 hex digits"), 16)

    def flag(self, name: str, default: bool | None = None) -> bool:
        value = self.values.get(name)
        value = default if value is None else value
        if not isinstance(value, bool):
            raise self.fault(name, "true or false")
        return value

    def integer(self, name: str, bits: int, *, signed: bool = False) -> int:
        """A whole number of this width, sent as a JSON number or as text."""
        least, most = (-(1 << bits - 1), (1 << bits - 1) - 1) if signed else (0, (1 << bits) - 1)
        value = self.values.get(name)
        if isinstance(value, str | Decimal) and _INTEGER.fullmatch(str(value)):
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
            raise self.fault(name, f"a whole number from {least} to {most}")
        return value

    def number(self, name: str) -> Fraction:
        """An exact decimal. A float has already lost the digits that were signed, so it is refused."""
        value = self.values.get(name)
        if isinstance(value, int) and not isinstance(value, bool) and value.bit_length() <= 128:
            return Fraction(value)
        if not isinstance(value, str | Decimal) or not _DECIMAL.fullmatch(str(value)):
            raise self.fault(name, 'a decimal number as text, such as "0.001"')
        return Fraction(value)


def _is_one_line(text: str) -> bool:
    # Half a surrogate pair is legal in JSON, but cannot be encoded to be hashed or stored.
    return not any(
        character < " " or "\x7f" <= character <= "\x9f" or "\ud800" <= character <= "\udfff"
        for character in text
    )


def _show(value: object) -> str:
    if isinstance(value, Mapping):
        return "an object"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, int) and value.bit_length() > 256:
        return "a number of more than 256 bits"
    shown = str(value) if isinstance(value, Decimal) else repr(value)
    shown = shown if len(shown) <= _SHOWN_CHARACTERS else shown[:_SHOWN_CHARACTERS] + "..."
    return f"the float {shown}" if isinstance(value, float) else shown
