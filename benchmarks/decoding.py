"""The figures in docs/sensors.md and docs/captures.md: `python -m benchmarks.decoding [DATA] [--large]`.

Times are CPU times, the best of five. `--large` reads a capture of 1 GB, made in the temporary folder.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.running import parser_for, require, run
from drivers.ais import AisDecoder
from drivers.capture import read_inputs
from drivers.messages import SPOKES_PER_REVOLUTION, SpokeFrame
from drivers.navico import NavicoDecoder, unpack
from drivers.seapath import SeapathDecoder
from onboard.config import Config
from onboard.service.replay import Replay, Window

RADARS = "4g-heading", "4g-noheading", "4g-ranges-nm"
STREAMS = (
    (SeapathDecoder, "seapath/fmt26_belgium_2022_1.bin"),
    (SeapathDecoder, "seapath/palmer_sp330_2014-08-01.nmea"),
    (AisDecoder, "ais/norway_2019.nmea"),
)
PCAP_HEADER_BYTES = 24


def best(work, *arguments):
    """The least CPU time, and the result."""
    times = []
    for _ in range(5):
        began = time.process_time()
        result = work(*arguments)
        times.append(time.process_time() - began)
    return min(times), result


def decode_video(inputs):
    decoder = NavicoDecoder()
    for each in inputs:
        for message in decoder.feed(each.data, each.utc_ns / 1e9):
            if isinstance(message, SpokeFrame):
                unpack(message.packed)
    return decoder.counts["spokes"] / SPOKES_PER_REVOLUTION


def decode_stream(decoder_type, inputs):
    decoder = decoder_type()
    return sum(len(decoder.feed(each.data, each.utc_ns / 1e9)) for each in inputs)


def onboard(*arguments):
    """The CPU time of a whole command, start-up included."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "onboard", *map(str, arguments)], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def radar(path, scratch):
    inputs = list(read_inputs([path]))
    seconds, revolutions = best(decode_video, inputs)
    duration = (inputs[-1].utc_ns - inputs[0].utc_ns) / 1e9
    whole = min(onboard("replay", path, "--out", scratch / f"{path.name}{n}") for n in range(3))
    service, _ = best(replay, path, scratch)
    print(
        f"{path.name}: decoding {1000 * seconds / revolutions:.1f} ms a revolution; replay at "
        f"{duration / service:.0f} times real time; the whole command takes {whole:.1f} s"
    )


def replay(path, scratch):
    recording = Replay(read_inputs([path]))
    recording.run(recording.setup(Config()), Path(tempfile.mkdtemp(dir=scratch)), Window())


def large(source, scratch):
    from tests.drivers.wire import pcap, udp_packets  # needs the extra `dev`

    datagrams = [each.data for each in read_inputs([source])]
    path = scratch / "large.pcap"
    with path.open("wb") as file:
        file.write(pcap([]))
        count = 0
        while file.tell() < 10**9:
            packets = udp_packets(
                datagrams[count % len(datagrams)], "236.6.7.8", 6678, identity=count % 2**16
            )
            file.write(pcap((count / 25, packet) for packet in packets)[PCAP_HEADER_BYTES:])
            count += 1
    del datagrams
    began, reader, resident = time.process_time(), read_inputs([path]), {}
    for _ in reader:
        if (tenth := int(reader.progress * 10)) not in resident:
            resident[tenth] = (
                int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
            )
    growth = max(resident.values()) - resident[0]
    print(f"1 GB: read in {time.process_time() - began:.1f} s; resident memory grew by {growth:.1f} MB")


def main():
    parser = parser_for(__doc__, data=True)
    parser.add_argument("--large", action="store_true")
    options = parser.parse_args()
    folder = options.data
    needed = [*(f"radar/{name}.pcap.gz" for name in RADARS), *(name for _, name in STREAMS)]
    require(*(folder / name for name in (["radar/4g-noheading.pcap.gz"] if options.large else needed)))
    with tempfile.TemporaryDirectory() as scratch:
        if options.large:
            large(folder / "radar/4g-noheading.pcap.gz", Path(scratch))
            return
        for name in RADARS:
            radar(folder / f"radar/{name}.pcap.gz", Path(scratch))
    for decoder_type, name in STREAMS:
        seconds, messages = best(decode_stream, decoder_type, list(read_inputs([folder / name])))
        print(f"{name}: {1e6 * seconds / messages:.0f} µs a message")


if __name__ == "__main__":
    run(main)
