"""The voyages in `tests/cases`, sailed by the planner alone, which is quicker than the whole service."""

import cmath
import math
from pathlib import Path

import numpy as np
import pytest
import shapely

from bcmpc import BoatState
from onboard.sim.scenario import load_scenario
from onboard.sim.surroundings import true_chart
from onboard.sim.traffic import Ship, Traffic
from onboard.sim.world import exact_obstacle
from tests.bcmpc.sailing import planner, sail

CASES = Path(__file__).parents[1] / "cases" / "voyages"
HALF_LENGTH_M = 4.2


class Case:
    def __init__(self, name, seconds=None):
        script = load_scenario(str(CASES / f"{name}.yaml"), 0)
        self._traffic = Traffic(script, np.random.default_rng(0))
        seconds = seconds or round(script.duration_s)
        self._ships = [self._step(second) for second in range(seconds)]
        self.route = script.waypoints()
        own = BoatState(0, 0, math.radians(script.own.course_deg), script.own.speed_mps)
        pilot = planner(route=self.route, chart=true_chart(script))
        self.wake = sail(pilot, self._obstacles, seconds, own, until_arrived=True)
        self.track, self.alarms = self.wake.track, self.wake.alarms
        self.speeds = np.array([each.speed for each in self.wake.states])
        self.last = self.wake.decisions[-1]

    def _step(self, second):
        self._traffic.step(second, Ship("own", None, None, 0, 0, 0, 0, 8, 3))
        return self._traffic.ships(second)

    def _obstacles(self, second):
        return tuple(exact_obstacle(ship, 0, 0) for ship in self._ships[second])

    def seen_from(self):
        """Own ship each second, ahead of her + i·to starboard, and the gap between the hulls."""
        ships = [each[0] for each in self._ships[: len(self.track)]]
        seen = self.track - [complex(each.north, each.east) for each in ships]
        seen /= [cmath.rect(1, each.course) for each in ships]
        beyond = np.abs([seen.real, seen.imag]).T - [ships[0].length / 2, ships[0].width / 2]
        return seen, np.hypot(*np.maximum(beyond, 0).T) - HALF_LENGTH_M

    def share_of_lanes_sailed(self):
        """Within 5 m, of the legs that run north or south."""
        near = shapely.LineString(np.column_stack([self.track.real, self.track.imag])).buffer(5)
        ends = [(each.north, each.east) for each in self.route]
        lanes = shapely.MultiLineString(list(zip(ends[::2], ends[1::2], strict=True)))
        return lanes.intersection(near).length / lanes.length


def test_harbour_is_left_between_the_moored_boats_and_through_the_gap():
    case = Case("harbour", 220)
    assert case.track[-1].real > 480 and np.abs(case.track.imag).max() < 22 and not case.alarms


@pytest.mark.parametrize(("name", "seconds", "berth"), [("canal", 230, 35), ("bend", 270, 60)])
def test_in_a_channel_she_is_passed_port_to_port_under_way_with_no_alarm(name, seconds, berth):
    case = Case(name, seconds)
    seen, gaps = case.seen_from()
    assert seen[gaps.argmin()].imag < 0 and gaps.min() > berth and seen[-1].real < -100
    assert case.speeds.min() > 3 and not case.alarms
    last_two_minutes = case.wake.decisions[(gaps.argmin() - 120) // 5 :]
    assert {role for each in last_two_minutes for role in each.encounters.values()} == {"safe", "head-on"}


def test_waypoints_near_the_fence_are_reached():
    case = Case("stall-near-fence")
    assert case.last.arrived and max(case.track.real.max(), case.track.imag.max()) < 490


def test_a_taken_end_is_approached_as_near_as_is_safe_and_named():
    case = Case("stall-goal-occupied")
    assert case.last.arrived and case.last.lane.shortfall.obstacle == "anchored"
    assert 15 < case.seen_from()[1].min() < 50


@pytest.mark.parametrize(("name", "berth"), [("stall-survey-moored-boat", 8), ("survey-ship", 40)])
def test_every_lane_of_a_survey_is_sailed(name, berth):
    case = Case(name)
    assert case.last.arrived and case.share_of_lanes_sailed() > 0.93 and case.seen_from()[1].min() > berth


@pytest.mark.parametrize("name", ["tanker-head-on", "tanker-crossing"])
def test_a_tanker_is_given_way_to_early_to_starboard_and_wide(name):
    case = Case(name, 850)
    (seen, gaps), (second, state) = case.seen_from(), case.wake.first_action()
    assert state.course > math.radians(25) and second < gaps.argmin() - 120 and gaps.min() > 290
    assert seen[gaps.argmin()].imag < 0
    crossings = seen.real[1:][seen.imag[1:] * seen.imag[:-1] < 0]
    assert not ((crossings > 0) & (crossings < 150 + 9 * 180)).any()
