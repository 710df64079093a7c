"""Where the radar does not look, and how it is turned."""

import math
import struct

import numpy as np
import orjson
import pytest
from pytest import approx

from drivers.capture import read_inputs
from drivers.navico import NavicoDecoder, RadarSectors
from onboard.console import views
from onboard.diagnostics.bearing import bearing_report
from onboard.errors import RunError
from onboard.perception.sectors import bow_problem
from onboard.perception.sweeps import SweepAssembler
from onboard.sim.radar import RadarSimulator
from tests.onboard.perception.scenes import at_rest, boxes, painted, perceive, tracks_near
from tests.onboard.perception.yacht import CASES, Replayed
from tests.voyages import sail


def radar_messages(path):
    decoder = NavicoDecoder()
    return decoder, [
        m for each in read_inputs([path]) if each.channel == "radar" for m in decoder.feed(each.data, 0)
    ]


def test_a_no_transmit_sector_across_the_bow_degrades_the_radar(tmp_path):
    run = Replayed(CASES / "halo-no-transmit.pcap.gz", tmp_path)
    (fault,) = [event for event in run.named("fault") if event["fault"] == "radar_degraded"]
    assert "300° to 060°" in fault["detail"] and run.named("scan")[-1]["blanked_deg"] == ((300, 60),)


def test_report_06_names_a_halo_whatever_its_model_byte():
    decoder, _ = radar_messages(CASES / "halo-model-byte.pcap")
    assert decoder.is_halo and decoder.feed(b"\x03\xc4\x01".ljust(129, b"\0"), 0)[0].model == "HALO"


@pytest.mark.parametrize("name", [b"", b"Halo;\0", b"Halo;Mast\0"])
def test_the_sectors_are_found_behind_a_name_of_any_length(name):
    sectors = struct.pack("<" + "Bhh" * 4, 0, 100, 200, 1, -300, 105, 1, 50, 50, 1, 1700, 1900)
    datagram = b"\x06\xc4\0\0\0\0" + name + bytes(25) + b"\x03\0\x15\0\x04" + sectors + bytes(12)
    assert NavicoDecoder().feed(datagram, 0) == [RadarSectors(0, ((330, 10.5), (170, 190)))]


def test_a_real_halo_is_dark_in_the_sector_that_it_reports(data):
    _, messages = radar_messages(data / "radar" / "halo_and_0183.pcap.gz")
    assert {m.no_transmit_deg for m in messages if isinstance(m, RadarSectors)} == {((258, 282),)}
    frames = [m for m in messages if hasattr(m, "packed")]
    degrees = np.degrees(np.concatenate([frame.angles for frame in frames]))
    lit = np.concatenate([np.count_nonzero(frame.packed[:, 10:], axis=1) for frame in frames])
    assert lit[abs(degrees - 270) < 10].mean() < 0.02 * lit[abs(degrees - 250) < 5].mean()


@pytest.mark.parametrize(
    ("sector", "offset", "across"),
    [
        ((-20, 20), 0, True),
        ((2, 90), 0, True),
        ((5, 355), 0, False),
        ((170, 190), 0, False),
        ((170, 190), 180, True),
    ],
)
def test_only_a_sector_across_the_bow_is_a_problem(sector, offset, across):
    assert bool(bow_problem((sector,), offset)) == across


def test_a_users_sector_across_the_bow_refuses_engage():
    run = sail(9, "both", {"detector.blank_sectors_deg": [[350, 30]]})
    assert (
        run.modes == [("standby", "start")] and "across the bow" in run.raised("radar_degraded")[0]["detail"]
    )


@pytest.mark.parametrize("blanked", [((60, 120),), ()])
def test_a_track_coasts_in_a_blanked_sector_and_ends_in_clear_water(blanked):
    boat = boxes((-130, 300, 12, 12, 5, 0))
    frames = painted(lambda time, *place: boat(time, *place) & (time < 15), 15)
    assembler, sweeps = SweepAssembler(), []
    for frame in frames:
        assembler.blanked = blanked if frame.time > 14 else ()
        sweeps += filter(None, [assembler.add(frame)])
    picture = perceive(sweeps, at_rest(assumed=False))[-1]
    assert len(tracks_near(picture, -130 + 5 * picture.time, 300)) == len(blanked)
    shaded = orjson.loads(views.video(picture).partition(b"\n")[0])["unseen"]
    assert shaded == [{"from_deg": 60, "width_deg": 60}] * len(blanked)


def test_a_radar_that_sends_nothing_in_its_sector_is_not_blind():
    frames = [frame for frame in painted(boxes(), 3) if not 2 < frame.angles[0] < 4]
    for blanked, blind in (((114, 232),), False), ((), True):
        assembler = SweepAssembler(blanked)
        assert [sweep for frame in frames if (sweep := assembler.add(frame))][-1].blind == blind


SHIPS = [
    {"north_m": 800, "east_m": 100, "course_deg": 250, "speed_mps": 3, "ais": "A"},
    {"north_m": -500, "east_m": -300, "course_deg": 90, "speed_mps": 8, "ais": "A"},
    {"north_m": 100, "east_m": -700, "course_deg": 0, "speed_mps": 4, "ais": "B"},
]
LAND = [[[0, 500], [300, 420], [500, 650], [900, 700], [900, 1500], [-400, 1500], [-300, 700]]]


def askew(monkeypatch, folder, offset_deg, **scenario):
    frames = RadarSimulator.frames

    def turned(self, now, north, east, heading, ships):
        return frames(self, now, north, east, heading + math.radians(offset_deg), ships)

    monkeypatch.setattr(RadarSimulator, "frames", turned)
    sail(16, "both", out=folder, record=True, **scenario)
    return list(bearing_report([folder], None, []))


@pytest.mark.parametrize(("offset", "scenario"), [(6.5, {"targets": SHIPS}), (-12, {"land": LAND})])
def test_the_bearing_offset_is_found_from_ais_or_from_the_chart(monkeypatch, tmp_path, offset, scenario):
    advice = askew(monkeypatch, tmp_path, offset, **scenario)[-1]
    assert float(advice.split()[2]) == approx(offset, abs=1)


def test_empty_water_gives_no_bearing_offset(monkeypatch, tmp_path):
    with pytest.raises(RunError, match="three AIS vessels"):
        askew(monkeypatch, tmp_path, 5, targets=SHIPS[:1])


def test_a_real_radars_offset_agrees_with_its_paired_echoes(data):
    advice = list(bearing_report([data / "radar" / "halo_and_0183.pcap.gz"], None, []))[-1]
    assert float(advice.split()[2]) == approx(1.0, abs=0.75)  # the pairs of docs/perception.md
