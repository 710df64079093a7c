"""Whether the service named each scheduled fault, and how soon after it began to show."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bcmpc.maths import Flags, wrap
from bcmpc.small import scale_of
from onboard.control.failsafes import FAILSAFES
from onboard.sim.faults import ScheduledFault
from onboard.sim.voyage import Voyage

VERDICTS = ("in time", "late", "misnamed", "missed", "never showed")
_OFF_COURSE = math.radians(15)
_OFF_SPEED_MPS, _OFF_SPEED_SHARE = 1.0, 0.25
_LASTS_S = 3.0  # longer than a wave throws the boat off
_AT_REST_MPS = 0.05


@dataclass(frozen=True, slots=True)
class Detection:
    fault: str
    at_s: float
    showed_s: float | None  # None: the run ended before it made any difference
    alarm: str | None  # the first that stops the boat, or is the one expected
    after_s: float | None  # from when it showed; 0 if it was found before that
    verdict: str

    @property
    def failed(self) -> bool:
        return self.verdict in ("late", "misnamed", "missed")

    def describe(self) -> str:
        found = f": {self.alarm} after {self.after_s:.1f} s" if self.alarm else ""
        return f"{self.fault} at {self.at_s:.0f} s, {self.verdict}{found}"


def _at_once(voyage: Voyage, at: float) -> float | None:
    return at


def _first_lasting(voyage: Voyage, at: float, wrong: Flags) -> float | None:
    """Or until the plan ends, as it does when the boat is stopped."""
    times = np.array(voyage.wanted)[:, 0]
    edges = np.flatnonzero(np.diff(wrong & (times >= at), prepend=False, append=False)).reshape(-1, 2)
    spells = (first for first, end in edges if end == len(times) or times[end] - times[first] >= _LASTS_S)
    return next((float(times[first]) for first in spells), None)


def _off_course(voyage: Voyage, at: float) -> float | None:
    times, _, courses = np.array(voyage.wanted).T
    sailed = np.interp(times, voyage.own.times, np.unwrap(voyage.own.courses))
    return _first_lasting(voyage, at, np.abs(wrap(sailed - courses)) > _OFF_COURSE)


def _off_speed(voyage: Voyage, at: float) -> float | None:
    """Beyond the error that it had already, as when a current hurries it."""
    times, speeds, _ = np.array(voyage.wanted).T
    error = np.interp(times, voyage.own.times, voyage.own.speeds) - speeds
    least = _OFF_SPEED_MPS * math.sqrt(scale_of(voyage.own.length))
    before = error[(times < at) & (times > at - 2 * _LASTS_S)]
    change = np.abs(error - (before.mean() if len(before) else 0.0))
    return _first_lasting(voyage, at, change > np.maximum(least, _OFF_SPEED_SHARE * speeds))


def _turned(voyage: Voyage, at: float) -> float | None:
    times = np.array(voyage.wanted)[:, 0]
    courses = np.unwrap(voyage.own.courses)
    turn = np.interp(times, voyage.own.times, courses) - np.interp(at, voyage.own.times, courses)
    return _first_lasting(voyage, at, np.abs(turn) > _OFF_COURSE)


def _parked(voyage: Voyage, at: float) -> float | None:
    """A current may carry a parked boat along its route all the same."""
    speeds, end = np.array(voyage.wanted)[:, 1], voyage.own.times[-1]
    if voyage.own.between(end - 30, end).speeds.mean() > 0.3:
        return None
    return _first_lasting(voyage, at, speeds < _AT_REST_MPS)


def _a_minute_from_her(voyage: Voyage, at: float) -> float | None:
    """The `faults` suite ends such a run half a minute before they would meet."""
    return max(float(voyage.own.times[-1]) - 30, at)


# The alarm that names each fault, when the fault counts as showing, and the time allowed from then.
EXPECTED: dict[str, tuple[str, Callable[[Voyage, float], float | None], float]] = {
    "rudder_jammed": ("rudder_failed", _off_course, 10),
    "rudder_reversed": ("rudder_failed", _off_course, 10),
    "throttle_stuck": ("throttle_stuck", _off_speed, 10),
    "engine_dead": ("engine_failed", _off_speed, 20),
    "heading_stuck": ("heading_lost", _turned, 10),
    "navigation_late": ("navigation_lost", _at_once, 3),
    "helm_taken_blip": ("helm_taken", _at_once, 0.5),
    "actuator_fault_blip": ("actuator_fault", _at_once, 0.5),
    "radar_cluttered": ("radar_degraded", _at_once, 20),
    "planner_parks": ("no_progress", _parked, 90),
    "planner_strays": ("off_track", _at_once, 200),
    "planner_blind": ("collision_risk", _a_minute_from_her, 10),
}


def detection(fault: ScheduledFault, voyage: Voyage) -> Detection:
    wanted, shows, allowed = EXPECTED[fault.fault]
    showed = shows(voyage, fault.at_s) if voyage.wanted else None
    serious = (
        (time, name)
        for time, name in voyage.alarms
        if time >= fault.at_s and (name == wanted or FAILSAFES[name].response in ("stop", "standby"))
    )
    time, alarm = next(serious, (None, None))
    if time is None:
        pending = showed is None or showed + allowed > voyage.own.times[-1] + 1
        return Detection(fault.fault, fault.at_s, showed, None, None, "never showed" if pending else "missed")
    after = 0.0 if showed is None else max(time - showed, 0.0)
    verdict = "misnamed" if alarm != wanted else "late" if after > allowed else "in time"
    return Detection(fault.fault, fault.at_s, showed, alarm, after, verdict)
