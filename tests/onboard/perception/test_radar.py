import math
from dataclasses import replace

import numpy as np
import pytest

from onboard.messages import Poses
from onboard.perception.fusion import Fusion
from onboard.perception.settings import FusionSettings
from tests.onboard.perception import scenes
from tests.onboard.perception.scenes import assemble, at_rest, boxes, following, painted, perceive, vessel

STILL = at_rest(assumed=False)


def nearest_cell(picture, north, east):
    return min((math.dist(cell, (north, east)) for cell in picture.fixed_echoes), default=math.inf)


@pytest.mark.parametrize("seed", [100, 101])
def test_in_a_hard_turn_a_buoy_stays_fixed_and_a_slow_boats_course_holds(seed):
    buoy, boat, sweeps, poses = scenes.hard_turn(seed, 90)
    pictures = perceive(sweeps, poses)
    held = [track for _, track in following(pictures, buoy)]
    assert len(held) > 25
    assert all(track.fixed and scenes.speed_of(track) == 0 for track in held)
    assert scenes.course_error(pictures, boat) < 10
    assert len({track.id for _, track in following(pictures, boat)}) == 1


def test_a_moored_boat_that_gets_under_way_becomes_a_moving_track_and_leaves_the_map():
    boat = vessel(300, 200, 100, 3, start=40)
    pictures = perceive(*scenes.simulated([boat], 85))
    (_, moored), (_, leaving) = following([pictures[14], pictures[-1]], boat)
    assert moored.fixed
    assert nearest_cell(pictures[14], 300, 200) < 20
    assert (leaving.id, leaving.fixed) == (moored.id, False)
    assert scenes.speed_of(leaving) == pytest.approx(3, abs=0.6)
    assert not pictures[-1].fixed_echoes


def test_a_long_slow_ship_is_one_moving_track_and_leaves_no_trail():
    last = perceive(*scenes.simulated([vessel(-100, 600, 10, 3, length=220)], 80, speed=4))[-1]
    (track,) = last.tracks
    assert scenes.speed_of(track) == pytest.approx(3, abs=0.6)
    assert track.length == pytest.approx(220, rel=0.2)
    assert not last.fixed_echoes


def test_a_shore_is_on_the_map_from_the_first_picture():
    first = perceive(assemble(painted(boxes((0, 120, 160, 30)), 2)), STILL)[0]
    assert nearest_cell(first, 0, 110) < 15


def test_boats_in_company_are_all_moving():
    boats = [vessel(300, 400, 0, 4), vessel(230, 400, 0, 4), vessel(300, 470, 0, 4)]
    for picture in perceive(*scenes.simulated(boats, 60))[9:]:
        assert [track.fixed for track in picture.tracks] == [False] * 3


def test_nothing_solid_vanishes_on_the_way_to_the_planner():
    shore, pier, mark, boat = (
        (0, 330, 700, 60),
        (-200, -200, 150, 14),
        (250, -250, 10, 10),
        (0, -100, 10, 8, 4, 0),
    )
    alongside = (-100, 292, 10, 20, 5, 0)  # its echo touches the shore's
    radar = perceive(assemble(painted(boxes(shore, pier, mark, boat, alongside), 9)), STILL)[-1]
    targets = [
        target.obstacle for target in Fusion(FusionSettings()).picture(radar.time, radar, None).targets
    ]
    assert sorted((round(o.east, -1), o.fixed) for o in targets) == [(-250, True), (-100, False)]
    assert all(nearest_cell(radar, north, 300) < 10 for north in range(-340, 340, 20))
    assert all(nearest_cell(radar, north, -200) < 10 for north in range(-270, -130, 20))
    assert nearest_cell(radar, -100 + 5 * (radar.time - 0.6), 284) < 8
    assert nearest_cell(radar, 0, 335) > 15  # only the outline is handed on


def test_tracks_and_the_map_outlast_a_blind_spell_and_a_gap():
    frames = list(painted(boxes((200, 100, 12, 12), (-100, -200, 12, 12, 3, 0)), 8))
    frames += [replace(f, time=f.time + 20, packed=0 * f.packed) for f in frames[: 64 * 4]]
    frames += [
        replace(f, time=f.time + 40) for f in painted(boxes((200, 100, 12, 12), (20, -200, 12, 12, 3, 0)), 3)
    ]
    pictures = perceive(assemble(frames), STILL)
    assert sum(picture.sweep.blind for picture in pictures) >= 3
    assert all([track.id for track in picture.tracks] == [1, 2] for picture in pictures[4:])
    assert all(nearest_cell(picture, 200, 100) < 10 for picture in pictures[4:])


@pytest.mark.parametrize("spokes_have_headings", [False, True])
def test_yaw_is_followed_without_navigation(spokes_have_headings):
    times = np.linspace(0, 30, 100)
    yaw = math.radians(6) * np.sin(np.maximum(times - 2.5, 0) / 6)
    marks = boxes((400, 50, 25, 25), (-100, 350, 25, 25), (-300, -200, 25, 25), (150, -380, 25, 25))
    frames = painted(marks, 10, poses=Poses(times, 0 * times, 0 * times, yaw))
    if spokes_have_headings:  # magnetic, and passing through north
        frames = (
            replace(f, headings=np.full(32, (np.interp(f.time, times, yaw) - 0.05) % math.tau))
            for f in frames
        )
    pictures = perceive(assemble(frames), at_rest())
    assert [track.fixed for track in pictures[-1].tracks] == [True] * 4
    assert all(scenes.tracks_near(picture, 400, 50, within=8) for picture in pictures[3:])


def test_a_lone_boat_is_not_mistaken_for_yaw():
    (track,) = perceive(assemble(painted(boxes((400, -50, 12, 30, 0, 2)), 10)), at_rest())[-1].tracks
    assert track.v_east == pytest.approx(2, abs=0.3)


def test_an_uncharted_coast_makes_few_moving_tracks_and_a_charted_one_no_tracks():
    land = scenes.coast(100)
    sweeps, poses = scenes.simulated([], 50, speed=10, land=land, seed=100)
    assert np.mean([sum(not track.fixed for track in p.tracks) for p in perceive(sweeps, poses)]) < 1
    charted = perceive(sweeps, poses, land)[-1]
    assert (charted.tracks, charted.fixed_echoes) == ((), ())


@pytest.mark.parametrize("name", ["4g-heading", "4g-noheading", "halo20-ranges"])
def test_real_video_from_a_boat_at_rest_is_not_traffic(data, name):
    pictures = perceive(assemble(scenes.recorded_frames(data / "radar" / f"{name}.pcap.gz")), at_rest())
    assert np.mean([sum(scenes.speed_of(track) > 1 for track in p.tracks) for p in pictures[10:]]) <= 1
    assert len(pictures[-1].fixed_echoes) > 200
    if name == "halo20-ranges":
        for distance, bearing in ((1300, 35), (2240, 62), (2537, 136)):
            place = distance * math.cos(math.radians(bearing)), distance * math.sin(math.radians(bearing))
            held = [scenes.tracks_near(picture, *place, within=80) for picture in pictures[10:]]
            assert len({(track.id, track.fixed) for (track,) in held}) == 1
            assert held[0][0].fixed
            assert held[0][0].id not in pictures[-1].mapped


@pytest.mark.parametrize("crossing", scenes.CROSSINGS[:3])
def test_a_boat_drawn_into_real_video_is_confirmed_within_five_revolutions(data, crossing):
    frames = list(scenes.recorded_frames(data / "radar" / "4g-heading.pcap.gz"))
    revolutions, pictures = scenes.drawn_boat(frames, *crossing)
    assert revolutions <= 5
    (track,) = (track for track in pictures[-1].tracks if not track.fixed)
    assert (track.v_north, track.v_east) == pytest.approx(crossing[2], abs=0.6)


def test_real_echoes_lie_where_real_ais_says(data):
    picture, vessels = scenes.echoes_and_ais(data / "radar" / "halo_and_0183.pcap.gz")
    detections = np.array([complex(detection.north, detection.east) for detection in picture.detections])
    pairs = len(scenes.pair_up(detections, vessels))
    assert pairs >= 20
    assert pairs > 2 * len(scenes.pair_up(detections, vessels.conjugate()))
