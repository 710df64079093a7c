"""CSV with a header, as spreadsheets and plotters save it."""

import csv
import io
import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

from onboard.errors import InputError
from onboard.files.formats.contents import Contents, Fields, point, positive, tidy_name

_DELIMITERS = ";\t,| "
_TITLE_LINES = 50  # how far down the header may be
_MAX_LINES = 50_000  # the longest route, with a blank line after each row
_LONGEST_HEADER = 4000
_DEGREES = r"(deg(rees)?|dd|decimal(degrees)?|wgs84|ddm|dms|[ne])*"
_SPEED = r"(planned|leg)?(speed|spd)"
# Matched against a heading's letters and digits. The earlier pattern wins, so "Latitude" goes before "Y".
_HEADINGS = (
    ("lat", rf"(wp|waypoint)?lat(itude)?{_DEGREES}"),
    ("lon", rf"(wp|waypoint)?(lon|lng|long|longitude){_DEGREES}"),
    ("lat", "y"),
    ("lon", "x"),
    ("lat_side", "ns"),
    ("lon_side", "ew"),
    ("name", r"(wpt?|waypoint|point)?name|label"),
    ("name", r"wpt?|waypoint"),
    ("route", r"route(name)?"),
    ("speed_kn", rf"({_SPEED}(in)?)?(kn|kts?|knots)"),
    ("speed_mps", rf"{_SPEED}(in)?(mps|ms)"),
    ("speed_kmh", rf"{_SPEED}(in)?(kmh|kph)"),
    ("speed", _SPEED),
    ("odd_speed", rf"{_SPEED}.+"),
)
_NUMBER = r"(\d++(?:\.\d*+)?+|\.\d++)"
_ANGLE = re.compile(rf"{_NUMBER}(?:[°o˚: -]++{_NUMBER}(?:['′’: -]++{_NUMBER})?)?[°o˚'′’\"″” ]*+")


class Header(NamedTuple):
    line: int  # from 0
    delimiter: str
    cells: list[str]
    columns: dict[str, int]


def find_header(text: str) -> Header | None:
    """The first line that names a column of latitudes and one of longitudes."""
    for number, line in enumerate(text.split("\n", _TITLE_LINES)[:_TITLE_LINES]):
        for delimiter in _DELIMITERS if len(line) < _LONGEST_HEADER else "":
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            columns = _columns(cells)
            prose = delimiter == " " and len(columns) < len([cell for cell in cells if cell])
            if {"lat", "lon"} <= columns.keys() and not prose:
                return Header(number, delimiter, cells, columns)
    return None


def _columns(cells: list[str]) -> dict[str, int]:
    headings = [re.sub("[^a-z0-9]", "", _plain(cell).lower()) for cell in cells]
    columns: dict[str, int] = {}
    for role, pattern in _HEADINGS:
        for index, heading in enumerate(headings):
            if re.fullmatch(pattern, heading) and index not in columns.values():
                columns.setdefault(role, index)
    return columns


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell.replace("˚", "°")).replace("−", "-").replace("–", "-").strip()


def read_table(text: str, header: Header, source: str) -> Contents:
    body = io.StringIO("".join(text.split("\n", header.line + 1)[header.line + 1 :]))
    rows = csv.reader(body, delimiter=header.delimiter, skipinitialspace=True)
    routes: dict[str | None, list[Fields]] = defaultdict(list)
    warnings, route = _header_warnings(header), None
    try:
        for row in rows:
            line = header.line + 1 + rows.line_num
            if line > _MAX_LINES and "".join(row).strip():
                raise InputError(f"{source}: more than the limit of {_MAX_LINES:,} lines")
            if not "".join(row).strip() or row == header.cells or _is_comment(row, header):
                continue
            cells = {role: row[index].strip() for role, index in header.columns.items() if index < len(row)}
            if not re.search(r"\d", cells.get("lat", "") + cells.get("lon", "")):
                warnings.append(f"line {line}: left out, because it has no position")
            elif re.fullmatch(r"(grand )?totals?:?|sum:?", row[0].strip().lower()):
                warnings.append(f"line {line}: left out, because it is a total")
            elif "".join(row[len(header.cells) :]).strip():
                raise InputError(
                    f"{source}, line {line}: more cells than the header has; "
                    "decimal commas need quotes, or semicolons between the cells"
                )
            else:
                route = tidy_name(cells.get("route")) or route
                routes[route].append(_waypoint(cells, f"{source}, line {line}"))
    except csv.Error as error:
        raise InputError(f"{source}, line {header.line + 1 + rows.line_num}: {error}") from None
    return Contents(
        [{"name": name, "waypoints": each, "warnings": warnings} for name, each in routes.items()]
    )


def _is_comment(row: list[str], header: Header) -> bool:
    """A waypoint may be called #1."""
    return row[0].startswith("#") and (len(row) < len(header.cells) or not re.fullmatch(r"#\d+", row[0]))


def _header_warnings(header: Header) -> list[str]:
    advice = "head it speed_kn or speed_mps"
    if header.columns.keys() & {"speed_kn", "speed_mps", "speed_kmh"}:
        return []
    if "speed" in header.columns:
        return [f"the speed column names no unit, and is read as m/s; {advice}"]
    if "odd_speed" in header.columns:
        return [f"the column {header.cells[header.columns['odd_speed']][:40]!r} is not read; {advice}"]
    return []


def _waypoint(cells: dict[str, str], place: str) -> Fields:
    lat = _angle(f"{cells.get('lat', '')} {cells.get('lat_side', '')}", "latitude", "NS", 90, place)
    lon = _angle(f"{cells.get('lon', '')} {cells.get('lon_side', '')}", "longitude", "EW", 180, place)
    for role, key, scale in (
        ("speed_kn", "speed_kn", 1),
        ("speed_mps", "speed_mps", 1),
        ("speed_kmh", "speed_mps", 1 / 3.6),
        ("speed", "speed_mps", 1),
    ):
        if (speed := positive(_plain(cells.get(role, "")))) and speed != "-":
            try:
                return point(lat, lon, cells.get("name"), **{key: float(speed) * scale})
            except ValueError:
                raise InputError(f"{place}: the speed {speed[:40]!r} is not a number") from None
    return point(lat, lon, cells.get("name"))


def _angle(cell: str, what: str, sides: str, limit: int, place: str) -> float:
    """Degrees, with minutes and seconds or without, and with a sign or a hemisphere."""
    text = _plain(cell).replace(",", ".").lstrip("'")
    side = next(
        (letter for letter in (text[:1].upper(), text[-1:].upper()) if letter and letter in sides), ""
    )
    text = text.strip(side + side.lower() + " ")
    sign = -1 if text.startswith("-") or side == sides[1] else 1
    contradicts = text.startswith("-") and side == sides[0]
    if re.fullmatch(r"[+-]?\d(\.\d+)?[eE][+-]?\d\d?", text):
        text = f"{float(text):.12f}"
    if (match := _ANGLE.fullmatch(text[text.startswith(("+", "-")) :])) and not contradicts:
        parts = [float(part) for part in match.groups() if part]
        degrees: float = sum(part / 60**index for index, part in enumerate(parts))
        if (
            degrees <= limit
            and all(map(float.is_integer, parts[:-1]))
            and all(part < 60 for part in parts[1:])
        ):
            return sign * degrees
    raise InputError(
        f"{place}: {cell.strip()[:40]!r} is not a {what}; write it as 10.5, or as 10° 30.0' {sides[0]}"
    )
