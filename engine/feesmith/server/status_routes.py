"""The routes that monitors read."""

from __future__ import annotations

from fastapi import APIRouter, Response

from feesmith.server import replies
from feesmith.server.catalog import Catalog
from feesmith.server.errors import Json, as_api_error
from feesmith.server.metrics import CONTENT_TYPE, Metrics
from feesmith.server.openapi import documented
from feesmith.server.shapes import TEXT
from feesmith.server.wire import respond
from feesmith.server.writer import Writer


def router(catalog: Catalog, writer: Writer | None, metrics: Metrics) -> APIRouter:
    routes = APIRouter(tags=["status"])

    @routes.get("/healthz", **documented(reply=replies.HEALTH))
    async def get_health() -> Response:
        """`degraded` while an edit is not being served or the store fails. Quotes go on, so it is a 200."""
        schedules = catalog.health()
        is_degraded = any("error" in each for each in schedules)
        health: Json = {"schedules": schedules}
        if writer:
            failure = writer.failure
            health["exchange"] = {"seq": writer.seq, **(as_api_error(failure).to_dict() if failure else {})}
            is_degraded |= failure is not None
        return respond({"status": "degraded" if is_degraded else "ok", **health})

    @routes.get("/metrics", **documented(reply=TEXT, media_type="text/plain"))
    def get_metrics() -> Response:
        """Prometheus metrics."""
        return Response(metrics.render(catalog.health()), media_type=CONTENT_TYPE)

    return routes
