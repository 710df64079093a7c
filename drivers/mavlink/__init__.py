"""ArduPilot boats over MAVLink. It needs the extra `mavlink`, which is imported only when it is used."""

__all__: list[str] = []
