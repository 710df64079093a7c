"""The HTTP interface. docs/api.md describes it."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial

from aiohttp import web
from pydantic import SecretStr

from onboard.console import access, views
from onboard.console.access import Rejection
from onboard.console.desk import MAX_ORDER_BYTES, Desk, client_name, parse_message
from onboard.console.feed import MAX_WATCHERS, Feed
from onboard.console.gate import Gate
from onboard.console.runs import Runs
from onboard.console.scripts import STATIC
from onboard.console.status import status
from onboard.console.watcher import Watcher
from onboard.files.text import MEGABYTE
from onboard.runtime.log import json_line
from onboard.runtime.narration import printable
from onboard.service import Service
from onboard.service.events import Fields

MAX_ROUTE_BYTES = 2 * MEGABYTE
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "Server": "onboard",
}
Handler = Callable[[web.BaseRequest], Awaitable[web.StreamResponse]]


class Handlers:
    def __init__(self, service: Service, token: SecretStr | None, gate: Gate, feed: Feed) -> None:
        self._service = service
        self._token = token
        self._gate = gate
        self._feed = feed
        self._desk = Desk(service)
        self._runs = Runs(service, gate)
        self._chart: asyncio.Task[bytes] | None = None
        self._chart_t = 0.0
        self._routes: dict[str, tuple[str, Handler]] = {
            "/api/status": ("GET", self._status),
            "/api/chart": ("GET", self._get_chart),
            "/api/live": ("GET", self._live),
            "/api/order": ("POST", self._order),
            "/api/route": ("PUT", self._route),
            "/api/gpx": ("POST", self._gpx),
            "/api/runs": ("GET", self._list_runs),
            "/api/run": ("GET", partial(self._runs.send, headers=_HEADERS)),
        }
        # Read now, so that no request waits for the disk or names a path on it.
        for file in STATIC.rglob("*"):
            if file.suffix in _TYPES:
                path = "/" if file.name == "index.html" else f"/{file.relative_to(STATIC).as_posix()}"
                self._routes[path] = "GET", partial(_file, file.read_bytes(), _TYPES[file.suffix])

    async def handle(self, request: web.BaseRequest) -> web.StreamResponse:
        response = await self._respond(request)
        if not response.prepared:
            response.headers.update(_HEADERS)
            response.force_close()  # one request a connection, so the gate's pace is the pace of requests
        return response

    async def _respond(self, request: web.BaseRequest) -> web.StreamResponse:
        if request.path not in self._routes:
            return _json({"accepted": False, "reasons": ["no such page"]}, 404)
        method, handler = self._routes[request.path]
        try:
            if request.path.startswith("/api/"):
                access.check(request.headers, self._token)
            if request.method != method:
                raise Rejection(405, f"use {method}")
            return await handler(request)
        except Rejection as error:
            rejection = error
        except Exception as error:
            rejection = Rejection(500, f"the request failed: {type(error).__name__}")
        answer = self._desk.rejected(rejection, f"{request.method} {request.path}", str(request.remote))
        return _json(answer, rejection.status)

    async def _status(self, request: web.BaseRequest) -> web.Response:
        return _json(status(self._service))

    async def _get_chart(self, request: web.BaseRequest) -> web.Response:
        bus = self._service.bus
        if bus.site.value is None:
            raise Rejection(503, "there is no chart before the first fix")
        if (
            self._chart is None
            or self._chart_t != bus.site.time
            or (self._chart.done() and self._chart.exception())
        ):
            self._chart_t = bus.site.time
            self._chart = asyncio.create_task(
                bus.clock.offload("console", partial(views.chart, bus.site.value))
            )
        body = await asyncio.shield(self._chart)
        return web.Response(body=body, content_type="application/json", headers={"Content-Encoding": "gzip"})

    async def _live(self, request: web.BaseRequest) -> web.StreamResponse:
        if self._feed.full:
            raise Rejection(503, f"the limit of {MAX_WATCHERS} open consoles is reached")
        return await Watcher(request, self._feed, self._desk).serve(self._gate)

    async def _order(self, request: web.BaseRequest) -> web.Response:
        # No form on another site can send this type, and no script without asking first.
        if request.content_type != "application/json":
            raise Rejection(415, "the Content-Type must be application/json")
        message = parse_message(await _body(request, MAX_ORDER_BYTES))
        if message.get("order") == "goto":  # not over the WebSocket, where a stop would wait behind it
            source = f"{client_name(message.get('client'))} at {request.remote}"
            return _answer(await self._desk.routes("goto").goto(message, source))
        return _answer(await self._desk.order(message, str(request.remote)))

    async def _route(self, request: web.BaseRequest) -> web.Response:
        name = printable(request.query.get("name", "route")[:100])
        source = f"{client_name(request.query.get('client'))} at {request.remote}"
        choice = printable(request.query.get("route", "")[:200])
        body, preview = partial(_body, request, MAX_ROUTE_BYTES), "preview" in request.query
        return _answer(await self._desk.routes("route").route(body, name, source, choice, preview=preview))

    async def _gpx(self, request: web.BaseRequest) -> web.Response:
        body = partial(_body, request, MAX_ROUTE_BYTES)
        return _json({"gpx": await self._desk.routes("gpx").as_gpx(body)})

    async def _list_runs(self, request: web.BaseRequest) -> web.Response:
        return _json(await self._runs.listing())


async def _file(content: bytes, content_type: str, request: web.BaseRequest) -> web.Response:
    return web.Response(body=content, content_type=content_type, charset="utf-8")


async def _body(request: web.BaseRequest, limit: int) -> bytes:
    too_large = Rejection(413, f"larger than the limit of {limit:,} bytes")
    if (request.content_length or 0) > limit:
        raise too_large
    body = bytearray()
    async for piece in request.content.iter_any():
        body += piece
        if len(body) > limit:
            raise too_large
    return bytes(body)


def _answer(answer: Fields) -> web.Response:
    return _json(answer, 200 if answer["accepted"] else 409)


def _json(fields: Fields, status: int = 200) -> web.Response:
    return web.Response(body=json_line(fields), status=status, content_type="application/json")
