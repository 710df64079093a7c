"""A boat of a metre or two: its derived model and defaults, and its voyages on the `twin` hull."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from bcmpc import Obstacle, VesselModel
from bcmpc.agility import Agility
from bcmpc.regions import Hull
from bcmpc.small import stand_in
from onboard.config import Config, override
from onboard.config.setup import load_setup
from onboard.config.sizing import sized
from onboard.files.shipped import SHIPPED
from onboard.sim.gauntlet.loop import FastLoop
from onboard.sim.scenario import Scenario
from onboard.sim.scenario.small_boats import AUTOPILOT
from tests.voyages import ENGAGE, order, sail

NIMBLE = {"vessel": str(SHIPPED / "vessels" / "twin-1.2m.yaml")}
EITHER = pytest.mark.parametrize("actuator", [{}, AUTOPILOT], ids=["pasvc", "ardupilot"])
BREEZE = {"wind_mps": 6, "wind_from_deg": 250, "current_mps": 0.3, "current_to_deg": 40}


def set_up(tmp_path, vessel, settings=None):
    (file := tmp_path / "vessel.yaml").write_text(f"{{version: 1, {vessel}}}")
    return load_setup(override(Config(), {"vessel": file, **(settings or {})}, "test"))


def quickly(settings, duration, corners, speed=0, **fields):
    route = [{"north_m": north, "east_m": east, "speed_mps": 1} for north, east in corners]
    script = {"duration_s": duration, "sensors": "ais", "own": {"speed_mps": speed}, "route": route}
    return FastLoop(Scenario.model_validate(script | fields), override(Config(), settings, "test")).run()


@given(st.floats(0.05, 5.99), st.none() | st.floats(0.2, 18), st.none() | st.floats(1, 90))
def test_any_small_boat_gets_a_whole_model_and_valid_defaults(length, top_speed, turn_rate):
    vessel = VesselModel(length_m=length, **stand_in(length, top_speed, turn_rate))
    planner = sized(Config(), vessel).planner
    assert Agility(planner, vessel).top_speed == pytest.approx(top_speed or vessel.top_speed)
    assert planner.period_s == pytest.approx(planner.default.step_times_s[0]) and planner.period_s >= 2


def test_the_stated_rate_of_turn_is_planned_with(tmp_path):
    limits = {"actuator.top_speed_mps": 3, "actuator.turn_rate_dps": 45}
    setup = set_up(tmp_path, "length_m: 1.2", AUTOPILOT | limits)
    rates = Agility(setup.config.planner, setup.vessel).limits(*[np.array([0.3, 1.0])] * 2)[1]
    assert math.degrees(rates[0]) > 20 and math.degrees(rates[1]) > 12


@pytest.mark.parametrize("vessel", ["length_m: 8", "length_m: 6"])
def test_a_larger_boat_keeps_every_default(tmp_path, vessel):
    setup = set_up(tmp_path, vessel)
    assert setup.vessel.table == VesselModel().table
    assert setup.config.model_dump(exclude={"vessel"}) == Config().model_dump(exclude={"vessel"})


def test_a_rib_that_states_no_limits_is_not_taken_for_a_slow_boat(tmp_path):
    assert set_up(tmp_path, "length_m: 4.5, top_speed_mps: 8").vessel.table == VesselModel().table
    stated = set_up(tmp_path, "length_m: 4.5, top_speed_mps: 8, max_yaw_rate_dps: 25").vessel
    assert stated.coefficients(8).throttle == pytest.approx(1)


def test_a_key_that_is_written_down_stays_even_at_its_default(tmp_path):
    written = {"planner.arrival_radius_m": 15, "planner.ramp_time_s": 1, "safety.collision_distance_m": 30}
    config = set_up(tmp_path, "length_m: 1.2", written).config
    assert (config.planner.arrival_radius_m, config.planner.period_s) == (15, 5)
    assert (config.safety.collision_distance_m, config.safety.ship_distance_m) == (30, None)
    assert config.hold.radius_m == 10


def test_the_papers_planner_is_not_sized(tmp_path):
    planner = set_up(tmp_path, "length_m: 1.2", {"planner.profile": "paper"}).config.planner
    assert planner == type(planner)(profile="paper")


def test_a_ship_gets_the_room_that_a_larger_boat_gives_her_and_a_dinghy_less(tmp_path):
    def sizes(config, length):
        her = Obstacle("her", 500, 0, -5, 0, length, length / 6)
        return Hull.of(her, 0j, 1.2, config.planner.default).sizes

    small = set_up(tmp_path, "length_m: 1.2").config
    assert sizes(small, 120) == sizes(Config(), 120) and small.safety.ship_distance_m == 50
    assert 40 < sizes(small, 6)[1] < sizes(Config(), 6)[1] / 2


@EITHER
@pytest.mark.parametrize(("weather", "within"), [({}, 1), (BREEZE, 2)], ids=["calm", "breeze"])
def test_lanes_five_metres_apart_are_sailed(actuator, weather, within):
    corners = [(0, 0), (20, 0), (20, 5), (0, 5), (0, 10), (20, 10)]
    voyage = quickly(NIMBLE | actuator, 130, corners[1:], environment=weather)
    track, arrived = shapely.LineString(voyage.own.positions), voyage.modes[-1]
    lanes = [shapely.LineString(corners[first : first + 2]) for first in (0, 2, 4)]
    places = np.concatenate([shapely.line_interpolate_point(each, np.arange(20)) for each in lanes])
    assert shapely.dwithin(track, places, within).mean() >= 0.95 and arrived[2] == "arrived"
    assert math.dist(voyage.own.between(0, arrived[0]).positions[-1], corners[-1]) < 2


@EITHER
def test_station_is_held_within_five_metres_in_a_tide(actuator):
    tide, orders = {"current_mps": 0.7, "current_to_deg": 20, "wind_mps": 5}, [ENGAGE, order("hold", 10)]
    own = quickly(NIMBLE | actuator, 80, [(500, 0)], 1, environment=tide, orders=orders).own.between(10, 80)
    off = np.hypot(*(own.positions - own.positions[0]).T)
    assert off.max() < 5 and off[-40:].max() < 1


@EITHER
def test_a_boat_that_turns_on_the_spot_gets_out_of_a_slot_that_has_no_room_for_a_circle(actuator):
    slot = [(-60, -5.5), (6, -5.5), (6, 5.5), (-60, 5.5)]
    voyage = quickly(NIMBLE | actuator, 70, [(-25, 0)], geofence=slot)
    assert voyage.modes[-1][2] == "arrived" and np.abs(voyage.own.positions[:, 1]).max() < 2


def test_the_fence_beyond_a_turn_does_not_leave_the_boat_lying_still():
    fence = [(-15, -15), (28, -15), (28, 40), (-15, 40)]
    assert quickly(NIMBLE | AUTOPILOT, 80, [(21, 0), (21, 20)], geofence=fence).modes[-1][2] == "arrived"


@EITHER
def test_a_throttle_that_sticks_below_the_ordered_speed_is_named_in_stop(actuator):
    stuck = {"fault": "throttle_stuck", "at_s": 10, "value": 0.2}
    orders = [ENGAGE, order("stop", 16)]
    passage = sail(40, settings=NIMBLE | actuator, own={"speed_mps": 1.5}, faults=[stuck], orders=orders)
    assert [(each["fault"], each["active"]) for each in passage.named("fault")] == [("throttle_stuck", True)]


@pytest.mark.parametrize("speed", [1.0, 1.6, 2.4])
def test_a_small_boat_that_is_stopped_in_a_river_is_no_runaway(speed):
    river, orders = {"current_mps": 1.0, "current_to_deg": 0}, [ENGAGE, order("stop", 10)]
    passage = sail(
        30, settings=NIMBLE | AUTOPILOT, own={"speed_mps": speed}, environment=river, orders=orders
    )
    assert passage.speed_at(29) > 0.9 and not passage.named("fault")


def test_a_single_screw_goes_astern_to_stop_only_if_its_file_says_so(tmp_path):
    runs = {}
    for says in ("", "goes_astern: true"):
        (file := tmp_path / "vessel.yaml").write_text(
            (SHIPPED / "vessels/simulated-viknes.yaml").read_text() + says
        )
        settings, orders = {"vessel": file, "sim.plant": "viknes"}, [ENGAGE, order("hold", 3)]
        passage = sail(25, settings=settings, own={"speed_mps": 3}, orders=orders)
        astern = [command for _, command in passage.commands if command.throttle < 0]
        runs[bool(says)] = astern, passage.voyage.own.positions[:, 0]
    assert not runs[False][0] and runs[True][0]
    assert runs[True][1].max() < runs[False][1].max() - 4 and np.diff(runs[True][1]).min() > -0.02


def test_a_boat_with_little_route_left_does_not_wait_beside_a_ships_track():
    ship = {"north_m": -600, "east_m": 0, "speed_mps": 6, "course_deg": 0, "length_m": 110, "width_m": 16}
    voyage = quickly(NIMBLE, 120, [(80, 0)], 1, targets=[ship])
    her = next(iter(voyage.ships.values()))
    assert np.hypot(*(her.positions - voyage.own.positions).T).min() > 70


def test_lying_idle_under_an_autopilot_shows_that_no_stream_runs_along_the_hull():
    simulations = []
    at_rest = {"own": {"speed_mps": 0}, "orders": [order("hold", 0, when_ready=True)]}
    sail(20, settings=NIMBLE | AUTOPILOT, prepare=simulations.append, **at_rest)
    assert abs(simulations[0].service.helm.pilot.drift.doubt) < 0.2
