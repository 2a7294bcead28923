"""The routes that need no state: quotes, checks, diffs and curves."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.routing import Route

from feesmith.errors import FeesmithError
from feesmith.schedule.curves import sample_inputs
from feesmith.schedule.schedule import Schedule
from feesmith.server import answers, limits, replies, shapes
from feesmith.server.catalog import Catalog
from feesmith.server.drafts import find_served
from feesmith.server.errors import Json, as_api_error, too_much_work
from feesmith.server.jobs import Jobs
from feesmith.server.observer import MAY_PREFER, PREFER_200
from feesmith.server.openapi import documented, parameter
from feesmith.server.questions import (
    CheckQuestion,
    CurveQuestion,
    DiffQuestion,
    Fields,
    QuoteQuestion,
    check_batch_length,
)
from feesmith.server.wire import read_json, respond, respond_with

_TURN_SECONDS = 0.005
"""How long a batch of quotes keeps other requests waiting."""

_PREFER = parameter(
    "header",
    "Prefer",
    f"With `{PREFER_200}`, a 4xx error comes with status 200, which a browser does not log.",
)


def _question(body: shapes.Shape, reply: shapes.Shape, example: Json) -> dict[str, Any]:
    return documented(
        body=body,
        example=example,
        reply={"oneOf": [reply, replies.ERROR]},
        errors=(400, 404, 413, 422, 429),
        parameters=[_PREFER],
    )


async def _read_question(request: Request) -> object:
    request.scope[MAY_PREFER] = True
    return await read_json(request)


def _example_quote(schedule: Schedule) -> Json:
    rule = next(iter(schedule.rules), None)
    inputs = sample_inputs(schedule.rule(rule)) if rule else {}
    return {"schedule": schedule.name, "rule": rule or "trade", "inputs": inputs}


async def _answer_quote(catalog: Catalog, jobs: Jobs, request: Request, *, explain: bool) -> Response:
    fields = Fields(await _read_question(request), shapes.QUOTE_REQUEST)
    question = QuoteQuestion.read(fields, explain=explain)
    if question.subject.is_served:
        return respond(_served_quote(catalog.served, question))
    return respond_with(await jobs.answer(catalog.served, question))


def quick_quote_route(catalog: Catalog, jobs: Jobs) -> Route:
    """Goes ahead of the documented route: FastAPI's own handling costs as much as a quote does."""

    async def quote(request: Request) -> Response:
        request.scope["route"] = route
        return await _answer_quote(catalog, jobs, request, explain=False)

    route = Route("/v1/quote", quote, methods=["POST"])
    return route


def router(catalog: Catalog, jobs: Jobs) -> APIRouter:
    routes = APIRouter(prefix="/v1", tags=["schedules"])
    name, sample = catalog.first.name, _example_quote(catalog.first)

    async def ask_elsewhere(question: answers.Question) -> Response:
        return respond_with(await jobs.answer(catalog.served, question))

    @routes.post("/quote", **_question(shapes.QUOTE_REQUEST, replies.QUOTE, sample))
    async def quote(request: Request) -> Response:
        """What one rule charges."""
        return await _answer_quote(catalog, jobs, request, explain=False)

    @routes.post("/explain", **_question(shapes.QUOTE_REQUEST, replies.QUOTE, sample))
    async def explain(request: Request) -> Response:
        """A quote with each step that led to it."""
        return await _answer_quote(catalog, jobs, request, explain=True)

    @routes.post(
        "/quote/batch",
        **documented(
            body=shapes.BATCH_REQUEST, example={"quotes": [sample]}, reply=replies.BATCH, errors=(400, 413)
        ),
    )
    async def quote_batch(request: Request) -> Response:
        """Many quotes, all from one version of each schedule. One that fails has an error in its place."""
        return respond({"results": await _quote_all(catalog.served, await read_json(request))})

    @routes.post("/check", **_question(shapes.CHECK_REQUEST, replies.CHECK, {"schedule": name}))
    async def check(request: Request) -> Response:
        """Every mistake in a schedule or, if it loads, its tests' results and a summary of it."""
        return await ask_elsewhere(CheckQuestion.read(await _read_question(request)))

    @routes.post("/diff", **_question(shapes.DIFF_REQUEST, replies.DIFF, {"old": name, "new": name}))
    async def diff(request: Request) -> Response:
        """What differs between two schedules, and what that does to example fees."""
        return await ask_elsewhere(DiffQuestion.read(await _read_question(request)))

    @routes.post("/curve", **_question(shapes.CURVE_REQUEST, replies.CURVES, {}))
    async def curve(request: Request) -> Response:
        """A rule's results as one input varies."""
        return await ask_elsewhere(CurveQuestion.read(await _read_question(request)))

    @routes.get("/schedules", **documented(reply=replies.SCHEDULES))
    def list_schedules() -> Response:
        """The served schedules, with each rule's inputs."""
        return respond({"schedules": [answers.listing(each) for each in catalog.served.values()]})

    path = parameter("path", "name", "A served schedule's name.", {**shapes.TEXT, "examples": [name]})

    @routes.get(
        "/schedules/{name:path}", **documented(reply=replies.SCHEDULE, errors=[404], parameters=[path])
    )
    def get_schedule(request: Request) -> Response:
        """A served schedule's figures, rules and source text."""
        return respond(answers.source(find_served(catalog.served, request.path_params["name"])))

    return routes


def _served_quote(served: Mapping[str, Schedule], question: QuoteQuestion) -> Json:
    return answers.quote(find_served(served, question.subject.name or ""), question)


async def _quote_all(served: Mapping[str, Schedule], body: object) -> list[Json]:
    fields = Fields({"quotes": body} if isinstance(body, list) else body, shapes.BATCH_REQUEST)
    items = fields.need("quotes", list)
    check_batch_length(items, "quotes")
    defaults = {**fields.raw, "at": fields.time("at") or datetime.now(UTC)}
    shared_inputs = fields.values("inputs")
    del defaults["quotes"]
    results, spent, turn_began = [], 0.0, time.thread_time()
    for item in items:
        try:
            own = Fields(item, shapes.BATCH_ITEM, "a quote")
            given = {key: value for key, value in own.raw.items() if value is not None}
            merged = {**defaults, **given, "inputs": shared_inputs | own.values("inputs")}
            results.append(_served_quote(served, QuoteQuestion.read(Fields(merged, shapes.BATCH_ITEM))))
        except FeesmithError as error:
            results.append(as_api_error(error).to_dict())
        if (turn := time.thread_time() - turn_began) > _TURN_SECONDS:
            if (spent := spent + turn) > limits.MAX_WORK_SECONDS:
                raise too_much_work()
            await asyncio.sleep(0)
            turn_began = time.thread_time()
    return results
