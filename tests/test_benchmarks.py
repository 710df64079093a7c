import importlib
import math
import sys
from pathlib import Path

import pytest

from benchmarks import running
from benchmarks.scoring import score
from onboard.errors import InputError

ROOT = Path(__file__).parents[1]
NAMES = sorted({path.stem for path in (ROOT / "benchmarks").glob("*.py")} - {"__init__", "running"})
HEADER = "time_s,id,north_m,east_m,v_north_mps,v_east_mps\n"


@pytest.fixture
def ending(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            running.run(importlib.import_module(f"benchmarks.{name}").main)
        return ended.value.code, "".join(capsys.readouterr())

    return run


@pytest.fixture
def one_boat(tmp_path):
    """Five scans of a boat that heads just west of south, and of another beyond the radar's range."""
    scans = range(5)
    (tmp_path / "scans.csv").write_text("time_s,north_m,east_m\n" + "".join(f"{t},500,0\n" for t in scans))
    (tmp_path / "ownship.csv").write_text("time_s,north_m,east_m\n0,0,0\n4,0,0\n")
    (tmp_path / "truth.csv").write_text(
        HEADER + "".join(f"{t},a,100,0,-4,-0.1\n{t},b,900,0,0,0\n" for t in scans)
    )
    return tmp_path


@pytest.mark.parametrize("name", NAMES)
def test_each_has_help_and_a_place_in_the_manual(ending, name):
    status, text = ending(name, "--help")
    assert status == 0 and text.startswith("usage:")
    assert f"benchmarks.{name}" in (ROOT / "docs" / "data.md").read_text()


@pytest.mark.parametrize(
    ("arguments", "missing"),
    [
        (["decoding", "nowhere"], "nowhere/ais/norway_2019.nmea"),
        (["perception", "nowhere", "--only", "real_sets"], "nowhere/tracking/autoferry_17/truth.csv"),
        (["live", "nowhere.pcap"], "nowhere.pcap"),
        (["scoring", "nowhere", "tracks.csv"], "nowhere/scans.csv"),
    ],
)
def test_what_is_missing_is_named_before_anything_is_measured(ending, arguments, missing):
    status, text = ending(*arguments)
    assert status == 2 and missing in text and "docs/data.md" in text


def test_the_metrics_of_a_worked_example(one_boat):
    # Held, held, lost to a track 60 m off, held by the first again, then by another.
    rows = [
        "0,1,103,4,-4,0.1",
        "1.04,1,103,4,-4,0.1",
        "2,7,160,0,0,0",
        "3,1,103,4,-4,0.1",
        "4,2,103,4,-4,0.1",
    ]
    assert score(one_boat, HEADER + "\n".join(rows)) == pytest.approx(
        {
            "coverage": 0.8,
            "mean_gospa_m": (4 * 5 + 50) / 5,
            "position_rmse_m": 5,
            "speed_rmse_mps": 0,
            "course_rmse_deg": 2 * math.degrees(math.atan(0.1 / 4)),
            "track_breaks": 2,
            "id_switches": 1,
            "unmatched_tracks": 1,
        }
    )


def test_no_tracks_at_all_cover_nothing(one_boat):
    figures = score(one_boat, HEADER)
    assert (figures["coverage"], figures["position_rmse_m"]) == (0, None)
    assert figures["mean_gospa_m"] == pytest.approx(50 / math.sqrt(2))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "0.5,1,0,0,0,0", "line 2: there is no scan at 0.5 s"),
        (HEADER + "0,1,nan,0,0,0", "must be finite"),
        (HEADER + "0,1,0,0,0,0\n0,1,5,0,0,0", "line 3: '1' is in this scan already"),
        ("", "the first line must name id"),
    ],
)
def test_tracks_that_cannot_be_scored_are_refused(one_boat, text, cause):
    with pytest.raises(InputError, match=cause):
        score(one_boat, text)


def test_the_data_page_names_every_recording_chart_and_coast(data):
    page = (ROOT / "docs" / "data.md").read_text()
    notes = (".md", ".txt", ".csv", ".gga", "expected.json")
    names = {
        path.name.partition(".")[0] for path in data.glob("*/*") if not path.name.lower().endswith(notes)
    }
    assert not [name for name in names if name not in page]
