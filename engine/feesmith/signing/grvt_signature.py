"""The signature object that every signed GRVT request carries, and the network it is checked against."""

from __future__ import annotations

import re
import time
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import InputError, Rejected
from feesmith.language.decimals import plain
from feesmith.schedule.times import EPOCH
from feesmith.signing.curve import Signature
from feesmith.signing.eip712 import Member, Struct, TypedData, domain
from feesmith.signing.wire import Fields

if TYPE_CHECKING:
    from feesmith.schedule.schedule import Schedule
    from feesmith.schedule.signing import Instrument

# A rate is sent in percent and signed as percent times 10,000, which is millionths.
SIGNED_PERCENT = 10_000
RATE_DECIMALS = 6

NS_PER_SECOND = 10**9

_END_OF_TIME_NS = ((datetime.max.replace(tzinfo=UTC) - EPOCH).days + 1) * 86_400 * NS_PER_SECOND
_WORD = re.compile(r"0x[0-9a-fA-F]{64}")


class MalformedSignature(Rejected):
    """An r or s of the wrong form. GRVT's API has its own error code for it."""


@frozen
class Network:
    """A schedule's GRVT settings at one instant."""

    now_ns: int
    domain: Struct
    chain_id: int
    signature_validity_ns: int
    login_validity_ns: int
    rate_caps: Mapping[str, Fraction]
    instruments: Mapping[str, Instrument]

    @classmethod
    def of(cls, schedule: Schedule, now_ns: int | str | None = None) -> Network:
        if schedule.signing is None or schedule.signing.grvt is None:
            raise InputError(f"the schedule `{schedule.name}` has no `signing.grvt` section")
        policy = schedule.signing.grvt
        now = _read_now(now_ns)
        constants = schedule.constants(at=EPOCH + timedelta(microseconds=now // 1000))
        chain_id = int(policy.chain_id.value(constants))
        caps = schedule.policy.builders.caps
        return cls(
            now_ns=now,
            domain=domain(policy.domain_name, policy.domain_version, chain_id),
            chain_id=chain_id,
            signature_validity_ns=int(Fraction(policy.signature_validity.value(constants)) * NS_PER_SECOND),
            login_validity_ns=int(Fraction(policy.login_validity.value(constants)) * NS_PER_SECOND),
            rate_caps={market_type: Fraction(cap.value(constants)) for market_type, cap in caps.items()},
            instruments=policy.instruments,
        )


@frozen
class Validity:
    """The part of the signature object that is itself signed, and so is known before signing."""

    nonce: int
    expiration_ns: int

    @classmethod
    def read(cls, fields: Fields, network: Network) -> Validity:
        validity = cls(fields.integer("nonce", 32), fields.integer("expiration", 64, signed=True))
        # 0 stands for the venue's own chain, and older clients leave the field out.
        chain_id = fields.integer("chain_id", 256) if fields.has("chain_id") else 0
        if chain_id not in (0, network.chain_id):
            raise Rejected(
                "wrong_chain", f"the request is for chain {chain_id}, and this is {network.chain_id}"
            )
        return validity

    def members(self) -> tuple[Member, ...]:
        return Member("uint32", "nonce", self.nonce), Member("int64", "expiration", self.expiration_ns)


def verify_signature(
    fields: Fields, validity: Validity, data: TypedData, network: Network
) -> tuple[str, bytes]:
    """The signer and the digest, once the signature is shown to be current and theirs."""
    signer = fields.address("signer")
    try:
        r, s = (int(fields.matching(name, _WORD, "0x and 64 hex digits"), 16) for name in ("r", "s"))
    except Rejected as fault:
        raise MalformedSignature(fault.code, fault.message) from None
    signature = Signature(r, s, fields.integer("v", 64))
    signature.check_form()
    ahead_ns = validity.expiration_ns - network.now_ns
    if ahead_ns < 0:
        raise Rejected("expired", f"the signature expired {_seconds(-ahead_ns)} seconds ago")
    if ahead_ns > network.signature_validity_ns:
        raise Rejected(
            "expiry_too_far",
            f"the signature expires in {_seconds(ahead_ns)} seconds; "
            f"the most allowed is {_seconds(network.signature_validity_ns)}",
        )
    digest = data.digest()
    if signature.recover(digest) != signer:
        raise Rejected("bad_signature", f"{signer} did not sign this request, or it was changed since")
    return signer, digest


def _seconds(duration_ns: int) -> str:
    return plain(Fraction(duration_ns, NS_PER_SECOND))


def _read_now(now_ns: int | str | None) -> int:
    if now_ns is None:
        return time.time_ns()
    try:
        now = Fields.of({"now_ns": now_ns}).integer("now_ns", _END_OF_TIME_NS.bit_length())
    except Rejected as fault:
        raise InputError(fault.message) from None
    if now >= _END_OF_TIME_NS:
        raise InputError("now_ns is after the year 9999")
    return now
