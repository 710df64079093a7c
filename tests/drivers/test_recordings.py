"""The real recordings against the values that independent decoders gave."""

import csv
import hashlib
import json
import math
from collections import defaultdict
from itertools import groupby

import numpy as np
import pytest
from pytest import approx

from drivers.ais import AisDecoder
from drivers.capture import read_inputs
from drivers.capture.recording import Recording
from drivers.capture.source import Tally
from drivers.messages import AisPosition, AisStatic, RadarStatus, SpokeFrame
from drivers.navico import Beacon, NavicoDecoder, RadarSetup, unpack
from drivers.seapath import SeapathDecoder
from drivers.units import KNOT

STATES = {0: "off", 1: "standby", 2: "transmit", 3: "starting", 5: "starting"}


def rows_beside(path):
    with path.with_suffix(".expected.csv").open() as file:
        return list(csv.DictReader(file))


def files(folder, pattern, count):
    found = sorted(folder.glob(pattern))
    assert len(found) >= count
    return found


def degrees(angle):
    return None if angle is None else math.degrees(angle)


def changes(values):
    return [value for value, _ in groupby(values)]


def test_radar_captures(data):
    for name, expected in json.loads((data / "radar" / "expected.json").read_text()).items():
        tally, decoders, heard = Tally(), defaultdict(NavicoDecoder), defaultdict(lambda: defaultdict(list))
        destinations = defaultdict(int)
        for chunk in Recording(data / "radar" / name).chunks(tally):
            place = "{}:{}".format(*chunk.destination)
            destinations[place] += 1
            for message in decoders[place].feed(chunk.data, chunk.utc_ns / 1e9):
                heard[type(message)][place].append(message)
        for count in ("packets", "udp_datagrams", "incomplete_datagrams"):
            assert tally.counts[count] == expected[count], (name, count)
        assert destinations == expected["udp_by_destination"], name
        check_reports(heard, expected)
        assert heard[SpokeFrame].keys() == expected["spoke_streams"].keys(), name
        for place, stream in expected["spoke_streams"].items():
            check_spokes(heard[SpokeFrame][place], stream)
        listened_to = [*expected["spoke_streams"], *expected["states"]]
        assert not any(decoders[place].counts["bad_datagram"] for place in listened_to), name


def check_reports(heard, expected):
    for place, codes in expected["states"].items():
        assert changes(each.state for each in heard[RadarStatus][place]) == [STATES[code] for code in codes]
    for place, settings in expected["range_settings_m"].items():
        assert changes(each.range_m for each in heard[RadarSetup][place]) == settings
    beacons = [beacon for place in heard[Beacon].values() for beacon in place]
    for wanted in expected["beacons"]:
        channels = {
            name: {
                role: f"{host}:{port}"
                for role, (host, port) in zip(("data", "command", "report"), each, strict=True)
            }
            for name, each in beacons[0].channels.items()
        }
        assert (beacons[0].serial, beacons[0].address, channels) == (
            wanted["serial"],
            wanted["radar_ip"],
            wanted["channels"],
        )


def check_spokes(frames, expected):
    digest = hashlib.sha256()
    for frame in frames:
        digest.update(unpack(frame.packed))
    assert (len(frames), digest.hexdigest()) == (expected["frames"], expected["samples_sha256"])
    angles, ranges, headings = (
        np.concatenate([getattr(frame, name) for frame in frames])
        for name in ("angles", "ranges", "headings")
    )
    assert [[metres, len(list(run))] for metres, run in groupby(ranges.round(2))] == expected["range_runs"]
    assert np.count_nonzero(np.diff(angles) < -math.pi) == expected["angle_wraps"]
    for which in ("first_spoke", "last_spoke", "fullest_spoke"):
        assert angles[expected[which]["index"]] == approx(expected[which]["angle_raw"] * math.tau / 4096)
    heading = expected["heading"]
    assert np.isnan(headings).sum() == heading["absent"]
    assert sum(len(frame.angles) for frame in frames if frame.heading_is_true) == heading["true"]
    if not heading["absent"]:
        assert np.degrees([headings.min(), headings.max()]) == approx(
            [heading["min_deg"], heading["max_deg"]], abs=0.01
        )
    if ranges.all():  # the reference takes a placeholder's counter for a gap
        assert sum(frame.lost_before > 0 for frame in frames) == expected["counter_gaps"]


def test_seapath_sentence_logs_at_their_recorded_times(data):
    for path in files(data / "seapath", "*.nmea", 3):
        decoder = SeapathDecoder()
        given = [
            (each.utc_ns / 1e9, fix)
            for each in read_inputs([path])
            for fix in decoder.feed(each.data, each.utc_ns / 1e9)
        ]
        assert max(time - fix.time for time, fix in given) < 0.6
        for fix, row in zip([fix for _, fix in given] + decoder.flush(), rows_beside(path), strict=True):
            values = (
                fix.lat_deg,
                fix.lon_deg,
                degrees(fix.course),
                fix.speed and fix.speed / KNOT,
                degrees(fix.heading),
            )
            wanted = [float(row[key]) if row[key] else None for key in ("lat", "lon", "cog", "sog_kn", "hdt")]
            assert list(values) == approx(wanted, abs=1e-8), (path.name, row["line"])
            assert abs(fix.utc - fix.time) < 0.5
            if row["psxn20"]:
                assert fix.quality == {"0": "normal", "1": "reduced"}[row["psxn20"][0]]


def test_seapath_binary_frames(data):
    for path in files(data / "seapath", "*.bin", 8):
        decoder = SeapathDecoder()
        fixes = decoder.feed(path.read_bytes(), 0.0)
        assert list(decoder.counts) == ["fixes"]
        for fix, row in zip(fixes[::10], rows_beside(path), strict=True):
            assert (fix.lat_deg, fix.lon_deg) == approx((float(row["lat"]), float(row["lon"])), abs=1e-9)
            velocity = fix.speed * math.cos(fix.course), fix.speed * math.sin(fix.course)
            wanted = [float(row[key]) for key in ("vn", "ve", "heading", "yaw_rate")]
            assert [*velocity, degrees(fix.heading), degrees(fix.yaw_rate)] == approx(wanted, abs=1e-4)
            assert fix.quality == ("reduced" if int(row["status"]) & 0x10000 else "normal")


@pytest.mark.parametrize(
    "name",
    [
        "denmark_2010_a",
        "gpsd_all_types",
        "harlingen_2012_classb",
        "harlingen_2014_plotter",
        "norway_2019",
        "sikuliaq_2018_a",
    ],
)
def test_ais_logs(data, name):
    path = data / "ais" / f"{name}.nmea"
    rows, decoder = {int(row["line"]): row for row in rows_beside(path)}, AisDecoder()
    for number, line in enumerate(path.read_bytes().split(b"\n"), 1):
        messages = decoder.feed(line + b"\n", 0.0)
        if line.startswith(b"!--"):  # a talker that the reference passed over
            continue
        assert bool(messages) == (number in rows), number
        for message in messages:
            row = rows[number]
            assert (message.message, message.mmsi, message.own) == (
                int(row["type"]),
                int(row["mmsi"]),
                row["own"] == "1",
            )
            if isinstance(message, AisPosition):
                check_position(message, row)
            elif isinstance(message, AisStatic):
                check_static(message, row)


def check_position(report, row):
    per_degree, per_unit, no_speed = (600, 1, 63) if report.message == 27 else (600_000, 10, 1023)

    def wanted(key, unit, unavailable):
        return int(row[key]) / unit if row[key] and abs(int(row[key])) < unavailable else None

    values = (
        report.lat_deg,
        report.lon_deg,
        report.speed and report.speed / KNOT,
        degrees(report.course),
        degrees(report.heading),
    )
    assert list(values) == approx(
        [
            wanted("lat", per_degree, 91 * per_degree),
            wanted("lon", per_degree, 181 * per_degree),
            wanted("speed", per_unit, no_speed),
            wanted("course", per_unit, 360 * per_unit),
            wanted("heading", 1, 360),
        ],
        abs=1e-9,
    ), row


def check_static(report, row):
    assert (report.name or "") == row["shipname"].strip(), row
    for side in ("to_bow", "to_stern", "to_port", "to_starboard"):
        assert (getattr(report, side) or 0) == int(row[side] or 0), row
