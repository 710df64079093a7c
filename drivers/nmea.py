"""NMEA 0183 framing, shared by navigation, AIS and the actuator."""

import re
from functools import reduce
from operator import xor

# A sentence is complete at its checksum: datagrams and the last line of a file often lack a line end.
# One without a checksum is matched too, in order to be counted.
SENTENCE = re.compile(
    rb"[$!](?P<body>[^$!*\x00-\x1f\x7f-\xff]{5,1000}+)(?:\*(?P<sum>[0-9A-Fa-f]{2})|(?:\*.{0,2})?(?=[$!\r\n]))"
)


def sentence_fault(match: re.Match[bytes]) -> str | None:
    if match["sum"] is None:
        return "bad_no_checksum"
    return None if reduce(xor, match["body"]) == int(match["sum"], 16) else "bad_checksum"


def split_fields(match: re.Match[bytes]) -> list[str]:
    """The address, then the fields."""
    return match["body"].decode("ascii").split(",")


def encode_sentence(body: str, start: str = "$") -> bytes:
    return f"{start}{body}*{reduce(xor, body.encode('ascii')):02X}\r\n".encode("ascii")


def number(field: str, low: float, high: float) -> float | None:
    """An empty field is no value, never zero. Raises ValueError outside the limits, and on NaN."""
    if not field:
        return None
    value = float(field)
    if not low <= value <= high:
        raise ValueError(f"{field} is not between {low} and {high}")
    return value
