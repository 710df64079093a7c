"""Holding station: the choice of a berth, the helm's part, and whole voyages."""

import numpy as np
import pytest

from bcmpc import Obstacle
from bcmpc.parameters import DefaultTuning
from onboard.config import Config, override
from onboard.control.berths import STATION, Berths
from onboard.control.orders import Order
from onboard.errors import InputError
from onboard.messages import Picture, Target
from tests.onboard.control.bench import ROUTE, Bench, site_with
from tests.voyages import fault, order, sail

HOLDS = {"hold.failsafes": "Radar_Lost"}
LOST = {"radar_lost": "gone"}


def berth(*obstacles, boat=0j, echoes=(), **polygons):
    berths = Berths(0j, site_with(**polygons).waters, 24, 50, 2, DefaultTuning())
    picture = Picture(0, tuple(Target(each) for each in obstacles), fixed_echoes=echoes)
    return berths.places[berths.costs(boat, picture).argmin()]


def southbound(north, east=0, length=20):
    return Obstacle("ship", north, east, -5, 0, length, length / 5)


def test_the_station_is_left_only_for_a_vessel_that_will_soon_come_close():
    assert (
        berth()
        == berth(southbound(3000))
        == berth(southbound(400, 150))
        == berth(southbound(-150))
        == STATION
    )
    assert berth(southbound(400, -10)).imag > 75 and berth(southbound(400, 10)).imag < -75
    assert abs(berth(southbound(900, length=200)).imag) > 300


def test_a_berth_keeps_off_what_is_fixed_and_is_never_beyond_land():
    assert abs(berth(Obstacle("moored", 0, 0, 0, 0, 12, 4))) >= 35 <= abs(berth(echoes=((0, 0),)))
    mole = (-900, 40), (900, 40), (900, 45), (-900, 45)
    assert berth(southbound(400, -10), land=mole).imag < -75


def test_hold_needs_no_route_and_is_refused_where_engaging_would_be_unsafe():
    bench = Bench(route=None)
    assert not bench.tick("hold", reported=LOST).answers[0].accepted
    assert bench.run(3).tick("hold").answers[0].accepted and bench.helm.modes.mode == "auto"
    assert bench.tick("engage").answers[0].reasons == ("there is no route",)
    bench.tick("stop")
    assert bench.helm.pilot.station is None


def test_a_new_route_ends_an_ordered_hold_but_only_engage_ends_a_failsafes():
    bench = Bench(HOLDS).engaged()
    bench.tick("hold")
    assert not bench.tick(Order(order="route", route=ROUTE)).request.passage.holding
    assert bench.tick(reported=LOST).request.passage.holding and bench.state == ("auto", "order")
    assert not bench.tick("engage", reported=LOST).answers[0].accepted
    bench.run(3).tick(Order(order="route", route=ROUTE))
    assert bench.helm.pilot.station.reason == "radar_lost"
    assert not bench.tick("engage").request.passage.holding


def test_other_failsafes_still_stop_a_boat_that_holds_and_none_starts_one():
    bench = Bench(HOLDS).engaged()
    bench.tick(reported=LOST | {"engine_failed": "dead"})
    assert bench.state == ("stop", "engine_failed")
    assert bench.run(10, reported=LOST).state[0] == "stop"
    trial = Bench(HOLDS)
    trial.tick("identify")
    assert trial.run(1, reported=LOST).state == ("stop", "radar_lost")


def test_a_boat_that_cannot_get_back_says_so():
    bench = Bench({"safety.no_progress_s": 20})
    bench.tick("hold")
    assert {"off_station", "no_progress", "off_track"} & bench.run(40).raised.keys() == {"off_station"}


@pytest.mark.parametrize(
    "settings",
    [{"hold.failsafes": ["heading_lost"]}, {"route_end": "hold", "actuator.protocol": "nmea"}],
)
def test_what_cannot_hold_cannot_be_set_to(settings):
    with pytest.raises(InputError, match="hold"):
        override(Config(), settings, "test")


@pytest.mark.parametrize(
    "settings", [{}, {"actuator": {"protocol": "mavlink", "link": "udp://127.0.0.1:14550"}}]
)
def test_at_the_routes_end_the_boat_stays_against_current_and_wind(settings):
    weather = {"current_mps": 0.5, "wind_mps": 6, "wind_from_deg": 300}
    route = [{"north_m": 80, "east_m": 0, "speed_mps": 3}]
    settings = settings | {"route_end": "hold"}
    run = sail(130, settings=settings, own={"speed_mps": 3}, route=route, environment=weather)
    [began] = run.named("hold")
    assert (began["state"], began["reason"], run.modes[-1]) == ("on_station", "arrived", ("auto", "order"))
    assert np.hypot(*(run.voyage.own.between(began["t"], 130).positions - (80, 0)).T).max() < 50
    assert not run.voyage.alarms


def test_a_holding_boat_gets_out_of_a_ships_way_and_comes_back():
    ship = {"north_m": 0, "east_m": 5, "there_at_s": 90, "course_deg": 180, "speed_mps": 6, "length_m": 30}
    run = sail(200, own={"speed_mps": 0}, targets=[ship], orders=[order("hold", 0, when_ready=True)])
    own, [her] = run.voyage.own, run.voyage.ships.values()
    assert np.hypot(*(own.positions - her.positions).T).min() > 70
    assert [event["state"] for event in run.named("hold")][-3:] == ["standing_off", "returning", "on_station"]


@pytest.mark.parametrize(("faults", "mode"), [([], "auto"), ([fault("rudder_jammed", 45)], "stop")])
def test_a_fresh_wind_is_not_taken_for_a_jammed_rudder_but_a_jammed_rudder_is(faults, mode):
    run = sail(
        115,
        settings={"route_end": "hold", "hold.radius_m": 54},
        own={"speed_mps": 3},
        route=[{"north_m": 80, "east_m": 0}],
        environment={"wind_mps": 10, "wave_height_m": 0.5},
        faults=faults,
    )
    assert run.modes[-1][0] == mode
