"""`ApproveBuilderFee`: a user's signed maximum for one builder, in Hyperliquid's wire format."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import InputError, Rejected
from feesmith.signing.curve import Signature
from feesmith.signing.eip712 import Member, Struct, TypedData, domain
from feesmith.signing.wire import Fields

if TYPE_CHECKING:
    from feesmith.schedule.schedule import Schedule
    from feesmith.schedule.signing import ApprovalSigning

_ACTION = re.compile("approveBuilderFee")
_PERCENT = re.compile(r"[0-9]{1,30}(\.[0-9]{1,30})?%")


@frozen
class BuilderApproval:
    """A verified approval. Addresses are in lower case, and `max_rate` is a fraction: 0.001 is 0.1%."""

    account: str
    builder: str
    max_rate: Decimal
    nonce: int
    digest: bytes


@frozen
class _Action:
    network: str
    wallet_chain_id: int
    max_rate_text: str
    builder: str
    nonce: int


def builder_approval_typed_data(schedule: Schedule, body: Mapping[str, object]) -> dict[str, object]:
    """What the user's wallet signs for this request. Only the body's `action` is needed."""
    policy = _policy(schedule)
    return _typed_data(policy, _read_action(policy, Fields.of(body))).to_json()


def verify_builder_approval(
    schedule: Schedule, body: Mapping[str, object], account: str | None = None
) -> BuilderApproval:
    """Check a signed approval, or raise `Rejected`.

    The body names no user, so a changed body recovers a stranger's address instead of failing. Pass
    `account` whenever you know whose approval this should be.
    """
    policy = _policy(schedule)
    fields = Fields.of(body)
    action = _read_action(policy, fields)
    signature = fields.child("signature")
    # The official SDK drops the leading zeros of r and s.
    numbers = Signature(signature.hexadecimal("r"), signature.hexadecimal("s"), signature.integer("v", 64))
    digest = _typed_data(policy, action).digest()
    signer = numbers.recover(digest)
    if account is not None and signer != Fields.of({"account": account}).address("account"):
        raise Rejected("bad_signature", f"{account} did not sign this request, or it was changed since")
    # Compared last, so that a signed nonce which was changed shows as the bad signature that it is.
    if fields.has("nonce") and fields.integer("nonce", 64) != action.nonce:
        raise fields.fault("nonce", f"the same as action.nonce, {action.nonce}")
    max_rate = Decimal(action.max_rate_text.removesuffix("%") + "e-2")
    return BuilderApproval(signer, action.builder, max_rate, action.nonce, digest)


def _policy(schedule: Schedule) -> ApprovalSigning:
    if schedule.signing is None or schedule.signing.builder_approval is None:
        raise InputError(f"the schedule `{schedule.name}` has no `signing.builder_approval` section")
    return schedule.signing.builder_approval


def _read_action(policy: ApprovalSigning, body: Fields) -> _Action:
    fields = body.child("action")
    fields.matching("type", _ACTION, '"approveBuilderFee"')
    action = _Action(
        network=fields.text("hyperliquidChain"),
        wallet_chain_id=fields.hexadecimal("signatureChainId"),
        max_rate_text=fields.matching(
            "maxFeeRate", _PERCENT, 'a percentage, such as "0.01%"', "malformed_rate"
        ),
        builder=fields.address("builder"),
        nonce=fields.integer("nonce", 64),
    )
    if action.network != policy.network:
        raise Rejected("wrong_network", f"the request is for {action.network}, and this is {policy.network}")
    return action


def _typed_data(policy: ApprovalSigning, action: _Action) -> TypedData:
    return TypedData(
        domain(policy.domain_name, policy.domain_version, action.wallet_chain_id, policy.verifying_contract),
        Struct(
            "HyperliquidTransaction:ApproveBuilderFee",
            (
                Member("string", "hyperliquidChain", action.network),
                Member("string", "maxFeeRate", action.max_rate_text),
                Member("address", "builder", action.builder),
                Member("uint64", "nonce", action.nonce),
            ),
        ),
    )
