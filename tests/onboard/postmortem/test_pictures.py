import shutil

import numpy as np
import pytest
from matplotlib.figure import Figure

from onboard.cli import replay
from onboard.postmortem.case import Case
from onboard.postmortem.footage import read_footage
from onboard.postmortem.plots import evidence, style
from onboard.postmortem.plots.still import draw_still
from onboard.postmortem.record import Record
from onboard.postmortem.report.cards import make_cards
from onboard.postmortem.tables import between, positions
from tests.onboard.postmortem.runs import event, fault, mode, route, ship, voyage, written


def echo_at(case, t, video, point):
    axes = Figure().subplots()
    draw_still(axes, case, t, video, 400, "")
    [image] = axes.images
    west, east, south, north = image.get_extent()
    pixels = image.get_array().filled(0)
    row = round((point.real - south) / (north - south) * pixels.shape[0])
    column = round((point.imag - west) / (east - west) * pixels.shape[1])
    return pixels[row - 5 : row + 6, column - 5 : column + 6].max()


def test_her_echo_is_drawn_where_she_truly_was_while_the_boat_is_turned(head_on):
    case = Case(Record(head_on))
    t = 25.0
    assert abs(between(case.record.own, t, t + 1)["heading_deg"][0] - 180) < 170
    video = read_footage(case.record, [t]).revolutions[t]
    hers, ours = (
        positions(between(rows, t - 1, t))[0] for rows in (case.truth.ships["trawler"], case.truth.own)
    )
    assert echo_at(case, t, video, hers) > 7
    assert echo_at(case, t, video, ours + (hers - ours) * np.exp(0.3j)) == 0


def test_a_replay_ends_with_findings_a_picture_and_commands_and_keeps_its_video(head_on, tmp_path, capsys):
    replay.command([head_on], tmp_path / "a b", end=12)
    text = capsys.readouterr().out
    assert "targets: 1 by radar and AIS; 1 under way" in text and "HAVBRIS" in text.partition("Replayed")[2]
    assert f"Next: onboard report '{tmp_path / 'a b'}'\n  or: onboard explain " in text
    assert (tmp_path / "a b" / "tracks.png").read_bytes().startswith(b"\x89PNG")
    ours, theirs = (
        read_footage(Record(run), [10.0]).revolutions[10.0] for run in (tmp_path / "a b", head_on)
    )
    assert np.array_equal(ours.samples, theirs.samples)


def test_a_capture_that_is_missing_or_damaged_costs_only_the_video(head_on, tmp_path):
    shutil.copy(head_on / "log.jsonl", tmp_path)
    record = Record(tmp_path)
    assert "has no capture" in read_footage(record, [20.0]).problem
    assert 20.0 in read_footage(record, [20.0], [head_on]).revolutions
    with (head_on / "capture.pcapng").open("rb") as whole:
        (tmp_path / "capture.pcapng").write_bytes(whole.read(3_000_000))
    assert list(read_footage(record, [5.0, 50.0]).revolutions) == [5.0]
    (tmp_path / "capture.pcapng").write_bytes(b"rubbish")
    assert "cannot be shown" in read_footage(record, [20.0]).problem


def test_an_encounter_gets_its_video_and_a_charted_run_its_passage(head_on):
    with style.styled():
        cards = make_cards(Case(Record(head_on)), (0, 60), ())
    assert [
        ">Radar at the closest" in each.svg and "<image" in each.svg for each in cards.passings[0].stills
    ] == [
        False,
        True,
    ]
    assert all(f">{label}</text>" in cards.passage.chart.svg for label in ("land", "route", "passage"))
    assert any(text.startswith("Detour") and "round land" in text for _, text in cards.passage.remarks)


@pytest.mark.parametrize(
    ("name", "title", "line", "at_50_s"),
    [
        ("rudder_failed", "Rudder (%, + starboard)", "ordered", -80),
        ("throttle_stuck", "Throttle (%)", "reported", 100),
        ("off_track", "Off the track (m)", None, 70),
        ("no_progress", "To the route's end (m)", None, 820),
        ("grounding_risk", "To land or foul water (m)", None, 150),
        ("too_shallow", "Depth sounded (m)", None, 1.5),
        ("collision_risk", "Nearest targets (m)", "skiff", 40),
    ],
)
def test_a_fault_is_shown_with_its_evidence(tmp_path, monkeypatch, name, title, line, at_50_s):
    extra = [fault(50, name, True), mode(50, "stop", name), route(0, 1, None, (0, 70), (1000, 70))]
    extra += [event("depth", t, depth_m=6.5 - t / 10) for t in range(60)]
    own = ship("own", 0, 0, 0, 5, rudder=-0.8, measured_rudder=0.3, throttle=0.1, measured_throttle=1.0)
    events = voyage(60, ship("skiff", 0, 40, 0, 5), extra=extra, own=own)
    events[1]["land"] = [[[[400, -50], [400, 50], [500, 0]]]]
    case = Case(Record(written(tmp_path, events)))
    monkeypatch.setattr(style, "finish", lambda figure, _: figure)
    panel = evidence.plot_evidence(case, case.faults[0]).axes[0]
    drawn = next(each for each in panel.lines if line in (None, each.get_label()))
    assert title in (panel.get_title(), panel.get_title("left"))
    assert np.interp(50, *drawn.get_data()) == pytest.approx(at_50_s, abs=0.1)
