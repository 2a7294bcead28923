"""Around every request: its errors become replies, and it is counted and logged."""

from __future__ import annotations

import logging
from time import perf_counter

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from feesmith.errors import FeesmithError
from feesmith.server.errors import ApiError, as_api_error
from feesmith.server.logs import log
from feesmith.server.metrics import Metrics
from feesmith.server.wire import respond

PREFER_200 = "status=200"
MAY_PREFER = "feesmith.may_prefer_200"
"""A key of the scope, set by the routes that honour the preference."""

_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status, code = perf_counter(), 0, None

        async def noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, noting_status)
        except Exception as error:
            if status:
                raise
            refusal = _refusal(error)
            code = refusal.code
            await _reply(scope, refusal)(scope, receive, noting_status)
        seconds = perf_counter() - started
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.requests(method, route, status).observe(seconds)
        level = logging.INFO if status >= 400 else logging.DEBUG
        if log.isEnabledFor(level):
            fields = {"method": method, "route": route, "status": status, "ms": round(seconds * 1000, 2)}
            log.log(level, "request", extra={"fields": fields | ({"code": code} if code else {})})


def _refusal(error: Exception) -> ApiError:
    if isinstance(error, FeesmithError):
        return as_api_error(error)
    log.error("fault", exc_info=error)
    return ApiError(500, "internal_error", "a fault in Feesmith itself; the server's log has the details")


def _reply(scope: Scope, error: ApiError) -> Response:
    if error.status < 500 and scope.get(MAY_PREFER) and PREFER_200 in Headers(scope=scope).get("prefer", ""):
        return respond(error.to_dict(), 200, {"Preference-Applied": PREFER_200})
    return respond(error.to_dict(), error.status, _HEADERS.get(error.status))


async def routing_error(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    code, message = {
        404: ("not_found", "no such path; /openapi.json lists them, and an exchange's need `--state`"),
        405: ("method_not_allowed", f"this path does not take {request.method}"),
    }.get(error.status_code, ("bad_request", error.detail))
    return respond(ApiError(error.status_code, code, message).to_dict(), error.status_code, error.headers)
