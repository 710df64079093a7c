import math
import struct
from datetime import UTC, datetime

import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from drivers.messages import NavFix
from drivers.seapath import SeapathDecoder, encode_binary, encode_nmea
from drivers.seapath.binary import crc_x25
from drivers.units import KNOT
from tests.drivers.wire import cuts, feed_all, gga, nmea, split

VTG, HDT = "$INVTG,45.00,T,,M,10.0,N,,K,D", "$INHDT,50.00,T"
FLAGS, ATTITUDE = "$PSXN,20,0,0,0,0", "$PSXN,23,0.10,-0.00,50.00,-0.00"
RMC = "$INRMC,120000.00,A,6326.400000,N,01024.000000,E,10.0,45.00,170626,,,D"
FORMATS = ["11", "23", "26", "26 with header 55", "kmb"]


def binary(kind, seconds=1_700_000_000, lat=-33.5, lon=-179.5, status=0):
    """Heading 270°, yaw rate -45°/s, 3 m/s north and 4 m/s west."""
    if kind == "kmb":
        values = seconds % 2**32, 0, status, lat, lon, 270, -45, 3, -4, 0.3, 0.4
        return b"#KMB" + struct.pack("<HHIIIdd12xf12xfff4xff44x", 132, 1, *values)
    body = struct.pack(">i", seconds) + bytes(1 if kind == "11" else 2)
    body += struct.pack(
        ">ii6xhh6xH4xh", round(lat / 90 * 2**30), round(lon / 90 * 2**30), 300, -400, 49_152, -8192
    )
    body += bytes(8 * kind.startswith("26")) + struct.pack(">H", status)
    return {"11": b"q", "23": b"\xaa\x51", "26": b"\xaa\x53"}.get(kind, b"\xaa\x55") + body + crc_x25(body)


def fixes(data):
    decoder = SeapathDecoder(live=False)
    return decoder.feed(data, 0.0) + decoder.flush()


def fix_of(*bodies):
    (fix,) = fixes(nmea(*bodies))
    return fix


def motion(fix):
    return fix.lat_deg, fix.lon_deg, math.degrees(fix.course), fix.speed, math.degrees(fix.heading)


def live(*timed_bodies):
    """Pairs of when a fix was given and the fix."""
    decoder = SeapathDecoder()
    return [(time, fix) for time, body in timed_bodies for fix in decoder.feed(nmea(body), time)]


@pytest.mark.parametrize(
    "burst",
    [
        ("$INZDA,120000.01,17,06,2026,,", gga(), VTG, RMC, HDT, FLAGS, "$PSXN,22,0.03,-0.80", ATTITUDE),
        (gga(talker="GP"), RMC, FLAGS, ATTITUDE),
        (HDT, VTG, "$GNGLL,6326.4,N,1024.0,E,,A,D", "$PSXN,26,1,2", "$GPGBS,120000.00,,,,,,,"),
        (RMC.removesuffix(",D"), HDT),
        (gga(), "$INVTG,45.00,T,,M,,N,18.52,K", HDT),
        (gga(lat="6326.40000000000000000,N"), VTG, HDT),
    ],
    ids=["330", "no HDT or VTG", "GLL without time or zeros", "no mode", "km/h", "over 82 bytes"],
)
def test_a_burst_is_one_fix(burst):
    assert motion(fix_of(*burst)) == approx((63.44, 10.4, 45, 10 * KNOT, 50))


def test_south_west_and_the_180th_meridian():
    fix = fix_of(gga(lat="0030.0,S", lon="17959.4,W"))
    assert (fix.lat_deg, fix.lon_deg) == approx((-0.5, -179.99))
    assert fix_of(gga(lon="18000.0,E")).lon_deg == 180


def test_empty_fields_are_not_zero():
    fix = fix_of(gga(), "$INVTG,,T,,M,,N,,K,A", "$INHDT,,T", "$INROT,,A")
    assert (fix.course, fix.speed, fix.heading, fix.yaw_rate, fix.utc) == (None,) * 5


def test_rot_is_per_minute_and_psxn24_per_second():
    assert fix_of(gga(), "$INROT,-120.0,A").yaw_rate == approx(math.radians(-2))
    assert fix_of(gga(), ATTITUDE, "$PSXN,24,9,9,-2.00,9").yaw_rate == approx(math.radians(-2))
    assert fix_of(gga(), "$INROT,-120.0,V").yaw_rate is None


def test_gst_gives_the_position_error():
    assert fix_of(gga(), "$GNGST,120000.00,0.5,9,9,2,0.3,0.4,9").position_error == approx(0.5)


def test_a_magnetic_hdt_is_not_a_true_heading():
    assert fix_of(gga(), "$APHDT,6.3,M").heading is None


@pytest.mark.parametrize(
    "burst", [(gga(quality=1), "$PSXN,20,1,0,0,0"), (gga(quality=6),), (RMC[:-1] + "E",)]
)
def test_reduced_is_usable(burst):
    fix = fix_of(*burst)
    assert (fix.quality, fix.lat_deg) == ("reduced", approx(63.44))


@pytest.mark.parametrize(
    "burst",
    [
        (gga(quality=0), VTG),
        (gga(lat=",", lon=",", quality=0),),
        (gga(lat=",", lon=","),),
        (gga(quality=8),),
        (gga(), VTG, "$PSXN,20,2,0,0,0"),
        (RMC.replace(",A,", ",V,"),),
        (RMC[:-1] + "N",),
        ("$INGLL,6326.4,N,01024.0,E,120000.00,V",),
    ],
)
def test_invalid_gives_no_position_whether_blanked_or_printed(burst):
    fix = fix_of(*burst)
    assert (fix.quality, fix.lat_deg, fix.lon_deg, fix.speed) == ("invalid", None, None, None)


def test_psxn20_lists_heading_before_roll_and_pitch():
    assert fix_of(gga(), HDT, "$PSXN,20,0,0,2,0").heading is None
    fix = fix_of(gga(), HDT, "$PSXN,20,0,2,1,2")
    assert (fix.quality, fix.heading) == ("normal", approx(math.radians(50)))


@pytest.mark.parametrize(
    "lat", ["9100.0,N", "6361.0,N", "6326.4,X", "6326.4,", "nan,N", "-6326.4,N", "1e999,N"]
)
def test_nonsense_is_counted_and_gives_no_fix(lat):
    decoder = SeapathDecoder()
    assert decoder.feed(nmea(gga(lat=lat)), 0.0) + decoder.flush() == []
    assert decoder.counts == {"bad_fields": 1}


def test_bad_and_missing_checksums_are_counted():
    decoder = SeapathDecoder()
    data = nmea(gga()).replace(b"6326", b"6327") + gga().encode() + b"\r\n"
    assert feed_all(decoder, split(data, range(200))) + decoder.flush() == []
    assert decoder.counts == {"bad_checksum": 1, "bad_no_checksum": 1}


def test_the_date_turns_at_midnight_even_when_zda_has_turned_first():
    data = nmea("$INZDA,000000.01,01,01,2027,,", gga("235959.99"), gga("000000.99"))
    midnight = datetime(2027, 1, 1, tzinfo=UTC).timestamp()
    assert [fix.utc - midnight for fix in fixes(data)] == approx([-0.01, 0.99], abs=1e-5)


@pytest.mark.parametrize("rest", [(VTG, HDT), (VTG, HDT, FLAGS, ATTITUDE, "$INROT,6.0,A"), ()])
def test_a_fix_comes_with_the_last_sentence_of_its_burst(rest):
    bursts = [(gga(f"12000{second}.00"), *rest) for second in range(4)]
    given = live(
        *(
            (second + index / 10, body)
            for second, burst in enumerate(bursts)
            for index, body in enumerate(burst)
        )
    )
    assert [fix.time for _, fix in given] == [0, 1, 2, 3]
    assert [time - fix.time for time, fix in given[1:]] == approx([len(rest) / 10] * 3)


def test_a_heading_that_leads_its_position_is_not_waited_for():
    given = live(*(pair for t in range(4) for pair in [(t - 0.05, f"$INHDT,{t},T"), (t, gga(f"12000{t}"))]))
    assert [(time, round(math.degrees(fix.heading))) for time, fix in given[1:]] == [(1, 1), (2, 2), (3, 3)]


def test_a_heading_that_stops_is_not_repeated_but_an_invalid_flag_is_held():
    given = live((0, gga()), (0, "$PSXN,20,2,0,0,0"), (0, ATTITUDE), (1, gga("120001")), (2, gga("120002")))
    assert [(fix.quality, fix.heading is None) for _, fix in given] == [("invalid", False), ("invalid", True)]


def test_a_slow_heading_serves_fast_positions():
    given = live((0, HDT), *((tenth / 10, gga(f"120000.{tenth}")) for tenth in range(9)))
    assert len(given) == 9 and all(fix.heading for _, fix in given)


def test_one_talker_is_followed_until_it_falls_silent():
    first = [(t, gga(f"1200{t:02d}", lat="1000.0,N", talker="GP")) for t in range(3)]
    second = [(t + 0.5, gga(f"1200{t:02d}", lat="2000.0,N", talker="II")) for t in range(7)]
    assert [fix.lat_deg for _, fix in live(*sorted(first + second))] == [10, 10, 10, 20, 20, 20, 20]


def test_crc_check_value():
    assert crc_x25(b"123456789") == b"\x6e\x90"


@pytest.mark.parametrize("kind", FORMATS)
def test_binary_formats_are_recognised(kind):
    (fix,) = fixes(binary(kind))
    assert motion(fix) == approx((-33.5, -179.5, 306.8699, 5, 270))
    assert (fix.yaw_rate, fix.utc, fix.quality) == (approx(-math.pi / 4), 1_700_000_000, "normal")


@pytest.mark.parametrize(
    ("kind", "status", "quality", "has_heading"),
    [
        ("26", 0x01, "reduced", True),
        ("11", 0x02, "invalid", True),
        ("23", 0x80, "normal", False),
        ("26", 0x17C, "normal", True),
        ("kmb", 0x28, "normal", True),
        ("kmb", 0xF0020, "reduced", True),
        ("kmb", 0x01, "invalid", True),
        ("kmb", 0x04, "normal", False),
    ],
)
def test_status_bits(kind, status, quality, has_heading):
    (fix,) = fixes(binary(kind, status=status))
    assert (fix.quality, fix.heading is not None) == (quality, has_heading)
    assert (fix.lat_deg is None) == (quality == "invalid")


def test_an_impossible_time_leaves_the_position_usable():
    (fix,) = fixes(binary("11", seconds=-(2**31)))
    assert (fix.utc, fix.lat_deg) == (None, approx(-33.5))


@pytest.mark.parametrize("kind", FORMATS)
def test_a_cut_frame_loses_only_itself(kind):
    whole = binary(kind, lat=1)
    for length in range(1, len(whole) - 2):
        assert [round(fix.lat_deg) for fix in fixes(whole[:length] + binary(kind, lat=2))] == [2]


def test_header_bytes_inside_a_frame_are_data():
    assert len(fixes(binary("26", seconds=0x71AA5351) * 3)) == 3


@pytest.mark.parametrize("lat", [math.nan, 91.0])
def test_km_binary_has_no_checksum_so_its_values_are_checked(lat):
    assert fixes(binary("kmb", lat=lat)) == []
    assert fixes(binary("kmb", lat=lat, status=1))[0].quality == "invalid"


def test_format_3_is_named_and_not_mistaken_for_11():
    body = struct.pack(">Biii8f4x", 7, 5000, 2**29, 2**27, *[0.1] * 8)
    decoder = SeapathDecoder()
    assert decoder.feed(b"q1" + body + bytes([sum(body) % 256]), 0.0) == []
    assert decoder.counts["bad_unsupported_format_3"] == 1


@given(st.lists(st.tuples(st.binary(max_size=60), st.sampled_from([*FORMATS, "nmea"])), max_size=6), cuts)
def test_frames_are_found_in_garbage_however_it_is_split(parts, places):
    burst = nmea(gga(lat="3330.0,S"), FLAGS, ATTITUDE)
    data = b"".join(garbage + (burst if kind == "nmea" else binary(kind)) for garbage, kind in parts)
    found = feed_all(SeapathDecoder(), split(data, places))
    assert [fix.lat_deg for fix in found] == approx([-33.5] * len(parts))


angles = st.floats(0, math.tau, exclude_max=True)


@pytest.mark.parametrize("encode", [encode_binary, encode_nmea])
@given(st.floats(-90, 90), st.floats(-179.9999, 179.9999), angles, st.floats(5, 30), angles, st.floats(-1, 1))
def test_encoded_fixes_decode(encode, lat, lon, course, speed, heading, yaw_rate):
    sent = NavFix(0.0, lat, lon, course, speed, heading, yaw_rate, "reduced", 1_700_006_399.998)
    (fix,) = SeapathDecoder().feed(encode(sent), 0.0)
    assert (fix.lat_deg, fix.lon_deg) == approx((lat, lon), abs=1e-7)
    assert (fix.speed, fix.utc, fix.quality) == (
        approx(speed, abs=0.03),
        approx(sent.utc, abs=0.01),
        "reduced",
    )
    errors = fix.course - course, fix.heading - heading, fix.yaw_rate - yaw_rate
    assert all(abs(math.remainder(error, math.tau)) < 0.002 for error in errors)
    if encode is encode_nmea:
        reference = pynmea2.parse(encode(sent).decode().splitlines()[1], check=True)
        assert (reference.latitude, reference.longitude) == approx((lat, lon), abs=1e-7)
