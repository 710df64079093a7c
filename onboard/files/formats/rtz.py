"""RTZ, in which chart systems exchange routes (IEC 61174). A waypoint's leg is the one that leads to it."""

from xml.etree.ElementTree import Element

from onboard.files.formats.contents import Contents, Fields, point, positive, tidy_name

_SCHEDULE_TAGS = ("scheduleelement", "sheduleelement")  # version 1.0 spells it so


def read_rtz(root: Element) -> Contents:
    usual_leg, schedule = _attributes(root, "waypoints/defaultwaypoint/leg"), _schedule(root)
    points: list[Fields] = []
    corridors, stays, speed = False, [], None
    for number, waypoint in enumerate(root.iterfind("waypoints/waypoint"), start=1):
        place, leg = _attributes(waypoint, "position"), usual_leg | _attributes(waypoint, "leg")
        planned = schedule.get(waypoint.get("id", ""), {})
        speed = positive(planned.get("speed")) or speed
        limit = positive(leg.get("speedmax") or leg.get("planspeedmax"))
        points.append(
            point(
                place.get("lat"), place.get("lon"), waypoint.get("name"), speed_kn=speed, max_speed_kn=limit
            )
        )
        corridors |= any(positive(leg.get(side)) for side in ("portsidextd", "starboardxtd"))
        if set(planned.get("stay", "")) & set("123456789"):
            stays.append(number)
    warnings = [f"waypoint {number}: the boat does not stay there as scheduled" for number in stays]
    if corridors:
        warnings.insert(0, "the legs' cross-track limits are not kept to; only a geofence confines the boat")
    name = tidy_name(_attributes(root, "routeinfo").get("routename"))
    return Contents([{"name": name, "waypoints": points, "warnings": warnings}] if points else [])


def _attributes(element: Element, path: str) -> dict[str, str]:
    found = element.find(path)
    return {} if found is None else found.attrib


def _schedule(root: Element) -> dict[str, dict[str, str]]:
    """Of the first schedule, by waypoint id. What the navigator entered goes before what was calculated."""
    planned: dict[str, dict[str, str]] = {}
    for part in ("calculated", "manual"):
        for schedule in root.findall("schedules/schedule")[:1]:
            for element in schedule.iterfind(f"{part}/*"):
                if element.tag in _SCHEDULE_TAGS and (waypoint := element.get("waypointid")):
                    planned[waypoint] = planned.get(waypoint, {}) | element.attrib
    return planned
