import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import DriverError
from drivers.messages import RadarStatus
from drivers.navico import NavicoDecoder, NavicoLink, RadarControl, encode_frame, encode_status, unpack
from drivers.navico.commands import control_commands
from tests.drivers.wire import beacon, frame, full_frame, spoke, state_report


def decode(datagram):
    (message,) = NavicoDecoder().feed(datagram, 0.0)
    return message


def losses(*timed_frames):
    decoder = NavicoDecoder()
    return [decoder.feed(datagram, time)[0].lost_before for time, datagram in timed_frames]


def test_low_nibble_is_the_nearer_sample():
    samples = unpack(decode(frame(spoke(samples=b"\x21\xf0"))).packed)
    assert samples.shape == (1, 1024)
    assert samples[0, :5].tolist() == [1, 2, 0, 15, 0]


@pytest.mark.parametrize(
    ("large", "small", "metres"),
    [(0x80, 1952, 488), (0x80, 0xFFFF, 0), (169, 0x8000, 10_816), (25_465, 512, 25_465), (0, 0, 0)],
    ids=["short", "invalid", "long, unsigned", "halo", "placeholder"],
)
def test_range_formulas(large, small, metres):
    assert decode(frame(spoke(large=large, small=small))).ranges.tolist() == [metres]


def test_br24_layout_is_told_by_its_mark_and_has_a_24_bit_range():
    old = bytearray(spoke(large=0x0E0D, small=250))
    old[14:16] = b"\x01\x01"
    assert decode(frame(old)).ranges[0] == pytest.approx((65_536 + 250) * 10 / math.sqrt(2))


def test_range_may_change_inside_a_frame():
    assert decode(frame(spoke(0, small=400), spoke(1, small=800))).ranges.tolist() == [100, 200]


@pytest.mark.parametrize(
    ("word", "degrees", "true"),
    [(0x4400, 90, True), (0x0800, 180, False), (0x8000, math.nan, False), (0x9234, math.nan, False)],
)
def test_heading_word(word, degrees, true):
    decoded = decode(frame(spoke(heading=word)))
    assert math.degrees(decoded.headings[0]) == pytest.approx(degrees, nan_ok=True)
    assert decoded.heading_is_true == true


def test_angles_may_jump_repeat_step_back_and_change_parity_without_loss():
    angles = [100, 102, 102, 103, 87, 1111, 4095]
    decoded = decode(frame(*(spoke(counter, angle) for counter, angle in enumerate(angles))))
    assert decoded.angles == pytest.approx(np.array(angles) * math.tau / 4096)
    assert decoded.lost_before == 0


@pytest.mark.parametrize("status", [0x12, 0x82])
def test_spokes_of_unusual_status_keep_their_video(status):
    decoded = decode(frame(spoke(status=status)))
    assert decoded.ranges[0] == 1000 and decoded.packed.any()


def test_loss_is_counted_by_the_counter_across_its_wrap():
    assert losses((0, full_frame(126)), (0.04, full_frame(127)), (0.16, full_frame(130))) == [0, 0, 64]
    assert losses((0, frame(spoke(5), spoke(9)))) == [3]


def test_halo_upper_counter_bits_and_placeholders_are_not_loss():
    placeholder = frame(spoke(0, large=0, small=0, status=0xC2, samples=b""))
    assert losses((0, frame(spoke(0x9800))), (0, placeholder), (0, frame(spoke(0x1801)))) == [0, 0, 0]


def test_repeated_frames_and_long_silences_are_not_counted_as_loss():
    frames = (0, full_frame(3)), (0.001, full_frame(3)), (0.04, full_frame(4)), (30, full_frame(77))
    assert losses(*frames) == [0, 0, 0, 0]


@pytest.mark.parametrize(
    "datagram",
    [
        full_frame()[:-1],
        full_frame()[:544],
        frame(spoke(angle=5000)),
        state_report(2)[:5],
        beacon()[:40],
        b"",
        b"hello",
    ],
    ids=range(7),
)
def test_damage_is_counted(datagram):
    decoder = NavicoDecoder()
    assert decoder.feed(datagram, 0.0) == []
    assert decoder.counts == {"bad_datagram": 1}


@pytest.mark.parametrize("start", ["07c4", "12c4", "0ff5", "11c6", "01a1", "01d4", "a0c1", "01b1"])
def test_other_traffic_on_the_groups_is_no_error(start):
    decoder = NavicoDecoder()
    assert decoder.feed(bytes.fromhex(start) + bytes(30), 0.0) == []
    assert decoder.counts == {"other_datagrams": 1}


@pytest.mark.parametrize(
    ("code", "state"), [(0, "off"), (1, "standby"), (2, "transmit"), (3, "starting"), (5, "starting")]
)
def test_states_also_from_longer_reports(code, state):
    assert decode(state_report(code) + bytes(4)) == RadarStatus(0.0, state) == decode(encode_status(state))


def test_settings_and_identity_reports():
    settings = bytearray(b"\x02\xc4" + struct.pack("<I", 9260).ljust(97, b"\0"))
    settings[12], settings[13], settings[22] = 255, 2, 51
    setup = decode(bytes(settings))
    assert (setup.range_m, setup.gain, setup.sea, setup.rain) == (926, 100, "offshore", 20)
    about = bytearray(b"\x03\xc4\x0f".ljust(129, b"\0"))
    about[34], about[58:68] = 77, "May\x1b1".encode("utf-16-le")
    identity = decode(bytes(about))
    assert (identity.model, identity.operating_hours, identity.firmware) == ("BR24", 77, "May1")


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("count", [1, 2])
def test_beacon_channels_come_from_the_blocks_not_the_length(count, reverse):
    channels = [
        tuple(("236.6.9.1", 7000 + 3 * channel + role) for role in range(3)) for channel in range(count)
    ]
    found = decode(beacon(*channels, reverse=reverse) + bytes(100))
    assert (found.serial, found.address) == ("1234567890", "169.254.1.2")
    assert found.channels == dict(zip("AB", channels, strict=False))


def test_command_bytes():
    control = RadarControl(range_m=926, gain="auto", sea=100, rain=20)
    assert [command.hex() for command in control_commands(control)] == [
        "00c101",
        "01c101",
        "03c12c240000",
        "06c1000000000100000000",
        "06c10200000000000000ff",
        "06c1040000000000000033",
    ]
    assert b"".join(control_commands(RadarControl(transmit=False))).hex() == "00c10101c100"
    assert b"".join(control_commands(RadarControl(sea=50), halo=True)[2:]).hex() == "11c10000000111c100323202"


def test_a_radar_behind_a_relay_cannot_be_operated():
    with pytest.raises(DriverError, match="multicast"):
        NavicoLink("udp://127.0.0.1:6678", control=RadarControl())


@given(st.integers(0, 10**6), st.floats(50, 72_000), st.integers(0, 2**32))
def test_encoded_frames_decode(counter, range_m, seed):
    rng = np.random.default_rng(seed)
    packed, angles = rng.integers(0, 256, (32, 512), np.uint8), rng.integers(0, 4096, 32)
    datagram = encode_frame(counter, angles, range_m, packed)
    decoded = decode(datagram)
    assert len(datagram) == 17_160 and (decoded.packed == packed).all()
    assert decoded.ranges == pytest.approx(range_m, rel=0.004)
    assert decoded.angles == pytest.approx(angles * math.tau / 4096)


@given(
    st.sampled_from([frame(spoke(), spoke(1)), beacon([("236.0.0.1", 1)] * 3), state_report(2)]), st.data()
)
def test_any_damage_is_survived_and_accounted_for(datagram, data):
    damaged = bytearray(datagram)
    damaged[data.draw(st.integers(0, min(len(datagram) - 1, 100)))] = data.draw(st.integers(0, 255))
    decoder = NavicoDecoder()
    assert decoder.feed(bytes(damaged), 0.0) or decoder.counts.total() == 1
