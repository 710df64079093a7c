"""Routes that are absurdly far off, as a slip of the hand makes them."""

import numpy as np
import shapely
from pyproj import Geod

from bcmpc.situation import Point
from onboard.files.route import Route
from onboard.geodesy import FRAME_RADIUS_M, LocalFrame
from onboard.messages import Floats

_EARTH = Geod(ellps="WGS84")


def far_off(frame: LocalFrame, route: Route, here: Point, limit: float) -> str | None:
    positions = np.array([(point.lat_deg, point.lon_deg) for point in route.waypoints])
    points, boat = frame.project(positions), frame.to_geodetic(*here)
    outside = np.flatnonzero(~(np.hypot(*points.T) <= FRAME_RADIUS_M))
    if not len(outside) and shapely.LineString([points[0], *points]).distance(shapely.Point(here)) <= limit:
        return None
    distances = _distances(boat, positions)
    if len(outside) and distances.min() <= limit:
        (lat, lon), kilometres = positions[outside[0]], distances[outside[0]] / 1000
        return f"waypoint {outside[0] + 1}, at {lat:.7g}, {lon:.7g}, is {kilometres:,.0f} km away"
    swapped = _distances(boat, positions[:, ::-1]).min() <= limit
    return (
        f"the route is {distances.min() / 1000:,.0f} km away, and passage.max_distance_km is {limit / 1000:g}"
        + "; latitude and longitude seem to be swapped" * bool(swapped)
    )


def _distances(boat: tuple[float, float], positions: Floats) -> Floats:
    """NaN for what is no position."""
    lats, lons = ([value] * len(positions) for value in boat)
    return np.array(_EARTH.inv(lons, lats, positions[:, 1].tolist(), positions[:, 0].tolist())[2])
