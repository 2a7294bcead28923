"""The OpenAPI document. Routes read their own bodies, to keep numbers exact, so each states its shapes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fastapi import FastAPI, Response
from fastapi.openapi.utils import get_openapi

from feesmith.server import limits, replies
from feesmith.server.shapes import TEXT, Shape

OPERATOR = "operator"

_SECURITY_SCHEMES = {
    OPERATOR: {"type": "http", "scheme": "bearer", "description": "The token in FEESMITH_TOKEN."},
}
_MEANINGS = {
    400: "The request is malformed.",
    401: "The credentials are missing or wrong.",
    403: "The credentials do not allow this.",
    404: "There is no such thing.",
    409: "The idempotency key was first used with other commands.",
    413: (
        f"The request passes a limit: {limits.MAX_BODY_BYTES:,} bytes, {limits.MAX_BATCH:,} items, "
        f"or {limits.MAX_WORK_SECONDS:g} seconds of work."
    ),
    422: "An input or the schedule is wrong, or the rule rejects the request.",
    429: "Too many requests are waiting. Nothing was done.",
    503: "The store cannot be written or read. Nothing was applied.",
}


def _content(shape: Shape, media_type: str = "application/json") -> dict[str, object]:
    return {"content": {media_type: {"schema": shape}}}


def parameter(place: str, name: str, description: str, shape: Shape = TEXT) -> Shape:
    return {
        "in": place,
        "name": name,
        "required": place == "path",
        "description": description,
        "schema": shape,
    }


def documented(
    *,
    reply: Shape,
    body: Shape | None = None,
    example: object = None,
    errors: Iterable[int] = (),
    error: Shape = replies.ERROR,
    parameters: Sequence[Shape] = (),
    security: str | None = None,
    media_type: str = "application/json",
) -> dict[str, Any]:
    """Keyword arguments for a route's decorator."""
    responses = {
        str(status): {"description": _MEANINGS.get(status, ""), **_content(error)} for status in errors
    }
    extra: dict[str, object] = {
        "responses": {"200": {"description": "The answer.", **_content(reply, media_type)}, **responses}
    }
    if body is not None:
        content = {"schema": body} | ({"example": example} if example else {})
        extra["requestBody"] = {"required": True, "content": {"application/json": content}}
    if parameters:
        extra["parameters"] = list(parameters)
    if security:
        extra["security"] = [{security: []}]
    return {"openapi_extra": extra, "response_class": Response}


def add_security_scheme(name: str, scheme: dict[str, str]) -> str:
    _SECURITY_SCHEMES[name] = scheme
    return name


def document(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema is None:
        made = get_openapi(title=app.title, version=app.version, summary=app.summary, routes=app.routes)
        made["components"] = {"schemas": replies.NAMED, "securitySchemes": _SECURITY_SCHEMES}
        app.openapi_schema = made
    return app.openapi_schema
