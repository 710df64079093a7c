import math
from collections import Counter
from dataclasses import replace

import pyais
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.ais import AisDecoder, encode_position, encode_static
from drivers.messages import ActuatorCommand, AisPosition, AisStatic, Alarm, Contact, NavFix, Setpoint
from drivers.nmea import encode_sentence
from drivers.plotter import sentences
from drivers.plotter.autopilot import NmeaAutopilot
from drivers.plotter.talker import Talker
from drivers.plotter.targets import EchoFilter
from drivers.seapath import SeapathDecoder
from onboard.control.failsafes import FAILSAFES
from tests.drivers.sentences import parse

NOON = 1_780_315_200.0
FIX = NavFix(0.0, -33.5, -70.25, math.radians(123.4), 5.0, math.radians(120), None, "normal")


def track(number, **changes):
    contact = Contact(
        f"radar:{number}", 63.5, 10.4, math.pi, 5.144, 926.0, math.pi / 4, 185.2, 90.0, track=number
    )
    return replace(contact, **changes)


def parsed(data):
    (line,) = data.decode("ascii").splitlines()
    assert len(data) <= 82 and line.count("$") == line.count("*") == 1
    return parse(line)


def run(talker, seconds, each_second=lambda now: None, start=0):
    """The time and the fields of every sentence."""
    said = []
    for tick in range(round(start * 25), round((start + seconds) * 25)):
        now, pieces = tick / 25, []
        if tick % 25 == 0:
            each_second(now)
        talker.write(now, pieces.append)
        said += [(now, line) for line in b"".join(pieces).decode().splitlines()]
    return said


def of_kind(said, kind):
    return [(time, line.partition("*")[0].split(",")) for time, line in said if line[3:6] == kind]


def relaying(talker):
    echoes = EchoFilter()
    return AisDecoder(admit=lambda payload: echoes.is_new(payload) and not talker.targets.relay(payload))


def report(mmsi, lat_deg=63.5):
    return encode_position(AisPosition(0, 1, mmsi, False, lat_deg, 10.4, 1.0, 5.0, 1.0))


def test_another_parser_reads_what_we_mean():
    rmc = parsed(sentences.own_position(FIX, NOON + 1.25))
    assert (rmc.latitude, rmc.longitude, rmc.spd_over_grnd, rmc.status) == (-33.5, -70.25, 9.7, "A")
    assert (rmc.true_course, rmc.datetime.timestamp()) == pytest.approx((123.4, NOON + 1.25), abs=1e-3)
    assert float(parsed(sentences.own_heading(-0.0001)).heading) == pytest.approx(0, abs=1e-3)
    ttm = parsed(sentences.tracked_target(7, track(1, name="Ferry"), NOON))
    values = ttm.target_number, ttm.distance, ttm.bearing, ttm.speed, ttm.cog, ttm.dist_cpa, ttm.time_cpa
    assert list(map(float, values)) == [7, 0.5, 45, 10, 180, 0.1, 1.5]
    assert (ttm.brg_ref, ttm.dist_unit, ttm.name, ttm.status) == ("T", "N", "Ferry", "T")
    apb = parsed(sentences.course_to_steer(math.radians(-10)))
    assert (float(apb.cross_track_err_mag), float(apb.heading_to_dest), apb.heading_to_dest_type) == (
        0,
        350,
        "T",
    )
    alr = parsed(sentences.alarm_state(Alarm("radar_lost", "silent"), NOON, active=True))
    assert (alr.alarm_con, alr.alarm_state, alr.description) == ("A", "V", "radar_lost: silent")


@given(st.text(), st.floats(0, 2e5), st.floats(-1e9, 1e9), st.floats(0, 52))
def test_text_from_outside_stays_one_field_of_one_sentence(text, metres, tcpa, speed):
    name = f"A,B*4F\r\n$GPRMC!\\^~{text}"
    contact = track(1, name=name, range=metres, cpa=metres, tcpa=tcpa, speed=speed)
    assert len(parsed(sentences.tracked_target(99, contact, NOON)).data) == 15
    assert len(parsed(sentences.alarm_state(Alarm("x", name), NOON, active=True)).data) == 5


def test_a_name_keeps_what_it_can():
    assert parsed(sentences.tracked_target(1, track(1, name="Hélène, Å*2"), NOON)).name == "Helene A 2"


def test_no_two_alarms_share_a_number():
    assert len(set(map(sentences.alarm_number, FAILSAFES))) == len(FAILSAFES)


@pytest.mark.parametrize("talker", ["IN", "GP"])
def test_our_own_position_is_no_fix_under_any_talker_but_the_same_from_a_sensor_is(talker):
    ours = (sentences.own_position(FIX, NOON) + sentences.own_heading(1.0)).decode().splitlines()
    echo = b"".join(encode_sentence(talker + line[3:-3]) for line in ours)
    sensor = b"".join(encode_sentence(talker + line[3:-3].replace("0007,", ",")) for line in ours)
    deaf, hearing = SeapathDecoder(), SeapathDecoder()
    assert deaf.feed(echo, 0) + deaf.flush() == [] and deaf.counts["own_sentences"] == 2
    assert len(hearing.feed(sensor, 0) + hearing.flush()) == 1


def test_a_lost_track_is_marked_and_its_number_rests():
    talker = Talker()
    said = run(talker, 12, lambda now: talker.targets.show([track(1)] if now < 3 else [track(2)], now))
    reports = [(fields[1], fields[12]) for _, fields in of_kind(said, "TTM")]
    assert [status for number, status in reports if number == "01"] == ["T", "T", "L", "L", "L"]
    assert {status for number, status in reports if number == "02"} == {"T"}


def test_tracks_are_lost_when_the_picture_stops():
    talker = Talker()
    talker.targets.show([track(1)], 0)
    assert [fields[12] for _, fields in of_kind(run(talker, 20), "TTM")] == ["T", "T", "L", "L", "L"]


def test_more_tracks_than_numbers_never_share_one():
    talker, holders = Talker(), {}

    def show(now):
        first = 30 * int(now // 4)
        talker.targets.show([track(n, name=f"N{n}") for n in range(first, first + 150)], now)

    for _, fields in of_kind(run(talker, 20, show), "TTM"):
        number, name = fields[1], fields[11]
        if fields[12] == "L":
            assert holders.pop(number, name) == name
        else:
            assert holders.setdefault(number, name) == name and len(number) == 2
    assert set(holders.values()) == {f"N{n}" for n in range(120, 220)}


def test_a_radar_track_is_never_ais_and_an_ais_vessel_is_no_track():
    talker = Talker()
    talker.targets.show([track(1), track(2, mmsi=5), track(3, track=None, mmsi=6)], 0)
    assert [line[:6] for _, line in run(talker, 1)] == ["$RATTM"] * 2


@pytest.mark.parametrize("baud", [4800, 38400])
def test_a_slow_line_is_filled_and_not_overfilled_with_the_nearest_dangers_first(baud):
    talker = Talker(baud)
    decoder = relaying(talker)
    contacts = [track(n, name=f"N{n}") if n % 2 else track(n, track=None, mmsi=1000 + n) for n in range(200)]

    def news(now):
        talker.show_own(replace(FIX, time=now))
        talker.targets.show(contacts, now)
        if now % 2 == 0:
            decoder.feed(b"".join(report(1000 + n, 63 + now / 1000) for n in range(198, -1, -2)), now)

    said = run(talker, 60, news)
    for start in range(0, 60, 5):
        size = sum(len(line) + 2 for time, line in said if start <= time < start + 5)
        assert 0.75 < size * 10 / (5 * baud) <= 1
    turns = Counter(fields[11] for _, fields in of_kind(said, "TTM"))
    turns.update(pyais.decode(line).mmsi for _, line in said if line[0] == "!")
    assert len(of_kind(said, "RMC")) >= 50
    assert turns[1000] >= 25 and turns["N1"] >= 15
    assert turns["N1"] > turns["N199"] and turns[1000] > turns[1198]


def test_ais_passes_through_whole_and_its_echo_is_neither_read_nor_sent_again():
    talker = Talker()
    decoder = relaying(talker)
    names = [encode_static(AisStatic(0, 5, mmsi, False, "SAME NAME", 5, 5, 2, 2)) for mmsi in (7, 8)]
    assert len(decoder.feed(b"\\s:x*00\\" + report(7) + b"".join(names), 0)) == 3
    lines = [line for _, line in run(talker, 1)]
    messages = [message.decode() for message in pyais.IterMessages(map(str.encode, lines))]
    assert [(each.msg_type, each.mmsi) for each in messages] == [(1, 7), (5, 7), (5, 8)]
    assert messages[2].shipname == "SAME NAME"
    assert decoder.feed("\r\n".join(lines).encode(), 5) == [] and run(talker, 1, start=5) == []
    assert len(decoder.feed(names[0], 360)) == 1


def test_real_ais_comes_out_as_it_went_in(data):
    talker, heard, again = Talker(), [], []
    decoder, reader = relaying(talker), AisDecoder()
    for second, line in enumerate(
        (data / "ais" / "gpsd_all_types.nmea").read_bytes().splitlines(keepends=True)
    ):
        heard += [replace(message, time=0) for message in decoder.feed(line, second / 10)]
        talker.write(second / 10, lambda piece: again.extend(reader.feed(piece, 0)))
    assert again == heard and len(heard) > 50


def test_an_alarm_is_told_at_once_repeated_and_withdrawn():
    talker = Talker()

    def alarms(now):
        talker.show_alarms([Alarm("radar_lost", "x", acknowledged=now >= 15)] if 2 <= now < 20 else [], now)

    states = [(time, *fields[3:5]) for time, fields in of_kind(run(talker, 60, alarms), "ALR")]
    assert states == [(2, "A", "V"), (12, "A", "V"), (15, "A", "A"), (20, "V", "A"), (30, "V", "A")]


def test_a_course_or_a_fix_that_is_not_renewed_is_not_repeated():
    talker = Talker()
    talker.steer(1.0, 0)
    talker.show_own(FIX)
    assert [line[3:6] for _, line in run(talker, 5)] == ["APB", "RMC", "HDT"]


class Yacht:
    def __init__(self):
        self.autopilot, self.sent, self.connected, self.now = NmeaAutopilot(Talker(4800)), [], True, 0.0

    def tick(self, seconds, setpoint, active=True):
        for _ in range(round(seconds * 20)):
            self.now += 0.05
            (status,) = self.autopilot.write(
                ActuatorCommand(1, active, 0, 0, 500, setpoint), self.now, self.send
            )
        return status.state

    def send(self, data):
        self.sent.append(self.now)
        return self.connected


def test_an_autopilot_gets_a_course_only_while_we_steer_and_never_too_often():
    yacht = Yacht()
    assert yacht.tick(2, Setpoint(3, 1), active=False) == yacht.tick(2, None) == "ready" and not yacht.sent
    yacht.tick(10, Setpoint(3, 1))
    gaps = [later - earlier for earlier, later in zip(yacht.sent, yacht.sent[1:], strict=False)]
    assert 0.5 < min(gaps) <= max(gaps) < 1


def test_an_autopilot_is_faulty_while_nobody_reads_and_taken_while_it_says_so():
    yacht = Yacht()
    yacht.connected = False
    assert yacht.tick(2, Setpoint(3, 1)) == "fault"
    yacht.connected = True
    assert yacht.tick(1, Setpoint(3, 1)) == "ready"
    yacht.autopilot.feed(b"\xff noise" + encode_sentence("APHTD,V,,,M,N,,,,,,,,T,A,A,A,"), yacht.now)
    assert (yacht.tick(1, None), yacht.tick(3, None)) == ("manual", "ready")
