"""The way from a request to the exchange: secrets, logins, and commands that raise when refused."""

from __future__ import annotations

import hashlib
import secrets
from typing import TYPE_CHECKING, Any

from fastapi import Request

from feesmith.errors import Rejected

if TYPE_CHECKING:
    from feesmith.exchange.signed.records import ApiKey
    from feesmith.schedule.schedule import Schedule
    from feesmith.server.writer import Writer

COOKIE = "gravity"
ACCOUNT_HEADER = "X-Grvt-Account-Id"

_SECRET_BYTES = 32


def new_secret() -> str:
    return secrets.token_urlsafe(_SECRET_BYTES)


def hash_of(secret: str) -> str:
    """A secret of 256 random bits cannot be guessed, so it needs no salt and no slow hash."""
    return hashlib.sha256(secret.encode(errors="surrogatepass")).hexdigest()


async def run(writer: Writer, **command: object) -> list[dict[str, Any]]:
    events = await writer.submit([command])
    for event in events:
        if event["event"] == "rejected":
            raise Rejected(event["code"], event["message"])
    return events


async def schedule_and_time(writer: Writer) -> tuple[Schedule, int]:
    """What a request is checked against before it is sent on, so that forged ones never fill the journal."""
    schedule, time_ns = await writer.read(lambda exchange: (exchange.schedule, exchange.time_ns))
    if schedule.signing is None or schedule.signing.grvt is None:
        raise Rejected("not_supported", "the exchange's schedule has no `signing.grvt` section")
    return schedule, max(time_ns, writer.now_ns())


async def caller(writer: Writer, request: Request) -> ApiKey:
    """The API key behind the request's login. The cookie alone decides whose account it is."""
    token_hash = hash_of(request.cookies.get(COOKIE, ""))
    key = await writer.read(lambda exchange: exchange.directory.logged_in(token_hash, writer.now_ns()))
    if key is None:
        raise Rejected("not_logged_in", f"log in with an API key, and send the `{COOKIE}` cookie back")
    if request.headers.get(ACCOUNT_HEADER, key.account).lower() != key.account:
        raise Rejected("not_allowed", f"{ACCOUNT_HEADER} is not the account that logged in")
    return key
