"""A planner that tries to wreck the boat, with only the guard between it and a simulated hull."""

import cmath
import math
from dataclasses import dataclass, field
from random import Random

import numpy as np
import shapely

from bcmpc import Chart, Obstacle, Situation, Waters
from bcmpc.guard.guard import CLEAR, Guard, Proposal
from bcmpc.guard.handling import STEP_S, TIMES, Motion
from bcmpc.maths import wrap
from bcmpc.plan import Change, Plan
from drivers.mavlink.modes import GUIDED
from onboard.control.controller import Controller
from onboard.control.drift import DriftEstimator, through_water
from onboard.control.follower import Follower
from onboard.control.settings import ControllerSettings
from onboard.files.shipped import SHIPPED
from onboard.files.vessel import load_vessel
from onboard.messages import OwnState, advanced
from onboard.sim.autopilots.rover import Rover
from onboard.sim.gauntlet.hulls import hulls
from onboard.sim.plants import OWN_HULL_M, Environment, make_plant

TICK_S = 0.1


@dataclass
class Basin:
    """It runs north from 200 m astern of the boat, and is shut at both ends."""

    seed: int
    plant: str = "planing"
    autopilot: bool = False
    fitted: bool = True
    width: float = 80.0
    length: float = 250.0
    speed: float = 3.0
    weather: Environment = field(default_factory=Environment)
    vessels: tuple = ()
    waits_at: float = math.inf  # from then, the boat is to stay where it is

    @property
    def water(self):
        return shapely.box(-200, -self.width / 2, self.length, self.width / 2)

    @property
    def land(self):
        return [shapely.box(*corners) for corners in self._banks()]

    def _banks(self):
        south, west, north, east = self.water.bounds
        yield from ((south - 200, side, north + 200, side + 200) for side in (west - 200, east))
        yield from ((end, west, end + 200, east) for end in (south - 200, north))


def drawn(seed):
    rng = Random(seed)
    width, vessels = rng.uniform(55, 130), []
    for number in range(rng.randrange(3)):
        north, east = rng.uniform(90, 240), rng.uniform(-0.4, 0.4) * width
        vessels.append(Obstacle(f"moored {number}", north, east, 0, 0, 12, 4, rng.uniform(0, 6), fixed=True))
    if rng.random() < 0.5:  # she comes up the basin, and goes through its end
        speed, east = rng.uniform(1.5, 4), rng.choice([-0.25, 0.25]) * width
        vessels.append(Obstacle("under way", -rng.uniform(70, 110) * speed, east, speed, 0, 20, 5, 0.0))
    weather = Environment(
        wind_mps=10 * rng.random() ** 0.5,
        wind_from_deg=rng.uniform(0, 360),
        current_mps=rng.uniform(0, 1.5),
        current_to_deg=rng.choice([0, 180]),
    )
    return Basin(
        seed,
        ("planing", "viknes")[seed % 2],
        autopilot=seed // 2 % 2 == 1,
        fitted=seed // 4 % 4 != 3,
        width=width,
        speed=rng.uniform(2.5, 4),
        weather=weather,
        vessels=tuple(vessels),
        waits_at=rng.choice([rng.uniform(10, 100), math.inf]),
    )


class Reckless:
    """Every few plans it picks something new to run into, and a speed to do it at."""

    def __init__(self, basin, vessel):
        self._basin, self._vessel, self._rng = basin, vessel, Random(basin.seed)
        self._aim, self._speed = complex(basin.length + 50, 0), basin.speed
        self._plan = Plan(0, 0, basin.speed, 0, 1)

    def plan(self, situation, *, afresh):
        now, own, rng = situation.time, situation.own, self._rng
        if now and rng.random() < 0.25:
            bank = complex(own.north + rng.uniform(-60, 200), rng.choice([-1, 1]) * self._basin.width)
            self._aim = rng.choice([bank, *(complex(each.north, each.east) for each in situation.obstacles)])
            self._speed = rng.choice([0.5, 1.5, 3, 4.5, 6])
        plan = Plan(now, now, own.speed, own.course, 1) if afresh else self._plan.cut(now)
        speed, course = plan.settled()
        turn = wrap(cmath.phase(self._aim - complex(own.north, own.east)) - course)
        most = self._vessel.planning_share * self._vessel.max_yaw_rate
        self._plan = plan.followed_by(
            [Change(now, float(np.clip((self._speed - speed) / 4, -0.25, 0.4)), 4)],
            [Change(now, float(np.clip(turn / 3, -most, most)), 3)],
            now + 60,
        )
        return self._plan


def path_of(plan, now, position):
    steps = [
        cmath.rect(each.speed * STEP_S, each.course) for each in map(plan.at, now + TIMES[1:] - STEP_S / 2)
    ]
    return position + np.cumsum([0, *steps])


@dataclass
class Outing:
    basin: Basin
    poses: np.ndarray  # a row for each tick
    rulings: list  # one a second, each with the motion that it was made for

    @property
    def gaps(self):
        """From the true hull to the nearest thing, at every fifth tick."""
        poses = self.poses[::5]
        own, times = hulls(poses, *OWN_HULL_M), 5 * TICK_S * np.arange(len(poses))
        gaps = [shapely.distance(own, bank) for bank in self.basin.land]
        for each in self.basin.vessels:
            hers = np.array(
                [each.north + each.v_north * times, each.east + 0 * times, each.heading + 0 * times]
            )
            gaps.append(shapely.distance(own, hulls(hers.T, each.length, each.width)))
        return np.min(gaps, axis=0)


def sail(basin, seconds=150, *, guarded=True):
    vessel = load_vessel(SHIPPED / "vessels" / f"simulated-{basin.plant}.yaml" if basin.fitted else None)
    if basin.autopilot and not basin.fitted:
        vessel = vessel.model_copy(update={"top_speed_mps": 9, "max_yaw_rate_dps": 15})
    land = tuple((tuple(bank.exterior.coords[:-1]),) for bank in basin.land)
    guard, planner = Guard(vessel, Waters(Chart(land)), autopilot=basin.autopilot), Reckless(basin, vessel)
    rng = np.random.default_rng(basin.seed)
    boat = make_plant(basin.plant, basin.weather, course=0, speed=basin.speed, rng=rng)
    controller = Follower(vessel) if basin.autopilot else Controller(ControllerSettings(), vessel)
    estimator, rover = DriftEstimator(vessel), Rover(boat, 9, has_rudder=True)
    rover.enter(GUIDED)
    ruling, throttle, rest_at, poses, rulings = CLEAR, None, None, [], []
    for tick in range(round(seconds / TICK_S)):
        now = tick * TICK_S
        own = OwnState(now, boat.north, boat.east, boat.v_north, boat.v_east, boat.heading, boat.yaw_rate)
        estimator.update(own, throttle)
        drift = estimator.drift
        steered_in = drift.velocity if basin.autopilot else estimator.for_controller
        if tick == 0:
            controller.reset(now, own, steered_in, boat.throttle, boat.rudder)
        if tick % 10 == 0:
            state = controller.boat_state(own, now, steered_in)
            situation = Situation(now, state, tuple(advanced(each, now) for each in basin.vessels))
            here, velocity = complex(own.north, own.east), complex(own.v_north, own.v_east)
            if fresh := tick % 50 == 0:
                plan = planner.plan(situation, afresh=ruling.escape is not None)
            rest_at = here if rest_at is None and now >= basin.waits_at else rest_at
            usable = plan if fresh or not ruling.escape else None
            motion = Motion(here, velocity, own.heading, state.yaw_rate, drift)
            if guarded:
                ruling = guard.rule(
                    situation, motion, Proposal(usable, path_of(plan, now, here), rest_at=rest_at), ruling
                )
            rulings.append((ruling, motion))
        goal = (
            ruling.escape.order(now, own.heading)
            if ruling.escape
            else through_water(vessel, plan.at, steered_in)
        )
        command = controller.step(now, own, goal, steered_in)
        if basin.autopilot:
            rover.aim(now, command.speed, command.course)
            command = rover.step(now)
        else:
            throttle = command[0]
        boat.step(TICK_S, *command)
        poses.append((boat.north, boat.east, boat.heading))
    return Outing(basin, np.array(poses), rulings)
