"""GRVT's requests as commands: the checks that need state, then the exchange's ordinary operations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import Rejected
from feesmith.exchange import builders, trading
from feesmith.exchange.amounts import to_fine
from feesmith.exchange.commands import ApproveBuilder, Cancel, Place
from feesmith.exchange.decoding import read_account, read_object, takes
from feesmith.exchange.signed.api_keys import read_hash
from feesmith.exchange.signed.protocols import require_protocol
from feesmith.exchange.signed.records import ApiKey, Login, SignedOrder
from feesmith.exchange.signed.sub_accounts import require_account, require_owner
from feesmith.signing import GrvtOrder, verify_grvt_authorization, verify_grvt_order
from feesmith.signing.grvt_signature import Network
from feesmith.signing.wire import Fields

if TYPE_CHECKING:
    from feesmith.exchange.state import State

MAX_KEYS_PER_ACCOUNT = 256

_TIFS = {"GOOD_TILL_TIME": "GTE", "IMMEDIATE_OR_CANCEL": "IOC"}
_ORDER_ID_BYTES = 16


@frozen
class GrvtAuthorize:
    """Authorize a builder by a signed request. Whoever issues the API key passes in its hash."""

    body: Mapping[str, object] = takes(read_object)
    api_key_hash: str | None = takes(read_hash, default=None)


@frozen
class GrvtLogin:
    """Start a login for an API key."""

    api_key_hash: str = takes(read_hash)
    token_hash: str = takes(read_hash)


@frozen
class GrvtCreateOrder:
    """Place a signed order. With `account`, it must be for one of that user's sub-accounts."""

    body: Mapping[str, object] = takes(read_object)
    account: str | None = takes(read_account, default=None)


@frozen
class GrvtCancelOrder:
    """Cancel a signed order. This request is not signed, so the sender vouches for `account`."""

    account: str = takes(read_account)
    body: Mapping[str, object] = takes(read_object)


def authorize(state: State, command: GrvtAuthorize) -> None:
    require_protocol(state, "grvt")
    request = verify_grvt_authorization(state.schedule, command.body, state.clock.now_ns)
    request_id = "0x" + request.digest.hex()
    _refuse_replay(state, request_id)
    require_account(state, request.account)
    require_account(state, request.builder, "unknown_builder")
    keyring, signer = state.signed.keyring, request.api_signer
    if command.api_key_hash is not None and (signer is None or command.api_key_hash in keyring.by_hash):
        raise Rejected(
            "bad_command", "`api_key_hash` must be new, and needs a request that asks for an API key"
        )
    if signer is not None and len(keyring.of(request.account)) >= MAX_KEYS_PER_ACCOUNT:
        raise Rejected(
            "too_many_api_keys", f"{request.account} has {MAX_KEYS_PER_ACCOUNT} API keys; revoke one"
        )

    approval = ApproveBuilder(
        account=request.account,
        builder=request.builder,
        max_perp_rate=to_fine(request.max_futures_rate),
        max_spot_rate=to_fine(request.max_spot_rate),
    )
    builders.approve(state, approval)
    if signer is not None:
        key = ApiKey(
            account=request.account,
            label=signer.label,
            signer=signer.address,
            permissions=signer.permissions,
            builder=request.builder,
            created_ns=state.clock.now_ns,
            key_hash=command.api_key_hash,
        )
        keyring.add(key)
        state.announce("api_key_added", account=key.account, **key.describe())
    _spend(state, request_id, request.expiration_ns)
    state.announce("signature_accepted", signer=request.account, digest=request_id)


def log_in(state: State, command: GrvtLogin) -> None:
    require_protocol(state, "grvt")
    keyring = state.signed.keyring
    key = keyring.by_hash.get(command.api_key_hash)
    if key is None:
        raise Rejected("unknown_api_key", "the API key is unknown, or was revoked")
    if command.token_hash in keyring.logins:
        raise Rejected("bad_command", "`token_hash` must be new")
    expires_ns = state.clock.now_ns + Network.of(state.schedule, state.clock.now_ns).login_validity_ns
    keyring.log_in(command.token_hash, Login(command.api_key_hash, expires_ns))
    state.announce("logged_in", account=key.account, label=key.label, expires_ns=str(expires_ns))


def create_order(state: State, command: GrvtCreateOrder) -> None:
    require_protocol(state, "grvt")
    order = verify_grvt_order(state.schedule, command.body, state.clock.now_ns)
    sub_account = str(order.sub_account_id)
    _check_signer(state, require_owner(state, sub_account, command.account), order.signer)
    placed_id = order_id(order)
    _refuse_replay(state, placed_id)
    _refuse_unsupported(order)
    if order.client_order_id is not None:
        earlier_id = state.signed.spent.by_client_id.get((sub_account, order.client_order_id))
        if _open_order(state, earlier_id) is not None:
            raise Rejected("duplicate_id", f"an open order has the client order id {order.client_order_id}")

    (leg,) = order.legs
    place = Place(
        id=placed_id,
        account=sub_account,
        market=leg.instrument,
        side="buy" if leg.is_buying else "sell",
        price=to_fine(leg.limit_price),
        quantity=to_fine(leg.size),
        tif=_TIFS[order.time_in_force],
        builder=order.builder or "",
        builder_rate=None if order.builder is None else to_fine(order.builder_rate),
        expires_ns=order.expiration_ns,
    )
    trading.place(state, place)
    _spend(
        state, placed_id, order.expiration_ns, SignedOrder(sub_account, leg.instrument, order.client_order_id)
    )
    state.announce("signature_accepted", signer=order.signer, digest="0x" + order.digest.hex())


def cancel_order(state: State, command: GrvtCancelOrder) -> None:
    require_protocol(state, "grvt")
    fields = Fields.of(command.body)
    sub_account = str(fields.integer("sub_account_id", 64))
    require_owner(state, sub_account, command.account)
    placed_id: str | None
    if fields.has("order_id") or not fields.has("client_order_id"):
        placed_id = fields.text("order_id").lower()
    else:
        placed_id = state.signed.spent.by_client_id.get((sub_account, fields.integer("client_order_id", 64)))
    order = _open_order(state, placed_id)
    if placed_id is None or order is None or order.sub_account != sub_account:
        raise Rejected("unknown_order", f"sub-account {sub_account} has no such open order")
    trading.cancel(state, Cancel(id=placed_id, account=sub_account, market=order.market))


def order_id(order: GrvtOrder) -> str:
    """An id of GRVT's 128 bits. It comes from the digest, as the client's own id is not signed."""
    return "0x" + order.digest[:_ORDER_ID_BYTES].hex()


def _check_signer(state: State, owner: str, signer: str) -> None:
    keys = state.signed.keyring.of(owner)
    if signer != owner and not any(key.signer == signer and key.may_trade for key in keys):
        raise Rejected("wrong_signer", f"{signer} has no Trade permission on this sub-account")


def _refuse_replay(state: State, request_id: str) -> None:
    if request_id in state.signed.spent.expirations_ns:
        raise Rejected("replay", "this request was already accepted; sign again with another nonce")


def _spend(state: State, request_id: str, expiration_ns: int, order: SignedOrder | None = None) -> None:
    state.signed.spent.forget_expired(state.clock.now_ns)
    state.signed.spent.add(request_id, expiration_ns, order)


def _refuse_unsupported(order: GrvtOrder) -> None:
    kinds = {
        "market": order.is_market,
        "post-only": order.post_only,
        "reduce-only": order.reduce_only,
        "multi-leg": len(order.legs) > 1,
        order.time_in_force.lower().replace("_", "-"): order.time_in_force not in _TIFS,
    }
    for kind, applies in kinds.items():
        if applies:
            raise Rejected("unsupported_order", f"the signature is good, but {kind} orders are not supported")


def _open_order(state: State, placed_id: str | None) -> SignedOrder | None:
    spent = state.signed.spent
    # An order whose time has just run out is in the book until this command ends.
    if placed_id not in spent.orders or spent.expirations_ns[placed_id] < state.clock.now_ns:
        return None
    order = spent.orders[placed_id]
    market = state.markets.get(order.market)
    return order if market is not None and placed_id in market.book.orders else None
