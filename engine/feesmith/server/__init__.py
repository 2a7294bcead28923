"""Schedules and a durable exchange over HTTP."""

from importlib import import_module
from typing import TYPE_CHECKING

from feesmith.extras import require_extra

__all__ = ["create_app"]

require_extra("server", "fastapi", "uvicorn", "prometheus_client")

if TYPE_CHECKING:
    from feesmith.server.app import create_app
else:

    def __getattr__(name: str) -> object:
        """Worker processes import this package too, and start sooner without FastAPI."""
        if name == "create_app":
            return import_module("feesmith.server.app").create_app
        raise AttributeError(f"module 'feesmith.server' has no attribute {name!r}")
