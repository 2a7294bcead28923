"""Puts the server together as an ASGI app."""

from __future__ import annotations

import os
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import ExitStack, asynccontextmanager, closing
from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, FastAPI
from starlette.exceptions import HTTPException

from feesmith.errors import InputError, Rejected
from feesmith.schedule.files import bundled_names
from feesmith.schedule.schedule import Schedule
from feesmith.server import exchange_routes, grvt, schedule_routes, status_routes, workbench
from feesmith.server.catalog import Catalog, Reference
from feesmith.server.jobs import Jobs
from feesmith.server.logs import log
from feesmith.server.metrics import Metrics
from feesmith.server.observer import Observer, routing_error
from feesmith.server.openapi import document
from feesmith.server.writer import Writer
from feesmith.store import Store

TOKEN_VARIABLE = "FEESMITH_TOKEN"


class App(FastAPI):
    """It is at work from the moment it is made, since a mounted app is not told of start-up."""

    def __init__(self) -> None:
        super().__init__(
            title="Feesmith",
            version=version("feesmith"),
            summary="Exact fees from a schedule, and a durable exchange that charges them.",
            # These pages would load their scripts from another origin.
            docs_url=None,
            redoc_url=None,
            redirect_slashes=False,
            generate_unique_id_function=lambda route: route.name,
            exception_handlers={HTTPException: routing_error},
            lifespan=_lifespan,
        )
        self.resources = ExitStack()

    def openapi(self) -> dict[str, Any]:
        return document(self)

    def close(self) -> None:
        """Stop watching files, and release the store. Nothing is lost if this is never called."""
        self.resources.close()


@asynccontextmanager
async def _lifespan(app: App) -> AsyncIterator[None]:
    with closing(app):
        yield


def create_app(
    schedules: Reference | Iterable[Reference] = (),
    *,
    state: str | os.PathLike[str] | None = None,
    token: str | None = None,
) -> App:
    """Serve these schedules, or else the bundled ones. Those given by name or path follow their files.

    With `state`, the first also runs an exchange in that store, for whoever has `token` (by default, the
    value of FEESMITH_TOKEN).
    """
    references = [schedules] if isinstance(schedules, str | os.PathLike | Schedule) else list(schedules)
    if state is not None and not references:
        raise InputError("an exchange runs under the first schedule, so name one")
    token = (os.environ.get(TOKEN_VARIABLE, "") if token is None else token).strip()
    app, metrics, writer = App(), Metrics(), None
    with ExitStack() as resources:
        jobs = resources.enter_context(closing(Jobs()))
        catalog = Catalog(references or bundled_names(), metrics)
        if state is not None:
            store = _open_store(state, catalog.first)
            running = store.schedule
            writer = resources.enter_context(closing(Writer(store, metrics)))
            catalog.tie_first(running, writer.upgrade)
            if not token:
                log.warning(f"{TOKEN_VARIABLE} is not set, so commands and state are closed")
        app.router.routes.insert(0, schedule_routes.quick_quote_route(catalog, jobs))
        for router in _routers(catalog, jobs, writer, metrics, token):
            app.include_router(router)
        app.add_middleware(Observer, metrics=metrics)
        resources.enter_context(closing(catalog)).start()
        app.resources = resources.pop_all()
    return app


def _open_store(path: str | os.PathLike[str], schedule: Schedule) -> Store:
    try:
        return Store(path, schedule)
    except Rejected as refusal:
        if refusal.code != "block_open":
            raise
    # Only a running server can be sent the rest of the block. The upgrade follows it.
    return Store(path)


def _routers(
    catalog: Catalog, jobs: Jobs, writer: Writer | None, metrics: Metrics, token: str
) -> Iterator[APIRouter]:
    yield schedule_routes.router(catalog, jobs)
    if writer:
        yield exchange_routes.router(writer, token)
        if catalog.first.signing and catalog.first.signing.grvt:
            yield grvt.router(writer)
    yield status_routes.router(catalog, writer, metrics)
    yield workbench.router
