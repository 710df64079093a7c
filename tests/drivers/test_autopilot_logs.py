"""Telemetry and dataflash logs, as the commands take them."""

import gzip
import json
import math
import random
import struct

import pytest

from drivers.capture.recording import Recording
from drivers.capture.source import Tally
from drivers.errors import DriverError
from drivers.mavlink.codec import Encoder

START_US = 1_780_315_200_000_000
# Each record of a dataflash log: its number, ArduPilot's letters and titles, and those for `struct`.
RECORDS = {
    "MSG": (10, "QZ", "TimeUS,Message", "Q64s"),
    "POS": (11, "QLL", "TimeUS,Lat,Lng", "Qii"),
    "XKF1": (12, "QBCff", "TimeUS,C,Yaw,VN,VE", "QBHff"),
    "XKF4": (13, "QBcccIb", "TimeUS,C,SV,SP,SM,SS,PI", "QBhhhIb"),
}


def telemetry(seconds=10):
    say, records = Encoder(1, 1).encode, []
    for tick in range(5 * seconds):
        frames = (
            say("HEARTBEAT", type=11, autopilot=3, base_mode=129, system_status=4),
            say("EKF_STATUS_REPORT", flags=0x33F),
            say(
                "GLOBAL_POSITION_INT",
                time_boot_ms=200 * tick,
                lat=634600000 + 36 * tick,
                lon=103600000,
                vx=200,
            ),
        )
        records += [(START_US + 200_000 * tick).to_bytes(8, "big") + frame for frame in frames]
    return records


def dataflash(vehicle=b"ArduRover V4.5.5"):
    def record(name, *values):
        return b"\xa3\x95" + struct.pack(f"<B{RECORDS[name][3]}", RECORDS[name][0], *values)

    formats = [(128, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns")]
    formats += [(n, 3 + struct.calcsize(f"<{s}"), name, f, t) for name, (n, f, t, s) in RECORDS.items()]
    data = b"".join(
        b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, length, *map(str.encode, texts))
        for number, length, *texts in formats
    )
    data += record("MSG", 1_000_000, vehicle)
    for tick in range(50):
        time = 1_000_000 + 200_000 * tick
        data += record("POS", time, 634600000 + 36 * tick, 103600000) + record(
            "XKF4", time, 0, 5, 5, 5, 0x33F, 0
        )
        data += record("XKF1", time, 0, 350, 2.0, 0.0) + record("XKF1", time, 1, 18000, -9.0, 0.0)
    return data


def fixes(cli, file):
    lines = map(json.loads, cli("decode", file).stdout.splitlines())
    return [line for line in lines if line["type"] == "nav" and line.get("lat_deg")]


@pytest.mark.parametrize("name", ["boat.tlog", "00000012.BIN", "00000012.bin.gz"])
def test_a_log_is_decoded_and_reported(cli, tmp_path, name):
    data = b"".join(telemetry()) if name.endswith("tlog") else dataflash()
    (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
    found = fixes(cli, name)
    assert len(found) >= 49 and found[-1]["lat_deg"] == pytest.approx(63.46 + 49 * 36e-7, abs=1e-7)
    assert {each["speed_mps"] for each in found} == {2}  # and none from the EKF's core that is not in use
    if name.endswith("tlog"):
        cli("report", name, "--out", "report.html")
        assert "<svg" in (page := (tmp_path / "report.html").read_text()) or "<img" in page


@pytest.mark.parametrize("seed", range(20))
def test_damage_in_a_telemetry_log_costs_only_the_records_that_it_touches(tmp_path, seed):
    records, rng = telemetry(2), random.Random(seed)
    hit = rng.randrange(4, len(records) - 1)
    damaged = [*records[:hit], records[hit][: rng.randrange(1, 20)], *records[hit + 1 :]]
    (file := tmp_path / "cut.tlog").write_bytes(b"".join(damaged))
    tally = Tally()
    frames = [chunk.data for chunk in Recording(file).chunks(tally)]
    assert set(frames) <= {each[8:] for each in records} and len(frames) >= len(records) - 2
    assert tally.counts["bad_bytes"] > 0


def test_an_aircrafts_log_is_refused_by_name(tmp_path):
    (file := tmp_path / "flight.bin").write_bytes(dataflash(b"ArduCopter V4.5.5"))
    with pytest.raises(DriverError, match="a log of ArduCopter"):
        list(Recording(file).chunks(Tally()))


def test_the_firmwares_own_log_gives_what_pymavlink_finds(cli, data):
    found = fixes(cli, data / "mavlink" / "product-route.tlog.gz")
    assert (found[-1]["lat_deg"], found[-1]["lon_deg"]) == pytest.approx((63.4635506, 10.3640038), abs=1e-7)
    assert math.isclose(max(each["speed_mps"] for each in found), 3.12, abs_tol=0.01)
