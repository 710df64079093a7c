import pytest

from tests.onboard.postmortem.runs import simulated

_UNDER_WAY = {"own": {"course_deg": 0, "speed_mps": 8}, "route": [{"north_m": 2000, "east_m": 0}]}


@pytest.fixture(scope="session")
def head_on(tmp_path_factory):
    """By radar and AIS, past an island, with a detour to come. Shared: copy it before changing it."""
    trawler = {
        "id": "trawler",
        "name": "HAVBRIS",
        "north_m": 560,
        "east_m": 0,
        "course_deg": 180,
        "speed_mps": 5,
    }
    island = [[100, -300], [300, -300], [300, -500], [100, -500]]
    script = {**_UNDER_WAY, "duration_s": 60, "targets": [trawler], "land": [island]}
    script["route"] = [*script["route"], {"north_m": 2000, "east_m": 1500}]
    script["land"] += [[[1950, 700], [2050, 700], [2000, 800]]]
    return simulated(tmp_path_factory.mktemp("head_on"), script, "both", record=True)


@pytest.fixture(scope="session")
def mishaps(tmp_path_factory):
    """One fault after another, and then a collision with a ship that AIS alone cannot see."""
    faults = [
        {"at_s": 4, "fault": "planner_raising", "duration_s": 3},
        {"at_s": 10, "fault": "task_dies", "target": "health", "duration_s": 1},
        {"at_s": 15, "fault": "navigation_silent", "duration_s": 8},
        {"at_s": 26, "fault": "ais_down", "duration_s": 1},
    ]
    orders = [
        {"order": "engage"},
        {"at_s": 20, "order": "engage", "when_ready": False},
        {"at_s": 31, "order": "engage"},
    ]
    dark = {
        "id": "dark",
        "ais": "none",
        "north_m": 700,
        "east_m": 0,
        "course_deg": 180,
        "speed_mps": 8,
        "width_m": 12,
    }
    script = {**_UNDER_WAY, "duration_s": 70, "targets": [dark], "faults": faults, "orders": orders}
    overrides = "safety.allow_ais_alone=true", "log.part_mb=0.1"
    return simulated(tmp_path_factory.mktemp("mishaps"), script, "ais", *overrides)
