"""Feesmith's refusals as GRVT's errors. The message starts with Feesmith's own code, which is finer."""

from __future__ import annotations

from fastapi import Response

from feesmith.errors import Rejected
from feesmith.server.errors import ApiError
from feesmith.server.wire import respond
from feesmith.signing.grvt_signature import MalformedSignature

_MALFORMED = 1003
_RATE_LIMITED = 1006
_INTERNAL = 1002
_MALFORMED_SIGNATURE = 2006

# GRVT's code and the HTTP status.
_ERRORS = {
    "not_logged_in": (1000, 401),
    "unknown_api_key": (1000, 401),
    "not_allowed": (1001, 403),
    "replay": (1001, 403),
    "too_many_api_keys": (1001, 403),
    "too_many_approvals": (1001, 403),
    "not_found": (1004, 404),
    "not_supported": (1004, 404),
    "unknown_order": (1004, 404),
    "wrong_chain": (1012, 400),
    "no_trade_permission": (1400, 403),
    "wrong_signer": (2000, 403),
    "expired": (2001, 403),
    "bad_signature": (2002, 403),
    "unknown_sub_account": (2003, 403),
    "bad_v": (2005, 403),
    "high_s": (2007, 403),
    "expiry_too_far": (2008, 403),
    "duplicate_id": (2012, 400),
    "halted": (2060, 400),
    "unknown_instrument": (2061, 400),
    "unknown_pair": (2061, 400),
    "bad_price": (2064, 400),
    "bad_qty": (2065, 400),
    "notional_too_small": (2066, 400),
    "insufficient_funds": (2080, 400),
}


def refused(refusal: Rejected) -> Response:
    if isinstance(refusal, MalformedSignature):
        return _error(_MALFORMED_SIGNATURE, 403, str(refusal))
    return _error(*_ERRORS.get(refusal.code, (_MALFORMED, 400)), str(refusal))


def failed(error: ApiError) -> Response:
    """A fault that the server found before, or instead of, running the request."""
    code = _RATE_LIMITED if error.status == 429 else _INTERNAL if error.status >= 500 else _MALFORMED
    return _error(code, error.status, f"{error.code}: {error.message}")


def _error(code: int, status: int, message: str) -> Response:
    return respond({"code": code, "message": message, "status": status}, status)
