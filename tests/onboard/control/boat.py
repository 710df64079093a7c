"""Controller and trial on a simulated hull, without the rest of the service. The benchmark uses this too."""

import math
from collections import deque
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from bcmpc import Planner, PlannerParameters, Situation
from bcmpc.maths import wrap
from bcmpc.plan import Change, Plan
from bcmpc.vessel import VesselModel
from onboard.control.controller import Controller
from onboard.control.drift import DriftEstimator, through_water
from onboard.control.settings import ControllerSettings, IdentificationSettings
from onboard.control.trial import IdentificationTrial
from onboard.messages import OwnState
from onboard.postmortem.identify.fit import fit_vessel
from onboard.postmortem.identify.recording import read_recording
from onboard.sim.plants import Environment, make_plant

TICK = 0.05
CALM = Environment()
ROUGH = Environment(current_mps=0.5, wind_mps=8, wave_height_m=0.5)
PLANTS = ("planing", "viknes")
FEEDS = ("binary", "nmea")


class Boat:
    """A plant with noisy navigation: a fix every tick, or NMEA's one a second, late and with no yaw rate."""

    def __init__(self, plant, feed="binary", *, speed=0.0, course=0.0, environment=CALM, delay=0.0, seed=0):
        self._rng = np.random.default_rng(seed)
        self.plant = make_plant(plant, environment, course=course, speed=speed, rng=self._rng)
        self._slow = feed == "nmea"
        self._commands = deque([(self.plant.throttle, 0.0)] * round(delay / TICK))
        self._ticks = 0
        self.now = 0.0
        self.own = self._measured = self._measure(None)

    def step(self, throttle, rudder):
        self._commands.append((throttle, rudder))
        self.plant.step(TICK, *self._commands.popleft())
        self._ticks += 1
        self.now = self._ticks * TICK
        if not self._slow:
            self.own = self._measure(None)
        elif self._ticks % 20 == 0:
            self._measured = self._measure(self._measured)
        elif self._ticks % 20 == 2:
            self.own = replace(self._measured, time=self.now)

    def _measure(self, previous):
        plant = self.plant
        north, east, yaw, rate = self._rng.standard_normal(4).tolist()
        heading = wrap(plant.heading + math.radians(0.05) * yaw)
        yaw_rate = plant.yaw_rate + math.radians(0.05) * rate
        if self._slow:
            yaw_rate = wrap(heading - previous.heading) if previous else 0.0
        velocity = plant.v_north + 0.02 * north, plant.v_east + 0.02 * east
        return OwnState(self.now, plant.north, plant.east, *velocity, heading, yaw_rate, not self._slow)

    def event(self, mode, throttle, rudder):
        own = self.own
        return {
            "event": "command",
            "level": "info",
            "t": self.now,
            "mode": mode,
            "throttle": throttle,
            "rudder": rudder,
            "measured_throttle": self.plant.throttle,
            "measured_rudder": self.plant.rudder,
            "fix_t": own.time,
            "north_m": own.north,
            "east_m": own.east,
            "speed_mps": math.hypot(own.v_north, own.v_east),
            "course_deg": math.degrees(math.atan2(own.v_east, own.v_north)) % 360,
            "heading_deg": math.degrees(own.heading) % 360,
            "yaw_rate_dps": math.degrees(own.yaw_rate),
        }


def logged(boat, helm, mode="auto"):
    """The `command` events of a run in which `helm(now, own)` gives throttle and rudder, or None to end."""
    events = []
    while (command := helm(boat.now, boat.own)) is not None:
        if round(boat.now / TICK) % 2 == 0:
            events.append(boat.event(mode, *((0.0, 0.0) if mode == "standby" else command)))
        boat.step(*command)
    return events


@cache
def trial_log(plant, feed="binary", environment=CALM, seed=0):
    boat = Boat(plant, feed, environment=environment, seed=seed)
    return logged(
        boat, IdentificationTrial(IdentificationSettings(max_speed_mps=20), VesselModel(), 0.0, boat.own).step
    )


def person(seconds, seed=0):
    """A helm that moves the lever every 10 to 30 s and the wheel every 2 to 10 s, smoothly."""
    rng = np.random.default_rng(seed)

    def hand(holds, low, high):
        count = int(seconds / holds[0]) + 1
        moments = np.cumsum(np.column_stack([rng.uniform(*holds, count), np.full(count, 1.5)]))
        return moments, np.repeat(rng.uniform(low, high, count + 1), 2)[1:-1]

    lever, wheel = hand((10, 30), 0.15, 1), hand((2, 10), -1, 1)

    def helm(now, own):
        gentle = 2.5 / max(math.hypot(own.v_north, own.v_east), 4)
        return (
            None
            if now > seconds
            else (float(np.interp(now, *lever)) ** 2, gentle * float(np.interp(now, *wheel)))
        )

    return helm


@cache
def identified(plant, feed="binary", environment=CALM):
    return fit_vessel(read_recording(trial_log(plant, feed, environment)), VesselModel()).vessel


def steady(speed, course=0.0):
    return lambda boat, state: Plan(0.0, 0.0, speed, course, 1.0)


def primitives(vessel, speed, seconds, *, every=15.0, seed=0):
    """The paper's 5 s manoeuvres, drawn from its samples of the model's limits, staying near `speed`."""
    rng = np.random.default_rng(seed)
    plan = Plan(0.0, seconds, speed, 0.0, 1.0)
    plans = []
    for start in np.arange(0, seconds, every).tolist():
        now = plan.settled()[0]
        slower, faster, port, starboard = vessel.acceleration_limits(now, 0.0, None, None, 1.0)
        change = rng.choice([0, 0.5, 1]) * (slower if now > speed else faster)
        change = np.clip(now + 4 * change, 2, 0.8 * vessel.top_speed) - now
        turn = rng.choice(np.linspace(port, starboard, 5))
        plan = plan.cut(start).followed_by(
            [Change(start, float(change) / 4, 4)], [Change(start, float(turn), 3)], seconds
        )
        plans.append(plan)
    return lambda boat, state: plans[int(boat.now / every)]


class Planned:
    """The real planner in the loop. `traffic(now)` gives the obstacles."""

    def __init__(self, vessel, route, profile="default", traffic=lambda now: ()):
        self._parameters = PlannerParameters(profile=profile)
        self._planner = Planner(self._parameters, vessel, route)
        self._traffic = traffic
        self._decision = None

    def __call__(self, boat, state):
        if self._decision is None or boat.now >= self._decision.plan.start + self._parameters.period_s - 1e-6:
            situation = Situation(boat.now, state(), self._traffic(boat.now))
            self._decision = self._planner.plan(situation, self._decision and self._decision.memory)
        return self._decision.plan


@dataclass
class Run:
    """True states at every tick. Angles in degrees."""

    time: np.ndarray
    east: np.ndarray
    wanted_speed: np.ndarray
    speed_error: np.ndarray
    course_error: np.ndarray
    heading: np.ndarray
    throttle: np.ndarray
    rudder: np.ndarray

    def after(self, seconds):
        return self.where(self.time >= seconds)

    def where(self, ticks):
        return Run(*(column[ticks] for column in vars(self).values()))

    @property
    def errors(self):
        return rms(self.speed_error), rms(self.course_error)

    @property
    def rudder_travel(self):
        """The mean rate of the rudder command, in full deflections a second."""
        return float(np.abs(np.diff(self.rudder)).mean() / TICK)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def sail(boat, vessel, guide, seconds, **settings):
    controller = Controller(ControllerSettings(**settings), vessel)
    estimator, command = DriftEstimator(vessel), (boat.plant.throttle, boat.plant.rudder)
    estimator.update(boat.own, None)
    controller.reset(boat.now, boat.own, estimator.for_controller, *command)
    plant, rows = boat.plant, []
    for _ in range(round(seconds / TICK)):
        estimator.update(boat.own, command[0])
        drift = estimator.for_controller
        plan = guide(boat, partial(controller.boat_state, boat.own, boat.now, drift))
        wanted = plan.at(boat.now)
        command = controller.step(boat.now, boat.own, through_water(vessel, plan.at, drift), drift)
        speed, course = math.hypot(plant.v_north, plant.v_east), math.atan2(plant.v_east, plant.v_north)
        angles = math.degrees(wrap(course - wanted.course)), math.degrees(wrap(plant.heading))
        rows.append((boat.now, plant.east, wanted.speed, speed - wanted.speed, *angles, *command))
        boat.step(*command)
    return Run(*np.array(rows).T)
