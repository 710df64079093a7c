"""Runs for download, zipped as they are sent: nothing more is written to the boat's disk."""

import asyncio
import contextlib
import zipfile
from collections.abc import Generator, Mapping
from functools import partial
from pathlib import Path

from aiohttp import web

from onboard.console.access import Rejection
from onboard.console.gate import Gate
from onboard.runtime.rotation import parts
from onboard.service import Service
from onboard.service.events import Fields
from onboard.service.storage import CAPTURE, LOG

_MOST_LISTED = 50
_PIECE_BYTES = 250_000
_PIECE_PERIOD_S = 0.02  # 12 MB/s at most, which leaves the disk and a core to the boat
_SEND_PATIENCE_S = 20.0


class Runs:
    def __init__(self, service: Service, gate: Gate) -> None:
        self._storage, self._clock, self._gate = service.storage, service.clock, gate
        self._busy = False

    async def listing(self) -> Fields:
        """The newest first."""
        if self._busy:  # or a flood of requests would be a flood of threads
            raise Rejection(429, "a run is being read; wait for that to end")
        self._busy = True
        try:
            return {"runs": await self._clock.offload("download", self._list)}
        finally:
            self._busy = False

    async def send(self, request: web.BaseRequest, headers: Mapping[str, str]) -> web.StreamResponse:
        if self._busy:
            raise Rejection(429, "a run is being read; wait for that to end")
        self._busy = True
        try:
            find = partial(self._files, request.query.get("name"), "capture" in request.query)
            files = await self._clock.offload("download", find)
            return await self._stream(request, files, headers)
        finally:
            self._busy = False

    def _list(self) -> list[Fields]:
        return [
            {
                "name": run.name,
                "current": run == self._storage.directory,
                "log_bytes": size,
                "capture_bytes": _size(run / CAPTURE),
            }
            for run in self._storage.runs()[::-1][:_MOST_LISTED]
            if (size := _size(run / LOG))
        ]

    def _files(self, name: str | None, with_capture: bool) -> list[Path]:
        """The name is only compared, so no request can spell a path."""
        for run in reversed(self._storage.runs()):
            if name in (None, run.name) and (logs := parts(run / LOG)):
                return logs + (parts(run / CAPTURE) if with_capture else [])
        raise Rejection(404, "there is no such run" if name else "this service keeps no log")

    async def _stream(
        self, request: web.BaseRequest, files: list[Path], headers: Mapping[str, str]
    ) -> web.StreamResponse:
        response, pieces, transport = web.StreamResponse(headers=headers), _zipped(files), request.transport
        response.content_type = "application/zip"
        response.headers["Content-Disposition"] = "attachment"
        response.force_close()
        if transport is None:
            return response
        self._gate.release(transport)  # it takes longer than a request may
        try:
            await response.prepare(request)
            while (piece := await self._clock.offload("download", partial(next, pieces, None))) is not None:
                async with asyncio.timeout(_SEND_PATIENCE_S):
                    await response.write(piece)
                await asyncio.sleep(_PIECE_PERIOD_S)
            self._gate.admit(transport)
        except OSError:  # the client's or the disk's. Either way it must not look complete
            transport.abort()
        return response


def _size(newest: Path) -> int:
    total = 0
    for part in parts(newest):
        with contextlib.suppress(FileNotFoundError):  # rotated or trimmed just now
            total += part.stat().st_size
    return total


class _Pipe:
    """What `zipfile` writes to. It cannot seek, so each file's size follows its data."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: bytes, /) -> int:
        self._pieces.append(data)
        return len(data)

    def drain(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)

    def flush(self) -> None: ...

    def close(self) -> None: ...


def _zipped(files: list[Path]) -> Generator[bytes]:
    """The files as they are at the start: a run that goes on renames, lengthens and deletes them."""
    pipe = _Pipe()
    with contextlib.ExitStack() as stack:
        opened = [(path, stack.enter_context(path.open("rb")), path.stat().st_size) for path in files]
        archive = stack.enter_context(zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1))
        for path, source, size in opened:
            with archive.open(f"{path.parent.name}/{path.name}", "w", force_zip64=True) as member:
                for start in range(0, size, _PIECE_BYTES):
                    member.write(source.read(min(_PIECE_BYTES, size - start)))
                    yield pipe.drain()
    yield pipe.drain()
