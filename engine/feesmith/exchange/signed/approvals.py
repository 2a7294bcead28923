"""The signed `ApproveBuilderFee` as a command."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import Rejected
from feesmith.exchange import builders
from feesmith.exchange.amounts import to_fine
from feesmith.exchange.commands import ApproveBuilder, RevokeBuilder
from feesmith.exchange.decoding import read_account, read_object, takes
from feesmith.exchange.signed.protocols import require_protocol
from feesmith.exchange.signed.sub_accounts import require_account
from feesmith.signing import verify_builder_approval

if TYPE_CHECKING:
    from feesmith.exchange.state import State


@frozen
class ApproveBuilderFee:
    """Approve a builder, or with "0%" revoke it, by a signed request."""

    body: Mapping[str, object] = takes(read_object)
    account: str | None = takes(read_account, default=None)


def approve(state: State, command: ApproveBuilderFee) -> None:
    require_protocol(state, "builder_approval")
    approval = verify_builder_approval(state.schedule, command.body, command.account)
    account, builder = approval.account, approval.builder
    require_account(state, account)

    nonces = state.signed.approval_nonces.get((account, builder), [])
    place = bisect_left(nonces, approval.nonce)
    overtaken = place < len(nonces)
    if overtaken and nonces[place] == approval.nonce:
        raise Rejected("replay", f"{account} has already used the nonce {approval.nonce} for this builder")
    # An approval that was held back must not undo a later one. A revocation always goes through, so
    # that a user who was once given a huge nonce to sign can still leave.
    if overtaken and approval.max_rate:
        raise Rejected(
            "stale_nonce", f"a later request for this builder, with nonce {nonces[-1]}, was accepted"
        )

    if approval.max_rate:
        max_rate = to_fine(approval.max_rate)
        builders.approve(state, ApproveBuilder(account=account, builder=builder, max_rate=max_rate))
    elif builder in state.builders.approvals.get(account, ()):
        builders.revoke(state, RevokeBuilder(account=account, builder=builder))
    nonces.insert(place, approval.nonce)
    state.signed.approval_nonces[account, builder] = nonces
    state.announce("signature_accepted", signer=account, digest="0x" + approval.digest.hex())
