"""The routes of GRVT's auth host, and two of Feesmith's own to list and revoke API keys."""

from __future__ import annotations

from email.utils import format_datetime
from typing import TYPE_CHECKING

from fastapi import Request, Response

from feesmith.errors import Rejected
from feesmith.exchange.clock import LATEST_NS, to_datetime
from feesmith.server.grvt import shapes
from feesmith.server.grvt.gateway import (
    ACCOUNT_HEADER,
    COOKIE,
    caller,
    hash_of,
    new_secret,
    run,
    schedule_and_time,
)
from feesmith.server.wire import read_json, respond
from feesmith.signing import verify_grvt_authorization
from feesmith.signing.wire import Fields

if TYPE_CHECKING:
    from feesmith.exchange.signed.records import ApiKey
    from feesmith.server.writer import Writer

_NOT_CACHED = {"Cache-Control": "no-store"}


async def authorize(writer: Writer, request: Request) -> Response:
    """Authorize a builder. With the three `builder_api_key_*` fields, also issue an API key, shown once."""
    body = shapes.pruned(await read_json(request), shapes.AUTHORIZE)
    schedule, now_ns = await schedule_and_time(writer)
    authorization = verify_grvt_authorization(schedule, body, now_ns)
    # Anyone can sign for a new address, so only users with an account get as far as the journal.
    if not await writer.read(lambda exchange: exchange.directory.has_account(authorization.account)):
        raise Rejected("unknown_account", f"{authorization.account} has no account here")
    if authorization.api_signer is None:
        await run(writer, op="grvt_authorize", body=body)
        return respond({})
    api_key = new_secret()
    await run(writer, op="grvt_authorize", body=body, api_key_hash=hash_of(api_key))
    return respond({"api_key": api_key}, headers=_NOT_CACHED)


async def log_in(writer: Writer, request: Request) -> Response:
    """Log in with an API key. The reply sets the `gravity` cookie and `X-Grvt-Account-Id`."""
    body = await read_json(request)
    api_key = body.get("api_key") if isinstance(body, dict) else None
    if not isinstance(api_key, str):
        # Nothing of this body is echoed, as it may hold the key.
        raise Rejected("malformed", 'the body must be {"api_key": TEXT}')
    api_key_hash, token = hash_of(api_key), new_secret()
    if await writer.read(lambda exchange: exchange.directory.api_key(api_key_hash)) is None:
        raise Rejected("unknown_api_key", "the API key is unknown, or was revoked")
    events = await run(writer, op="grvt_login", api_key_hash=api_key_hash, token_hash=hash_of(token))
    login = next(event for event in events if event["event"] == "logged_in")
    response = respond(
        {"status": "success", "funding_account_address": login["account"]},
        headers={ACCOUNT_HEADER: login["account"], **_NOT_CACHED},
    )
    response.set_cookie(
        COOKIE,
        token,
        expires=format_datetime(to_datetime(min(int(login["expires_ns"]), LATEST_NS)), usegmt=True),
        secure=request.url.scheme == "https",
        httponly=True,
        samesite="strict",
    )
    return response


async def list_keys(writer: Writer, request: Request) -> Response:
    """List the user's API keys. Without the Admin permission, a key sees only itself."""
    keys = await _keys_in_reach(writer, await caller(writer, request))
    return respond({"results": [key.describe() for key in keys]})


async def revoke_keys(writer: Writer, request: Request) -> Response:
    """Revoke the API keys with this label or signer. Without Admin, a key revokes only itself."""
    own = await caller(writer, request)
    fields = Fields.of(await read_json(request))
    label = fields.text("label") if fields.has("label") else None
    signer = fields.address("signer") if fields.has("signer") else None
    if label is None and signer is None:
        raise Rejected("malformed", "name the key to revoke by its `label` or its `signer`")
    if not own.is_admin and not own.fits(label, signer):
        raise Rejected("not_allowed", "only a key with the Admin permission may revoke another key")
    keys = [key for key in await _keys_in_reach(writer, own) if key.fits(label, signer)]
    if not keys:
        raise Rejected("not_found", "the account has no such API key")
    only = None if own.is_admin else own.key_hash
    await run(writer, op="revoke_api_key", account=own.account, label=label, signer=signer, api_key_hash=only)
    return respond({"results": [key.describe() for key in keys]})


async def _keys_in_reach(writer: Writer, own: ApiKey) -> list[ApiKey]:
    return (
        await writer.read(lambda exchange: exchange.directory.api_keys(own.account))
        if own.is_admin
        else [own]
    )
