"""The routes. A job's answer is lines of JSON: its stages, and then its outcome. Hanging up cancels it."""

import asyncio
import json
import uuid
from collections.abc import AsyncIterator, Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from maskfit._base.errors import SpecError, message_in
from maskfit._base.wording import key
from maskfit._editor import jobs, requests
from maskfit._editor.designs import GoneError, LatestDesigns, figures_of
from maskfit._editor.guard import Guard
from maskfit._editor.vocabulary import PAGE
from maskfit._editor.worker import Outcome, Task, Worker
from maskfit._jobs.equalize.parametric.limits import DEVICES

_MOST_UPLOADED = 32 << 20
_MOST_BYTES = _MOST_UPLOADED * 4 // 3 + (1 << 16)  # as base64, with the rest of the request
_TICK = 0.05
_LINES = "application/x-ndjson"
_TYPES = ("int", "float", "bool", "str")  # by which a validation error names the members of a union
_Presenter = Callable[[Outcome], dict[str, Any]]
_Model = TypeVar("_Model", bound=BaseModel)


async def _parsed(request: Request, model: type[_Model]) -> _Model:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > _MOST_BYTES:
            raise SpecError(f"the files are larger than {_MOST_UPLOADED >> 20} MiB together; use the command line")
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        names = [part for part in first["loc"] if str(part).isidentifier() and part not in _TYPES]
        name = names[-1] if names else "the request"
        given = f" is {first['input']!r:.60}" if isinstance(first["input"], str | int | float) else " cannot be used"
        raise SpecError(f"{key(str(name))}{given}; {first['msg'].replace('Input', 'it')}", field=(name,)) from None


async def _finishes_within(future: asyncio.Future[Any], seconds: float) -> bool:
    await asyncio.wait([future], timeout=seconds)
    return future.done()


def _plainly(outcome: Outcome) -> dict[str, Any]:
    return outcome.answer(outcome.value)


def _as_figures(outcome: Outcome) -> dict[str, Any]:
    return outcome.answer(figures_of(outcome.value))


def _answer(request: Request, worker: Worker, task: Task, present: _Presenter = _plainly) -> Response:
    def finished() -> dict[str, Any]:
        outcome = worker.run(task)
        if outcome.error is not None or task.cancelled.is_set():
            return {"error": outcome.error, "field": outcome.field, "bands": outcome.bands, "offers": outcome.offers}
        return present(outcome)

    async def lines() -> AsyncIterator[str]:
        running = asyncio.ensure_future(asyncio.to_thread(finished))
        told = ""
        try:
            while not await _finishes_within(running, _TICK):
                if await request.is_disconnected():
                    return
                if task.stage != told:
                    told = task.stage
                    yield json.dumps({"stage": told}) + "\n"
            yield json.dumps(running.result()) + "\n"
        finally:
            task.cancelled.set()

    return StreamingResponse(lines(), media_type=_LINES)


def _refused(_request: Request, error: Exception) -> Response:
    field = error.field if isinstance(error, SpecError) else ()
    return JSONResponse({"error": message_in(PAGE, error), "field": field, "gone": isinstance(error, GoneError)}, 400)


def application(work: dict[str, Any] | None, foreground: Worker, background: Worker) -> Starlette:
    """The `background` sizes the other kinds of filter, so that the next change never waits for that."""
    designs = LatestDesigns()
    start = {"work": work, "launch": uuid.uuid4().hex, "devices": list(DEVICES)}

    def route(
        path: str,
        model: type[_Model],
        job: Callable[[_Model], Any],
        worker: Worker = foreground,
        present: _Presenter = _plainly,
    ) -> Route:
        async def endpoint(request: Request) -> Response:
            return _answer(request, worker, Task(partial(job, await _parsed(request, model))), present)

        return Route(f"/api/{path}", endpoint, methods=["POST"])

    def designing(path: str, model: type[requests.Job]) -> Route:
        async def endpoint(request: Request) -> Response:
            job = await _parsed(request, model)
            if (known := designs.answer_to(job)) is not None:
                return Response(json.dumps(known) + "\n", media_type=_LINES)
            return _answer(request, foreground, Task(partial(jobs.design, job), job), partial(designs.add, job))

        return Route(f"/api/{path}", endpoint, methods=["POST"])

    async def export(request: Request) -> Response:
        asked = await _parsed(request, requests.Export)
        return _answer(request, foreground, Task(partial(jobs.export, asked, designs.get(asked.design))))

    async def trace(request: Request) -> Response:
        return JSONResponse({"value": await asyncio.to_thread(designs.trace, await _parsed(request, requests.Trace))})

    routes = [
        Route("/api/start", lambda _: JSONResponse({"value": start}), methods=["POST"]),
        route("open", requests.Opening, jobs.open_files),
        designing("design", requests.Filter),
        route("size", requests.Filter, jobs.design, background, _as_figures),
        designing("equalise", requests.Equaliser),
        designing("resample", requests.RateChanger),
        route("recipe", requests.Recipe, jobs.recipe),
        Route("/api/export", export, methods=["POST"]),
        Route("/api/trace", trace, methods=["POST"]),
        Mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True)),
    ]
    handlers = dict.fromkeys((SpecError, ClientDisconnect), _refused)
    return Starlette(routes=routes, middleware=[Middleware(Guard)], exception_handlers=handlers)
