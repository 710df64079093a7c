"""The service: its tasks, the queues between them, and running it live or from a capture."""

from onboard.service.wiring import Service

__all__ = ["Service"]
