"""What a ground station is shown: targets as AIS_VESSEL, and alarms as STATUSTEXT."""

import math
import textwrap
import zlib
from collections import deque
from collections.abc import Sequence

from drivers.mavlink.codec import Speaker
from drivers.messages import Alarm, Contact
from drivers.nmea import plain_text
from drivers.rota import Rota

CRITICAL, WARNING, INFO = 2, 4, 6
NOT_A_STATION = 2_000_000_000  # an MMSI has nine digits, so from here up none can be taken for a real one
_TEXT_BYTES, _NAME_BYTES, _CALLSIGN_BYTES = 50, 19, 6
_TARGET_PERIOD_S = 2.0
_STALE_S = 3.0  # a picture that is not renewed is not repeated
_SPACING_S = 0.2  # 350 bytes a second: all of this may go ashore over a slow telemetry radio
_REMINDER_S = 30.0  # nothing acknowledges a text, and a ground station may connect later
_MOST_LINES, _MOST_WAITING_TEXTS = 4, 40
_COURSE, _SPEED, _SIZE, _CALLSIGN, _NAME = 2, 4, 64, 2048, 4096
_STATUS_UNDEFINED = 15


class GroundStation:
    def __init__(self, speaker: Speaker) -> None:
        self._speaker = speaker
        self._contacts: dict[str, Contact] = {}
        self._rota: Rota[str] = Rota()
        self._announced: dict[str, float] = {}  # each standing alarm, and when it was last told
        self._texts: deque[tuple[int, str]] = deque(maxlen=_MOST_WAITING_TEXTS)
        self._last_sent = self._shown = -math.inf

    def show_contacts(self, contacts: Sequence[Contact], now: float) -> None:
        """The most dangerous first."""
        self._contacts = {contact.id: contact for contact in contacts}
        self._rota.rank(self._contacts, now)
        self._shown = now

    def show_alarms(self, alarms: Sequence[Alarm], now: float) -> None:
        alarms = [alarm for alarm in alarms if alarm.active]
        for name in sorted(self._announced.keys() - {alarm.name for alarm in alarms}):
            del self._announced[name]
            self.tell(f"{name} cleared")
        for alarm in alarms:
            if now - self._announced.get(alarm.name, -math.inf) >= _REMINDER_S:
                self._announced[alarm.name] = now
                self.tell(f"{alarm.name}: {alarm.cause}", CRITICAL if alarm.serious else WARNING)

    def tell(self, text: str, severity: int = INFO) -> None:
        """A long one is sent as several lines, since not every ground station joins chunks."""
        lines = textwrap.wrap(
            plain_text(text), _TEXT_BYTES, subsequent_indent="  ", max_lines=_MOST_LINES, placeholder=" ..."
        )
        self._texts.extend((severity, line) for line in lines)

    def output(self, now: float) -> bytes:
        if self._texts:
            severity, text = self._texts.popleft()
            return self._speaker.say("STATUSTEXT", severity=severity, text=_ascii(text, _TEXT_BYTES))
        if now - self._shown > _STALE_S:
            return b""
        if now - self._last_sent < _SPACING_S - 1e-6 or (key := self._rota.next(now)) is None:
            return b""
        self._last_sent = now
        self._rota.rest(key, now, _TARGET_PERIOD_S)
        return self._vessel(self._contacts[key])

    def _vessel(self, contact: Contact) -> bytes:
        if contact.mmsi is None:
            number = zlib.crc32(contact.id.encode()) % 10**5 if contact.track is None else contact.track
            mmsi, name, label = NOT_A_STATION + number % 10**8, f"RADAR {number}", f"R{number % 10**5}"
        else:
            mmsi, name, label = contact.mmsi, contact.name or "", contact.name or ""
        half_length, half_width = min(round(contact.length / 2), 511), min(round(contact.width / 2), 63)
        return self._speaker.say(
            "AIS_VESSEL",
            MMSI=mmsi,
            lat=round(contact.lat_deg * 1e7),
            lon=round(contact.lon_deg * 1e7),
            COG=_centidegrees(contact.course),
            heading=_centidegrees(contact.course if contact.heading is None else contact.heading),
            velocity=min(round(contact.speed * 100), 65535),
            navigational_status=_STATUS_UNDEFINED,
            dimension_bow=half_length,
            dimension_stern=half_length,
            dimension_port=half_width,
            dimension_starboard=half_width,
            callsign=_ascii(label, _CALLSIGN_BYTES),  # MAVProxy labels by it
            name=_ascii(name, _NAME_BYTES),
            tslc=min(max(round(contact.age), 0), 65535),
            flags=_COURSE | _SPEED | (_SIZE if half_length else 0) | (_CALLSIGN | _NAME if name else 0),
        )


def _centidegrees(angle: float) -> int:
    return round(math.degrees(angle) * 100) % 36000


def _ascii(text: str, length: int) -> bytes:
    return plain_text(text)[:length].encode()
