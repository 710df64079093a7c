import asyncio
import contextlib
import gzip
import itertools
import json
import math
import socket
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import SecretStr

from onboard.config.console import ConsoleSection
from onboard.console import access, views
from onboard.console.gate import MAX_CONNECTIONS, Gate
from onboard.console.server import Console
from onboard.console.status import status
from onboard.errors import InputError
from tests.onboard.console.afloat import TOKEN, Afloat, until

JSON = {"Content-Type": "application/json"}
GPX = '<gpx><rte><name>Tur på fjorden</name><rtept lat="63.47" lon="10.36"/></rte></gpx>'


def test_orders_change_the_mode_and_are_logged(boat):
    boat.engage()
    assert boat.order("identify") == (
        409,
        {"accepted": False, "mode": "auto", "reasons": ["the boat is in auto; stop it first"]},
    )
    assert boat.order("stop") == (200, {"accepted": True, "mode": "stop", "reasons": []})
    assert (boat.status()["mode"], boat.status()["reason"]) == ("stop", "order")
    logged = [(event["order"], event["accepted"], event["source"]) for event in boat.events("order")]
    assert logged[-2:] == [("identify", False, "api at 127.0.0.1"), ("stop", True, "api at 127.0.0.1")]


def test_status_ranks_the_faults_and_tells_each_sensor(boat):
    boat.loop.call_soon_threadsafe(boat.service.bus.inlets["ais"].link.set_down, "unplugged")
    boat.loop.call_soon_threadsafe(boat.service.bus.inlets["actuator"].link.set_down, "unplugged")
    until(lambda: {"ais_down", "actuator_lost"} <= set(boat.status()["faults"]))
    told = boat.status()
    assert told["faults"].index("actuator_lost") < told["faults"].index("ais_down")
    assert told["fault_details"]["ais_down"] == {"response": "warn", "detail": "unplugged"}
    assert not told["ready"] and "actuator_lost: the link is down: unplugged" in told["refusals"]
    states = {name: sensor["state"] for name, sensor in told["sensors"].items()}
    assert states == {"radar": "absent", "navigation": "ok", "ais": "lost", "actuator": "lost"}


def test_directions_are_true_far_from_the_origin():
    with Afloat() as boat:
        bus = boat.service.bus
    bus.own.put(replace(bus.own.value, north=0, east=100_000, v_north=5, v_east=0, heading=0))
    own = status(boat.service)["own"]
    convergence = (own["lon_deg"] - bus.site.value.frame.lon_deg) * math.sin(math.radians(own["lat_deg"]))
    assert convergence > 1.5
    assert (own["course_deg"], own["heading_deg"]) == pytest.approx((convergence, convergence), abs=0.02)


def test_a_dead_control_task_shows_and_orders_do_not_hang(boat):
    boat.service.ticker.next = asyncio.Event().wait  # it hangs again after every restart
    until(lambda: boat.events("task"))
    assert boat.order("stop") == (
        504,
        {"accepted": False, "reasons": ["stop: the control task does not answer"]},
    )
    assert "control_stalled" in boat.status()["faults"] and not boat.status()["ready"]


def test_a_route_loads_and_a_bad_one_leaves_it_in_place(boat):
    assert boat.request("PUT", "/api/route", GPX.encode("utf-16")).status == 200
    bad = boat.request("PUT", "/api/route?name=trip.yaml", "waypoints: [{lat_deg: 95, lon_deg: 0}]")
    assert bad.status == 400
    assert json.loads(bad.body)["reasons"][0].startswith("trip.yaml: waypoints[0].lat_deg")
    assert boat.request("PUT", "/api/route", headers={"Content-Length": "2000001"}).status == 413
    assert boat.status()["route"]["name"] == "Tur på fjorden"


def test_the_chart_holds_the_land(boat, monkeypatch):
    monkeypatch.setattr(views, "_VERTICES_AT_ONCE", 4)
    chart = json.loads(gzip.decompress(boat.request("GET", "/api/chart").body))
    assert chart["land"] and chart["land"] == json.loads(json.dumps(boat.service.bus.site.value.chart.land))
    assert chart["geofence"] == []


def test_bad_requests_and_other_sites_give_no_order(boat):
    stop = '{"order": "stop"}'
    for body, headers, expected in [
        (stop, JSON | {"Origin": "http://elsewhere.invalid"}, 403),
        (stop, JSON | {"Origin": "http://127.0.0.1:1"}, 403),
        (stop, JSON | {"Origin": "null"}, 403),
        (stop, JSON | {"Sec-Fetch-Site": "same-site"}, 403),
        (stop, JSON | {"Host": "rebound.invalid", "Origin": "http://rebound.invalid"}, 403),
        (stop, JSON | {"Host": "127.0.0.1.rebound.invalid"}, 403),
        (stop, {"Content-Type": "text/plain"}, 415),
        ('{"order": "shutdown"}', JSON, 400),
        ('{"order": "stop", "source": "someone else"}', JSON, 400),
        ('{"order": ["stop"]}', JSON, 400),
        ("[" * 900, JSON, 400),
        (stop + " " * 1000, JSON, 413),
        (iter([b" " * 600] * 2), JSON, 413),
    ]:
        assert boat.request("POST", "/api/order", body, headers).status == expected, (body, headers)
    assert boat.request("GET", "/api/order?order=stop").status == 405
    assert "Access-Control-Allow-Origin" not in boat.request("OPTIONS", "/api/route").headers
    assert boat.request("GET", "/../server.py").status == 404
    assert boat.mode == "standby" and not boat.events("order")
    assert "frame-ancestors 'none'" in boat.request("GET", "/").headers["Content-Security-Policy"]


def test_a_token_guards_all_but_the_page_and_is_never_logged(capfd):
    right = {"Authorization": f"Bearer {TOKEN}".encode()}
    with Afloat({"console.token": TOKEN}) as boat:
        assert boat.request("GET", "/").status == 200
        for path in (
            "/api/status",
            "/api/chart",
            "/api/live",
            "/api/route",
            f"/api/order?token={TOKEN[-6:]}",
        ):
            assert boat.request("GET", path).status == 401
        assert boat.order("stop", {"Authorization": f"Bearer {TOKEN}s".encode()})[0] == 401
        assert boat.order("stop", right | {"Origin": "http://elsewhere.invalid"})[0] == 403
        assert boat.mode == "standby"
        assert boat.order("stop", right | {"Host": "boat.invalid:8080"})[0] == 200
        with socket.create_connection(boat.address.split(":")) as client:
            client.sendall(b"GET / HTTP/1.1\r\nAuthorization Bearer secret\r\n\r\n")
            assert b" 400 " in client.recv(100)
    assert len(boat.events("request_rejected")) == 7
    assert "secret" not in repr(boat.log) + "".join(capfd.readouterr())


@given(
    st.dictionaries(st.sampled_from(["Host", "Origin", "Authorization", "Sec-WebSocket-Protocol"]), st.text())
)
def test_no_headers_pass_without_the_token(headers):
    with pytest.raises(access.Rejection):
        access.check(headers, SecretStr(TOKEN))


def test_an_allowance_refills_up_to_its_burst():
    allowance = access.Allowance(per_second=2, burst=2)
    taken = [allowance.take(now) for now in (100, 100, 100, 100.4, 100.6, 200, 200, 200)]
    assert taken == [True, True, False, False, True, True, True, False]


@pytest.mark.parametrize("verb", ["stop", "standby"])
def test_taking_the_helm_away_gets_through_when_every_limit_is_hit(boat, monkeypatch, verb):
    boat.engage()
    monkeypatch.setattr(access.Allowance, "take", lambda *_: False)
    with contextlib.ExitStack() as stack:
        idle = [
            stack.enter_context(socket.create_connection(boat.address.split(":"), timeout=60))
            for _ in range(MAX_CONNECTIONS + 5)
        ]
        assert boat.order("engage")[0] == 429
        with ThreadPoolExecutor(8) as pool:
            assert {code for code, _ in pool.map(boat.order, [verb] * 8)} == {200}
        assert idle[0].recv(1) == b""
    assert boat.mode == verb


def test_an_upload_is_read_in_turns(boat, monkeypatch):
    turns, next_turn = [], Gate.next_turn
    monkeypatch.setattr(
        Gate, "next_turn", lambda gate: turns.append((boat.loop.time(), next_turn(gate))) or turns[-1][1]
    )
    assert boat.request("PUT", "/api/route", GPX.encode() + b" " * 100_000).status == 200
    assert len(turns) > 90
    assert all(read > allowed - 0.0015 for (_, allowed), (read, _) in itertools.pairwise(turns))


def test_rejections_are_logged_at_a_bounded_rate(boat):
    for _ in range(60):
        boat.order("dance")
    logged = boat.events("request_rejected")
    assert 10 <= len(logged) <= 11 + (logged[-1]["t"] - logged[0]["t"]) / 2


def test_a_port_in_use_is_bad_input():
    with Console(ConsoleSection(listen="127.0.0.1:0")) as first:
        second = Console(ConsoleSection(listen=first.url.split("/")[2]))
        with pytest.raises(InputError, match=r"console\.listen.*in use"), second:
            pass


@pytest.mark.parametrize(
    "settings", [{"listen": "0.0.0.0:8080"}, {"token": " " * 8}, {"token": "two\nlines"}]
)
def test_no_address_is_left_without_a_usable_token(settings):
    with pytest.raises(ValueError, match="token"):
        ConsoleSection(**settings)
