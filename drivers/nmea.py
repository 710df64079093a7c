"""NMEA 0183 framing, shared by navigation, AIS and the actuator."""

import math
import re
import unicodedata
from functools import reduce
from operator import xor

# A sentence is complete at its checksum: datagrams and the last line of a file often lack a line end.
# One without a checksum is matched too, in order to be counted.
SENTENCE = re.compile(
    rb"[$!](?P<body>[^$!*\x00-\x1f\x7f-\xff]{5,1000}+)(?:\*(?P<sum>[0-9A-Fa-f]{2})|(?:\*.{0,2})?(?=[$!\r\n]))"
)
# A multiplexer may change a talker, strip a tag block and delay a sentence, but it leaves the fields alone.
# So our own course and heading end in these digits, worth 0.00007°, and are known by them if they come back.
_OWN_MARK = "0007"
_OWN_BEARING = re.compile(rf"\d+\.\d{_OWN_MARK}")
_MARKED_FIELD = {"RMC": 8, "HDT": 1}
_RESERVED = str.maketrans(dict.fromkeys("$!*,\\^~", " ") | {"°": " deg"})
_TAG_BLOCK = re.compile(rb"\\[^\\$!\r\n]*\\\Z")
_SENDER = re.compile(rb"[\\,]s:([\w-]{1,15})")


def sentence_fault(match: re.Match[bytes]) -> str | None:
    if match["sum"] is None:
        return "bad_no_checksum"
    return None if reduce(xor, match["body"]) == int(match["sum"], 16) else "bad_checksum"


def split_fields(match: re.Match[bytes]) -> list[str]:
    """The address, then the fields."""
    return match["body"].decode("ascii").split(",")


def tag_block(match: re.Match[bytes]) -> bytes:
    """The tag block in front of a sentence, if it has one."""
    start = match.start()
    if match.string[start - 1 : start] != b"\\":
        return b""
    block = _TAG_BLOCK.search(match.string, max(0, start - 160), start)
    return block[0] if block else b""


def tagged_sender(match: re.Match[bytes]) -> str:
    """The equipment that a tag block names, such as GP0001; or nothing."""
    sender = _SENDER.search(tag_block(match))
    return sender[1].decode() if sender else ""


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


def plain_text(text: str) -> str:
    """Printable ASCII with none of the characters that mean something in a sentence."""
    letters = unicodedata.normalize("NFKD", text).translate(_RESERVED)
    words = "".join(letter for letter in letters if not unicodedata.combining(letter)).split()
    return re.sub(r"[^ -~]", "?", " ".join(words))


def write_bearing(angle: float, *, marked: bool = False) -> str:
    """In degrees. `marked` is for the sentences that a sensor could have sent."""
    return f"{round(math.degrees(angle), 1) % 360:.1f}{_OWN_MARK if marked else ''}"


def is_own_output(fields: list[str]) -> bool:
    """Whether this service wrote the sentence, in this run or another."""
    place = _MARKED_FIELD.get(fields[0][2:], len(fields))
    return place < len(fields) and _OWN_BEARING.fullmatch(fields[place]) is not None
