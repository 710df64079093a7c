import pytest

from onboard.postmortem.case import Case
from onboard.postmortem.record import Record
from onboard.postmortem.summary import summarise
from tests.onboard.postmortem.runs import event, fault, mode, plan, route, ship, voyage, written

FERRY = ship("ais:1", 600, 80, 180, 5, name="FERRY")
MET = {"ais:1": "head-on"}


def case_of(tmp_path, *extra, own=None):
    return Case(Record(written(tmp_path, voyage(90, FERRY, extra=[plan(1), *extra], own=own))))


def test_a_vessel_is_not_blamed_for_a_failsafe_and_a_new_route(tmp_path):
    case = case_of(
        tmp_path,
        fault(20, "radar_degraded", True, "slow"),
        plan(20, speed=-2.5, free=(0, -2.5), limit=2.5, roles=MET),
        plan(25, limit=2.5, roles=MET),
        *(
            event("order", t, order="acknowledge", source="ctl", accepted=True, alarms=["x"])
            for t in range(21, 29)
        ),
        event("order", 30, order="route", source="ctl", accepted=True, reasons=[]),
        route(30, 2, "Home", (0, 0), (900, 900)),
        plan(30, turn=40, free=(40, 0), route=2, limit=2.5, roles=MET),
        fault(45, "navigation_lost", True),
        mode(45, "stop", "navigation_lost", "it is silent"),
    )
    story = [each.text for each in summarise(case).findings]
    assert "The boat slowed from 5.0 to 2.5 m/s for the speed limit of the failsafe radar_degraded." in story
    assert "The order “route” came from ctl: “Home”, 2 waypoints." in story
    assert "The boat turned 40° to starboard for the new route “Home”." in story
    assert "The order “acknowledge” came from ctl, for x." in story
    assert any(text.startswith("Fault radar_degraded") for text in story)
    [hers] = [text for text in story if text.startswith("FERRY")]
    assert "The boat made no manoeuvre for it. For other reasons, at 20 s it slowed" in hers
    assert "at 45 s a failsafe put it in stop (navigation_lost)" in hers


@pytest.mark.parametrize(
    ("fields", "told"),
    [
        ({"turn": 35, "excess": {"avoid:ais:1": 900, "timing": 50}}, "turned 35° to starboard for FERRY"),
        (
            {"turn": -20, "excess": {"shore": 400, "avoid:ais:1": 3}},
            "turned 20° to port for the shore or a fixed echo",
        ),
        ({"speed": -5, "excess": {"side:ais:1": 40}}, "slowed from 5.0 m/s to a stop for FERRY"),
        # She hinders the boat, but these turns are all or part of what the route asks for.
        (
            {"turn": 60, "free": (60, 0), "excess": {"avoid:ais:1": 90}},
            "turned 60° to starboard to follow the route",
        ),
        (
            {"turn": -35, "free": (-70, 0), "excess": {"avoid:ais:1": 90}},
            "turned 35° to port to follow the route",
        ),
        ({"turn": 35, "advice": True}, None),
        ({"turn": 6}, None),
        # Release 0.1.0 logged no rival.
        ({"turn": 35, "unhindered": None, "costs": {"align": 19}}, "turned 35° to starboard for FERRY"),
        ({"turn": 35, "unhindered": None}, "turned 35° to starboard to follow the route"),
    ],
)
def test_the_cause_is_the_one_that_the_plan_recorded(tmp_path, fields, told):
    case = case_of(tmp_path, plan(10, roles=MET, **fields))
    assert list(map(str, case.manoeuvres)) == ([told] if told else [])


def test_a_turn_that_takes_several_plans_is_one_and_its_steps_are_not_added(tmp_path):
    def own(t):
        return ship("own", 0, 0, 0, 5)(t) | {"desired_course_deg": (350 + min(max(t - 10, 0) * 8, 90)) % 360}

    steps = [plan(t, turn=turn, free=(turn, 0)) for t, turn in ((10, 90), (15, 50), (20, 10), (25, 0))]
    assert list(map(str, case_of(tmp_path, *steps, own=own).manoeuvres)) == [
        "turned 90° to starboard to follow the route"
    ]


def test_holding_station_is_not_told_as_a_new_route(tmp_path):
    held = event("hold", 30, state="on_station", reason="radar_lost")
    stop = plan(30, speed=-5, free=(0, -5), route=2)
    summary = summarise(case_of(tmp_path, held, route(30, 2, "station", (150, 0)), stop))
    assert summary.headline == "A failsafe made the boat hold station (radar_lost) at 30 s"
    assert "The boat slowed from 5.0 m/s to a stop to hold station." in [
        each.text for each in summary.findings
    ]


def test_a_swing_that_no_plan_ordered_is_told_as_such(tmp_path):
    def own(t):
        return ship("own", 0, 0, 0, 5)(t) | {"course_deg": 0 if t < 40 else 30}

    case = case_of(tmp_path, own=own)
    assert any("though no plan ordered" in each.text for each in summarise(case).findings)


def test_a_simulated_turn_is_laid_to_her_and_the_turn_back_is_not(head_on):
    first, *later = Case(Record(head_on)).manoeuvres
    assert (first.cause, first.hindrances) == ("avoiding", ("ais:257100001",))
    assert [each.cause for each in later if "to port" in each.action][:1] == ["resuming"]
