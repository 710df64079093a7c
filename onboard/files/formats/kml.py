"""KML: paths and tracks are routes, and polygons are a fence."""

import re
from xml.etree.ElementTree import Element

from onboard.errors import InputError
from onboard.files.formats.contents import Contents, Fields, Zone, point, same_place, speeds_in, tidy_name
from onboard.files.formats.markup import outermost
from onboard.files.geojson import LatLon, position


def read_kml(root: Element, source: str) -> Contents:
    contents = Contents(lacks="path, track or point")
    pins: list[Fields] = []
    for number, mark in enumerate(outermost(root, "placemark"), start=1):
        name, place, speeds = tidy_name(mark.findtext("name")), f"{source}, placemark {number}", _speeds(mark)
        lines = [_positions(line, place) for line in mark.iter("linestring")]
        lines.append([position((each.text or "").split(), place) for each in mark.iter("coord")])
        for line in _joined([[point(*each, **speeds) for each in line] for line in lines if line]):
            contents.routes.append({"name": name, "waypoints": line})
        pins += [
            point(*each, name, **speeds) for pin in mark.iter("point") for each in _positions(pin, place)
        ]
        for shape in list(mark.iter("polygon")) or mark.iter("linearring"):
            holes = shape.findall("innerboundaryis/linearring")
            outlines = shape.findall("outerboundaryis/linearring")[:1] or [shape]
            contents.zones.append(Zone(tuple(tuple(_positions(ring, place)) for ring in outlines + holes)))
    if pins and not contents.routes:
        contents.routes.append({"name": tidy_name(root.findtext("*/name")), "waypoints": pins})
    return contents


def _positions(geometry: Element, place: str) -> list[LatLon]:
    # Commas part the numbers and spaces the positions, but people put spaces after the commas too.
    text = re.sub(" ?, ?", ",", " ".join((geometry.findtext("coordinates") or "").split()))
    positions = [each.strip(",").split(",") for each in text.split()]
    if odd := next((each for each in positions if len(each) > 3), None):
        raise InputError(
            f"{place}: {','.join(odd)[:60]!r} is not longitude,latitude,height; KML needs decimal points"
        )
    return [position(each, place) for each in positions]


def _joined(lines: list[list[Fields]]) -> list[list[Fields]]:
    joined: list[list[Fields]] = []
    for line in lines:
        if joined and same_place(joined[-1][-1], line[0]):
            joined[-1] += line[1:]
        else:
            joined.append(line)
    return joined


def _speeds(mark: Element) -> Fields:
    values = {each.get("name", ""): each.findtext("value") for each in mark.iter("data")}
    values |= {each.get("name", ""): each.text for each in mark.iter("simpledata")}
    return speeds_in({name.lower(): (value or "").strip() for name, value in values.items()})
