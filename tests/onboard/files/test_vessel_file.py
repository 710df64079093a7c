import pytest

from bcmpc.vessel import VesselModel
from onboard.errors import InputError
from onboard.files.shipped import SHIPPED
from onboard.files.vessel import load_vessel, vessel_yaml


def test_the_shipped_file_is_the_built_in_model_and_says_what_it_is():
    path = SHIPPED / "vessels" / "telemetron.yaml"
    vessel = load_vessel(path)
    assert vessel == load_vessel(None)
    assert (vessel.length_m, vessel.width_m, vessel.top_speed, vessel.identified) == (8.45, 2.71, 18, False)
    assert "STAND-IN" in path.read_text()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_round_trip_as_people_save_it(tmp_path, encoding):
    vessel = VesselModel(name="Måken: 2", turn_drag=1e-5)
    text = vessel_yaml(vessel).replace("\n", "\r\n").replace("version", "Version").replace("wash", "WASH")
    (tmp_path / "v.yaml").write_bytes(text.encode(encoding))
    assert load_vessel(tmp_path / "v.yaml") == vessel


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a vessel file"),
        ("length_m: 5", "version: missing"),
        ("version: 2\nhull: round", "reads version 1"),
        ("version: 1\nlenght_m: 5", "did you mean 'length_m'"),
        ("version: 1\ngains: {course_per_s: .nan}", "gains.course_per_s"),
        ("version: 1\ntop_speed_mps: 30", "rows must run from 0 to top_speed_mps"),
        ("version: 1\ntable: [{speed_mps: 0}, {speed_mps: 20}]", r"table\[0\].throttle: missing"),
    ],
)
def test_errors_name_file_and_key(tmp_path, text, message):
    (tmp_path / "v.yaml").write_text(text)
    with pytest.raises(InputError, match=f"v.yaml: .*{message}"):
        load_vessel(tmp_path / "v.yaml")
