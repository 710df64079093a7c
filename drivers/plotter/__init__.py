"""NMEA 0183 for chart plotters and autopilots."""

__all__: list[str] = []
