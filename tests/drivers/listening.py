"""Running a link in a test."""

import asyncio
from contextlib import asynccontextmanager


class Ear:
    def __init__(self):
        self.data = []
        self.events = []

    def received(self, data):
        self.data.append(data)

    def connected(self):
        self.events.append("up")

    def disconnected(self, reason):
        self.events.append(reason)

    async def is_up(self, times=1):
        await until(lambda: self.events.count("up") >= times)


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.005)


@asynccontextmanager
async def listening(link):
    ear = Ear()
    task = asyncio.create_task(link.run(ear))
    try:
        yield ear
    finally:
        task.cancel()
        await asyncio.wait([task])
        assert task.cancelled(), task.exception()
