import math
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onboard.postmortem.case import Case
from onboard.postmortem.passings import predictions
from onboard.postmortem.record import Record
from onboard.postmortem.summary import summarise
from onboard.postmortem.tables import between, positions
from tests.onboard.postmortem.runs import event, fault, lines, mode, ship, voyage, written


def told(run, *window):
    summary = summarise(Case(Record(run, *window)))
    return summary, " ".join([*(each.text for each in summary.findings), *summary.caveats])


@settings(max_examples=25)
@given(course=st.floats(30, 330), speed=st.floats(1, 20), abeam=st.floats(-900, 900), at=st.floats(20, 40))
def test_the_closest_approach_is_found_between_samples(tmp_path_factory, course, speed, abeam, at):
    velocity = speed * complex(math.cos(math.radians(course)), math.sin(math.radians(course)))
    closing = velocity - 5
    start = abeam * 1j * closing / abs(closing) - closing * at
    run = written(
        tmp_path_factory.mktemp("run"), voyage(60, ship("a", start.real, start.imag, course, speed))
    )
    [passing] = Case(Record(run)).passings
    assert (passing.t, passing.distance) == pytest.approx((at, abs(abeam)), abs=0.05)
    assert not passing.closing


def test_a_ship_that_is_met_twice_is_two_passings(tmp_path):
    first, second = ship("ferry", 500, -80, 180, 5), ship("ferry", 6000, 70, 180, 5)
    case = Case(Record(written(tmp_path, voyage(700, lambda t: first(t) if t < 300 else second(t)))))
    assert [(round(each.t), each.side, each.risk) for each in case.passings] == [
        (600, "to starboard", True),
        (50, "to port", True),
    ]


def test_a_close_call_leads_and_says_how_late_she_was_seen(tmp_path):
    skiff = ship("radar:7", 500, 20, 180, 5, source="radar")
    extra = [fault(20, "radar_degraded", True, "slow"), fault(38, "radar_degraded", False, "slow")]
    summary, text = told(written(tmp_path, voyage(80, lambda t: skiff(t) if t >= 39 else None, extra=extra)))
    assert (summary.level, summary.headline) == ("alarm", "Close quarters: radar:7 came within 20 m at 50 s")
    assert "held its course and speed" in text
    assert "first tracked at 39 s, 112 m away, 11 s before" in text
    assert "Faults during the approach: radar_degraded" in text


def test_lying_beside_a_fixed_object_is_no_close_call(tmp_path):
    events = voyage(30, ship("quay", 5, 5, 0, 0, fixed=True), own=ship("own", 0, 0, 0, 0))
    assert told(written(tmp_path, events))[0].level == "good"


def test_a_failsafe_leads_with_its_cause(tmp_path):
    extra = [fault(12, "actuator_lost", True), mode(12, "stop", "actuator_lost", "the link is down")]
    summary, text = told(written(tmp_path, voyage(30, extra=extra)))
    assert summary.headline == "A failsafe stopped the boat at 12 s: the link is down"
    assert "It was making 5.0 m/s. The fault never cleared. It was not engaged again." in text


def test_a_fault_raised_in_a_lost_part_is_still_shown(tmp_path):
    [spell] = Case(Record(written(tmp_path, voyage(30, extra=[fault(9, "ais_down", False, "warn")])))).faults
    assert (spell.name, spell.start, spell.end) == ("ais_down", 0, 9)


def test_a_run_that_never_had_a_fix_says_why_it_was_not_engaged(tmp_path):
    refusal = event(
        "order", 9, order="engage", source="ctl", accepted=False, reasons=["navigation is silent"]
    )
    summary, text = told(written(tmp_path, [mode(0, "standby", "start"), refusal, event("end", 10)]))
    assert "was refused" in summary.headline
    assert "navigation is silent" in text


def test_a_simulated_encounter_agrees_with_the_truth(head_on):
    case = Case(Record(head_on))
    passing = case.passings[0]
    verdict = case.verdict(passing)
    assert (passing.contact.name, passing.roles[0], verdict.id) == ("HAVBRIS", "head-on", "trawler")
    hers, ours = (between(rows, passing.t, 60)[:1] for rows in (case.truth.ships["trawler"], case.truth.own))
    assert abs(positions(hers) - positions(ours))[0] == pytest.approx(passing.distance, abs=12)
    assert 0 < passing.distance - verdict.clearance_m < 25
    *_, (_, _, metres) = predictions(case.record, passing)
    assert metres.min() == pytest.approx(passing.distance, abs=15)
    summary, text = told(head_on)
    assert summary.level == "good"
    assert "approached head-on. The boat turned" in text and "° to starboard" in text


def test_a_collision_with_a_ship_that_was_never_seen(mishaps):
    summary, text = told(mishaps)
    assert summary.headline.startswith("Collision with dark at ")
    assert "The service had no track of it." in text
    assert "missed a cycle. The planner had failed with RuntimeError" in text
    assert "navigation is silent (navigation_lost)" in text and "engaged again at 31 s" in text


def test_a_window_holds_only_its_own_events(mishaps):
    summary, text = told(mishaps, 18, 30)
    assert "shown from 18 s to 30 s" in summary.opening
    assert "collided" not in text and "breaks off" not in text and "are gone" not in text


def test_a_killed_run_says_so(head_on, tmp_path):
    whole = lines(head_on)
    (tmp_path / "log.jsonl").write_bytes(b"".join(whole[: len(whole) // 4])[:-30])
    summary, text = told(tmp_path)
    assert summary.level == "alarm"
    assert summary.headline.startswith("The log breaks off at 1") and summary.headline.endswith("in auto")
    assert "unreadable lines (1)" in text


def test_damaged_truth_is_left_out(head_on, tmp_path):
    shutil.copy(head_on / "log.jsonl", tmp_path)
    (tmp_path / "summary.json").write_text('{"passed": tr')
    (tmp_path / "truth.csv").write_text("a,b\n1,2\n")
    summary, _ = told(tmp_path)
    assert summary.caveats == [
        f"{name} is damaged, and was left out." for name in ("summary.json", "truth.csv")
    ]
