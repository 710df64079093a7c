"""Which format a file has, told from its content."""

import io
import re
import zipfile
import zlib

from onboard.errors import InputError
from onboard.files.formats import ground_stations
from onboard.files.formats.contents import Contents
from onboard.files.formats.features import read_features
from onboard.files.formats.gpx import read_gpx
from onboard.files.formats.kml import read_kml
from onboard.files.formats.markup import parse_xml
from onboard.files.formats.rtz import read_rtz
from onboard.files.formats.table import find_header, read_table
from onboard.files.geojson import lower_keys
from onboard.files.text import MAX_BYTES, decode_text, parse_json, parse_yaml, too_large

_OUR_WAYPOINTS = re.compile(
    r"\bwaypoints['\"]?\s*+:\s*+[-\[#&]", re.IGNORECASE
)  # a comment may look like a header
_OUR_KEYS = re.compile(r"\b(way_?points?|lat_deg|version|coordinates)\b['\"]?\s*+:", re.IGNORECASE)


class UnknownFormat(InputError):
    """The caller knows which formats would have done, and says so."""


def read_contents(data: bytes, source: str) -> Contents:
    if data.startswith(b"PK\x03\x04"):
        data = _unzipped(data, source)
    try:
        text, guessed = decode_text(data, source), False
    except InputError:
        if b"\0" in data:
            raise UnknownFormat(source) from None
        # Spreadsheets save in the computer's code page. Digits are the same in all of them.
        text, guessed = decode_text(data.decode("cp1252", "replace").encode(), source), True
    contents = parse_contents(text, source)
    for route in contents.routes + contents.by_name_only if guessed else ():
        if isinstance(warnings := route.get("warnings", []), list):
            route["warnings"] = [*warnings, "the file is not UTF-8, so names are read as Windows-1252"]
    return contents


def parse_contents(text: str, source: str) -> Contents:
    start = text.lstrip()
    if start.startswith("<"):
        return _from_xml(start, source)
    if re.match(r'\{\s*"', start):
        return _from_document(parse_json(text, source), source)
    if ground_stations.WAYPOINTS_HEADER.search(text):
        return ground_stations.read_waypoints(text, source)
    if ground_stations.OUTLINE_HEADER.match(text):
        return ground_stations.read_outline(text, source)
    if not _OUR_WAYPOINTS.search(text) and "\0" not in text and (header := find_header(text)):
        return read_table(text, header, source)
    if _OUR_KEYS.search(text) or start.startswith(("[", "{")):
        return _from_document(parse_yaml(text, source), source)
    raise UnknownFormat(source)


def _from_xml(text: str, source: str) -> Contents:
    root = parse_xml(text, source)
    if root.tag in ("kml", "document", "folder", "placemark"):
        return read_kml(root, source)
    if root.tag == "route" and root.find("waypoints") is not None:
        return read_rtz(root)
    contents = read_gpx(root)
    if root.tag != "gpx" and not contents.routes:
        raise UnknownFormat(source)
    return contents


def _from_document(document: object, source: str) -> Contents:
    keys = lower_keys(document)
    if keys.keys() & {"filetype", "mission", "geofence"}:
        return ground_stations.read_plan(keys, source)
    if "type" in keys:
        return read_features(document, source)
    if isinstance(document, dict) and any(re.match("way|version|name|speed", key) for key in keys):
        return Contents([document])
    raise UnknownFormat(source)


def _unzipped(data: bytes, source: str) -> bytes:
    """The document of a KMZ or RTZP file: the first one that is nearest the top."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith((".kml", ".rtz")) and "__MACOSX" not in member.filename
            ]
            member = min(members, key=lambda each: each.filename.count("/"), default=None)
            # Only these two methods can be unpacked a bounded piece at a time.
            if member is None or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise UnknownFormat(source)
            with archive.open(member) as file:
                unpacked = file.read(MAX_BYTES + 1)
    except UnknownFormat:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{source}: not a zip archive that can be read: {error}") from None
    if len(unpacked) > MAX_BYTES:
        raise too_large(f"{source}, unpacked", MAX_BYTES)
    return unpacked
