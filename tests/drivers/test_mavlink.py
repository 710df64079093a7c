"""The autopilot's side is played by pymavlink's own parser and packer, not by our codec."""

import math
import random
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v20 import ardupilotmega as mav

from drivers.capture.records import Chunk
from drivers.capture.streams import Sorter
from drivers.mavlink.autopilot import ArduPilot
from drivers.mavlink.codec import Decoder, Speaker
from drivers.mavlink.recognition import NavigationDecoder
from drivers.mavlink.vehicle import Vehicle
from drivers.messages import ActuatorCommand, Alarm, Contact, NavFix, Setpoint
from drivers.seapath import SeapathDecoder, encode_binary

MANUAL, HOLD, AUTO, RTL, GUIDED = 0, 4, 10, 11, 15
AHEAD = Setpoint(3.0, 1.0)
GOOD_FLAGS = 831


def packed(message, system=1, component=1, **options):
    return message.pack(mav.MAVLink(None, system, component), **options)


def heartbeat(mode=MANUAL, armed=True, status=4, kind=11, autopilot=3, **sender):
    return packed(mav.MAVLink_heartbeat_message(kind, autopilot, 1 + 128 * armed, mode, status, 3), **sender)


def ekf(flags=GOOD_FLAGS, variances=(0.1, 0.1, 0.1), **sender):
    velocity, position, compass = variances
    return packed(mav.MAVLink_ekf_status_report_message(flags, velocity, position, 0, compass, 0), **sender)


def position(lat=634_600_000, lon=-103_600_000, hdg=9050, **sender):
    return packed(mav.MAVLink_global_position_int_message(7500, lat, lon, 0, 0, -300, 400, 0, hdg), **sender)


def read(data):
    return mav.MAVLink(None).parse_buffer(data) or []


def navigation(system_id=None):
    return NavigationDecoder(SeapathDecoder(), Speaker(Vehicle(system_id)))


# Frames


def signed(message):
    sender = mav.MAVLink(None, 1, 1)
    sender.signing.secret_key, sender.signing.sign_outgoing = bytes(32), True
    return message.pack(sender)


FRAMES = [
    heartbeat(),
    heartbeat(force_mavlink1=True),
    position(),
    signed(mav.MAVLink_system_time_message(1, 2)),
    packed(mav.MAVLink_statustext_message(4, b"\xfd\xfe" * 20)),
]


@given(st.lists(st.sampled_from(FRAMES), max_size=12), st.integers(0, 1000), st.booleans())
def test_frames_are_found_however_the_stream_is_cut_and_whatever_lies_between(frames, seed, noisy):
    chance, counts = random.Random(seed), Counter()
    noise = [b"\xfd\xff\x00", b"\xfe", position()[:-3], chance.randbytes(30)] if noisy else [b""]
    stream = heartbeat()[:-1] * noisy + b"".join(
        chance.choice(noise) + b"\0" * noisy + each for each in frames
    )
    decoder, found = Decoder(counts), []
    while stream:
        size = chance.randint(1, 80)
        found, stream = found + decoder.frames(stream[:size]), stream[size:]
    assert [frame.data for frame in found] == frames
    assert noisy or not counts
    assert [decoder.message(frame).get_type() for frame in found] == [
        read(each)[0].get_type() for each in frames
    ]


def test_a_message_of_a_newer_firmware_is_no_error_and_damage_is():
    counts = Counter()
    decoder, unknown = Decoder(counts), b"\xfd\x02\x00\x00\x00\x01\x01\x99\x99\x00abcd"
    assert len(decoder.frames(heartbeat() + unknown + position())) == 2 and counts == {"other_messages": 1}
    assert (
        len(decoder.frames(position().replace(b"\x4c", b"\x4d") + heartbeat())) == 1 and counts["bad_bytes"]
    )


# Navigation


def test_a_fix_has_what_the_autopilot_said():
    attitude = packed(mav.MAVLink_attitude_message(0, 0.3, 0, 0, 0, 0.1 * math.sin(0.3), 0.1 * math.cos(0.3)))
    clock = packed(mav.MAVLink_system_time_message(1_780_315_200_000_000, 7000))
    (fix,) = navigation().feed(heartbeat() + ekf() + attitude + clock + position(), 2.0)
    assert (fix.time, fix.lat_deg, fix.lon_deg, fix.speed, fix.quality) == (2, 63.46, -10.36, 5, "normal")
    assert (math.degrees(fix.course), math.degrees(fix.heading)) == pytest.approx((126.87, 90.5), abs=0.01)
    assert (fix.yaw_rate, fix.utc - 1_780_315_200) == pytest.approx((0.1, 0.5))


@pytest.mark.parametrize(
    ("report", "problem"),
    [
        (b"", "no EKF_STATUS_REPORT"),
        (ekf(system=2), "no EKF_STATUS_REPORT"),
        (ekf(GOOD_FLAGS & ~16), "no position"),
        (ekf(GOOD_FLAGS & ~2), "no velocity"),
        (ekf(GOOD_FLAGS & ~1), "no attitude"),
        (ekf(GOOD_FLAGS | 128), "constant position"),
        (ekf(GOOD_FLAGS | 1024), "not initialised"),
        (ekf(GOOD_FLAGS | 32768), "glitch"),
        (ekf(variances=(0.9, 0.1, math.nan)), "disagrees"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_positions_that_the_ekf_does_not_vouch_for_are_invalid(report, problem):
    decoder = navigation()
    (fix,) = decoder.feed(heartbeat() + report + position(), 0)
    assert (fix.quality, fix.lat_deg) == ("invalid", None) and problem in decoder.problem


def test_an_old_ekf_report_no_place_and_no_heading_are_not_believed():
    decoder = navigation()
    fixes = decoder.feed(
        heartbeat() + ekf() + position(0, 0) + position(lat=2**31 - 1) + position(hdg=65535), 0
    )
    # The compass is still believed without a place, so that the gap can be reckoned through.
    assert [(fix.quality, bool(fix.heading)) for fix in fixes] == [("invalid", True)] * 2 + [
        ("normal", False)
    ]
    stale = decoder.feed(heartbeat() + position(), 3)[0]
    assert (stale.quality, stale.heading) == ("invalid", None)


def test_streams_are_asked_for_until_they_come_and_again_when_they_are_slowed():
    decoder = navigation()

    def asked(start, rate):
        for tick in range(3 * rate):
            decoder.feed(heartbeat() + ekf() + position(), start + tick / rate)
        return {(each.command, each.param1, each.param2) for each in read(decoder.requests(start + 3))}

    assert decoder.requests(0) == b""
    wanted = 511, 33, 100_000
    assert [wanted in asked(3 * n, rate) for n, rate in enumerate((1, 10, 2))] == [True, False, True]


def test_a_stray_heartbeat_does_not_displace_a_working_unit_and_a_unit_may_return():
    decoder = navigation()
    frames = [encode_binary(NavFix(0, 10, 20, 0, 0, 0, 0, "normal", 1.7e9 + time)) for time in range(11)]
    mavlink = heartbeat() + ekf() + position()
    heard = [(0, frames[0]), (1, mavlink), (2, frames[2]), (6, mavlink), (10, frames[10])]
    assert [round(fix.lat_deg) for time, data in heard for fix in decoder.feed(data, time)] == [
        10,
        10,
        63,
        10,
    ]


@pytest.mark.parametrize(
    ("system_id", "others", "chosen"),
    [
        (None, [{"system": 7}, {"system": 1}], 1),
        (None, [{"system": 255, "kind": 6, "autopilot": 8}, {"system": 1, "kind": 2}, {"system": 7}], 7),
        (None, [{"system": 7}, {"system": 8}], "several boats"),
        (None, [{"autopilot": 12}], "not an ArduPilot boat"),
        (8, [{"system": 1}, {"system": 8}], 8),
        (8, [{"system": 1}], "system 8 is not heard, only 1"),
    ],
)
def test_which_system_is_our_boat(system_id, others, chosen):
    vehicle = Vehicle(system_id)
    ours = [vehicle.sent_datagram(heartbeat(**other), second) for second in range(4) for other in others]
    if isinstance(chosen, str):
        assert not any(ours) and chosen in vehicle.absence
    else:
        assert vehicle.address == (chosen, 1) and ours[-len(others) :] == [False] * (len(others) - 1) + [True]


def test_without_pymavlink_the_rest_works_and_the_error_says_what_to_install():
    program = f"""
import sys, onboard.service.live, onboard.sim.simulation, onboard.cli.check
assert "pymavlink" not in sys.modules
sys.modules["pymavlink"] = None
from onboard.config import Config
from onboard.service.equipment import Equipment, SeapathDecoder
decoder = Equipment(Config()).navigation_decoder(SeapathDecoder())
print(decoder.feed({heartbeat()!r}, 0)[0].quality, decoder.problem)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed == "invalid MAVLink needs pymavlink: pip install 'bcmpc-onboard[mavlink]'\n"


# Steering


class Bench:
    """An autopilot that does as it is told, and sends a heartbeat each second and no oftener."""

    def __init__(self, mode=MANUAL, armed=True):
        self.mode, self.armed, self.status = mode, armed, 4
        self.hears = self.speaks = self.obeys = self.acknowledges = True
        self.answers = lambda message: []
        self.core, self.heard, self.state = ArduPilot(Speaker(Vehicle())), [], None
        self.command, self._ticks = ActuatorCommand(0, False, 0, 0, 500), 0
        self.run(1)

    def order(self, setpoint=None):
        self.command = replace(self.command, active=True, setpoint=setpoint, grant=self.command.grant + 1)
        return self

    def failsafe(self):
        self.command = replace(self.command, setpoint=None)
        return self

    def standby(self):
        self.command = replace(self.command, active=False, setpoint=None)
        return self

    def run(self, seconds):
        """The modes that were asked for meanwhile."""
        self.heard = []
        for _ in range(round(seconds * 20)):
            if self._ticks % 20 == 0:
                self.say(heartbeat(self.mode, self.armed, self.status))
            self._ticks += 1
            self.core.write(replace(self.command, sequence=self._ticks), self._ticks / 20, self._receive)
        return [each.param2 for each in self.of_kind("COMMAND_LONG") if each.command == 176]

    def say(self, data):
        if self.speaks and (statuses := self.core.feed(data, self._ticks / 20)):
            self.state = statuses[-1]

    def of_kind(self, name):
        return [message for message in self.heard if message.get_type() == name]

    @property
    def setpoints(self):
        return self.of_kind("SET_POSITION_TARGET_LOCAL_NED")

    def _receive(self, data):
        self.heard += (messages := read(data))
        for message in messages if self.hears else ():
            if message.get_type() == "COMMAND_LONG" and message.command == 176:
                self.mode = int(message.param2) if self.obeys else self.mode
                if self.acknowledges:
                    self.say(packed(mav.MAVLink_command_ack_message(176, 0 if self.obeys else 4)))
            for answer in self.answers(message):
                self.say(packed(answer))


def guided():
    bench = Bench()
    assert bench.order(AHEAD).run(2) == [GUIDED] and bench.state.state == "ready"
    return bench


@pytest.mark.parametrize("mode", [MANUAL, AUTO, GUIDED])
def test_standby_only_asks_questions(mode):
    bench = Bench(mode)
    bench.run(15)
    assert {each.get_type() for each in bench.heard} == {"HEARTBEAT", "COMMAND_LONG", "PARAM_REQUEST_READ"}
    assert {each.command for each in bench.of_kind("COMMAND_LONG")} == {511, 512}
    assert {(each.get_srcSystem(), each.get_srcComponent()) for each in bench.heard} == {(1, 191)}
    assert bench.state.state == "ready" and bench.state.refusal is None


def test_setpoints_are_speed_and_heading_from_north():
    bench = guided()
    bench.run(1)
    assert len(bench.setpoints) == 10
    sent = bench.setpoints[0]
    assert (sent.target_system, sent.coordinate_frame, sent.type_mask) == (1, 1, 2535)
    assert (sent.vx, sent.vy, sent.yaw, sent.yaw_rate) == (3, 0, 1, 0)


@pytest.mark.parametrize("setpoint", [Setpoint(-1, 0), Setpoint(math.nan, 0), Setpoint(1, math.inf)])
def test_astern_or_nonsense_is_never_sent(setpoint):
    with pytest.raises(ValueError, match="out of range"):
        Bench().order(setpoint).run(1)


def test_a_disarmed_boat_is_refused_and_never_armed():
    bench = Bench(armed=False)
    assert "not armed" in bench.state.refusal
    assert bench.order(AHEAD).run(3) == [] and not bench.setpoints and bench.state.state == "fault"
    assert {each.command for each in bench.of_kind("COMMAND_LONG")} == {511, 512}


def test_disarming_under_way_is_a_fault_so_that_arming_does_not_resume():
    bench = guided()
    bench.armed = False
    bench.run(1)
    assert (bench.state.state, bench.failsafe().run(1)[0]) == ("fault", HOLD)


@pytest.mark.parametrize("leave", [Bench.order, Bench.failsafe, Bench.standby])
def test_leaving_auto_goes_to_hold_and_only_a_heartbeat_confirms_it(leave):
    bench = guided()
    assert leave(bench).run(0.05) == [HOLD] and bench.mode == HOLD
    bench.mode = GUIDED  # acknowledged, but not done
    assert bench.run(0.1) == [] and bench.state.driving
    assert set(bench.run(2)) == {HOLD} and not bench.state.driving
    assert bench.run(5) == [] and not bench.setpoints and bench.state.state == "ready"


def test_a_boat_that_will_not_hold_is_braked_asked_again_and_reported():
    bench = guided()
    bench.obeys = False
    assert bench.order().run(6).count(HOLD) > 10
    assert {each.vx for each in bench.setpoints} == {0} and "not confirmed HOLD" in bench.state.cause


@pytest.mark.parametrize("mode", [MANUAL, HOLD, RTL])
def test_a_change_that_we_did_not_ask_for_is_a_takeover_and_guided_needs_a_new_order(mode):
    bench = guided()
    bench.mode = mode
    assert bench.run(1) == [] and bench.state.state == "manual"
    assert bench.run(5) == [] and not bench.setpoints
    bench.mode = GUIDED  # by the person's own switch
    assert bench.run(3) + bench.failsafe().run(3) + bench.standby().run(3) == [] and not bench.setpoints
    assert bench.state.state == "ready" and bench.order(AHEAD).run(2)[0] == GUIDED and bench.setpoints


def test_a_person_who_switches_back_before_any_heartbeat_is_not_overruled():
    bench = Bench()
    assert bench.order(AHEAD).run(0.1) == [GUIDED]
    bench.mode = MANUAL
    assert bench.run(4) == [] and bench.state.state == "fault"
    assert bench.failsafe().run(3) == [] and bench.state.state == "manual"


def test_the_autopilots_own_failsafe_is_a_fault_and_is_not_overruled_but_by_a_person():
    bench = guided()
    bench.mode, bench.status = RTL, 5
    bench.run(1)
    assert (bench.state.state, bench.failsafe().run(5)) == ("fault", []) and "RTL" in bench.state.cause
    assert bench.order().run(2)[0] == HOLD


def test_a_failsafe_that_ends_in_hold_leaves_us_stopped():
    bench = guided()
    bench.mode, bench.status = HOLD, 5
    bench.run(1)
    assert bench.state.state == "fault"
    bench.status = 3
    assert bench.failsafe().run(3) == [] and bench.state.state == "ready"


def test_guided_refused_is_a_fault_that_leaves_the_person_steering():
    bench = Bench()
    bench.obeys = False
    assert bench.order(AHEAD).run(1) == [GUIDED] and bench.state.cause == "the autopilot refused GUIDED"
    assert bench.failsafe().run(3) == [] and bench.state.state == "manual"


def test_guided_unanswered_is_asked_for_again_but_not_for_ever():
    bench = Bench()
    bench.hears = False
    assert bench.order(AHEAD).run(3).count(GUIDED) > 3
    assert bench.run(2) == [] and "not answered" in bench.state.cause


@pytest.mark.parametrize(("meanwhile", "asked"), [(GUIDED, {HOLD}), (MANUAL, set())])
def test_after_an_outage_hold_is_sent_only_if_nobody_has_taken_over(meanwhile, asked):
    bench = guided()
    bench.hears = bench.speaks = False
    assert HOLD in bench.failsafe().run(10)
    bench.mode, bench.hears = meanwhile, True
    assert bench.run(2) == []
    bench.speaks = True
    assert set(bench.run(5)) == asked


@pytest.mark.parametrize("delay", [0.05, 0.5, 1.0, 1.5])
def test_orders_in_quick_succession_are_not_taken_for_a_person(delay):
    bench = Bench(HOLD)
    for setpoint in (AHEAD, None, AHEAD, None):
        bench.order(setpoint).run(delay)
        assert bench.state.state == "ready"
    bench.run(4)
    assert (bench.mode, bench.state.state) == (HOLD, "ready")


def test_other_systems_and_answers_to_them_are_ignored():
    bench = Bench()
    bench.hears = False
    bench.order(AHEAD).run(0.1)
    bench.say(packed(mav.MAVLink_command_ack_message(176, 4, 0, 0, 255, 190)))
    bench.hears = True
    bench.run(2)
    bench.say(
        heartbeat(MANUAL, system=2)
        + heartbeat(kind=26, autopilot=8, component=154)
        + heartbeat(MANUAL, autopilot=0)
    )
    assert bench.run(0.5) == [] and bench.state.state == "ready" and bench.setpoints


def test_an_autopilot_that_stops_hearing_us_stops_acknowledging():
    bench = guided()
    bench.answers = lambda message: [mav.MAVLink_command_ack_message(512, 3)] * (message.id == 76)
    bench.run(2)
    last, bench.hears = bench.state.sequence, False
    bench.run(3)
    assert 90 < last <= bench.state.sequence < last + 10


def test_the_speed_cap_is_read_and_read_again():
    bench, caps = Bench(), iter([2.0, 3.5])
    bench.answers = lambda message: (
        [mav.MAVLink_param_value_message(b"WP_SPEED", next(caps), 9, 1, 0)]
        if getattr(message, "param_id", "") == "WP_SPEED"
        else []
    )
    assert [(bench.run(seconds), bench.state.top_speed)[1] for seconds in (2, 10)] == [2, 3.5]


def serving(count, lose=lambda: False):
    def answers(message):
        if lose():
            return []
        if message.get_type() == "MISSION_REQUEST_LIST":
            return [mav.MAVLink_mission_count_message(1, 191, count, message.mission_type)]
        if message.get_type() != "MISSION_REQUEST_INT":
            return []
        item = message.seq, 3, 16, 0, 1, 0, 0, 0, 0, message.seq * 10**7, -(10**7), 0, message.mission_type
        theirs = mav.MAVLink_mission_item_int_message(255, 190, *item[:9], 5, 5, 0, message.mission_type)
        return [theirs, *[mav.MAVLink_mission_item_int_message(1, 191, *item)] * 2]

    return answers


def test_a_mission_is_read_whole_over_a_lossy_link():
    bench, chance = Bench(), random.Random(1)
    bench.answers = serving(30, lambda: chance.random() < 0.2)
    bench.core.downloads["mission"].begin()
    bench.run(20)
    (download,) = bench.core.readings
    assert [(item.lat_deg, item.lon_deg) for item in download.items] == [(n, -1) for n in range(30)]
    assert len(bench.of_kind("MISSION_ACK")) == 1


@pytest.mark.parametrize(
    ("answers", "failure"),
    [
        (lambda _: [], "does not answer"),
        (serving(60_000), "limit is 5,000"),
        (lambda _: [mav.MAVLink_mission_ack_message(1, 191, 14, 1)], "refused"),
        (lambda message: [mav.MAVLink_mission_count_message(1, 191, message.id, 1)], "changed"),
    ],
)
def test_a_reading_that_fails_says_why_and_gives_nothing(answers, failure):
    bench = Bench()
    bench.answers = answers
    bench.core.downloads["fence"].begin()
    bench.run(6)
    download = bench.core.readings[0]
    assert failure in download.failure and not download.items


def test_a_ground_station_gets_targets_and_alarms_and_no_radar_track_has_a_real_mmsi():
    bench = Bench()
    echo = Contact("radar:12", 63.5, -10.4, math.pi, 5.0, 900, 0, 10, 60, age=2.2, track=12)
    ship = replace(echo, id="ais:9", mmsi=257_000_009, name="Ærø\0" + "X" * 40, length=1400.0, speed=999.0)
    bench.core.station.show_contacts([echo, ship], 1)
    bench.core.station.show_alarms([Alarm("radar_lost", "why " * 30, serious=True)], 1)
    bench.core.station.show_alarms([], 1)
    bench.run(1)
    radar, ais = bench.of_kind("AIS_VESSEL")
    assert (radar.MMSI, radar.name, radar.callsign) == (2_000_000_012, "RADAR 12", "R12")
    assert (radar.lat, radar.lon, radar.COG, radar.velocity, radar.tslc) == (635e6, -104e6, 18000, 500, 2)
    assert (ais.MMSI, ais.name[:6]) == (257_000_009, "?r??XX")
    *lines, cleared = bench.of_kind("STATUSTEXT")
    assert {each.severity for each in lines} == {2} and (cleared.severity, cleared.text) == (
        6,
        "radar_lost cleared",
    )
    assert (
        lines[0].text.startswith("radar_lost: why")
        and " ".join(each.text for each in lines).count("why") > 15
    )


def test_a_boats_telemetry_in_someone_elses_capture_is_navigation_and_a_ground_stations_is_not():
    sorter = Sorter(Counter())
    station = [Chunk(0, "a", ("b", 14555), data) for data in (heartbeat(kind=6, autopilot=8), position())]
    boat = [Chunk(0, "b", ("a", 14550), data) for data in (heartbeat(), ekf(), position())]
    pieces = [piece for chunk in station + boat for piece in sorter.pieces(chunk)]
    assert {(piece.channel, piece.stream.source) for piece in pieces} == {("navigation", "b")}
    assert [fix.lat_deg for fix in navigation().feed(b"".join(piece.data for piece in pieces), 0)] == [63.46]


# What a heartbeat does not tell


def sticks(**pulses):
    channels = [pulses.get(f"chan{number}", 1500) for number in range(1, 19)]
    return packed(mav.MAVLink_rc_channels_message(0, 8, *channels, 255))


def system_status(failed=0, millivolts=12_600, left=94):
    every = 0x12300000
    return packed(
        mav.MAVLink_sys_status_message(every, every, every & ~failed, 0, millivolts, 0, left, *[0] * 6)
    )


def with_parameters(**values):
    bench = Bench()
    bench.answers = lambda message: [
        mav.MAVLink_param_value_message(name.encode(), value, 9, 1, 0)
        for name, value in values.items()
        if name == getattr(message, "param_id", "")
    ]
    return bench


@pytest.mark.parametrize(
    ("parameters", "pulses", "forward"),
    [
        ({}, {"chan3": 1700}, True),
        ({}, {"chan3": 1530, "chan1": 1900}, False),
        ({}, {"chan3": 1100}, False),
        ({}, {"chan3": 65535}, False),
        ({"RC3_REVERSED": 1}, {"chan3": 1300}, True),
        ({"RC3_TRIM": 1025}, {"chan3": 1200}, True),
        ({"RC3_DZ": 120}, {"chan3": 1600}, False),
        ({"RCMAP_THROTTLE": 6}, {"chan3": 1900}, False),
        ({"RCMAP_THROTTLE": 6, "RC6_TRIM": 1100}, {}, True),
    ],
)
def test_the_throttle_stick_is_judged_as_the_vehicle_is_set_up(parameters, pulses, forward):
    bench = with_parameters(**parameters)
    for _ in range(3):
        bench.run(2)
        bench.say(sticks(**pulses))
    assert ("throttle stick" in (bench.state.refusal or "")) == forward and bench.state.state == "ready"


@pytest.mark.parametrize(
    ("news", "cause"),
    [
        (system_status(0x2000000), "battery is low"),
        (system_status(0x100000), "breached its fence"),
        (packed(mav.MAVLink_statustext_message(2, b"Battery 1 is critical 9.80V used 4000 mAh")), "battery"),
        (packed(mav.MAVLink_statustext_message(2, b"Circle fence breached")), "fence"),
    ],
    ids=["battery", "fence", "a text of the battery", "a text of the fence"],
)
def test_a_return_home_keeps_its_cause_after_the_cause_has_gone(news, cause):
    bench = guided()
    bench.mode = RTL
    bench.say(news + heartbeat(RTL))
    assert bench.failsafe().run(20) == [] and bench.state.state == "fault" and cause in bench.state.cause
    assert bench.order().run(2)[0] == HOLD and bench.state.state == "ready"


def test_a_person_who_sends_a_sound_boat_home_has_taken_the_helm():
    bench = guided()
    bench.mode = RTL
    bench.say(
        system_status() + packed(mav.MAVLink_statustext_message(6, b"Fence breach cleared")) + heartbeat(RTL)
    )
    assert bench.state.state == "manual" and (bench.state.battery.volts, bench.state.battery.share) == (
        12.6,
        0.94,
    )


def test_a_restart_too_quick_to_show_in_a_heartbeat_is_seen_by_the_clock():
    bench = guided()
    for boot_ms in (900_000, 899_500):
        bench.say(packed(mav.MAVLink_system_time_message(0, boot_ms)))
    assert bench.state.state == "ready"
    bench.say(packed(mav.MAVLink_system_time_message(0, 3000)))
    assert (bench.state.state, bench.state.cause) == ("fault", "the autopilot has restarted")


def test_at_rest_no_heading_is_asked_for():
    bench = guided().order(Setpoint(0.0, 1.0))
    bench.run(1)
    assert {(each.type_mask, each.vx, each.yaw_rate) for each in bench.setpoints} == {(1511, 0, 0)}


@pytest.mark.parametrize(
    ("first", "second", "valid"), [((3, 1), None, False), ((3, 1), 3, True), ((0, 0), None, True)]
)
def test_a_lost_fix_counts_before_the_ekf_admits_it_unless_the_boat_has_other_means(first, second, valid):
    decoder = navigation()
    other = packed(mav.MAVLink_gps2_raw_message(0, second, *[0] * 10)) if second else b""
    for time, fix_type in enumerate(first):
        gps = packed(mav.MAVLink_gps_raw_int_message(0, fix_type, *[0] * 8))
        (fix,) = decoder.feed(heartbeat() + ekf() + gps + other + position(), time)
    assert (fix.quality != "invalid") == valid
