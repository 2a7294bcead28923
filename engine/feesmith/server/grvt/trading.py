"""The routes of GRVT's trading host. Each acts for the account that logged in, and for no other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from fastapi import Request, Response

from feesmith.errors import Rejected
from feesmith.exchange.signed.grvt import order_id
from feesmith.language.decimals import plain
from feesmith.server.grvt import shapes
from feesmith.server.grvt.gateway import caller, run, schedule_and_time
from feesmith.server.wire import read_json, respond
from feesmith.signing import GrvtOrder, verify_grvt_order
from feesmith.signing.grvt_order import PRICE_DECIMALS, NegativeBuilderFee
from feesmith.signing.wire import Fields

if TYPE_CHECKING:
    from feesmith.exchange.signed.records import ApiKey
    from feesmith.server.writer import Writer

_NO_ORDER_ID = "0x00"

# The exchange's state of an order, as GRVT's status and reason.
_STATUSES = {
    "Ack": ("OPEN", "UNSPECIFIED"),
    "PartialFill": ("OPEN", "UNSPECIFIED"),
    "FullyFill": ("FILLED", "UNSPECIFIED"),
    "IocNoFill": ("CANCELLED", "IOC_CANCEL"),
    "IocExpire": ("CANCELLED", "IOC_CANCEL"),
    "Expired": ("CANCELLED", "EXPIRED"),
}


async def get_sub_accounts(writer: Writer, request: Request) -> Response:
    """List the user's sub-accounts."""
    account = (await caller(writer, request)).account
    return respond(
        {"sub_account_ids": await writer.read(lambda exchange: exchange.directory.sub_accounts(account))}
    )


async def get_authorized_builders(writer: Writer, request: Request) -> Response:
    """List the builders that the user has authorized, with their maximum rates."""
    account = (await caller(writer, request)).account
    approvals = await writer.read(lambda exchange: exchange.directory.approvals(account))
    results = [
        {
            "builder_account_id": builder,
            "max_futures_fee_rate": plain(rates["perp"] * 100),
            "max_spot_fee_rate": plain(rates["spot"] * 100),
        }
        for builder, rates in approvals.items()
    ]
    return respond({"results": results})


async def create_order(writer: Writer, request: Request) -> Response:
    """Place a signed order. A fault of its builder gives an order whose status is REJECTED, not an error."""
    key = await _trader(writer, request)
    body = shapes.pruned(await read_json(request), shapes.CREATE_ORDER)
    schedule, now_ns = await schedule_and_time(writer)
    try:
        order = verify_grvt_order(schedule, body, now_ns)
    except NegativeBuilderFee:
        return _order_reply({}, _NO_ORDER_ID, _state("REJECTED", "BUILDER_ORDER_FEE_NEGATIVE", now_ns))
    try:
        events = await run(writer, op="grvt_create_order", account=key.account, body=body)
    except Rejected as refusal:
        reason = await _reject_reason(writer, key.account, order, refusal)
        return _order_reply(body["order"], _NO_ORDER_ID, _state("REJECTED", reason, now_ns))
    return _order_reply(body["order"], order_id(order), _state_after(events, order, now_ns))


async def cancel_order(writer: Writer, request: Request) -> Response:
    """Cancel an open order, named by `order_id` or `client_order_id`."""
    key = await _trader(writer, request)
    fields = Fields.of(await read_json(request))
    body: dict[str, object] = {"sub_account_id": fields.integer("sub_account_id", 64)}
    if fields.has("order_id"):
        body["order_id"] = fields.text("order_id")
    if fields.has("client_order_id"):
        body["client_order_id"] = fields.integer("client_order_id", 64)
    await run(writer, op="grvt_cancel_order", account=key.account, body=body)
    return respond({"result": {"ack": True}})


async def _trader(writer: Writer, request: Request) -> ApiKey:
    key = await caller(writer, request)
    if not key.may_trade:
        raise Rejected("no_trade_permission", "the API key that logged in has no Trade permission")
    return key


async def _reject_reason(writer: Writer, account: str, order: GrvtOrder, refusal: Rejected) -> str:
    """GRVT's reason for a builder's fault. Any other refusal is raised, as GRVT makes it an error."""
    if refusal.code == "builder_fee_exceeds_cap":
        return "BUILDER_ORDER_FEE_EXCEED"
    if refusal.code in ("builder_not_authorized", "unknown_builder") and (builder := order.builder):
        exists = await writer.read(lambda exchange: exchange.directory.has_account(builder))
        return "BUILDER_ORDER_BUILDER_NOT_AUTHORIZED" if exists else "BUILDER_ORDER_BUILDER_NOT_EXIST"
    if refusal.code == "wrong_signer":
        keys = await writer.read(lambda exchange: exchange.directory.api_keys(account))
        if any(key.signer == order.signer for key in keys):
            raise Rejected("no_trade_permission", refusal.message)
    raise refusal


def _state_after(events: Sequence[Mapping[str, Any]], order: GrvtOrder, now_ns: int) -> dict[str, object]:
    placed_id = order_id(order)
    states = [event["state"] for event in events if event["event"] == "order" and event["id"] == placed_id]
    trades = [
        event for event in events if event["event"] == "trade" and placed_id in (event["buy"], event["sell"])
    ]
    traded = sum((Fraction(trade["quantity"]) for trade in trades), Fraction())
    value = sum((Fraction(trade["quantity"]) * Fraction(trade["price"]) for trade in trades), Fraction())
    status, reason = _STATUSES.get(states[-1], ("REJECTED", "UNSPECIFIED"))
    resting = Fraction(order.legs[0].size) - traded if status == "OPEN" else 0
    return _state(
        status, reason, now_ns, resting, traded, round(value / traded, PRICE_DECIMALS) if traded else 0
    )


def _state(
    status: str,
    reason: str,
    now_ns: int,
    resting: Fraction | int = 0,
    traded: Fraction | int = 0,
    average_price: Fraction | int = 0,
) -> dict[str, object]:
    return {
        "status": status,
        "reject_reason": reason,
        "book_size": [plain(resting)],
        "traded_size": [plain(traded)],
        "avg_fill_price": [plain(average_price)],
        "update_time": str(now_ns),
    }


def _order_reply(sent: Mapping[str, Any], placed_id: str, state: Mapping[str, object]) -> Response:
    return respond({"result": {"order_id": placed_id, **sent, "state": state}})
