"""JSON bodies, in and out."""

from __future__ import annotations

import json
from collections.abc import Mapping

from starlette.requests import Request
from starlette.responses import Response

from feesmith.exact_json import parse_json
from feesmith.server import limits
from feesmith.server.errors import ApiError
from feesmith.store.compact import compact


def _too_large() -> ApiError:
    return ApiError(413, "body_too_large", f"a request's body is at most {limits.MAX_BODY_BYTES:,} bytes")


async def _read_body(request: Request) -> bytes:
    chunks, size = [], 0
    for name, value in request.scope["headers"]:
        if name == b"content-length" and value.isdigit() and int(value[:20]) > limits.MAX_BODY_BYTES:
            raise _too_large()
    while True:
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise ApiError(400, "bad_json", "the connection closed before the body ended")
        chunks.append(message.get("body", b""))
        size += len(chunks[-1])
        if size > limits.MAX_BODY_BYTES:
            raise _too_large()
        if not message.get("more_body"):
            return b"".join(chunks)


async def read_json(request: Request) -> object:
    """The body, with its numbers as `int` and `Decimal`."""
    body = await _read_body(request)
    try:
        return parse_json(body.decode().removeprefix("\ufeff"))
    except UnicodeError:
        raise ApiError(400, "bad_json", "the body is not UTF-8") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ApiError(400, "bad_json", f"the body is not JSON: {error.msg} at {place}") from None
    except ValueError as error:
        raise ApiError(400, "bad_json", f"the body cannot be read: {error}") from None


def respond(data: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return respond_with(compact(data).encode(), status, headers)


def respond_with(encoded: bytes, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(encoded, status, headers, "application/json")
