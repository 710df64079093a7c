"""One file of any supported kind, recognised by its first bytes."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from drivers.capture import dataflash, logs, pcap
from drivers.capture.network import Network
from drivers.capture.records import FORMAT_VERSION, Chunk
from drivers.capture.source import BlockReader, Tally, file_size, read_blocks
from drivers.capture.telemetry import TelemetryLog, is_telemetry_log
from drivers.errors import DriverError
from drivers.units import NANOSECONDS

_HEAD_BYTES = 2**17
_NEWEST_PART = "capture.pcapng"
_OLDER_PART = re.compile(r"capture\.\d+\.pcapng(\.gz)?")
# A smaller step back is disorder, and time waits for it to pass; a larger one is a clock being set.
_PACKET_DISORDER_NS, _LINE_DISORDER_NS = NANOSECONDS, 60 * NANOSECONDS
_ARCHIVES = {b"PK\x03\x04": "zip", b"BZh": "bzip2", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd"}
_Log = logs.SentenceLog | logs.FrameLog | TelemetryLog | dataflash.DataflashLog
_KINDS = {
    logs.SentenceLog: "sentence log",
    logs.FrameLog: "binary frames",
    TelemetryLog: "telemetry log",
    dataflash.DataflashLog: "dataflash log",
}


def is_autopilots_log(path: Path) -> bool:
    head = BlockReader(read_blocks(path, Tally())).peek(_HEAD_BYTES)
    return head.startswith(dataflash.MAGIC) or is_telemetry_log(head)


def find_parts(path: Path) -> list[Path]:
    """A run directory, or its capture.pcapng, stands for all its rotated parts, oldest first."""
    folder = path if path.is_dir() else path.parent
    if not (path.is_dir() or (path.name == _NEWEST_PART and path.exists())):
        return [path]
    parts = sorted(part for part in folder.glob("capture.*") if _OLDER_PART.fullmatch(part.name))
    newest = folder / _NEWEST_PART
    if newest.exists() and (file_size(newest) or not parts):  # empty if killed just after rotating
        parts.append(newest)
    if not parts:
        raise DriverError(f"{path}: a directory without a {_NEWEST_PART}")
    return parts


class Recording:
    """Raises DriverError if the file is of no kind that we read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = file_size(path)
        self._head = BlockReader(read_blocks(path, Tally())).peek(_HEAD_BYTES)
        self._log: _Log | None = None
        self.own = False
        if self._head[:4] in pcap.PCAP_MAGICS:
            self.kind = "pcap"
        elif pcap.is_pcapng(self._head):
            self.kind = "pcapng"
            self.own = self._is_own()
        else:
            self._log = self._recognise_log()
            self.kind = _KINDS[type(self._log)]
        self.dated = self._log is None or self._log.dated
        self.timed = self._log is None or self._log.clock is not None

    def chunks(self, tally: Tally) -> Iterator[Chunk]:
        """In file order, with times that never run backwards."""
        blocks: Iterable[bytes] = read_blocks(self.path, tally)
        if self._log is None:
            return _steady(self._packets(BlockReader(iter(blocks)), tally), _PACKET_DISORDER_NS, tally)
        if not self.timed:
            pace = NANOSECONDS // (logs.LINE_NS if self.kind == "sentence log" else logs.FRAME_NS)
            tally.note(f"{self.path}: holds no times; taken as {pace} messages a second")
        if isinstance(self._log, logs.SentenceLog | logs.FrameLog):
            blocks = logs.as_utf8(blocks, self._head)
        chunks = self._log.chunks(blocks, str(self.path), tally.counts)
        return _steady(chunks, _LINE_DISORDER_NS, tally)

    def _is_own(self) -> bool:
        version = pcap.own_format_version(self._head)
        if version not in (None, str(FORMAT_VERSION)):
            raise DriverError(
                f"{self.path}: capture format {version!r}; this software reads {FORMAT_VERSION}"
            )
        return version is not None

    def _recognise_log(self) -> _Log:
        if not self._head:
            raise DriverError(
                f"{self.path}: {'nothing in it can be unpacked' if self.size else 'the file is empty'}"
            )
        for magic, name in _ARCHIVES.items():
            if self._head.startswith(magic):
                raise DriverError(
                    f"{self.path}: a {name} archive; unpack it first (only gzip is read as it is)"
                )
        if self._head.startswith(dataflash.MAGIC):
            return dataflash.DataflashLog(read_blocks(self.path, Tally()), str(self.path))
        if is_telemetry_log(self._head):
            return TelemetryLog()
        head = b"".join(logs.as_utf8([self._head], self._head))
        if logs.has_frames(head):
            return logs.FrameLog(head)
        if logs.has_sentences(head):
            return logs.SentenceLog(head)
        raise DriverError(
            f"{self.path}: not pcap, pcapng or an ArduPilot log, and no NMEA sentence or binary navigation "
            f"frame in its first {len(self._head):,} bytes"
        )

    def _packets(self, reader: BlockReader, tally: Tally) -> Iterator[Chunk]:
        def packets() -> Iterator[pcap.Packet]:
            try:
                yield from pcap.pcap_packets(reader) if self.kind == "pcap" else pcap.pcapng_packets(reader)
            except pcap.DamageError as damage:
                tally.note(f"{self.path}: {damage} near byte {reader.position:,}; read up to there")

        network = Network(tally.counts, self.own)
        yield from network.chunks(packets())
        for link_type in sorted(network.unknown_link_types):
            tally.note(f"{self.path}: link type {link_type} is not read; capture on Ethernet or with -i any")
        if tally.counts["truncated_packets"]:
            tally.note(f"{self.path}: packets were cut when captured; capture with tcpdump -s 0")
        if tally.counts["incomplete_datagrams"] > max(10, tally.counts["udp_datagrams"]):
            tally.note(f"{self.path}: most IP fragments are missing, as when a capture is filtered by port")


def _steady(chunks: Iterable[Chunk], disorder_ns: int, tally: Tally) -> Iterator[Chunk]:
    latest = shift = 0
    for chunk in chunks:
        if chunk.utc_ns >= latest:
            shift = 0
        elif latest - (chunk.utc_ns + shift) > disorder_ns:
            shift = latest - chunk.utc_ns
            tally.counts["clock_steps_back"] += 1
        latest = max(latest, chunk.utc_ns + shift)
        yield chunk if chunk.utc_ns == latest else chunk._replace(utc_ns=latest)
