"""The larger messages of the feed. They are made in a worker thread, from values that never change.

Each call into C here either lets go of the GIL or is short, because the control tick waits for it.
"""

import gzip
import math
import zlib
from dataclasses import replace

import numpy as np

from bcmpc.situation import Polygon, Ring
from onboard.files.route import Route
from onboard.geodesy import compass_degrees
from onboard.guidance.keeper import Laid
from onboard.guidance.plans import Passage, Planned
from onboard.guidance.site import Site
from onboard.messages import Floats, OwnState, Picture
from onboard.perception.radar import RadarPicture
from onboard.runtime.log import json_line
from onboard.service import events
from onboard.service.events import Fields

MOST_TRACKS = 300
_MOST_REGIONS = 12
_MOST_ECHOES = 3000
_TREE_SIZE = 80, 40  # candidates, and points on each
_VERTICES_AT_ONCE = 2000
_SPOKES_MERGED = 2  # still a tenth of the beam's width
_PLAN_FIELDS = (
    "advice",
    "start_t",
    "candidates",
    "manoeuvres",
    "path",
    "encounters",
    "alarm",
    "next_waypoint",
    "guard",
)


def chart(site: Site) -> bytes:
    """The `site` event's fields, gzipped."""
    fields = events.site(site)
    areas = [
        b'"%s":%s' % (key.encode(), _polygons(fields.pop(key))) for key in ("land", "geofence", "coverage")
    ]
    features = [
        json_line(each | {"polygon": None}).removesuffix(b"null}\n")
        + _polygons((each["polygon"],))[1:-1]
        + b"}"
        for each in fields.pop("features")
    ]
    areas.append(b'"features":' + _array(features))
    return gzip.compress(b",".join([json_line(fields).removesuffix(b"}\n"), *areas]) + b"}", 1)


def _polygons(polygons: tuple[Polygon, ...]) -> bytes:
    def ring(points: Ring) -> bytes:
        starts = range(0, len(points), _VERTICES_AT_ONCE)
        return _array([json_line(points[start : start + _VERTICES_AT_ONCE])[1:-2] for start in starts])

    return _array([_array([ring(points) for points in polygon]) for polygon in polygons])


def _array(items: list[bytes]) -> bytes:
    return b"[" + b",".join(items) + b"]"


def route(passage: Passage, site: Site) -> bytes:
    return json_line(
        {"type": "route", **events.route(passage, site), "waypoints": waypoints(passage.route, site)}
    )


def waypoints(route: Route, site: Site) -> list[Fields]:
    """As in the `route` event, and with their names, which editing must not lose."""
    logged = events.route(Passage(0, route), site)["waypoints"]
    return [fields | {"name": point.name} for fields, point in zip(logged, route.waypoints, strict=True)]


def way(laid: Laid) -> bytes:
    return json_line({"type": "way", **events.way(laid)})


def tracks(picture: Picture, own: OwnState | None, planned: Planned | None) -> bytes:
    """The nearest targets, those in an encounter before any other."""
    here, roles = (own.north, own.east) if own else (0, 0), planned.decision.encounters if planned else {}
    targets = sorted(
        picture.targets,
        key=lambda target: (
            roles.get(target.obstacle.id, "safe") in ("safe", "fixed"),
            math.dist(here, (target.obstacle.north, target.obstacle.east)),
        ),
    )
    rows = [events.target(target) for target in targets[:MOST_TRACKS]]
    if planned is not None:
        for row, target in zip(rows[:_MOST_REGIONS], targets, strict=False):
            outlines = planned.planner.regions(replace(target.obstacle, north=0, east=0))
            row["regions"] = [_rounded(outline) for outline in outlines]
    return json_line({"type": "tracks", "t": picture.time, "total": len(targets), "tracks": rows})


def plan(planned: Planned) -> bytes:
    # The planner's inputs are the costly part of the event, and are of no use here.
    bare = replace(planned, situation=replace(planned.situation, obstacles=(), fixed_echoes=()))
    event, decision = events.plan(bare, None, None, ""), planned.decision
    paths, (speed, course) = decision.paths(), decision.plan.cut(decision.plan.start).settled()
    # Not every nth: a stride that matched the branching would show the same last turn on each branch.
    drawn = np.random.default_rng(0).permutation(len(paths))[: _TREE_SIZE[0]]
    samples = np.linspace(0, paths.shape[1] - 1, min(paths.shape[1], _TREE_SIZE[1])).round().astype(int)
    fields: Fields = {key: event[key] for key in _PLAN_FIELDS}
    return json_line(
        {
            "type": "plan",
            **fields,
            "route": planned.request.passage.number,
            "holding": planned.request.passage.holding,
            "course_deg": round(compass_degrees(course), 1),
            "speed_mps": round(speed, 2),
            "tree": _rounded(paths[drawn][:, samples]),
        }
    )


def video(radar: RadarPicture) -> bytes:
    """A line of JSON, then the spokes deflated. The page turns them into a picture, which spares the boat."""
    sweep, poses = radar.sweep, radar.poses
    count = len(sweep.angles) // _SPOKES_MERGED
    first = slice(0, count * _SPOKES_MERGED, _SPOKES_MERGED)
    groups = sweep.packed[: count * _SPOKES_MERGED].reshape(count, _SPOKES_MERGED, sweep.packed.shape[1])
    packed = (groups & 0x0F).max(axis=1) | (groups & 0xF0).max(axis=1)
    north, east, heading = (
        np.interp(sweep.times[first], poses.times, values)
        for values in (poses.north, poses.east, poses.heading)
    )
    header = {
        "type": "video",
        "t": radar.time,
        "period_s": sweep.period,
        "north_m": _rounded(north),
        "east_m": _rounded(east),
        "bearing_deg": (np.degrees(sweep.angles[first] + heading) % 360).round(2),
        "range_m": _rounded(sweep.ranges[first]),
        "unseen": [
            {
                "from_deg": round((start + math.degrees(heading[-1])) % 360, 1),
                "width_deg": (end - start) % 360,
            }
            for start, end in (sweep.blanked if count else ())
        ],
        "echo_size_m": radar.echo_size,
        "fixed_echoes": radar.fixed_echoes[:: len(radar.fixed_echoes) // _MOST_ECHOES + 1],
    }
    return json_line(header) + zlib.compress(packed.tobytes(), 1)


def _rounded(metres: Floats) -> Floats:
    return np.ascontiguousarray(metres, dtype=np.float64).round(1)
