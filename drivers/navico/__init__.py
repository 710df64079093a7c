"""Navico radars (Simrad, Lowrance, B&G): 4G, BR24, 3G and HALO."""

from drivers.navico.commands import RadarControl
from drivers.navico.decoder import NavicoDecoder, RadarMessage
from drivers.navico.link import NavicoLink
from drivers.navico.reports import Beacon, RadarIdentity, RadarSectors, RadarSetup, encode_status
from drivers.navico.spokes import encode_frame, unpack

__all__ = [
    "Beacon",
    "NavicoDecoder",
    "NavicoLink",
    "RadarControl",
    "RadarIdentity",
    "RadarMessage",
    "RadarSectors",
    "RadarSetup",
    "encode_frame",
    "encode_status",
    "unpack",
]
