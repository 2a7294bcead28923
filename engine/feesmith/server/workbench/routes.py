"""Serves the page and the files that it loads."""

from __future__ import annotations

import hashlib
import secrets
from functools import cache
from pathlib import Path

from attrs import frozen
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse

_FOLDER = Path(__file__).parent
# Not `mimetypes`: on Windows it reads the registry, where `.js` is often text/plain, and no module would run.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml", ".txt": "text/plain"}
# CodeMirror writes one style element of its own, which the nonce lets through.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'nonce-{nonce}'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer"}

router = APIRouter(include_in_schema=False)


@frozen
class _Asset:
    content: bytes
    media_type: str
    tag: str


@cache
def _assets() -> dict[str, _Asset]:
    """By name, so that no part of a request is ever used as a path."""
    folder, assets = _FOLDER / "assets", {}
    for path in folder.rglob("*"):
        if media_type := _MEDIA_TYPES.get(path.suffix):
            content = path.read_bytes()
            tag = f'"{hashlib.sha256(content).hexdigest()[:32]}"'
            assets[path.relative_to(folder).as_posix()] = _Asset(content, media_type, tag)
    return assets


@router.api_route("/", methods=["GET", "HEAD"])
def page() -> HTMLResponse:
    nonce = secrets.token_urlsafe(18)
    text = (_FOLDER / "index.html").read_text(encoding="utf-8").replace("{nonce}", nonce)
    policy = {"Content-Security-Policy": _POLICY.format(nonce=nonce), "Cache-Control": "no-store"}
    return HTMLResponse(text, headers=_HEADERS | policy)


@router.api_route("/assets/{name:path}", methods=["GET", "HEAD"])
def asset(name: str, request: Request) -> Response:
    found = _assets().get(name)
    if found is None:
        raise HTTPException(404)
    # The names carry no version, so a browser must ask each time or it would mix two releases.
    headers = _HEADERS | {"ETag": found.tag, "Cache-Control": "no-cache"}
    if found.tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(found.content, media_type=found.media_type, headers=headers)
