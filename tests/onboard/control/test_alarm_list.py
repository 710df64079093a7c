import re
from pathlib import Path
from random import Random

from onboard.control.alarm_list import AlarmList
from onboard.control.failsafes import FAILSAFES, CauseAbout
from tests.voyages import ENGAGE, fault, order, sail

ALARM, WARNING, CAUTION = "radar_lost", "off_track", "storage"


def raised(*names):
    alarms = AlarmList()
    alarms.follow(0, dict.fromkeys(names, "why"))
    return alarms


def listed(alarms):
    return [entry.name for entry in alarms.entries]


def sounding(alarms, now):
    return [entry.name for entry in alarms.entries if entry.sounds(now)]


def test_what_each_class_does_when_its_cause_goes():
    alarms = raised(CAUTION, WARNING, ALARM)
    assert (listed(alarms), sounding(alarms, 0)) == ([ALARM, WARNING, CAUTION], [ALARM, WARNING])
    alarms.follow(2, {})
    assert (listed(alarms), sounding(alarms, 9999)) == ([ALARM, WARNING], [ALARM])
    assert alarms.acknowledge() == (ALARM, WARNING) and not alarms.entries


def test_an_acknowledged_alarm_is_quiet_until_it_comes_anew():
    alarms = raised(ALARM, WARNING)
    assert alarms.acknowledge(ALARM) == (ALARM,) and alarms.acknowledge(ALARM) == ()
    alarms.follow(1, {ALARM: "other words", WARNING: "why"})
    assert (listed(alarms), sounding(alarms, 99)) == ([WARNING, ALARM], [WARNING])
    assert alarms.entries[1].cause == "other words"
    alarms.follow(2, {})
    assert listed(alarms) == [WARNING]
    alarms.follow(3, {ALARM: "again"})
    assert sounding(alarms, 3) == [ALARM]


def test_silence_lasts_thirty_seconds_and_not_for_a_new_alarm():
    alarms = raised(ALARM)
    assert alarms.silence(10) == (ALARM,)
    alarms.follow(11, {ALARM: "why", "too_shallow": "why"})
    assert sounding(alarms, 39.9) == ["too_shallow"] and ALARM in sounding(alarms, 40)


def test_what_was_raised_after_the_operator_looked_is_not_acknowledged():
    alarms = raised(ALARM, WARNING)
    seen = max(entry.number for entry in alarms.entries)
    alarms.follow(1, {WARNING: "why"})
    alarms.follow(2, {WARNING: "why", ALARM: "again", "too_shallow": "why"})
    assert alarms.silence(2, up_to=seen) == alarms.acknowledge(up_to=seen) == (WARNING,)
    assert set(sounding(alarms, 2)) == {ALARM, "too_shallow"}


def test_a_second_vessel_sounds_an_acknowledged_alarm_again_but_only_once():
    alarms, heard = AlarmList(), []
    for now, vessels in enumerate(["a", "a", "ab", "b", "a", "ba", "c"]):
        alarms.follow(now, {"collision_risk": CauseAbout(f"in {60 - now} s", vessels)})
        heard.append(bool(alarms.acknowledge()))
    assert heard == [True, False, True, False, False, False, True]


def test_nothing_that_asks_for_a_person_goes_without_one():
    rng, alarms, owed, faults = Random(1), AlarmList(), set(), {}
    names = [ALARM, WARNING, CAUTION, "too_shallow"]
    for now in range(3000):
        before, faults = faults, {name: "why" for name in names if rng.random() < 0.5}
        owed |= faults.keys() - before.keys() - {CAUTION}
        alarms.follow(now, faults)
        if rng.random() < 0.3:
            owed -= set(alarms.acknowledge(rng.choice([None, *names])))
        elif rng.random() < 0.3:
            alarms.silence(now)
        assert set(listed(alarms)) == owed | faults.keys()
        assert owed - {WARNING} <= set(sounding(alarms, now + 30)) <= owed


def test_a_failsafe_outlasts_its_cause_and_acknowledging_never_engages():
    orders = [
        ENGAGE,
        order("silence", 19),
        order("acknowledge", 20),
        order("standby", 21),
        order("acknowledge", 22),
    ]
    run = sail(24, faults=[fault("actuator_fault", 10, 1)], orders=orders)
    assert run.named("fault")[-1]["t"] < 19 and not run.named("fault")[-1]["active"]
    assert run.modes[2:] == [("stop", "actuator_fault"), ("standby", "order")] and run.thrust_until() < 11
    told = [(each["order"], each["source"], each["alarms"]) for each in run.named("order")[1:3]]
    assert told == [(verb, "scenario", ["actuator_fault"]) for verb in ("silence", "acknowledge")]


def test_the_lookout_says_which_vessels_its_alarm_is_about():
    ships = [{"north_m": north, "east_m": 0, "course_deg": 180, "speed_mps": 5} for north in (330, 530)]
    orders = [order("acknowledge", at) for at in (20, 30, 50)]
    run = sail(52, own={"speed_mps": 0}, targets=ships, orders=orders)
    assert len(run.raised("collision_risk")) == 1
    assert [each["alarms"] for each in run.named("order")] == [["collision_risk"], [], ["collision_risk"]]


def test_every_fault_that_stops_the_boat_is_an_alarm():
    assert {each.urgency for each in FAILSAFES.values() if each.response == "stop"} == {"alarm"}
    assert all(each.urgency != "caution" for each in FAILSAFES.values() if each.response != "warn")


def test_the_page_gives_the_class_and_advice_of_the_table():
    page = (Path(__file__).parents[3] / "docs" / "alarms.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \| (\w+) \| (.+) \|$", page, re.MULTILINE)
    assert rows == [(name, each.urgency, each.advice) for name, each in FAILSAFES.items()]
