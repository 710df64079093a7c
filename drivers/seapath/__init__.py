"""Kongsberg Seapath and other NMEA navigation sources. The format is recognised from the bytes."""

from drivers.seapath.binary import encode_binary
from drivers.seapath.decoder import SeapathDecoder
from drivers.seapath.encoder import encode_nmea
from drivers.seapath.sources import Preferences

__all__ = ["Preferences", "SeapathDecoder", "encode_binary", "encode_nmea"]
