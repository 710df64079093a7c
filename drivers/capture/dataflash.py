"""An ArduPilot dataflash log (`.bin`), read by pymavlink, as the telemetry that it stands for."""

import io
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from tempfile import NamedTemporaryFile
from typing import Any

from drivers.capture.records import Chunk
from drivers.errors import DriverError
from drivers.mavlink.codec import Encoder, Message
from drivers.mavlink.vehicle import ARDUPILOT
from drivers.units import NANOSECONDS

MAGIC = b"\xa3\x95\x80"  # the header of a record, and the type of the one that describes the others
_MOST_BYTES = 1_000_000_000
_RECORDS = ("MSG", "PARM", "MODE", "GPS", "POS", "RCOU", "XKF1", "XKF4", "NKF1", "NKF4")
_OTHER_VEHICLES = ("ArduCopter", "ArduPlane", "ArduSub")
_BOAT, _ARMED, _ACTIVE = 11, 129, 4
_STATUS_BITS, _GLITCH_IN_THE_LOG, _GLITCH_IN_MAVLINK = 0x3FF, 1 << 14, 1 << 15
_YEAR_2000_S = 946_684_800  # without a GPS, times count from the autopilot's start


class DataflashLog:
    clock = "time stamps"

    def __init__(self, blocks: Iterable[bytes], name: str) -> None:
        # pymavlink maps a file into memory, so a gzipped one has to be unpacked.
        self._file = NamedTemporaryFile(suffix=".bin")  # noqa: SIM115 (it lasts as long as this does)
        for block in blocks:
            if self._file.write(block) and self._file.tell() > _MOST_BYTES:
                raise DriverError(
                    f"{name}: more than the limit of {_MOST_BYTES // 10**6:,} MB for a dataflash log"
                )
        self._file.flush()
        first = next(self._records(name, Counter()), None)
        self.dated = first is not None and first._timestamp > _YEAR_2000_S

    def chunks(self, blocks: Iterable[bytes], name: str, counts: Counter[str]) -> Iterator[Chunk]:
        translator, beat = _Translator(name), -math.inf
        for record in self._records(name, counts):
            data = translator.frames(record)
            if record._timestamp - beat >= 1:
                beat, data = record._timestamp, translator.heartbeat() + data
            if data:
                yield Chunk(round(record._timestamp * NANOSECONDS), "", (name, 0), data)

    def _records(self, name: str, counts: Counter[str]) -> Iterator[Message]:
        reader, complaints = None, io.StringIO()
        while True:
            try:
                with redirect_stdout(complaints), redirect_stderr(complaints):  # it prints what it skips
                    reader = reader or _library().DFReader_binary(self._file.name)
                    record = reader.recv_match(type=set(_RECORDS))
            except DriverError:
                raise
            except Exception as error:
                raise DriverError(f"{name}: a dataflash log that pymavlink cannot read: {error!r}") from None
            if record is None:
                break
            yield record
        if skipped := complaints.getvalue().count("\n"):
            counts["bad_records"] += skipped


def _library() -> Any:
    try:
        return import_module("pymavlink.DFReader")
    except ImportError:
        raise DriverError("a dataflash log needs pymavlink: pip install 'bcmpc-onboard[mavlink]'") from None


class _Translator:
    def __init__(self, name: str) -> None:
        self._name, self._say = name, Encoder(1, 1).encode
        self._mode = self._core = 0
        self._place: dict[str, int] | None = None

    def heartbeat(self) -> bytes:
        """A log is kept while the vehicle is armed."""
        fields = {"base_mode": _ARMED, "custom_mode": self._mode, "system_status": _ACTIVE}
        return self._say("HEARTBEAT", type=_BOAT, autopilot=ARDUPILOT, **fields)

    def frames(self, record: Message) -> bytes:
        try:
            return self._frames(record)
        except (AttributeError, ValueError, OverflowError) as error:
            raise DriverError(
                f"{self._name}: a {record.get_type()} record is not as expected: {error}"
            ) from None

    def _frames(self, record: Message) -> bytes:
        kind, in_use = record.get_type(), getattr(record, "C", self._core) == self._core
        if kind == "MSG" and record.Message.startswith(_OTHER_VEHICLES):
            raise DriverError(
                f"{self._name}: a log of {record.Message.split()[0]}, and not of a boat or rover"
            )
        if kind == "MODE":
            self._mode = record.ModeNum
        elif kind == "POS":
            self._place = {"lat": round(record.Lat * 1e7), "lon": round(record.Lng * 1e7)}
        elif kind == "PARM":
            return self._say("PARAM_VALUE", param_id=record.Name.encode(), param_value=record.Value)
        elif kind == "GPS":
            return self._say("GPS2_RAW" if getattr(record, "I", 0) else "GPS_RAW_INT", fix_type=record.Status)
        elif kind == "RCOU":
            pulses = {f"servo{number}_raw": getattr(record, f"C{number}", 0) for number in range(1, 17)}
            return self._say("SERVO_OUTPUT_RAW", **pulses)
        elif kind.endswith("KF4") and in_use:
            self._core = getattr(record, "PI", 0)
            return self._status(record)
        elif kind.endswith("KF1") and in_use and self._place and math.isfinite(record.VN + record.VE):
            velocity = {"vx": round(100 * record.VN), "vy": round(100 * record.VE)}
            heading = round(100 * record.Yaw) % 36000
            return self._say("GLOBAL_POSITION_INT", hdg=heading, **self._place, **velocity)
        return b""

    def _status(self, record: Message) -> bytes:
        flags = record.SS & _STATUS_BITS | _GLITCH_IN_MAVLINK * bool(record.SS & _GLITCH_IN_THE_LOG)
        variances = {"velocity_variance": record.SV, "pos_horiz_variance": record.SP}
        return self._say("EKF_STATUS_REPORT", flags=flags, compass_variance=record.SM, **variances)
