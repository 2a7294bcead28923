"""The paths, and what the OpenAPI document says of each."""

from __future__ import annotations

from collections.abc import Awaitable, Callable

from fastapi import APIRouter, Request, Response

from feesmith.errors import FeesmithError, Rejected
from feesmith.server.errors import as_api_error
from feesmith.server.grvt import auth, refusals, shapes, trading
from feesmith.server.grvt.gateway import COOKIE
from feesmith.server.openapi import add_security_scheme, documented
from feesmith.server.shapes import Shape
from feesmith.server.writer import Writer
from feesmith.signing.curve import require_signing

Handler = Callable[[Writer, Request], Awaitable[Response]]

_ERROR_STATUSES = (400, 401, 403, 404, 413, 429, 503)


def router(writer: Writer) -> APIRouter:
    # Better to refuse to start than to fail the first user's request.
    require_signing()
    routes = APIRouter(tags=["GRVT"])
    login = add_security_scheme(
        "grvt_login",
        {"type": "apiKey", "in": "cookie", "name": COOKIE, "description": "Set by /auth/api_key/login."},
    )

    def post(path: str, handler: Handler, body: Shape | None, reply: Shape, security: str | None) -> None:
        async def endpoint(request: Request) -> Response:
            try:
                return await handler(writer, request)
            except Rejected as refusal:
                return refusals.refused(refusal)
            except FeesmithError as error:
                return refusals.failed(as_api_error(error))

        shape = documented(
            reply=reply, body=body, errors=_ERROR_STATUSES, error=shapes.ERROR, security=security
        )
        routes.post(path, name=f"grvt_{handler.__name__}", description=handler.__doc__, **shape)(endpoint)

    post("/auth/builder/authorize", auth.authorize, shapes.AUTHORIZE, shapes.AUTHORIZED, None)
    post("/auth/api_key/login", auth.log_in, shapes.LOGIN, shapes.LOGGED_IN, None)
    post("/auth/api_key/list", auth.list_keys, None, shapes.KEYS, login)
    post("/auth/api_key/revoke", auth.revoke_keys, shapes.REVOKE, shapes.KEYS, login)
    post("/full/v1/get_sub_accounts", trading.get_sub_accounts, None, shapes.SUB_ACCOUNTS, login)
    post("/full/v1/get_authorized_builders", trading.get_authorized_builders, None, shapes.BUILDERS, login)
    post("/full/v1/create_order", trading.create_order, shapes.CREATE_ORDER, shapes.ORDER_CREATED, login)
    post("/full/v1/cancel_order", trading.cancel_order, shapes.CANCEL_ORDER, shapes.ACKNOWLEDGED, login)
    return routes
