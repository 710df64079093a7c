import json

from pytest import approx

from drivers.ais import encode_position
from drivers.capture import capture_header, capture_record
from drivers.messages import AisPosition
from onboard.diagnostics.listing import Listing
from tests.drivers.wire import capture, full_frame, gga, nmea, state_report

BURST = nmea(
    gga(), "$INVTG,45.0,T,,M,10.0,N,,K,D", "$PSXN,20,0,0,0,0", "$PSXN,23,0,0,50.0,0", "$INROT,-120,A"
)
VESSEL = encode_position(AisPosition(0, 19, 257_000_001, False, 63.5, 10.5, None, 0.0, None))
MIXED = capture(
    (0, state_report(2), "236.6.7.9", 6679),
    (0.5, full_frame(samples=b"\xf1\x02"), "236.6.7.8", 6678),
    (1, VESSEL + BURST + BURST.replace(b"GGA", b"GGB")[:80], "192.0.2.2", 10110),
)


def listing(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    return Listing(tmp_path / "file")


def test_one_line_per_message_and_remarks_apart(cli, tmp_path):
    (tmp_path / "mixed").write_bytes(MIXED)
    result = cli("decode", "mixed")
    status, frame, ais, nav = map(json.loads, result.stdout.splitlines())
    assert (status["type"], status["state"]) == ("radar_status", "transmit")
    assert frame.items() >= {"type": "radar_frame", "spokes": 32, "echo_samples": 96, "range_m": 1000}.items()
    assert (frame["time_s"], frame["utc"]) == (0.5, "2023-11-14T22:13:20.500000Z")
    wanted = {"type": "ais", "message": 19, "mmsi": 257_000_001, "own": False, "lat_deg": 63.5, "name": None}
    assert ais.items() >= (wanted | {"course_deg": None, "speed_mps": 0, "heading_deg": None}).items()
    keys = "lat_deg", "lon_deg", "course_deg", "speed_mps", "heading_deg", "yaw_rate_dps"
    assert [nav[key] for key in keys] == approx([63.44, 10.4, 45, 5.144444, 50, -2])
    assert "checksum (1)" in result.stderr


def test_a_file_of_no_known_kind_is_bad_input(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("buy diesel\n")
    assert "notes.txt: not pcap" in cli("decode", "--summary", "notes.txt", status=2).stderr


def test_summary(tmp_path):
    text = "\n".join(listing(tmp_path, MIXED).summary())
    for expected in (
        "1.0 s from 2023-11-14",
        "radar on 236.6.7.8:6678",
        "spoke range 1,000 m",
        "1 normal",
        "types: 19 (1)",
    ):
        assert expected in text


def test_a_log_without_times_claims_none(tmp_path):
    (line,) = listing(tmp_path, VESSEL).lines()
    assert (line["time_s"], line["utc"]) == (None, None)


def test_text_in_the_services_own_records_is_not_taken_for_a_sensor(tmp_path):
    records = capture_record("orders", 1, VESSEL) + capture_record("actuator", 2, nmea("$PASVS,5,R,,"))
    assert [line["type"] for line in listing(tmp_path, capture_header() + records).lines()] == [
        "actuator_status"
    ]


def test_every_frame_of_a_real_capture(data):
    expected = json.loads((data / "radar/expected.json").read_text())["halo_and_0183.pcap.gz"]
    (stream,) = expected["spoke_streams"].values()
    frames = [
        line
        for line in Listing(data / "radar/halo_and_0183.pcap.gz").lines()
        if line["type"] == "radar_frame"
    ]
    totals = [sum(frame[key] for frame in frames) for key in ("spokes", "echo_samples")]
    assert totals == [stream["spokes"], stream["nonzero_samples"]]
