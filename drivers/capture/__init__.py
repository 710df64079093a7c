"""Reading packet captures, sentence logs and files of binary frames; writing our own captures."""

from drivers.capture.inputs import InputReader, Survey, read_inputs
from drivers.capture.records import Channel, Input, capture_header, capture_record

__all__ = [
    "Channel",
    "Input",
    "InputReader",
    "Survey",
    "capture_header",
    "capture_record",
    "read_inputs",
]
