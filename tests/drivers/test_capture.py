import gzip
import shutil
import struct
import subprocess
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.capture import Input, capture_header, capture_record, read_inputs
from drivers.capture.records import PORTS
from drivers.errors import DriverError
from drivers.messages import NavFix
from drivers.seapath import encode_binary
from tests.drivers.wire import (
    ETHERNET,
    START,
    beacon,
    capture,
    full_frame,
    gga,
    ip_packet,
    nmea,
    pcap,
    state_report,
    udp_packets,
)

GGA, AIS = nmea(gga()), nmea("!AIVDM,1,1,,A,13m62@@P1p0gVtPTC4p1hQVuP000,0")
SPOKES, REPORTS, COMMANDS = ("236.6.7.8", 6678), ("236.6.7.9", 6679), ("236.6.7.10", 6680)
RADAR = [(0.5, packet) for packet in udp_packets(full_frame(), *SPOKES)]
START_NS = START * 10**9
needs_tshark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")


@pytest.fixture
def read(tmp_path):
    def read(*contents, **options):
        paths = [tmp_path / f"{number}.any" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content)
        read.reader = read_inputs(paths, **options)
        return list(read.reader)

    return read


def seconds(inputs):
    return [round((each.utc_ns - inputs[0].utc_ns) / 1e9, 3) for each in inputs]


def payloads(inputs):
    return [each.data for each in inputs]


def seapath_frame(utc):
    return encode_binary(NavFix(0, 63, 10, 0, 1, 0, 0, "normal", utc))


def pcapng(packets, order, resolution, ticks):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return (
            struct.pack(order + "II", kind, len(body) + 12) + body + struct.pack(order + "I", len(body) + 12)
        )

    options = struct.pack(order + "HHB3xHHq", 9, 1, resolution, 14, 8, START)
    blocks = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))]
    blocks += [
        block(1, struct.pack(order + "H6x", 127)),
        block(1, struct.pack(order + "H6x", 1) + options),
        block(99, b"?"),
    ]
    for time, packet in packets:
        size = len(ETHERNET + packet)
        blocks.append(
            block(6, struct.pack(order + "5I", 1, 0, int(time * ticks), size, size) + ETHERNET + packet)
        )
    return b"".join(blocks)


CONTAINERS = {
    "pcap": pcap(RADAR),
    "big-endian nanosecond pcap": pcap(RADAR, order=">", ticks=10**9),
    "pcapng": pcapng(RADAR, "<", 6, 10**6),
    "big-endian pcapng with binary ticks": pcapng(RADAR, ">", 0x8A, 1024),
    "gzip": gzip.compress(pcapng(RADAR, "<", 9, 10**9)),
    "two VLAN tags": pcap(RADAR, prefix=bytes(12) + bytes.fromhex("88a8000181000002 0800")),
    "cooked": pcap(RADAR, 113, bytes(14) + b"\x08\x00"),
    "cooked v2": pcap(RADAR, 276, b"\x08\x00" + bytes(18)),
    "cooked, seen on a bridge too": pcap(
        [each for each in RADAR for _ in "ab"], 113, bytes(14) + b"\x08\x00"
    ),
    "raw IP": pcap(RADAR, 101, b""),
    "BSD loopback": pcap(RADAR, 0, b"\x02\0\0\0"),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_containers_and_link_types_by_content(read, name):
    assert read(CONTAINERS[name]) == [Input(START_NS + 500_000_000, "radar", full_frame())]
    assert (read.reader.progress, read.reader.notes) == (1, [])


@given(st.permutations([*udp_packets(full_frame(0), identity=1), *udp_packets(full_frame(1), identity=2)]))
def test_fragments_in_any_order(read, packets):
    assert sorted(payloads(read(pcap((0, packet) for packet in packets)))) == [full_frame(0), full_frame(1)]


@pytest.mark.parametrize("later", [0.1, 60])
def test_a_lost_fragment_loses_one_frame_even_if_the_id_comes_again(read, later):
    first, second = udp_packets(full_frame(0)), udp_packets(full_frame(1, samples=b"\x11" * 512))
    del first[5]
    inputs = read(pcap([*((0, each) for each in first), *((later, each) for each in second)]))
    assert payloads(inputs) == [full_frame(1, samples=b"\x11" * 512)]
    assert read.reader.counts["incomplete_datagrams"] == 1


def test_stray_traffic_padding_and_commands_are_left_out(read):
    packets = [
        b"\x60" + bytes(59),
        ip_packet(bytes(8), protocol=2),
        *udp_packets(b"M-SEARCH * HTTP/1.1\r\n$price: 1\r\n", port=1900),
        *udp_packets(b"\x01\xc1\x01", *COMMANDS),
        *udp_packets(nmea("$PASVC,1,A,1.000,0.000,500"), port=2345),
        udp_packets(state_report(2), *REPORTS)[0] + bytes(20),
    ]
    assert payloads(read(pcap((0, packet) for packet in packets))) == [state_report(2)]
    assert not any(name.startswith("bad_") for name in read.reader.counts)


def test_tcp_is_followed_across_segments_and_retransmissions(read):
    def segment(start, end):
        return 0, ip_packet(
            struct.pack(">HHI4xB7x", 4001, 50_000, start, 0x50) + (GGA * 2)[start:end], protocol=6
        )

    assert payloads(read(pcap([segment(0, 30), segment(0, 30), segment(20, 99), segment(99, 999)]))) == [
        GGA,
        GGA,
    ]


@pytest.mark.parametrize("wrap", [bytes, gzip.compress])
def test_a_file_cut_short_gives_what_it_holds_and_says_so(read, wrap):
    whole = wrap(capture(*((n, full_frame(n), *SPOKES) for n in range(4))))
    inputs = read(whole[: len(whole) * 9 // 10])
    assert 2 <= len(inputs) < 4
    assert "cut short" in read.reader.notes[0]


@given(st.sampled_from(sorted(CONTAINERS)), st.integers(0, 200), st.integers(0, 255))
def test_damage_anywhere_gives_at_worst_a_clear_error(read, name, place, value):
    content = bytearray(CONTAINERS[name])
    content[place] = value
    try:
        assert len(read(content)) <= 1
    except DriverError as error:
        assert "0.any" in str(error)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([0, 1, 0.9, 2], [0, 1, 1, 2]),
        ([0, 1, -3600, -3599], [0, 1, 1, 2]),
        ([0, 1, -3600, 2], [0, 1, 1, 2]),
        ([0, 1, 10**8, 10**8 + 1], [0, 1, 61, 62]),
    ],
    ids=["disorder", "clock set back", "one bad stamp", "clock set forward"],
)
def test_time_neither_runs_backwards_nor_leaps_years(read, times, expected):
    assert seconds(read(capture(*((time, GGA, "192.0.2.2", 1) for time in times)))) == expected


def test_one_radar_channel_is_chosen_with_its_own_reports(read):
    a, b = [[(f"236.6.9.{n}", 7000 + role) for role in range(3)] for n in (1, 2)]
    traffic = [
        (full_frame(1), *b[0]),
        (state_report(1), *b[2]),
        (full_frame(2), *b[0]),
        (beacon(a, b), "236.6.7.5", 6878),
    ]
    traffic += [(full_frame(0), *a[0]), (state_report(2), *a[2])]
    content = capture(*((0, *each) for each in traffic))
    assert payloads(read(content)) == [full_frame(0), state_report(2)]
    assert "236.6.9.2:7000 is left out" in read.reader.notes[0]
    assert payloads(read(content, radar_channel="B")) == [full_frame(1), state_report(1), full_frame(2)]


def test_a_radar_may_change_its_own_address(read):
    content = capture((0, full_frame(0), *SPOKES, "169.254.1.1"), (1, full_frame(1), *SPOKES, "192.0.2.9"))
    assert len(read(content)) == 2


def test_the_best_navigation_source_is_chosen_and_all_ais_kept(read):
    frame = seapath_frame(START)
    plotter, seapath = ("192.0.2.2", 10110), ("192.0.2.2", 31421)
    inputs = read(capture((0, GGA + AIS + GGA, *plotter), (1, frame[:9], *seapath), (1, frame[9:], *seapath)))
    assert [each[1:] for each in inputs] == [("ais", AIS), ("navigation", frame)]
    assert read.reader.survey.channels == {"ais", "navigation"}


def test_a_separate_compass_joins_a_receiver_without_heading(read):
    heading = nmea("$HEHDT,10.0,T")
    assert payloads(read(capture((0, heading, "192.0.2.2", 1), (0, GGA, "192.0.2.2", 2)))) == [heading, GGA]


@pytest.mark.parametrize(
    "form",
    [
        b"2023-11-14T22:13:20.25Z %s",
        b"[2023-11-14 23:13:20.250+01:00] %s",
        b"2023/11/14 22:13:20.25\t%s",
        b"1700000000.25 %s",
        b"1700000000250;N;%s",
        b"\\s:x,c:1700000000250*00\\%s",
        b"%s,s1234,1700000000.25",
        nmea("$PGHP,1,2023,11,14,22,13,20,250,219,1,2,1,00") + b"%s",
    ],
)
def test_loggers_time_stamps(read, form):
    assert [each.utc_ns for each in read(form % AIS.strip())] == [START_NS + 250_000_000]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r", "\r\n\r\n"])
def test_logs_as_people_save_them(read, encoding, line_end):
    lines = [f"{START + n} {AIS.decode().strip()}" for n in range(3)]
    assert read(line_end.join(lines).encode(encoding)) == [
        Input(START_NS + n * 10**9, "ais", AIS) for n in range(3)
    ]


def test_a_log_without_stamps_keeps_time_by_its_fixes_through_midnight(read):
    inputs = read(nmea(gga("235959"), gga("000000"), "$INZDA,000000,15,11,2023,,", gga("000001")))
    assert seconds(inputs) == [0, 1, 1, 2]
    assert inputs[1].utc_ns == 1_700_006_400 * 10**9


def test_files_are_merged_by_time_and_an_undated_one_begins_with_the_rest(read):
    frames = seapath_frame(START + 0.25) + seapath_frame(START + 0.75)
    inputs = read(pcap(RADAR), frames, AIS * 2)
    assert [each.channel for each in inputs] == ["navigation", "ais", "ais", "radar", "navigation"]
    assert seconds(inputs) == [0, 0, 0.1, 0.25, 0.5]
    assert any("no date" in note for note in read.reader.notes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\n\r\r\nshopping list", "not pcap"),
        (b"PK\x03\x04...", "zip"),
        (b"\x1f\x8b\x08junk", "unpacked"),
        (pcap([]), "no radar, navigation or AIS"),
        (pcap(RADAR, link_type=127), "link type 127"),
        (pcap((time, packet[:96]) for time, packet in RADAR), "-s 0"),
        (pcap((n, udp_packets(full_frame(), identity=n)[0]) for n in range(20)), "filtered by port"),
        (capture_header().replace(b"format 1", b"format 2"), "format '2'"),
    ],
    ids=range(9),
)
def test_unusable_files_are_refused_with_the_cause(read, content, cause):
    with pytest.raises(DriverError, match=rf"0\.any.*{cause}"):
        read(content)


records = st.tuples(st.integers(0, 10**13), st.sampled_from(["radar", "navigation", "orders"]), st.binary())


@given(st.lists(records, min_size=1), st.sampled_from([1, 65_000, 140_000]))
def test_our_own_captures_come_back_exactly(read, items, size):
    inputs = [Input(START_NS + time, *rest) for time, *rest in sorted(items, key=lambda item: item[0])]
    inputs.append(Input(inputs[-1].utc_ns, "events", b"x" * size))
    content = b"".join(capture_record(each.channel, each.utc_ns, each.data) for each in inputs)
    assert read(capture_header() + content) == inputs
    assert read.reader.survey.own


def test_a_run_directory_stands_for_its_rotated_parts(tmp_path):
    for number, name in enumerate(["capture.00009.pcapng", "capture.00010.pcapng", "capture.pcapng"]):
        (tmp_path / name).write_bytes(capture_header() + capture_record("ais", START_NS, b"%d" % number))
    for paths in [tmp_path], [tmp_path / "capture.pcapng"], sorted(tmp_path.iterdir()):
        assert payloads(read_inputs(paths)) == [b"0", b"1", b"2"]
    assert read_inputs([tmp_path]).survey.start_utc_ns == START_NS


@needs_tshark
def test_tshark_opens_our_captures(tmp_path):
    path = tmp_path / "capture.pcapng"
    path.write_bytes(
        capture_header()
        + capture_record("radar", START_NS + 1, full_frame())
        + capture_record("ais", START_NS + 2, AIS)
    )
    fields = [
        f"-e{name}" for name in ("frame.time_epoch", "ip.checksum.status", "udp.dstport", "udp.payload")
    ]
    command = ["tshark", "-nr", path, "-oip.check_checksum:TRUE", "-Tfields", *fields]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines() == [
        f"{START}.000000001\t1\t6678\t{full_frame().hex()}",
        f"{START}.000000002\t1\t10110\t{AIS.hex()}",
    ]


@needs_tshark
def test_tshark_takes_no_channel_for_another_protocol(tmp_path):
    path = tmp_path / "capture.pcapng"
    path.write_bytes(capture_header() + b"".join(capture_record(channel, START_NS, GGA) for channel in PORTS))
    command = ["tshark", "-nr", path, "-Y", "!_ws.malformed", "-Tfields", "-eudp.dstport"]
    assert len(subprocess.run(command, capture_output=True, check=True).stdout.split()) == len(PORTS)


def test_memory_does_not_grow_with_the_file(tmp_path):
    path, frame = tmp_path / "long.pcap", full_frame()
    packets = (udp_packets(frame, identity=n)[n % 2 :] for n in range(1000))  # every other one is incomplete
    path.write_bytes(pcap((n / 25, packet) for n, each in enumerate(packets) for packet in each))
    tracemalloc.start()
    try:
        assert sum(1 for _ in read_inputs([path])) == 500
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 8
    finally:
        tracemalloc.stop()
