"""Keccak-256 and secp256k1 recovery: the only code that touches the `signing` extra."""

from __future__ import annotations

from functools import cache

from attrs import frozen

from feesmith.errors import Rejected
from feesmith.extras import require_extra

CURVE_ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141


@cache
def require_signing() -> None:
    require_extra("signing", "coincurve", "Crypto")


def keccak(data: bytes) -> bytes:
    require_signing()
    from Crypto.Hash.keccak import new

    return new(data=data, digest_bits=256).digest()


@frozen
class Signature:
    r: int
    s: int
    v: int

    def check_form(self) -> None:
        if self.v not in (27, 28):
            raise Rejected("bad_v", f"signature.v is {self.v}; it must be 27 or 28")
        # Anyone can turn a signature into its twin with the other s, so only one of the two counts.
        if self.s > CURVE_ORDER // 2:
            raise Rejected("high_s", "signature.s must be in the lower half of the curve's order")

    def recover(self, digest: bytes) -> str:
        """The address, in lower case, whose key made this signature of `digest`."""
        self.check_form()
        require_signing()
        from coincurve import PublicKey

        packed = self.r.to_bytes(32) + self.s.to_bytes(32) + bytes([self.v - 27])
        try:
            key = PublicKey.from_signature_and_message(packed, digest, hasher=None)
        except ValueError:
            raise Rejected("bad_signature", "no key could have made this signature's r and s") from None
        return "0x" + keccak(key.format(compressed=False)[1:])[-20:].hex()
