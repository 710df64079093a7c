"""Any datagram from a radar to a message, told apart by content."""

from collections import Counter
from dataclasses import replace

from drivers.messages import RadarStatus, SpokeFrame
from drivers.navico.reports import (
    BEACON_START,
    Beacon,
    RadarIdentity,
    RadarSectors,
    RadarSetup,
    decode_beacon,
    decode_report,
    is_report,
)
from drivers.navico.spokes import FrameReader, has_br24_layout, is_frame

RadarMessage = SpokeFrame | RadarStatus | RadarSetup | RadarIdentity | RadarSectors | Beacon
# Second bytes of the commands, requests and chatter that share the radar's groups.
_FAMILIES = frozenset(b"\xa1\xb1\xb2\xc1\xc2\xc3\xc4\xc6\xd4\xf5")


class NavicoDecoder:
    """For one channel of one radar."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.formats: set[str] = set()
        self._frames = FrameReader()
        self.is_halo = False
        self._sent_sectors = False  # a HALO24 may give the model number of a 4G

    def feed(self, datagram: bytes, time: float) -> list[RadarMessage]:
        try:
            message = self._decode(datagram, time)
        except ValueError:
            self.counts["bad_datagram"] += 1
            return []
        if message is None:
            self.counts["other_datagrams"] += 1
            return []
        return [message]

    def _decode(self, datagram: bytes, time: float) -> RadarMessage | None:
        if is_frame(datagram):
            frame = self._frames.read(datagram, time)
            self.formats.add("BR24 spokes" if has_br24_layout(datagram) else "4G spokes")
            self.counts["frames"] += 1
            self.counts["spokes"] += len(frame.angles)
            self.counts["lost_spokes"] += frame.lost_before
            return frame
        if datagram.startswith(BEACON_START):
            beacon = decode_beacon(datagram, time)
            self.formats.add("beacon")
            return beacon
        if is_report(datagram) and (report := decode_report(datagram, time)):
            self.formats.add("reports")
            self.counts["reports"] += 1
            if isinstance(report, RadarSectors):
                self.is_halo = self._sent_sectors = True
            elif isinstance(report, RadarIdentity):
                self.is_halo = self._sent_sectors or report.model == "HALO"
                return replace(report, model="HALO") if self.is_halo else report
            return report
        if len(datagram) < 2 or datagram[1] not in _FAMILIES:
            raise ValueError("not from a Navico radar")
        return None
