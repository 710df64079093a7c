"""XML, read without regard to namespaces or letter case."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from onboard.errors import InputError
from onboard.files.text import MAX_DEPTH, too_deep

_FIRST_TAG = re.compile(r"<(?:[\w.-]++:)?+(\w++)")


def parse_xml(text: str, source: str) -> Element:
    """Tags and attributes come back in lower case, without their namespaces."""
    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(_spaced(text)), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise too_deep(source)
            if event == "end":
                element.tag = _plain(element.tag)
                element.attrib = {_plain(key): value.strip() for key, value in element.attrib.items()}
    except (ParseError, DefusedXmlException) as error:
        first = _FIRST_TAG.search(text)
        kind = {"gpx": "GPX", "kml": "KML", "route": "RTZ"}.get(first[1].lower() if first else "", "XML")
        raise InputError(f"{source}: not valid {kind}: {error}") from None
    root: Element = element
    return root


def outermost(element: Element, tag: str) -> list[Element]:
    """Those with this tag, at any depth, but not within each other: that would multiply the work."""
    if element.tag == tag:
        return [element]
    return [found for child in element for found in outermost(child, tag)]


def _spaced(text: str) -> str:
    """Text pasted from a web page has no-break spaces, between attributes too."""
    return text.replace("\u00a0", " ").replace("\u202f", " ")


def _plain(name: str) -> str:
    return name.rpartition("}")[2].lower()
