import pytest

from onboard.errors import InputError
from onboard.perception.scan_files import read_scans
from onboard.perception.settings import TrackerSettings

SCANS = "time_s,north_m,east_m\n0,100.5,20\n0,5,6\n2.5,,\n5,110,20\n"
OWN = "time_s,north_m,east_m,v_north_mps,v_east_mps\n0,0,0,2,0\n5,10,0,2,0\n"


def read(folder, scans=SCANS, own=OWN, encoding="utf-8"):
    (folder / "scans.csv").write_bytes(scans.encode(encoding))
    (folder / "own.csv").write_bytes(own.encode(encoding))
    result = read_scans(folder / "scans.csv", folder / "own.csv", TrackerSettings())
    return [(scan.time, scan.origin.tolist(), scan.detections.position.tolist()) for scan in result]


@pytest.mark.parametrize(
    ("scans", "encoding"),
    [
        (SCANS, "utf-8"),
        (SCANS.replace("\n", "\r\n\r\n").upper(), "utf-16"),
        ("sep=;\nTrial 3\n" + SCANS.replace(",", ";").replace(".", ","), "utf-8-sig"),
        ('east_m, note, time_s, north_m\n20,"a, b",5,110\n,,2.5,\n20,,0,100.5\n6,,0,5', "utf-8"),
    ],
)
def test_files_as_people_save_them(tmp_path, scans, encoding):
    expected = [(0, [0, 0], [[100.5, 20], [5, 6]]), (2.5, [5, 0], []), (5, [10, 0], [[110, 20]])]
    assert read(tmp_path, scans, encoding=encoding) == expected


@pytest.mark.parametrize(
    ("scans", "own", "message"),
    [
        ("", OWN, "scans.csv: the header must name time_s, north_m, east_m"),
        (SCANS + "6,nan,1\n", OWN, "scans.csv, line 6: north_m must be a number"),
        (SCANS + "6,1,\n", OWN, "scans.csv, line 6: east_m must be a number"),
        (SCANS + "6,1,5,2,5\n", OWN, "scans.csv, line 6: 5 values"),
        (SCANS + "6,1,1\n" * 5001, OWN, "limit of 5000 detections"),
        (SCANS + "60,1,1\n", OWN, "own.csv: covers 0.0 to 5.0 s"),
        (SCANS, "time_s,north_m,east_m\n", "own.csv: holds no positions"),
    ],
    ids=range(7),
)
def test_bad_files_are_refused_by_place_and_cause(tmp_path, scans, own, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, scans, own)


def test_the_command_prints_fixed_and_moving_tracks(tmp_path, cli):
    rows = "".join(f"{2.5 * k},{200 + 10 * k},0\n{2.5 * k},-100,300\n" for k in range(12))
    (tmp_path / "scans.csv").write_text("time_s,north_m,east_m\n" + rows)
    (tmp_path / "own.csv").write_text("time_s,north_m,east_m\n0,0,0\n")
    header, *lines = cli("track", "scans.csv", "--ownship", "own.csv").stdout.splitlines()
    assert header == "time_s,id,north_m,east_m,v_north_mps,v_east_mps"
    last = sorted([float(cell) for cell in line.split(",")[2:]] for line in lines if line.startswith("27.5,"))
    assert last == [[-100, 300, 0, 0], pytest.approx([310, 0, 4, 0], abs=0.3)]
