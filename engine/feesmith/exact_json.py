"""JSON from outside, with every number read exactly."""

from __future__ import annotations

import json
import re
from decimal import Decimal, InvalidOperation
from itertools import accumulate
from typing import NoReturn

from feesmith.language.decimals import MAX_DIGITS

MAX_DEPTH = 100

_ALL_BUT_BRACKETS = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++)++', re.DOTALL)
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


def _no_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _integer(digits: str) -> int:
    if len(digits) > MAX_DIGITS:
        raise ValueError(f"a number has more than {MAX_DIGITS} digits")
    return int(digits)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a field is given twice")
    return fields


_DECODER = json.JSONDecoder(
    parse_float=Decimal, parse_int=_integer, parse_constant=_no_constant, object_pairs_hook=_without_repeats
)


def is_too_deep(text: str) -> bool:
    """Not left to the recursion limit: some libraries raise it so far that the parser would crash first."""
    if text.count("[") + text.count("{") <= MAX_DEPTH:
        return False
    depths = accumulate(map(_STEPS.__getitem__, _ALL_BUT_BRACKETS.sub("", text)))
    return max(depths, default=0) > MAX_DEPTH


def parse_json(text: str) -> object:
    """A number with a point or an exponent is a `Decimal`. Raises `ValueError`, with the cause."""
    if is_too_deep(text):
        raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
    try:
        return _DECODER.decode(text)
    except InvalidOperation:
        raise ValueError("a number has too large an exponent") from None
