"""Runs the app under uvicorn."""

from __future__ import annotations

import json
import logging.config
import multiprocessing
import os
import signal
import socket
import threading
from collections.abc import Sequence
from contextlib import closing
from tempfile import TemporaryDirectory
from typing import Any

import uvicorn

from feesmith.errors import InputError
from feesmith.server.app import App, create_app
from feesmith.server.logs import log, log_config
from feesmith.server.metrics import SHARED_FOLDER

_SCHEDULES_VARIABLE = "_FEESMITH_WORKER_SCHEDULES"
_BACKLOG = 2048
_SHUTDOWN_SECONDS = 10


def serve(
    references: Sequence[str], host: str, port: int, state: str | None, workers: int, level: str
) -> None:
    if state is not None and workers > 1:
        raise InputError(
            "an exchange has one writer, so `--state` cannot go with `--workers`: "
            "run one server with `--state`, and another with `--workers` for quotes"
        )
    logging.config.dictConfig(log_config(level))
    # The port comes first: a server that cannot start must not have upgraded the store.
    with bind(host, port) as listener, closing(create_app(references, state=state)) as app:
        host, port = listener.getsockname()[:2]
        url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        announce = {"fields": {"url": url, "workers": workers, "state": state}}
        if workers == 1:
            listener.listen(_BACKLOG)
            log.info(f"serving at {url}", extra=announce)
            run(app, listener, level)
            return
    log.info(f"serving at {url}", extra=announce)
    with TemporaryDirectory(prefix="feesmith-metrics-") as folder:
        os.environ.update({SHARED_FOLDER: folder, _SCHEDULES_VARIABLE: json.dumps(list(references))})
        uvicorn.run(
            f"{__name__}:worker_app", factory=True, host=host, port=port, workers=workers, **_options(level)
        )


def worker_app() -> App:
    app = create_app(json.loads(os.environ[_SCHEDULES_VARIABLE]))
    threading.Thread(target=_stop_with_parent, name="feesmith-parent", daemon=True).start()
    log.info("worker started")
    return app


def _stop_with_parent() -> None:
    """A server that is killed cannot stop its workers, which would keep the port from its successor."""
    if parent := multiprocessing.parent_process():
        parent.join()
        signal.raise_signal(signal.SIGTERM)


def run(app: Any, listener: socket.socket, level: str) -> None:
    uvicorn.Server(uvicorn.Config(app, **_options(level))).run([listener])


def _options(level: str) -> dict[str, Any]:
    return {
        "log_config": log_config(level),
        "access_log": False,
        "server_header": False,
        "proxy_headers": False,
        "ws": "none",
        "backlog": _BACKLOG,
        "timeout_graceful_shutdown": _SHUTDOWN_SECONDS,
    }


def bind(host: str, port: int) -> socket.socket:
    listener = None
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        family, kind, protocol, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        listener = socket.socket(family, kind, protocol)
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        if listener:
            listener.close()
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot listen on {host}:{port}: {reason}; see `--host` and `--port`") from None
    return listener
