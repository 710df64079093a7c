"""GPX, with OpenCPN's planned speeds and Garmin's shaping points."""

import re
from itertools import pairwise
from xml.etree.ElementTree import Element

from onboard.files.formats.contents import Contents, Fields, point, positive, same_place, speeds_in, tidy_name
from onboard.files.formats.markup import outermost


def read_gpx(root: Element) -> Contents:
    """The routes; failing that the tracks; failing that the loose waypoints."""
    routes = [_route(holder, "rtept") for holder in outermost(root, "rte")]
    tracks = [_route(holder, "trkpt") for holder in outermost(root, "trk")]
    routes, tracks = ([each for each in found if each["waypoints"]] for found in (routes, tracks))
    if routes or tracks:
        return Contents(routes or tracks, tracks if routes else [])
    loose = _route(root, "wpt")
    return Contents([loose] if loose["waypoints"] else [], lacks="GPX route, track or waypoint")


def _route(holder: Element, point_tag: str) -> Fields:
    points: list[Fields] = []
    shaping: list[Element] = []  # Garmin lists under each point those that follow it
    for element in outermost(holder, point_tag):
        speeds = _speeds(element)
        waypoint = point(element.get("lat"), element.get("lon"), element.findtext("name"), **speeds)
        points += _shaping_points(shaping, points[-1:], speeds)
        if shaping and same_place(points[-1], waypoint) and len(points) > 1:
            points.pop()  # Garmin ends the list with the next point itself
        points.append(waypoint)
        shaping = list(element.iter("rpt"))
    return {
        "name": tidy_name(holder.findtext("name")),
        "speed_kn": positive(holder.findtext("extensions/planned_speed")),
        "waypoints": points + _shaping_points(shaping, points[-1:], {}),
    }


def _shaping_points(elements: list[Element], before: list[Fields], speeds: Fields) -> list[Fields]:
    points = [*before, *(point(each.get("lat"), each.get("lon"), **speeds) for each in elements)]
    return [this for last, this in pairwise(points) if not same_place(last, this)]


def _speeds(element: Element) -> Fields:
    speeds = speeds_in({child.tag: (child.text or "").strip() for child in element.iter()})
    if element.tag == "trkpt" and re.fullmatch(r"[0.]+", speeds.get("speed_mps", "")):
        return {}  # a recorded track notes that the boat lay still; that is not an order
    planned = element.find("extensions/rte_properties")
    return speeds or ({} if planned is None else {"speed_kn": positive(planned.get("planned_speed"))})
