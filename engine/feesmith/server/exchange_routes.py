"""The exchange's routes, which are the operator's alone."""

from __future__ import annotations

import hashlib
import hmac
from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Request, Response

from feesmith.errors import InputError
from feesmith.exchange import Exchange
from feesmith.exchange.decoding import describe
from feesmith.language.diagnostics import hint, quoted
from feesmith.server import limits, replies
from feesmith.server.command_shapes import COMMANDS, NOT_OVER_HTTP
from feesmith.server.errors import ApiError, bad_request
from feesmith.server.openapi import OPERATOR, documented, parameter
from feesmith.server.questions import check_batch_length
from feesmith.server.shapes import TEXT, WHOLE, Shape
from feesmith.server.wire import read_json, respond
from feesmith.server.writer import Writer
from feesmith.store.durable import MAX_KEY_LENGTH

_MAX_SEQ = 2**63 - 1
_PRIVATE = {"Cache-Control": "no-store"}

_KEY = parameter(
    "header",
    "Idempotency-Key",
    "A request that repeats one gets the first answer, and changes nothing.",
    {**TEXT, "minLength": 1, "maxLength": MAX_KEY_LENGTH},
)
_FILTERS = (
    parameter("query", "account", "Only this account's."),
    parameter("query", "market", "Only this market's."),
)
_PAGING = (
    parameter("query", "after", "The `seq` to go on from.", {**WHOLE, "minimum": 0, "maximum": _MAX_SEQ}),
    parameter("query", "limit", "The most events to return.", {**WHOLE, "minimum": 1, "maximum": _MAX_SEQ}),
)


class _Guard:
    def __init__(self, token: str | None) -> None:
        # Digests have one length, so not even the token's length shows in the time taken.
        self._digest = hashlib.sha256(token.encode(errors="surrogateescape")).digest() if token else None

    def admit(self, request: Request, query: Sequence[Shape] = ()) -> None:
        if self._digest is None:
            raise ApiError(401, "unauthorized", "the exchange is closed, as the server has no FEESMITH_TOKEN")
        scheme, _, given = request.headers.get("authorization", "").encode("latin-1").partition(b" ")
        is_right = hmac.compare_digest(hashlib.sha256(given.strip()).digest(), self._digest)
        if not is_right or scheme.lower() != b"bearer":
            raise ApiError(401, "unauthorized", "this needs the header `Authorization: Bearer <token>`")
        known = [each["name"] for each in query]
        for name in request.query_params:
            if name not in known:
                raise bad_request(f"unknown query parameter {quoted(name)}; {hint(name, known)}")


def _operators(*more_errors: int, **shapes: Any) -> dict[str, Any]:
    return documented(errors=sorted((400, 401, 429, 503, *more_errors)), security=OPERATOR, **shapes)


def _whole(request: Request, name: str, least: int, default: int) -> int:
    text = request.query_params.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 20 and least <= int(text) <= _MAX_SEQ):
        raise bad_request(f"`{name}` must be a whole number from {least} to 2^63 - 1")
    return int(text)


def _commands(body: object) -> list[object]:
    if not isinstance(body, dict | list):
        raise bad_request(f"the body must be a command or a list of them, not {describe(body)}")
    commands = body if isinstance(body, list) else [body]
    check_batch_length(commands, "commands")
    if any(isinstance(command, dict) and command.get("op") == NOT_OVER_HTTP for command in commands):
        raise bad_request("a server's exchange follows its schedule's file: to upgrade it, edit the file")
    return commands


def router(writer: Writer, token: str | None) -> APIRouter:
    routes = APIRouter(prefix="/v1", tags=["exchange"])
    guard = _Guard(token)

    @routes.post("/commands", **_operators(409, 413, body=COMMANDS, reply=replies.EVENTS, parameters=[_KEY]))
    async def submit_commands(request: Request) -> Response:
        """Run commands in order. They are on disk before the reply; a refusal is a `rejected` event."""
        guard.admit(request)
        commands = _commands(await read_json(request))
        try:
            events = await writer.submit(commands, request.headers.get("idempotency-key"))
        except InputError as error:
            raise bad_request(str(error)) from None
        return respond({"events": events})

    @routes.get("/state", **_operators(reply=replies.STATE))
    async def get_state(request: Request) -> Response:
        """Balances, pools and markets."""
        guard.admit(request)
        return respond(await writer.read(Exchange.state), headers=_PRIVATE)

    @routes.get("/orders", **_operators(422, reply=replies.ORDERS, parameters=_FILTERS))
    async def list_orders(request: Request) -> Response:
        """The open orders."""
        guard.admit(request, _FILTERS)
        account, market = request.query_params.get("account"), request.query_params.get("market")
        orders = await writer.read(lambda exchange: exchange.orders(account, market))
        return respond({"orders": orders}, headers=_PRIVATE)

    @routes.get("/events", **_operators(reply=replies.PAGE, parameters=_PAGING))
    async def list_events(request: Request) -> Response:
        """A page of the history, oldest first. It may be shorter than `limit` and still not the last."""
        guard.admit(request, _PAGING)
        after, limit = _whole(request, "after", 0, 0), _whole(request, "limit", 1, limits.MAX_PAGE)
        events, latest = await writer.events(after, min(limit, limits.MAX_PAGE))
        reached = events[-1]["seq"] if events else after
        return respond({"events": events, "next": reached, "more": reached < latest}, headers=_PRIVATE)

    return routes
