import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcmpc.vessel import VesselModel
from onboard.files.vessel import load_vessel
from onboard.postmortem.identify import coverage
from onboard.postmortem.identify.fit import fit_vessel
from onboard.postmortem.identify.recording import MOST_STRETCHES, read_recording
from tests.onboard.control.boat import ROUGH, Boat, identified, logged, person, trial_log


def assert_is_the_viknes(vessel, tolerance):
    """Against the plant's own coefficients, which the fit never sees."""
    for speed in (3, 5, 7):
        row = vessel.coefficients(speed)
        assert row.throttle == pytest.approx((50 + 135 * speed) * speed / 13_100, rel=tolerance)
        assert row.surge_inertia == pytest.approx(3980 / 13_100, rel=2 * tolerance)
        assert row.yaw_inertia == pytest.approx(19_703 / 2580, rel=tolerance)
        assert row.yaw_damping == pytest.approx(1281 / 2580, rel=2 * tolerance)
    assert vessel.sway_drag_per_m == pytest.approx(2000 / 3980, rel=2 * tolerance)


def changed(events, **changes):
    return [event | {name: change(event[name]) for name, change in changes.items()} for event in events]


def write_log(run, events):
    run.mkdir()
    (run / "log.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    return run


def test_recovers_the_coefficients():
    assert_is_the_viknes(identified("viknes"), 0.05)
    assert identified("viknes").top_speed == pytest.approx(9.7, abs=0.4)


def test_recovers_them_from_one_fix_a_second_in_current_wind_and_waves():
    vessel = identified("viknes", "nmea", ROUGH)
    assert_is_the_viknes(vessel, 0.15)
    assert vessel.gains.course_per_s < identified("viknes").gains.course_per_s


def test_recovers_them_from_a_person_driving():
    recording = read_recording(logged(Boat("viknes"), person(500), "standby"))
    assert not coverage.shortfalls(recording)
    assert "A person drove" in coverage.cautions(recording, VesselModel())[-1]
    assert_is_the_viknes(fit_vessel(recording, VesselModel()).vessel, 0.08)


def test_finds_the_hump_the_lags_and_a_rudder_that_depends_on_speed():
    vessel = identified("planing")
    for speed in (2, 4, 7, 10, 14):
        assert vessel.coefficients(speed).throttle == pytest.approx(
            Boat("planing", speed=speed).plant.throttle, abs=0.03
        )
    assert vessel.inertia(2.0)[1] > 10 * vessel.inertia(14.0)[1]
    assert (vessel.throttle_lag_s, vessel.rudder_lag_s) == pytest.approx((0.5, 0.27), abs=0.1)
    assert vessel.table[2].max_yaw_acceleration_dps2 < 5 < 10 < vessel.table[7].max_yaw_acceleration_dps2


def test_the_check_fails_when_the_helm_does_not_explain_the_motion():
    events = trial_log("viknes")[:2400]
    unrelated = [event | {"rudder": math.sin(event["t"] ** 1.2 / 7) / 2} for event in events]
    (failure,) = fit_vessel(read_recording(unrelated), VesselModel()).failures
    assert "held-out heading" in failure


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda events: [], "has 0 s"),
        (lambda events: events[:700], "at least 120 s are needed"),
        (lambda events: changed(events, rudder=lambda _: 0.1), "rudder hardly moved"),
        (lambda events: changed(events, throttle=lambda _: 0.4), "throttle hardly moved"),
        (lambda events: changed(events, speed_mps=lambda speed: 5 + speed / 20), "speed stayed between"),
        (lambda events: changed(events, rudder=lambda rudder: -rudder), "turns to port on positive rudder"),
        (
            lambda events: changed(events, mode=lambda _: "standby", measured_rudder=lambda _: None),
            "reported no positions",
        ),
    ],
)
def test_says_what_the_log_lacks(spoil, message):
    (shortfall,) = coverage.shortfalls(read_recording(spoil(trial_log("planing"))))
    assert message in shortfall


def test_warns_of_speeds_that_were_not_covered():
    events = trial_log("planing")
    assert coverage.cautions(read_recording(events), VesselModel()) == []
    assert "the model ends at" in coverage.cautions(read_recording(events[:1600]), VesselModel())[-1]
    straight = [event | {"rudder": 0.0} if event["speed_mps"] > 8 else event for event in events]
    assert "steering is a guess" in coverage.cautions(read_recording(straight), VesselModel())[-1]


def test_notices_a_rudder_slower_than_its_commands():
    events, position = [], 0.0
    for event in trial_log("viknes"):
        position += np.clip(event["rudder"] - position, -0.03, 0.03)
        events.append(event | {"measured_rudder": position})
    assert read_recording(events).rudder_rate == pytest.approx(0.3, abs=0.02)
    assert read_recording(trial_log("planing")).rudder_rate is None


def test_a_long_log_is_cut_down_but_keeps_its_fastest_part():
    trial = trial_log("planing")
    events = list(trial)
    for lap in range(1, 30):
        events += changed(
            trial[:1000], t=lambda t, lap=lap: t + 700 * lap, fix_t=lambda t, lap=lap: t + 700 * lap
        )
    stretches = read_recording(events).stretches
    assert len(stretches) == MOST_STRETCHES
    assert coverage.top_speed(stretches) > 16


@given(
    st.lists(
        st.tuples(
            st.integers(0, 499),
            st.sampled_from(["t", "fix_t", "speed_mps", "heading_deg", "rudder", "measured_rudder", "mode"]),
            st.one_of(st.none(), st.text(max_size=2), st.floats(), st.floats(0, 60), st.just([])),
        ),
        max_size=5,
    )
)
def test_damaged_events_cost_stretches_and_nothing_else(damage):
    events = trial_log("planing")[:500]
    for index, name, value in damage:
        events[index] = events[index] | {name: value}
    stretches = read_recording(events).stretches
    assert len(stretches) <= 3
    assert all(np.isfinite(column).all() for column in vars(stretches).values())


def test_from_the_trial_to_an_encounter_on_another_boat(cli, tmp_path):
    boat = ("--set", "sim.plant=viknes", "--set", "sim.navigation=nmea")
    (tmp_path / "v.yaml").write_text(before := "version: 1\nname: Viknes\nlength_m: 8.3\nmax_throttle: 0.9\n")
    cli(
        "sim",
        "identification",
        *boat,
        "--set",
        "vessel=v.yaml",
        "--set",
        "identification.step_s=12",
        "--duration",
        310,
        "--out",
        "trial",
    )
    assert "held-out error" in cli("identify", "trial", "--save", "v.yaml").stdout
    vessel = load_vessel(tmp_path / "v.yaml")
    assert (vessel.identified, vessel.name, vessel.length_m, vessel.max_throttle) == (
        True,
        "Viknes",
        8.3,
        0.9,
    )
    assert_is_the_viknes(vessel, 0.08)
    assert (tmp_path / "v.yaml.bak").read_text() == before
    assert (tmp_path / "trial" / "identification.png").read_bytes().startswith(b"\x89PNG")
    cli("sim", "head-on", *boat, "--set", "vessel=v.yaml", "--sensors", "exact", "--out", "encounter")


def test_a_run_that_does_not_serve_leaves_the_file_alone(cli, tmp_path):
    (tmp_path / "v.yaml").write_text("version: 1\n")
    result = cli(
        "identify", write_log(tmp_path / "run", trial_log("planing")[:500]), "--save", "v.yaml", status=1
    )
    assert "did not cover enough" in result.stderr
    assert (tmp_path / "v.yaml").read_text() == "version: 1\n"
