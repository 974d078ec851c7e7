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
from maskfit._editor.worker import Task, Worker
from maskfit._jobs.equalize.parametric.limits import DEVICES

_MOST_UPLOADED = 32 << 20
_MOST_BYTES = _MOST_UPLOADED * 4 // 3 + (1 << 16)  # as base64, with the rest of the request
_TICK = 0.05
_TYPES = ("int", "float", "bool", "str")  # by which a validation error names the members of a union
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


def _answer(request: Request, worker: Worker, task: Task, present: Callable[[Any], Any] = dict) -> Response:
    def finished() -> dict[str, Any]:
        outcome = worker.run(task)
        if outcome.error is not None or task.cancelled.is_set():
            return {"error": outcome.error, "field": outcome.field, "bands": outcome.bands, "offers": outcome.offers}
        return {"value": present(outcome.value), "warnings": outcome.warnings}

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

    return StreamingResponse(lines(), media_type="application/x-ndjson")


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
        present: Callable[[Any], Any] = dict,
    ) -> Route:
        async def endpoint(request: Request) -> Response:
            asked = await _parsed(request, model)
            to_mend = asked if worker is foreground and isinstance(asked, requests.Job) else None
            return _answer(request, worker, Task(partial(job, asked), to_mend), present)

        return Route(f"/api/{path}", endpoint, methods=["POST"])

    async def export(request: Request) -> Response:
        asked = await _parsed(request, requests.Export)
        return _answer(request, foreground, Task(partial(jobs.export, asked, designs.get(asked.design))))

    async def trace(request: Request) -> Response:
        return JSONResponse({"value": await asyncio.to_thread(designs.trace, await _parsed(request, requests.Trace))})

    routes = [
        Route("/api/start", lambda _: JSONResponse({"value": start}), methods=["POST"]),
        route("open", requests.Opening, jobs.open_files),
        route("design", requests.Filter, jobs.design, present=designs.add),
        route("size", requests.Filter, jobs.design, background, figures_of),
        route("equalise", requests.Equaliser, jobs.design, present=designs.add),
        route("resample", requests.RateChanger, jobs.design, present=designs.add),
        route("recipe", requests.Recipe, jobs.recipe),
        Route("/api/export", export, methods=["POST"]),
        Route("/api/trace", trace, methods=["POST"]),
        Mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True)),
    ]
    handlers = dict.fromkeys((SpecError, ClientDisconnect), _refused)
    return Starlette(routes=routes, middleware=[Middleware(Guard)], exception_handlers=handlers)
