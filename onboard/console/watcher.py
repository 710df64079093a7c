"""One WebSocket client. It gets the newest messages when it can take them; nothing queues up for it."""

import asyncio
from typing import cast

from aiohttp import WSMsgType, web

from onboard.console.access import Allowance, Rejection
from onboard.console.desk import MAX_ORDER_BYTES, Desk, parse_message
from onboard.console.feed import Feed
from onboard.console.gate import Gate
from onboard.control.orders import URGENT
from onboard.runtime.log import json_line
from onboard.service.events import Fields

PROTOCOL = "onboard.1"
SEND_PATIENCE_S = 5.0
_PING_PERIOD_S = 10.0
_REQUEST = "GET /api/live"


class Watcher:
    def __init__(self, request: web.BaseRequest, feed: Feed, desk: Desk) -> None:
        self._request = request
        self._peer = str(request.remote)
        self._feed = feed
        self._desk = desk
        self._messages = Allowance(per_second=10, burst=30)
        self._socket = web.WebSocketResponse(
            protocols=(PROTOCOL,),
            compress=False,
            autoping=False,  # so that pings count against the allowance too
            heartbeat=_PING_PERIOD_S,
            max_msg_size=MAX_ORDER_BYTES,
            timeout=1,
            writer_limit=0,
        )

    async def serve(self, gate: Gate) -> web.WebSocketResponse:
        request, transport = self._request, self._request.transport
        # An offer without ours is refused here, because the library would print it, token and all.
        offered = [
            name.strip() for name in request.headers.get("Sec-WebSocket-Protocol", PROTOCOL).split(",")
        ]
        if transport is None or PROTOCOL not in offered or not self._socket.can_prepare(request):
            raise Rejection(400, f"expected a WebSocket, with the subprotocol {PROTOCOL} or none")
        try:
            with self._feed.watching() as news:
                await self._socket.prepare(request)
                gate.release(transport)
                await self._converse(news)
        finally:
            transport.abort()  # closing would wait for a client that does not read
        return self._socket

    async def _converse(self, news: asyncio.Event) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                sending = tasks.create_task(self._send_news(news))
                await self._listen(tasks)
                sending.cancel()
        except* Rejection as dropped:
            for rejection in dropped.exceptions[:1]:
                self._desk.rejected(cast(Rejection, rejection), _REQUEST, self._peer)
        except* ConnectionError:
            pass

    async def _send_news(self, news: asyncio.Event) -> None:
        sent: dict[str, bytes] = {}
        while await news.wait():
            news.clear()
            for kind in list(self._feed.latest):
                if (message := self._feed.latest[kind]) is not sent.get(kind):
                    sent[kind] = message
                    await self._send(message, WSMsgType.BINARY if kind == "video" else WSMsgType.TEXT)

    async def _listen(self, tasks: asyncio.TaskGroup) -> None:
        """It never waits for anything but the client, so a stop cannot be held up behind another message."""
        async for message in self._socket:
            if not self._messages.take(asyncio.get_running_loop().time()):
                if (
                    message.type is WSMsgType.TEXT
                    and (last := parse_message(message.data)).get("order") in URGENT
                ):
                    await self._answer(last)
                raise Rejection(429, "dropped for sending too many messages")
            if message.type is WSMsgType.PING:
                tasks.create_task(self._send(bytes(message.data), WSMsgType.PONG))
            elif message.type is WSMsgType.TEXT:
                tasks.create_task(self._answer(parse_message(message.data)))

    async def _answer(self, message: Fields) -> None:
        if isinstance(stamp := message.get("heartbeat"), int | float):
            self._desk.contact(f"console at {self._peer}")
            answer = {"type": "heartbeat", "heartbeat": stamp}
        else:
            try:
                answer = await self._desk.order(message, self._peer)
            except Rejection as rejection:
                answer = self._desk.rejected(rejection, _REQUEST, self._peer)
            answer = {"type": "answer", **answer}
        await self._send(json_line(answer), WSMsgType.TEXT)

    async def _send(self, message: bytes, kind: WSMsgType) -> None:
        try:
            async with asyncio.timeout(SEND_PATIENCE_S):
                await self._socket.send_frame(message, kind)
        except TimeoutError:
            raise Rejection(408, "dropped for not reading") from None
