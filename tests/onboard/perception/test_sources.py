"""The choice between a boat's instruments, from the wire to own state."""

import math
import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from drivers.ais import AisDecoder
from drivers.capture import read_inputs
from drivers.messages import NavFix
from drivers.seapath import Preferences, SeapathDecoder, encode_binary
from onboard.cli import decode
from onboard.config import load_config
from onboard.diagnostics.sources import source_warnings
from onboard.perception.navigation import Navigator
from tests.drivers.wire import gga, nmea
from tests.onboard.perception.yacht import (
    CASES,
    LAT,
    LON,
    M_PER_DEG_LON,
    Boat,
    Receiver,
    Replayed,
    as_datagram,
    compass,
    navigate,
)
from tests.voyages import order, sail

BOAT = Boat()
EVER = (0, math.inf)


def antenna(fix, receiver):
    """How far east of the boat's track a fix lies."""
    return (fix.lon_deg - LON) * M_PER_DEG_LON - BOAT.place(fix.time - receiver.delay)[1]


def longest_wait(believed):
    """The greatest age that own state reaches."""
    return max(given - before.time for (_, before, _), (given, _, _) in pairwise(believed))


@pytest.mark.parametrize("case", ["second-gps-no-fix", "two-antennas", "coarse-position", "ths", "gns"])
def test_the_cases_replay_without_a_fault_on_one_source(case, tmp_path):
    run = Replayed(CASES / f"nmea-{case}.log", tmp_path)
    assert run.faults == [] and [event["previous"] for event in run.named("source")] == [None, None]
    fixes = {event["fix_t"]: event for event in run.own}
    assert all(later - earlier == approx(1) for earlier, later in pairwise(fixes))
    assert run.own[-1]["heading_deg"] == approx(20 if case == "ths" else 0, abs=0.01)
    assert case != "gns" or len(fixes) == 20


receivers = st.builds(
    Receiver,
    kinds=st.sampled_from([("GGA", "VTG"), ("RMC",), ("RMC", "GGA", "GLL"), ("GNS", "VTG"), ("GLL", "VTG")]),
    interval=st.sampled_from([0.2, 1.0, 1.0]),
    phase=st.sampled_from([0.0, 0.3, 0.8]),
    delay=st.sampled_from([0.01, 0.12, 0.4]),
    decimals=st.integers(3, 6),
    quality=st.sampled_from([1, 2, 4]),
)


@given(
    receivers,
    receivers,
    st.sampled_from(["silent", "invalid"]),
    st.floats(6, 9),
    st.sampled_from([0, 86_390]),
)
def test_a_failover_takes_under_two_seconds_and_is_no_jump(main, spare, failure, at, start):
    boat = Boat(start=start)
    spare.talker, spare.east = "II", 25.0
    setattr(main, failure, (at, math.inf))
    streams = main.sentences(boat, 14), spare.sentences(boat, 14), compass(boat, 15)
    believed, refusals, decoder = navigate(*streams, preferences=Preferences(position=["GP"]))
    settled = [each for each in believed if each[0] > 4]
    talkers = [fix.source[:2] for _, fix, _ in settled]
    assert talkers == sorted(talkers) and set(talkers) == {"GP", "II"}
    assert longest_wait(settled) < 2 and all(b[1].time >= a[1].time for a, b in pairwise(settled))
    assert not [problem for problem in refusals if "jumps" in problem or "frozen" in problem]
    assert decoder.sources.changes[-1].previous.startswith("GP")


@given(
    receivers, st.lists(st.tuples(st.integers(0, 200), st.sampled_from([0.02, 0.5, 1.4, 3.3])), max_size=12)
)
def test_repeated_and_older_sentences_change_nothing(receiver, copies):
    sentences = list(receiver.sentences(BOAT, 12))
    positions = [each for each in sentences if "VTG" not in each[1]]
    late = [
        (time + delay, body) for index, delay in copies for time, body in [positions[index % len(positions)]]
    ]
    late = [each for each in late if each[0] < sentences[-1][0]]

    def track(*streams):
        return [(fix.time_of_day, fix.lat_deg) for time, fix, _ in navigate(*streams)[0] if 3 < fix.time < 11]

    assert track(sentences, late) == track(sentences)


@settings(max_examples=80)
@given(
    st.sampled_from([(0, 0.2), (0.5, 0.01), (0, 2.3), (0.3, 0.4)]),
    st.sampled_from([0.2, 1.0]),
    st.sampled_from([0.5, 1.0]),
    st.sampled_from([4, 5]),
    st.sampled_from([-40, 6, 15]),
)
def test_of_two_receivers_under_one_talker_id_one_is_followed(timing, interval, other, decimals, east):
    main = Receiver(kinds=("RMC",), interval=interval, silent=(16, math.inf))
    twin = Receiver("GP", ("RMC",), other, *timing, east, decimals)
    believed, _, _ = navigate(main.sentences(BOAT, 24), twin.sentences(BOAT, 24))
    before = [fix for time, fix, _ in believed if 10 < time < 16]
    assert len({fix.source for fix in before}) == 1 and len(before) >= 5
    assert all(abs(antenna(fix, main)) < 1 for fix in before) or all(
        abs(antenna(fix, twin) - east) < 1 for fix in before
    )
    assert longest_wait([each for each in believed if each[0] > 10]) < 2 and believed[-1][0] > 22


@pytest.mark.parametrize("kinds", [("RMC",), ("GGA", "RMC", "VTG")])
def test_a_receiver_without_a_fix_does_not_void_its_namesake(kinds):
    blind = Receiver(kinds=kinds, delay=0.015, invalid=EVER)
    believed, refusals, _ = navigate(Receiver(kinds=kinds).sentences(BOAT, 20), blind.sentences(BOAT, 20))
    assert len(believed) >= 19 and len(refusals) <= 3
    assert all(math.hypot(own.v_north, own.v_east) == approx(3, abs=0.1) for _, _, own in believed[2:])


def test_a_receivers_own_bad_status_does_void_it():
    demonstration = Receiver(kinds=("RMC", "GGA"), quality=8)
    assert [time for time, _, _ in navigate(demonstration.sentences(BOAT, 10))[0] if time > 1] == []


@pytest.mark.parametrize("scatter", [0.5, 2.0])
@pytest.mark.parametrize("interval", [0.2, 1.0])
def test_one_noisy_receiver_is_not_taken_for_two(scatter, interval):
    noise = random.Random(1)
    sentences = Receiver(kinds=("RMC",), interval=interval).sentences(
        BOAT, 120, lambda: noise.gauss(0, scatter)
    )
    believed, _, _ = navigate(sentences)
    assert len(believed) > 0.95 * 120 / interval and longest_wait(believed) < 2.3


def test_a_fast_unit_that_stamps_in_whole_seconds_loses_no_fix():
    believed, _, _ = navigate(
        Receiver(kinds=("RMC",), interval=0.1, stamp_decimals=0).sentences(Boat(12), 10)
    )
    assert len(believed) == 100


def test_a_clock_that_is_set_back_costs_one_fix():
    first, then = Receiver(silent=(10, 99)), Receiver(silent=(0, 10))
    believed, _, _ = navigate(first.sentences(BOAT, 20), then.sentences(Boat(start=BOAT.start - 18), 20))
    assert len(believed) == 19


def test_the_better_fix_wins_and_comes_back_only_after_probation():
    plain, precise = Receiver("GP"), Receiver("GN", quality=4, delay=0.2, silent=(10, 14))
    _, _, decoder = navigate(plain.sentences(BOAT, 30), precise.sentences(BOAT, 30))
    changes = [(change.source, round(change.time)) for change in decoder.sources.changes]
    assert changes == [("GPGGA", 0), ("GNGGA", 0), ("GPGGA", 11), ("GNGGA", 24)]


def test_an_equal_source_that_comes_back_stays_in_reserve():
    streams = Receiver(silent=(5, 8)).sentences(BOAT, 40), Receiver("GN", delay=0.2).sentences(BOAT, 40)
    assert navigate(*streams)[0][-1][1].source == "GNGGA"


def test_binary_frames_fail_over_to_sentences_and_borrow_a_compass():
    decoder, given = SeapathDecoder(), []
    for tenth in range(60):
        time = tenth / 10
        frame = encode_binary(NavFix(time, LAT, LON, 0, 0, None, 0, "normal", 1.7e9 + time))
        data = frame * 2 * (time < 3) + nmea("$HEHDT,90.0,T", gga(f"22132{time:.1f}", talker="GP"))
        given += decoder.feed(data, time)
    later = [fix for fix in given if fix.time > 0]
    assert [fix.source for fix in later] == ["binary 26"] * 29 + ["GPGGA"] * (len(later) - 29)
    assert len(later) >= 49 and all(fix.heading == approx(math.pi / 2) for fix in later)


@pytest.mark.parametrize(
    ("bodies", "variation", "heading"),
    [
        (["$HCHDG,100.0,2.0,W,5.5,E"], 9, 103.5),
        (["$HCHDG,359.0,2.0,E,,"], None, 358),
        (["$HCHDM,100.0,M"], None, 97),
        (["$HCHDM,100.0,M"], 4, 104),
        (["$HCHDM,100.0,M", "$HETHS,50.0,A"], None, 50),
        (["$HCHDM,100.0,M", "$HETHS,50.0,E", "$GPHDT,,T"], None, 97),
    ],
)
def test_headings_are_made_true_and_a_true_one_wins(bodies, variation, heading):
    receiver = Receiver(kinds=("RMC",), variation="3.0,W")
    preferences = Preferences(variation=variation and math.radians(variation))
    streams = [compass(BOAT, 4, body) for body in bodies]
    believed, _, _ = navigate(receiver.sentences(BOAT, 4), *streams, preferences=preferences)
    assert math.degrees(believed[-1][1].heading) == approx(heading)


@pytest.mark.parametrize(("fixes", "headings"), [(1, 0.1), (0.1, 1), (2, 2), (1, 1), (2, 0.2)])
def test_a_change_of_compass_is_no_turn_and_no_fault(fixes, headings, tmp_path):
    gyro = compass(BOAT, 20, interval=headings, silent=(10, 99))
    magnetic = compass(BOAT, 20, "$HCHDG,{:.1f},,,0.0,E", error=22, interval=headings)
    run = Replayed.of(tmp_path, Receiver(interval=fixes).sentences(BOAT, 20), gyro, magnetic)
    assert run.faults == [] and run.named("source")[-1]["source"] == "HCHDG"
    assert max(abs(event["yaw_rate_dps"]) for event in run.own if event["t"] > 4) < 3


def test_a_course_that_stands_in_is_said_and_at_rest_only_refuses_engage(tmp_path):
    streams = Receiver().sentences(Boat(0.2), 15), compass(BOAT, 15, "$HCHDM,{:.1f},M")
    run = Replayed.of(tmp_path, *streams)
    said = run.named("source")[-1]
    assert (said["source"], said["level"], run.faults) == ("course", "warning", [])
    assert "HCHDM is magnetic" in said["detail"]
    blind = [{"fault": "heading_invalid", "at_s": 0}]
    route = [{"north_m": 500, "east_m": 0, "speed_mps": 3}]
    at_rest = sail(10, faults=blind, orders=[order("engage", 9)], own={"speed_mps": 0}, route=route)
    assert "too slow for its course" in at_rest.named("order")[0]["reasons"][0]


@pytest.mark.parametrize(
    ("interval", "decimals", "speed"), [(2, 5, 8), (2, 3, 0.6), (0.1, 3, 0.6), (1, 2, 2)]
)
def test_slow_or_coarse_fixes_are_sound_but_frozen_ones_are_not(interval, decimals, speed, tmp_path):
    receiver, boat = Receiver(interval=interval, decimals=decimals, frozen=(30, 99)), Boat(speed)
    run = Replayed.of(tmp_path, receiver.sentences(boat, 56), compass(boat, 56, interval=1))
    (fault,) = run.named("fault")
    step = 1852 / 10**decimals
    assert "frozen" in fault["detail"] and 30 < fault["t"] < 35 + 2 * step / speed


def mixed_feed():
    yield Receiver("GP", ("GGA", "GLL", "VTG"), quality=2, silent=(40, 55), frozen=(90, 100)).sentences(
        BOAT, 130
    )
    yield Receiver("GP", ("RMC",), delay=0.3, east=6, variation="3.0,E", invalid=(35, 70)).sentences(
        BOAT, 130
    )
    yield Receiver("GP", ("RMC",), delay=2.2, east=-9, decimals=3, stamp_decimals=0).sentences(BOAT, 128)
    yield Receiver("GN", ("GNS",), interval=2, delay=0.6, east=14, invalid=(20, 45)).sentences(BOAT, 130)
    yield Receiver("EC", ("RMC",), invalid=EVER).sentences(BOAT, 130)
    yield (
        (time + 1.3, body)
        for time, body in Receiver(kinds=("GGA",), quality=2, interval=3).sentences(BOAT, 39)
    )
    yield compass(BOAT, 130, "$HETHS,{:.1f},A", silent=(60, 80))
    yield compass(BOAT, 130, "$HCHDM,{:.1f},M", error=9, interval=1)
    yield ((time + 0.7, "$SDDPT,7.5,-0.4,") for time in range(130))


@pytest.mark.parametrize("stamped", [True, False])
def test_a_feed_with_every_quirk_replays_without_a_fault(stamped, tmp_path):
    run = Replayed.of(tmp_path, *mixed_feed(), stamped=stamped)
    assert run.faults == [] and run.own[-1]["t"] == approx(130, abs=1.5)
    changes = [event for event in run.named("source") if event["t"] > 3]
    assert 4 <= len(changes) <= 9 and any("frozen" in event["detail"] for event in changes)
    for event in run.own[50:]:
        assert math.dist((event["north_m"], event["east_m"]), BOAT.place(event["fix_t"])) < 20


@pytest.mark.parametrize("name", ["greifswald_bay_2013-06-30", "kadet_channel_2013-07-31"])
def test_no_fix_of_a_whole_boats_log_is_refused(data, name):
    decoder, navigator = SeapathDecoder(), Navigator((0, 0))
    inputs = (
        each for each in read_inputs([data / "traffic" / f"{name}.nmea.gz"]) if each.channel == "navigation"
    )
    states = [navigator.update(fix) for each in inputs for fix in decoder.feed(each.data, each.utc_ns / 1e9)]
    assert len(states) > 13_000 and all(states)


def test_iec_61162_450_datagrams_are_sound_and_name_their_senders():
    navigation, ais = SeapathDecoder(preferences=Preferences(["GP0002"])), AisDecoder()
    for second in range(5):
        for sender, lat in (("GP0001", "6000.0,N"), ("GP0002", "6000.1,N")):
            datagram = as_datagram(gga(f"12000{second}", lat, talker="GP"), sender)
            fixes = navigation.feed(datagram, second)
            ais.feed(datagram, second)
    assert [fix.source for fix in fixes] == ["GP0002:GPGGA"]
    assert not [key for key in navigation.counts + ais.counts if key.startswith("bad_")]


def test_a_flood_of_names_takes_no_memory():
    decoder = SeapathDecoder()
    for number in range(2000):
        decoder.feed(as_datagram(gga(), f"X{number}") + as_datagram("$HEHDT,1,T", f"X{number}"), number / 100)
    assert len(decoder.sources.position.sources) + len(decoder.sources.newest) < 100


def test_the_summary_lists_the_sources_and_obeys_a_preference(capsys):
    decode.command(CASES / "nmea-two-antennas.log", summary=True, overrides=["navigation.prefer_position=gn"])
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines if "chosen" in line] == ["GNRMC:", "HEHDT:"]
    assert any("GPGGA: 30 usable of 30, every 1 s" in line for line in lines)


def test_check_warns_of_an_unheard_preference_and_an_unknown_variation():
    _, _, decoder = navigate(Receiver().sentences(BOAT, 2), compass(BOAT, 2, "$HCHDM,{:.1f},M"))
    section = load_config(None, ["navigation.prefer_position=[GPGGA, GN]"]).navigation
    unheard, variation = source_warnings(decoder.sources, section)
    assert "'GN'" in unheard and "navigation.variation_deg" in variation


def test_depth_is_logged_and_one_shallow_echo_is_no_alarm(tmp_path):
    depths = [9] * 10 + [0.3, 9, 9, 0, 0, 9, 9, 1.8, 1.8, 1.8]
    sounder = ((time + 0.5, f"$SDDPT,{depth},-0.5,") for time, depth in enumerate(depths))
    feet = ((time + 0.6, "$IIDBT,100,f,,M,,F") for time in range(12))
    run = Replayed.of(tmp_path, Receiver().sentences(BOAT, 20), compass(BOAT, 20), sounder, feet)
    (alarm,) = run.named("fault")
    assert (alarm["fault"], alarm["response"], round(alarm["t"] - 0.3)) == ("shallow_water", "warn", 18)
    assert [event["depth_m"] for event in run.named("depth")[:12]] == [8.5] * 12


def test_shallow_water_stops_the_boat_only_if_that_is_set():
    def shoal(simulation):
        seapath = simulation.world._seapath
        output = seapath.output
        seapath.output = lambda now, *rest: (
            (data := output(now, *rest)) and data + nmea(f"$SDDBT,,f,{13 - now:.1f},M,,F")
        )

    assert sail(12.9, prepare=shoal).modes[-1] == ("auto", "order")
    run = sail(12.9, prepare=shoal, settings={"safety.shallow_stop_m": 3})
    assert run.modes[-1] == ("stop", "too_shallow") and run.entered("stop") == approx(10.2, abs=0.2)


def test_a_boat_is_steered_on_one_fix_in_two_seconds():
    settings = {"sim.navigation": "nmea", "sim.navigation_rate_hz": 0.5}
    route = [{"north_m": 150, "east_m": 0}, {"north_m": 900, "east_m": 600}]
    run = sail(70, settings=settings, route=route)
    assert run.modes[-1] == ("auto", "order") and not run.named("fault")
    assert math.degrees(run.voyage.own.courses[-1]) == approx(39, abs=10)


def test_a_compass_that_jumps_gives_way_to_another(tmp_path):
    gyro = compass(BOAT, 10), compass(BOAT, 20, error=120, silent=(0, 10))
    run = Replayed.of(tmp_path, Receiver().sentences(BOAT, 20), *gyro, compass(BOAT, 20, "$GPTHS,{:.1f},A"))
    assert run.faults == [] and run.named("source")[-1]["source"] == "GPTHS"
    assert max(event["heading_deg"] for event in run.own) < 15
