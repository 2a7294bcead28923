"""The integer algorithms behind `pow_ud60x18` and `magnitude`."""

from __future__ import annotations

from functools import cache
from math import isqrt

from feesmith.errors import Rejected

_ONE = 10**18
_EXPONENT_LIMIT = 192 * _ONE


def pow_ud60x18(base: int, exponent: int, overflow_code: str, place: str) -> int:
    """2^(log2(base) * exponent) on 18-decimal integers, with each rounding that EVM contracts make."""
    if exponent < 0 or (base != 0 and base < _ONE):
        raise Rejected("PowerOutOfRange", f"the base is under 1e18 or the exponent is negative, at {place}")
    if base == 0:
        return 0 if exponent else _ONE
    scaled = (_log2(base) * exponent + _ONE // 2) // _ONE
    if scaled >= _EXPONENT_LIMIT:
        raise Rejected(overflow_code, f"the power reaches 2^192, at {place}")
    return _exp2(scaled)


def _log2(value: int) -> int:
    whole_bits = (value // _ONE).bit_length() - 1
    logarithm = whole_bits * _ONE
    mantissa = value >> whole_bits
    for bit in range(1, 60):
        mantissa = mantissa * mantissa // _ONE
        if mantissa >= 2 * _ONE:
            logarithm += _ONE >> bit
            mantissa >>= 1
    return logarithm


def _exp2(value: int) -> int:
    binary = (value << 64) // _ONE
    result = 1 << 191
    for bit, root in enumerate(_roots_of_two(), start=1):
        if binary >> (64 - bit) & 1:
            result = result * root >> 64
    return result * _ONE >> (191 - (binary >> 64))


@cache
def _roots_of_two() -> tuple[int, ...]:
    """2^(1/2), 2^(1/4) and so on, 64 of them, each to the nearest 2^-64."""
    roots = []
    root = 2 << 256
    for _ in range(64):
        root = isqrt(root << 256)
        roots.append((root + (1 << 191)) >> 192)
    return tuple(roots)


def magnitude(numerator: int, denominator: int) -> tuple[int, int]:
    """The greatest power of ten that is at most the fraction's size, as a fraction; 0 for 0."""
    size = abs(numerator)
    if not size:
        return 0, 1
    # A bit is 0.30103 of a digit, so this starts just above the answer.
    exponent = (size.bit_length() - denominator.bit_length() + 1) * 30103 // 100000 + 1
    while True:
        above, below = (10**exponent, 1) if exponent >= 0 else (1, 10**-exponent)
        if above * denominator <= size * below:
            return above, below
        exponent -= 1
