import asyncio
import json
import math
import zlib

import aiohttp
import numpy as np
import pytest

from drivers.navico import unpack
from onboard.console import views, watcher
from onboard.console.feed import MAX_WATCHERS
from tests.onboard.console.afloat import TOKEN, Afloat, until


@pytest.fixture
async def connect():
    async with aiohttp.ClientSession() as session:
        yield lambda boat, **options: session.ws_connect(boat.url + "api/live", **options)


async def first(socket, kind, wanted=lambda _: True):
    async with asyncio.timeout(60):
        async for frame in socket:
            binary = frame.type is aiohttp.WSMsgType.BINARY
            header, _, rest = frame.data.partition(b"\n") if binary else (frame.data, None, None)
            message = json.loads(header) | {"rest": rest}
            if message["type"] == kind and wanted(message):
                return message
    pytest.fail(f"closed before any {kind}")


async def test_standby_shows_what_the_planner_would_do(boat, connect):
    async with connect(boat) as socket:
        assert (await first(socket, "route"))["waypoints"][-1]["north_m"] == pytest.approx(1900, abs=20)
        plan = await first(socket, "plan")
        assert plan["advice"] and len(plan["tree"]) > 20
        assert all(math.dist(branch[0], plan["path"][0][1:]) < 1 for branch in plan["tree"])
        tracks = await first(socket, "tracks", lambda message: any("regions" in t for t in message["tracks"]))
        assert len(tracks["tracks"][0]["regions"]) == 3


async def test_video_puts_an_echo_where_the_land_is(connect):
    with Afloat({"radar": {}}) as boat:
        async with connect(boat) as socket:
            video = await first(socket, "video")
    samples = unpack(np.frombuffer(zlib.decompress(video["rest"]), np.uint8).reshape(-1, 512))
    spoke, sample = np.nonzero(samples == 15)
    north, east, bearing, reach = (
        np.array(video[key])[spoke] for key in ("north_m", "east_m", "bearing_deg", "range_m")
    )
    echoes = north + 1j * east + reach * sample / 1024 * np.exp(1j * np.radians(bearing))
    far = echoes[np.abs(echoes) > 300][::20]
    ashore = [
        boat.service.bus.site.value.land_within(60, (z.real, z.imag), (z.real + 1, z.imag)) for z in far
    ]
    assert len(far) > 50 and np.mean(ashore) > 0.8


async def test_views_are_made_once_and_only_while_watched(boat, connect, monkeypatch):
    made, make = [], views.tracks
    monkeypatch.setattr(views, "tracks", lambda picture, *rest: made.append(picture) or make(picture, *rest))
    picture = boat.service.bus.picture.value
    until(lambda: boat.service.bus.picture.value is not picture)
    assert not made
    async with connect(boat) as one, connect(boat) as other:
        await first(one, "tracks")
        await first(other, "tracks")
        assert len(made) == len({id(picture) for picture in made})


async def test_a_view_that_fails_leaves_the_rest_running(boat, connect, monkeypatch):
    monkeypatch.setattr(views, "route", lambda *_: 1 / 0)
    async with connect(boat) as socket:
        await first(socket, "tracks")
    assert "ZeroDivisionError" in boat.events("console_failed")[0]["cause"]


async def test_only_heartbeats_count_as_contact(connect):
    with Afloat({"safety.operator_timeout_s": 2}) as boat:
        async with connect(boat) as socket:
            await first(socket, "status", lambda status: "operator_lost" in status["faults"])
            heard = boat.service.helm.monitor.operator_heard
            await socket.send_json({"heartbeat": 17})
            assert (await first(socket, "heartbeat"))["heartbeat"] == 17
            until(lambda: boat.service.helm.monitor.operator_heard > heard)


async def test_the_socket_takes_a_stop_but_no_shutdown(boat, connect):
    async with connect(boat) as socket:
        await socket.send_json({"order": "shutdown"})
        assert not (await first(socket, "answer"))["accepted"]
        await socket.send_json({"order": "stop"})
        assert (await first(socket, "answer"))["mode"] == boat.mode == "stop"


async def test_the_socket_has_the_same_guards(connect):
    protocols = (watcher.PROTOCOL, f"token.{TOKEN.encode().hex()}")
    with Afloat({"console.token": TOKEN}) as boat:
        for options, status in [
            ({}, 401),
            ({"protocols": (watcher.PROTOCOL, "token.00")}, 401),
            ({"protocols": protocols[1:]}, 400),
            ({"protocols": protocols, "origin": "http://elsewhere.invalid"}, 403),
        ]:
            with pytest.raises(aiohttp.WSServerHandshakeError) as refusal:
                await connect(boat, **options)
            assert refusal.value.status == status
        sockets = [await connect(boat, protocols=protocols) for _ in range(MAX_WATCHERS)]
        with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
            await connect(boat, protocols=protocols)
        await first(sockets[-1], "status")


async def test_a_client_that_talks_too_much_is_dropped(boat, connect):
    async with connect(boat) as socket:
        for _ in range(40):
            await socket.ping()
        assert "too many messages" in until(lambda: boat.events("request_rejected"))[0]["cause"]


async def test_a_client_that_does_not_read_is_dropped_and_others_go_on(boat, connect, monkeypatch):
    monkeypatch.setattr(watcher, "SEND_PATIENCE_S", 2)
    monkeypatch.setattr(
        views, "tracks", lambda *_: json.dumps({"type": "tracks", "tracks": " " * 3_000_000}).encode()
    )
    async with connect(boat), connect(boat) as reader:
        await first(reader, "status", lambda _: boat.events("request_rejected"))
        await first(reader, "tracks")
    assert [event["cause"] for event in boat.events("request_rejected")] == ["dropped for not reading"]
