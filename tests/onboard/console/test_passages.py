import gzip
import json
import threading

import pytest

from onboard.cli import ctl
from onboard.config import Config, override
from onboard.config.setup import load_setup
from onboard.console import route_desk
from onboard.console.server import Console
from onboard.errors import RunError
from onboard.files.route import save_route
from onboard.service import live
from onboard.service.kept_route import KeptRoute
from tests.boat import free_links
from tests.onboard.console.afloat import Afloat, until
from tests.onboard.guidance.waters import FRAME, route


@pytest.fixture(scope="module")
def boat(tmp_path_factory):
    path = tmp_path_factory.mktemp("island") / "island.yaml"
    path.write_text("own: {speed_mps: 0}\nland: [[[400, -200], [400, 200], [600, 200], [600, -200]]]")
    with Afloat(scenario=str(path)) as afloat:
        yield afloat


def goto(boat, north, east, **more):
    lat, lon = FRAME.to_geodetic(north, east)
    body = json.dumps({"order": "goto", "lat_deg": lat, "lon_deg": lon, **more})
    response = boat.request("POST", "/api/order", body, {"Content-Type": "application/json"})
    return response.status, json.loads(response.body)


def command(boat, *arguments):
    ctl.command(ctl.Action(arguments[0]), str(arguments[1]), None, [f"console.listen={boat.address}"])


def test_goto_plans_round_the_island_and_does_not_engage(boat, capsys):
    command(boat, "goto", "{},{}".format(*FRAME.to_geodetic(1000, 0)))
    assert "1.1" in (printed := capsys.readouterr().out) and "engage to go" in printed
    status = until(
        lambda: (
            (found := boat.status())["route"]["name"].startswith("to ")
            and found["route"]["detours"]
            and found
        )
    )
    assert status["mode"] == "standby" and status["route"]["detours"][0].endswith("longer, round land")
    assert json.loads(gzip.decompress(boat.request("GET", "/api/chart").body))["features"] == []


def test_a_preview_a_refusal_and_a_bad_request_load_nothing(boat):
    before = boat.service.helm.pilot.passage
    code, answer = goto(boat, 1200, 0, preview=True)
    assert code == 200 and 1250 < answer["length_m"] < 1400 and len(answer["way"]) > 2
    assert goto(boat, 500, 0) == (
        409,
        {"accepted": False, "mode": "standby", "reasons": ["the destination is on land"]},
    )
    assert [goto(boat, 0, 0, **bad)[0] for bad in ({"lat_deg": "63"}, {"lon_deg": 181}, {"speed": 1})] == [
        400
    ] * 3
    assert boat.service.helm.pilot.passage is before


def test_the_checks_findings_go_back_to_whoever_sent_the_route(boat, tmp_path, capsys, cli):
    save_route(route((0, 0), (1000, 0)), path := tmp_path / "route.yaml")
    command(boat, "route", path)
    assert "warning: the route touches land on the way to waypoint 2" in capsys.readouterr().out
    save_route(route((0, 0), (500, 0)), path)
    with pytest.raises(RunError, match="route refused: waypoint 2 is on land"):
        command(boat, "route", path)
    assert not boat.events("order")[-1]["accepted"]
    assert (
        "km away"
        in cli("ctl", "goto", "-33.8,151.2", "--set", f"console.listen={boat.address}", status=1).stderr
    )


def test_a_search_that_outlasts_the_wait_loads_nothing(boat, monkeypatch):
    before, released = boat.service.helm.pilot.passage, threading.Event()
    monkeypatch.setattr(route_desk, "_PATIENCE_S", 0.05)
    monkeypatch.setattr(route_desk, "plan_crossing", lambda *_: released.wait(60))
    assert [goto(boat, 1000, 0)[0], goto(boat, 1000, 0)[0]] == [504, 429]
    monkeypatch.undo()
    released.set()
    until(lambda: goto(boat, 100, 0, preview=True)[0] == 200)
    assert boat.service.helm.pilot.passage is before


def test_a_configured_route_that_is_absurdly_far_off_cannot_be_engaged(boat):
    pilot = boat.service.helm.pilot
    boat.loop.call_soon_threadsafe(pilot.load, boat.service.clock.now(), route((300_000, 0)))
    until(lambda: pilot.passage.route.name is None and len(pilot.passage.route.waypoints) == 1)
    assert "300 km away" in boat.order("engage")[1]["reasons"][0]


async def test_a_route_and_its_progress_survive_a_restart(tmp_path):
    settings = free_links() | {"log.directory": tmp_path, "safety.stop_ramp_s": 0.1, "log.capture": False}
    setup, trip = (
        load_setup(override(Config(), settings, "test")),
        route((0, 0), (100, 0), (200, 0), name="Trip"),
    )

    def running():
        kept = KeptRoute(setup)
        return live.running(kept.setup, Console(setup.config.console), None, kept=kept)

    async with running() as service:
        service.helm.pilot.load(service.clock.now(), trip)
        service.helm.pilot.next_waypoint = 2
    async with running() as service:
        pilot = service.helm.pilot
        assert (service.helm.modes.mode, pilot.passage.route, pilot.next_waypoint) == ("standby", trip, 2)
        assert (pilot.passage.first_waypoint, pilot.passage.resuming) == (1, True)

    saved = (file := tmp_path / "route.json").read_bytes()
    file.write_bytes(saved.replace(b'"next_waypoint":2', b'"next_waypoint":3'))
    assert KeptRoute(setup).setup.route is None and "cannot be read" in KeptRoute(setup).notice
    file.write_bytes(saved)
    other = setup.model_copy(update={"route": route((5, 5))})
    assert KeptRoute(other).setup == other and KeptRoute(setup).setup.route is None
