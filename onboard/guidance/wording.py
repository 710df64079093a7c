"""Hazards and passages in words."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from bcmpc import Hazard, NoWayError
from bcmpc.grids import SHORE
from bcmpc.guard.escapes import Escape
from bcmpc.guard.guard import Ruling
from bcmpc.lane.model import Shortfall
from bcmpc.situation import Point
from onboard.geodesy import LocalFrame
from onboard.guidance.ways import Detour

# Each kind as a thing, and as where something lies. A feature's own name takes the place of {}.
_WORDS = {
    "land": ("land", "on land"),
    "shoal": ("water that is too shallow", "in water that is too shallow"),
    "structure": ("a pier or pontoon", "on a pier or pontoon"),
    "danger": ("a charted {}", "on a charted {}"),
    "mark": ("a charted {}", "on a charted {}"),
    "low_bridge": ("a {} that is too low", "under a {} that is too low"),
    "prohibited": ("a {}", "in a {}"),
    "fence": ("water outside the geofence", "outside the geofence"),
    "echo": ("what the radar has mapped", "in what the radar has mapped"),
}
OFF_CHART = "the route is in uncharted water: the chart is of another part of the world"
_NOTICED_TURN = math.radians(10)
_CAUTIONS = {
    "uncharted": "runs {length} through uncharted water, from {place}",
    "unknown_height": "passes under a {name} of unknown height, at {place}",
    "restricted": "runs {length} through a {name}, from {place}",
}


def distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"


def passage(length: float, duration: float) -> str:
    hours, minutes = divmod(max(round(duration / 60), 1), 60)
    return f"{distance(length)} in {f'{hours} h ' * (hours > 0)}{minutes} min"


def detour(detour: Detour) -> str:
    return f"to waypoint {detour.waypoint + 1}, {distance(detour.extra)} longer, round {detour.cause}"


def tight_turn(frame: LocalFrame, point: Point) -> str:
    return f"the turn at {place(frame, point)} is tighter than the boat can make"


def drifts_ashore(room: float, drift: float) -> str:
    return (
        f"the route ends in a stop {distance(room)} from land or foul water, and a drift of {drift:g} m/s "
        f"would take the boat aground in {room / drift:.0f} s; set route_end: hold, end the route farther "
        "off, or be ready to take the helm"
    )


def place(frame: LocalFrame, point: Point) -> str:
    return "{:.5f}, {:.5f}".format(*frame.to_geodetic(*point))


def thing(hazard: Hazard) -> str:
    return _WORDS[hazard.kind][0].format(hazard.name or hazard.kind)


def lying(hazard: Hazard) -> str:
    return _WORDS[hazard.kind][1].format(hazard.name or hazard.kind)


def no_way(frame: LocalFrame, error: NoWayError, least_gap: float, start: str, end: str) -> str:
    if (hazard := error.hazard) is None:
        return f"there is too much shore on the way to {end} for one search; give a waypoint between"
    if error.where != "between":
        return f"{start if error.where == 'start' else end} is {lying(hazard)}"
    if hazard.kind == "land":
        cause = f"land shuts it, with no gap of {least_gap:g} m"
    else:
        cause = f"it is shut by {thing(hazard)}"
    return f"there is no way to {end}: {cause}, near {place(frame, hazard.place)}"


def cautions(frame: LocalFrame, met: Sequence[Hazard]) -> Iterator[str]:
    """One sentence for each kind."""
    by_kind = defaultdict(list)
    for hazard in met:
        by_kind[hazard.kind].append(hazard)
    for kind, (first, *others) in by_kind.items():
        text = _CAUTIONS[kind].format(
            length=distance(first.length), name=first.name, place=place(frame, first.place)
        )
        yield f"the route {text}" + in_all(len(others) + 1)


def in_all(count: int, what: str = "") -> str:
    return f" ({count}{what} in all)" * (count > 1)


def unsailed(length: float, waypoint: int) -> str:
    return f"{length:.0f} m of the leg to waypoint {waypoint + 1} could not be sailed"


def arrival(shortfall: Shortfall | None, unsailed_m: float) -> str:
    text = "the route's end is reached"
    if shortfall:
        taker = shortfall.obstacle or "an echo, foul water or the fence"
        text = f"the route's end is taken by {taker}, so the boat ends {shortfall.distance:.0f} m short"
    return text + (f"; {unsailed_m:.0f} m of the route could not be sailed" if unsailed_m else "")


def ruling(ruling: Ruling, names: Mapping[str, str] | None = None) -> str:
    """`names` are those of the targets that have one, by id."""
    danger = "the shore" if ruling.danger == SHORE else (names or {}).get(ruling.danger or "", ruling.danger)
    doing = _escaping(ruling.escape) if ruling.escape else "following the plan"
    if not ruling.verified:
        return f"no escape is sure to keep clear of {danger}: {doing}"
    if ruling.state == "overruled":
        return f"the guard has overruled the planner{f', to keep clear of {danger}' * bool(danger)}: {doing}"
    return "turning round, to go on" if ruling.state == "turning" else doing


def _escaping(escape: Escape) -> str:
    leg = escape.leg(escape.start)
    turn = escape.order(escape.start, float(escape.headings[0])).turn
    side = "starboard" if turn > 0 else "port"
    if leg == 0:
        return f"running clear to {side}" if abs(turn) > _NOTICED_TURN else "running clear"
    if leg == 1:
        return f"rounding up to {side}"
    return "stemming the drift" if escape.side else "lying still"
