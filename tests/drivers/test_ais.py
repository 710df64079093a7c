import math

import pyais
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from drivers.ais import AisDecoder, encode_position, encode_static
from drivers.messages import AisOther, AisPosition, AisStatic
from drivers.units import KNOT
from tests.drivers.wire import cuts, feed_all, nmea, split

MMSI = 257_000_001


def payload(message=1, **fields):
    """The text and its fill bits, made by pyais so that our layouts meet another's."""
    values = {
        "msg_type": message,
        "mmsi": MMSI,
        "lat": -33.5,
        "lon": -70.25,
        "speed": 12,
        "course": 45,
        "heading": 50,
    }
    parts = [line.split(",") for line in pyais.encode_dict(values | fields)]
    return "".join(part[5] for part in parts), int(parts[-1][6][0])


def sentence(message=1, address="AIVDM", **fields):
    return nmea("!{},1,1,,A,{},{}".format(address, *payload(message, **fields)))


def fragments(name, sequence=1, channel="A"):
    text, fill = payload(5, shipname=name, to_bow=30)
    start = f"!AIVDM,2,{{}},{sequence},{channel},".format
    return nmea(f"{start(1)}{text[:21]},0"), nmea(f"{start(2)}{text[21:]},{fill}")


def decode(data, **options):
    return AisDecoder(**options).feed(data, 0.0)


def names(data):
    return [message.name for message in decode(data)]


TEXT = payload()[0]


@pytest.mark.parametrize("message", [1, 2, 3, 18, 19, 27])
def test_position_reports(message):
    report = decode(sentence(message))[0]
    assert (report.message, report.mmsi, report.own) == (message, MMSI, False)
    assert (report.lat_deg, report.lon_deg, report.speed) == approx((-33.5, -70.25, 12 * KNOT))
    assert report.course == approx(math.radians(45))
    assert report.heading == (None if message == 27 else approx(math.radians(50)))


def test_static_reports():
    hull = {"to_bow": 30, "to_stern": 10, "to_port": 0, "to_starboard": 4}
    for message in (5, 19):
        assert decode(sentence(message, shipname="A <B>", **hull))[-1] == AisStatic(
            0, message, MMSI, False, "A <B>", 30, 10, None, 4
        )
    assert decode(sentence(24, partno=0, shipname="SKIFF")) == [AisStatic(0, 24, MMSI, False, "SKIFF")]
    assert decode(sentence(24, partno=1, **hull)) == [AisStatic(0, 24, MMSI, False, None, 30, 10, None, 4)]


def test_a_tender_has_its_mother_ship_where_the_hull_would_be():
    (report,) = decode(sentence(24, partno=1, mmsi=982_570_001, mothership_mmsi=MMSI, to_bow=30))
    assert report.to_bow is None


def test_a_virtual_aid_with_a_long_name():
    position, static = decode(sentence(21, name="N" * 20, name_ext="ORTH", virtual_aid=True))
    assert (position.virtual, position.lat_deg, position.speed) == (True, -33.5, None)
    assert static.name == "N" * 20 + "ORTH"


@pytest.mark.parametrize("message", [4, 9, 11, 14])
def test_base_stations_aircraft_and_the_rest_are_only_counted(message):
    decoder = AisDecoder()
    assert decoder.feed(sentence(message), 0.0) == [AisOther(0, message, MMSI, False)]
    assert decoder.counts == {f"type_{message}": 1}


@pytest.mark.parametrize(
    ("message", "speed", "course", "heading"),
    [(1, 102.3, 360, 511), (18, 102.3, 409.5, 360), (27, 63, 511, 0)],
)
def test_not_available_values(message, speed, course, heading):
    (report,) = decode(sentence(message, lat=91, lon=181, speed=speed, course=course, heading=heading))
    assert (report.lat_deg, report.lon_deg, report.speed, report.course, report.heading) == (None,) * 5


@pytest.mark.parametrize(
    "line",
    [
        sentence(address="BSVDM"),
        sentence(address="--VDM"),
        b"\\s:2573,c:1565218798*53\\" + sentence(),
        b"2026-06-17T12:00:00.5Z " + sentence(),
        sentence().rstrip() + b",s28089,d-103,1242958962\n",
        sentence().rstrip(),
        nmea(f"!AIVDM,1,1,7,,{TEXT},0,0"),
        nmea(f"!AIVDM,0,1,,A,{TEXT},0"),
        nmea(f"!AIVDM,1,1,,A,{TEXT},5"),
        nmea(f"!AIVDM,1,1,,A,{TEXT}00,2"),
    ],
    ids=[
        "talker",
        "no talker",
        "tag block",
        "time",
        "after checksum",
        "no line end",
        "before checksum",
        "count 0",
        "163 bits",
        "178 bits",
    ],
)
def test_dialects(line):
    assert decode(line) == decode(sentence()) != []


def test_checksum_00_is_a_checksum_and_no_wildcard():
    lines = (nmea(f"!AIVDM,1,1,,A,{TEXT[:-2]}{chr(a)}{chr(b)},0") for a in b"0@`" for b in range(48, 88))
    zero = next(line for line in lines if line.endswith(b"*00\r\n"))
    assert len(decode(zero)) == 1
    assert decode(zero.replace(b",A,", b",B,")) == []


def test_an_empty_payload_is_no_error_and_a_foreign_character_is():
    decoder = AisDecoder()
    assert decoder.feed(nmea("!AIVDO,1,1,,,,0", f"!AIVDM,1,1,,A,{TEXT[:-1]}z,0", "!AIVDM,x"), 0.0) == []
    assert decoder.counts == {"empty": 1, "bad_payload": 2}


@pytest.mark.parametrize("message", [1, 18, 19, 21, 27])
def test_a_cut_payload_never_yields_a_position(message):
    text, _ = payload(message)
    for length in range(min(len(text), 45 if message == 21 else 99)):
        assert decode(nmea(f"!AIVDM,1,1,,A,{text[:length]},0")) == []


def test_a_cut_report_is_not_completed_by_another_ships_fragment():
    assert decode(nmea(f"!AIVDM,2,1,1,A,{TEXT[:14]},0") + fragments("OTHER")[1]) == []


def test_interleaved_fragments():
    a, b, c = fragments("ALFA"), fragments("BRAVO", sequence=2), fragments("CHARLIE", channel="B")
    assert names(a[0] + b[0] + c[0] + b[1] + a[1] + c[1]) == ["BRAVO", "ALFA", "CHARLIE"]


def test_tag_block_groups_tell_apart_fragments_with_the_same_id():
    a, b = fragments("ALFA"), fragments("BRAVO")
    tag = b"\\g:%d-2-%d*00\\"
    data = tag % (1, 7) + a[0] + tag % (1, 8) + b[0] + tag % (2, 7) + a[1] + tag % (2, 8) + b[1]
    assert names(data) == ["ALFA", "BRAVO"]


def test_orphan_fragments_are_counted_and_never_joined():
    a, b = fragments("ALFA"), fragments("BRAVO")
    assert names(a[1] + a[0] + b[0] + b[1] + a[1]) == ["BRAVO"]
    decoder = AisDecoder()
    assert decoder.feed(a[0], 0.0) + decoder.feed(b[1], 10.0) == []
    assert decoder.counts == {"bad_orphan_fragment": 2}


def test_own_ship_by_vdo_by_configured_mmsi_and_by_its_echo():
    assert decode(sentence(), own_mmsi=MMSI)[0].own
    data = sentence() + sentence(address="AIVDO") + sentence() + sentence(mmsi=MMSI + 1)
    assert [report.own for report in decode(data)] == [False, True, True, False]


def test_a_relayed_report_does_not_make_another_ship_our_own():
    assert not decode(sentence(address="AIVDO", repeat=1) + sentence())[1].own


@given(st.binary(max_size=50), cuts)
def test_any_split_and_leading_garbage(garbage, places):
    data = sentence() + b"".join(fragments("ALFA")) + sentence(18)
    assert feed_all(AisDecoder(), split(garbage + data, places)) == decode(data)


@given(st.text("0123456789:;<=>?@ABCw`,", max_size=90))
def test_no_payload_raises_or_leaves_the_globe(text):
    for report in decode(nmea(f"!AIVDM,1,1,,A,{text},0")):
        assert abs(getattr(report, "lat_deg", 0) or 0) <= 90


@given(
    st.sampled_from([1, 18]), st.floats(-90, 90), st.floats(-180, 180), st.floats(0, 6.2), st.floats(0, 50)
)
def test_pyais_reads_our_positions(message, lat, lon, course, speed):
    report = pyais.decode(
        encode_position(AisPosition(0, message, MMSI, False, lat, lon, course, speed, None)).strip()
    )
    assert (report.mmsi, report.heading) == (MMSI, 511)
    assert (report.lat, report.lon) == approx((lat, lon), abs=2e-6)
    assert (report.course, report.speed) == approx((math.degrees(course), speed / KNOT), abs=0.051)


def test_pyais_reads_our_static_reports():
    class_a = pyais.decode(*encode_static(AisStatic(0, 5, MMSI, False, "Måken", 600, 10, 3, 4)).split())
    assert (class_a.shipname, class_a.to_bow, class_a.to_starboard) == ("M?KEN", 511, 4)
    part_a, part_b = map(
        pyais.decode, encode_static(AisStatic(0, 24, MMSI, False, "Skiff", 5, 2, 1, 1)).split()
    )
    assert (part_a.shipname, part_b.to_bow) == ("SKIFF", 5)
