"""The operator's console: a page, a JSON interface and a live feed, all on the service's own event loop."""

import contextlib
import logging
from collections.abc import AsyncIterator
from functools import partial
from typing import Self

from aiohttp import web

from onboard.config.console import ConsoleSection
from onboard.console.feed import Feed
from onboard.console.gate import Gate, listen
from onboard.console.handlers import Handlers
from onboard.runtime.supervisor import Task
from onboard.service import Service

# The HTTP server's own log would quote bad requests, tokens and all, on a stream that can block.
_SILENT = logging.Logger("console", level=logging.CRITICAL + 1)


class Console:
    """Entering it takes the port; `serving` then answers on it."""

    def __init__(self, settings: ConsoleSection) -> None:
        self._settings = settings

    def __enter__(self) -> Self:
        self._listener = listen(self._settings)
        return self

    def __exit__(self, *_: object) -> None:
        self._listener.close()

    @property
    def url(self) -> str:
        host, port = self._listener.getsockname()[:2]
        return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"

    @contextlib.asynccontextmanager
    async def serving(self, service: Service) -> AsyncIterator[None]:
        """Enter it before the service runs: the console's tasks are supervised with the rest."""
        gate = Gate(lambda: http())
        feed = Feed(service)
        handlers = Handlers(service, self._settings.token, gate, feed)
        http: web.Server = web.Server(
            handlers.handle, logger=_SILENT, access_log=None, auto_decompress=False, lingering_time=2
        )
        service.supervisor.add(Task("console_gate", partial(gate.run, self._listener), critical=False))
        service.supervisor.add(Task("console_feed", feed.run, critical=False))
        try:
            yield
        finally:
            await http.shutdown(0.05)
