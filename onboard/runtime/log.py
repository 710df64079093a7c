"""The structured log: one JSON object a line."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any

import orjson
import structlog
from structlog.typing import EventDict

from onboard.runtime.clock import Clock

LOG_FORMAT = 1
CONTEXT_EVENTS = ("start", "site", "route", "way", "mode")  # the rest of a log cannot be read without them
Event = dict[str, Any]
Sink = Callable[[Event], None]
Log = structlog.typing.FilteringBoundLogger


def make_log(clock: Clock, sinks: Sequence[Sink]) -> Log:
    """Sinks are called on the event loop, so none of them may block."""

    def deliver(_: object, level: str, fields: EventDict) -> tuple[tuple[None], dict[str, Any]]:
        if sinks:
            utc = datetime.fromtimestamp(clock.utc(), UTC).isoformat(timespec="milliseconds")
            stamp = {"t": round(clock.now(), 4), "utc": utc.replace("+00:00", "Z"), "level": level}
            event = {"event": fields["event"], **stamp, **fields}
            for sink in sinks:
                sink(event)
        return (None,), {}

    log: Log = structlog.wrap_logger(
        structlog.ReturnLogger(), processors=[deliver], wrapper_class=structlog.make_filtering_bound_logger(0)
    ).bind()
    return log


def json_line(value: Any) -> bytes:
    """NaN becomes null, and control characters are escaped, so outside text cannot forge a line."""
    options = orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY
    try:
        return orjson.dumps(value, option=options, default=str)
    except orjson.JSONEncodeError:
        return orjson.dumps(_encodable(value), option=options, default=str)


def _encodable(value: Any) -> Any:
    """Without the lone surrogates that a file name or a JSON escape can bring."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, dict):
        return {_encodable(str(key)): _encodable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_encodable(item) for item in value]
    return value
