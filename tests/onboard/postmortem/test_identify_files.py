"""`identify` on what a boat's own logger or autopilot wrote."""

import math

import numpy as np
import pytest

from onboard.errors import InputError
from onboard.files.vessel import load_vessel
from onboard.postmortem.identify.sources import open_source
from onboard.sim.plants import Environment, make_plant

TITLES = "time,left,right,speed,course,heading"


def events(tmp_path, content):
    (file := tmp_path / "log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    source = open_source(file)
    return list(source.events), source.notes


def test_a_model_is_fitted_to_left_and_right_thrust(cli, tmp_path):
    rng, rows = np.random.default_rng(0), [TITLES]
    boat = make_plant("twin", Environment(), course=0, speed=1, rng=rng)
    for tick in range(2000):
        if tick % 25 == 0:
            ahead, turn = rng.uniform(0.1, 0.6), rng.uniform(-0.3, 0.3)
        speed, course = math.hypot(boat.v_north, boat.v_east), math.atan2(boat.v_east, boat.v_north)
        angles = math.degrees(course), math.degrees(boat.heading)
        rows.append(
            ",".join(f"{each:.3f}" for each in (tick / 10, ahead + turn, ahead - turn, speed, *angles))
        )
        boat.step(0.1, ahead, turn)
    (tmp_path / "log.csv").write_text("\n".join(rows))
    cli("identify", "log.csv", "--save", "vessel.yaml")
    fitted = load_vessel(tmp_path / "vessel.yaml")
    assert fitted.identified and fitted.coefficients(2).throttle == pytest.approx(0.44, abs=0.05)


@pytest.mark.parametrize(
    "content",
    [
        "\ufeffTime;Left;Right;SOG (kn);COG;Heading\r\n\r\n0;0,6;0,2;1,943844;10;12\r\n"
        "1;0,6;0,2;1,943844;10;13",
        "t_ms,throttle_pct,rudder_pct,speed,course,hdg\n0,40,20,1,10,12\n1000,40,20,1,10,13\n".encode(
            "utf-16"
        ),
    ],
)
def test_a_table_reads_alike_however_it_was_saved(tmp_path, content):
    clean = events(tmp_path, f"{TITLES}\n0,0.6,0.2,1,10,12\n1,0.6,0.2,1,10,13")[0]
    assert events(tmp_path, content)[0] == [pytest.approx(each) for each in clean]


def test_what_is_assumed_or_left_out_of_a_table_is_named(tmp_path):
    found, notes = events(tmp_path, f"{TITLES},volts\n0,10,30,1,0,0,9\n1,,30,1,0,5,9\n2,10,30,1,0,9,9")
    assert found[0]["measured_rudder"] > 0 and len(found) == 2
    assert all(
        words in " ".join(notes) for words in ("volts", "1 rows lack", "swapped", "30, is taken as full")
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time,speed\n0,1\n1,1", "must name heading"),
        (f"{TITLES}\n", "no two rows"),
        (
            "time,throttle,rudder,speed,course,heading\n0,1600,0,1,0,0\n1,1600,0,1,0,0",
            "throttle reaches 1600",
        ),
    ],
)
def test_a_table_that_cannot_be_used_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        events(tmp_path, content)


def test_a_file_of_another_kind_is_not_called_too_short(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("Launched at nine.\n")
    assert "cannot be read" in cli("identify", "notes.txt", status=2).stderr


def test_what_the_firmwares_boat_achieved_is_saved(cli, tmp_path, data):
    (tmp_path / "small.yaml").write_text("{version: 1, length_m: 1.2}")
    cli("identify", data / "mavlink/product-route.tlog.gz", "--set", "vessel=small.yaml", "--save", "v.yaml")
    vessel = load_vessel(tmp_path / "v.yaml")
    assert vessel.top_speed == pytest.approx(3.05, abs=0.1) and 9 < vessel.max_yaw_rate_dps < 19
