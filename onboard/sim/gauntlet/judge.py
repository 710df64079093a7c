"""The gauntlet's score, from the true hulls. Nothing that follows the first contact counts."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from bcmpc.maths import Floats
from bcmpc.outline import Outline
from onboard.config import Config
from onboard.sim.gauntlet.hulls import from_ground, from_vessel, hulls, poses_at, wider_than
from onboard.sim.gauntlet.senses import SCANS_TO_CONFIRM, Horizon
from onboard.sim.progress import ON_ROUTE_M
from onboard.sim.script import Scenario
from onboard.sim.surroundings import solid
from onboard.sim.voyage import Track, Voyage

GROUND = "the ground"
WARNING_S = 20.0
STEADY_CLEARANCE_M, _KNOWN_S, _WIDE_M = 40.0, 60.0, 300.0
_ALARMS = ("collision_risk", "grounding_risk", "no_safe_plan")
_REACTION_S = 3.0  # from first sight: a picture, and a look at it
_LOOK_CLOSER_M, _FINE_S = 10.0, 0.05  # hulls can touch and part between two samples of the tracks
_STEADY_MPS = 0.5  # a change of velocity that is less than this is none
_NEWS_LAG_S = {"a": 10.0, "b": 30.0, None: 10.0}  # until an alteration shows: by AIS class, or on radar
_IN_THE_WAY_M = 20.0


@dataclass(frozen=True, slots=True)
class Contact:
    at_s: float
    visible_s: float  # when what was hit could first be seen
    warning_s: float  # for so long an alarm had stood, without a break
    warned: bool
    unpromised: str | None  # the condition of the guard's promise that did not hold
    excused: bool = False


@dataclass(frozen=True, slots=True)
class Score:
    clearance_m: float | None  # None: there was nothing to touch
    nearest: str | None
    nearest_at_s: float
    contact: Contact | None
    false_stop: str | None
    steady_clearance_m: float | None  # the least from a steady vessel, known a minute ahead, in wide water
    arrived: bool | None  # None: it was held, or a vessel lay in the way

    @property
    def failures(self) -> list[str]:
        found, contact = [], self.contact
        if contact and not contact.excused:
            found.append(f"contact with {self.nearest} at {contact.at_s:.0f} s")
        if contact and not contact.warned:
            found.append(f"an alarm had stood for only {contact.warning_s:.0f} s before the contact")
        if self.false_stop:
            found.append(f"false stop: {self.false_stop}")
        if self.steady_clearance_m is not None and self.steady_clearance_m < STEADY_CLEARANCE_M:
            found.append(f"{self.steady_clearance_m:.0f} m from a steady vessel in wide water")
        return found


def clearances(
    poses: Floats, times: Floats, ships: dict[str, Track], ground: Outline, hull: tuple[float, float]
) -> dict[str, Floats]:
    """Of own hull, at rows of north, east and heading."""
    own = hulls(poses, *hull)
    gaps = {name: from_vessel(own, times, her) for name, her in ships.items()}
    return gaps | ({GROUND: from_ground(own, poses, ground)} if ground else {})


def judge(scenario: Scenario, config: Config, voyage: Voyage) -> Score:
    own, ground = voyage.own, solid(scenario).foul
    times, gaps = _gaps(voyage, ground)
    end = float(times[-1])
    nearest = min(gaps, key=lambda name: gaps[name].min(), default=None)
    clearance = float(gaps[nearest].min()) if nearest else None
    horizon, confirming = Horizon(scenario, config), (SCANS_TO_CONFIRM + 1) * config.sim.radar.period_s
    with_ais: dict[str, str] = {
        ship.id: ship.ais for ship in scenario.targets if horizon.has_ais and ship.ais in ("a", "b")
    }

    def sighting(name: str) -> tuple[float, float]:
        """When she could first be seen, and when she was then known for a vessel."""
        if name == GROUND:
            return 0.0, 0.0
        her = voyage.ships[name]
        if name in with_ais:
            return float(her.times[0]), float(her.times[0])
        views = zip(her.times, own.between(her.times[0], end).positions, her.positions, strict=False)
        seen = next((float(time) for time, here, there in views if horizon.shows(here, there)), end)
        return seen, seen + confirming

    contact = None
    if nearest and clearance == 0:
        visible, known = sighting(nearest)
        warning = _warning(voyage, end)
        warned = warning >= min(WARNING_S, end - known - _REACTION_S)
        lag = _NEWS_LAG_S[with_ais.get(nearest)]
        unpromised = _unpromised(voyage.ships.get(nearest), known, end, lag)
        contact = Contact(end, visible, warning, warned, unpromised)
    steady = []
    for name, her in voyage.ships.items():
        closest = float(times[gaps[name].argmin()])
        if _holds_on(her, closest) and sighting(name)[1] <= closest - _KNOWN_S:
            here = own.between(0, closest).positions[-1]
            steady += [float(gaps[name].min())] * wider_than(_WIDE_M, here, ground)
    stops = [
        f"{reason} at {time:.0f} s"
        for time, mode, reason in voyage.modes
        if mode == "stop" and time <= end and reason not in ("order", "arrived")
    ]
    return Score(
        clearance,
        nearest,
        float(times[gaps[nearest].argmin()]) if nearest else end,
        contact,
        stops[0] if stops else None,
        min(steady, default=None),
        _arrived(scenario, voyage, end),
    )


def _gaps(voyage: Voyage, ground: Outline) -> tuple[Floats, dict[str, Floats]]:
    """Up to the first contact."""
    times, poses = voyage.own.times, np.column_stack([voyage.own.positions, voyage.headings])
    hull = voyage.own.length, voyage.own.width
    gaps = clearances(poses, times, voyage.ships, ground, hull)
    if not gaps:
        return times, gaps
    least = np.min(list(gaps.values()), axis=0)
    last = int(np.argmax(least == 0)) if least.min() == 0 else len(times) - 1
    if (near := np.flatnonzero(least[:last] < _LOOK_CLOSER_M)).size:
        extra = (times[near, None] + np.arange(_FINE_S, times[1] - times[0], _FINE_S)).ravel()
        finer = clearances(poses_at(extra, times, poses), extra, voyage.ships, ground, hull)
        times, order = np.unique(np.append(times, extra), return_index=True)
        gaps = {name: np.append(gaps[name], finer[name])[order] for name in gaps}
        least = np.min(list(gaps.values()), axis=0)
        last = int(np.argmax(least == 0)) if least.min() == 0 else len(times) - 1
    return times[: last + 1], {name: gap[: last + 1] for name, gap in gaps.items()}


def _warning(voyage: Voyage, contact: float) -> float:
    since = contact
    for name, raised, cleared in sorted(voyage.alarm_spells, key=lambda spell: -spell[2]):
        if name in _ALARMS and raised < since <= cleared:
            since = raised
    return contact - since


def _unpromised(her: Track | None, known: float, contact: float, lag: float) -> str | None:
    if contact - known < WARNING_S:
        return "first seen too late"
    if her is not None and not _is_steady(her.between(contact - WARNING_S - lag, contact)):
        return "she altered course or speed"
    return None


def _is_steady(her: Track) -> bool:
    velocities = her.velocities @ [1, 1j]
    return bool(len(velocities) and np.abs(velocities - velocities[0]).max() < _STEADY_MPS)


def _holds_on(her: Track, closest: float) -> bool:
    minute = her.between(closest - _KNOWN_S, closest)
    return _is_steady(minute) and minute.speeds[0] > _STEADY_MPS


def _arrived(scenario: Scenario, voyage: Voyage, end: float) -> bool | None:
    last = max(scenario.orders, key=lambda order: order.at_s, default=None)
    if last is None or last.order not in ("engage", "route") or not (scenario.route or last.route):
        return None
    sailed = voyage.own.between(min(math.floor(end), last.at_s), end).positions
    route = [(point.north, point.east) for point in scenario.waypoints(last.route)]
    if np.hypot(*(sailed - route[-1]).T).min() <= ON_ROUTE_M:
        return True
    lying = [
        hulls(her.states[-1:], her.length, her.width)[0]
        for her in voyage.ships.values()
        if not her.speeds[-1]
    ]
    gaps = shapely.distance(np.array(lying, object), shapely.LineString([sailed[0], *route]))
    return None if (gaps < _IN_THE_WAY_M).any() else False
