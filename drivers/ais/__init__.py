"""AIS over NMEA 0183: VDM and VDO sentences."""

from drivers.ais.decoder import AisDecoder
from drivers.ais.encoder import encode_position, encode_static
from drivers.ais.payloads import AisMessage

__all__ = ["AisDecoder", "AisMessage", "encode_position", "encode_static"]
