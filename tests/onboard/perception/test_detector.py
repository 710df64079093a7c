import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from drivers.navico import unpack
from onboard.messages import Poses
from onboard.perception.runs import Spokes, find_runs, label
from tests.onboard.perception.scenes import assemble, at_rest, boxes, painted, perceive

STILL = at_rest(assumed=False)


def detect(frames, poses=STILL, land=(), **settings):
    return perceive(assemble(frames), poses, land, **settings)[-1].detections


def places(detections):
    return np.array(sorted((d.north, d.east) for d in detections)).reshape(-1, 2)


@given(st.integers(0, 1000), st.sampled_from([0.001, 0.2, 0.98]), st.integers(1, 15))
def test_runs_are_exactly_the_lit_samples(seed, share, threshold):
    rng = np.random.default_rng(seed)
    packed = rng.integers(0, 256, (4, 512), dtype=np.uint8) * (rng.random((4, 512)) < share)
    runs, lit = find_runs(packed, np.ones(4), threshold), unpack(packed) >= threshold
    edges = np.diff(lit.astype(int), axis=1, prepend=0, append=0)
    assert np.array_equal(np.column_stack([runs.spoke, runs.near]), np.argwhere(edges == 1))
    assert np.array_equal(np.column_stack([runs.spoke, runs.far]), np.argwhere(edges == -1))


@given(st.integers(0, 1000))
def test_touching_samples_always_share_a_label(seed):
    packed = np.uint8(0xFF) * (np.random.default_rng(seed).random((12, 512)) < 0.3)
    runs, zeros = find_runs(packed, np.ones(12), 1), np.zeros(12)
    labels = label(runs, Spokes(np.arange(12), zeros, zeros, zeros, np.ones(12)), 0.0)
    reference = ndimage.label(unpack(packed), np.ones((3, 3)))[0][runs.spoke, runs.near.astype(int)]
    assert len(set(zip(reference, labels, strict=True))) == len(set(reference))
    assert len(set(labels)) > 20


def test_echoes_are_placed_with_the_pose_at_their_own_time():
    times = np.linspace(0, 8, 50)
    poses = Poses(times, 15 * times, -4 * times, 1 + math.radians(10) * times)
    marks = [(-200, 150), (100, -300), (350, 40)]
    frames = painted(boxes(*((*mark, 12, 12) for mark in marks)), 3, poses=poses)
    for picture in perceive(assemble(frames), poses):
        assert all(
            min(math.dist((d.north, d.east), mark) for mark in marks) < 1.5 for d in picture.detections
        )
        assert np.ptp([d.time for d in picture.detections]) > 1
        assert all(picture.sweep.start - 0.5 < d.time <= picture.time for d in picture.detections)


@pytest.mark.parametrize("north", [300, -300])
def test_an_echo_across_north_or_across_the_cut_is_one(north):
    assert places(detect(painted(boxes((north, -5, 10, 70)), 4))) == pytest.approx(
        np.array([[north, -5]]), abs=1
    )


def test_the_ring_speckle_and_streaks_are_dropped_and_a_streak_joins_nothing():
    frames = list(painted(boxes((0, 200, 16, 10), (0, 400, 30, 10)), 2))
    frames[48].packed[0:2] = 0x66  # through both echoes
    frames[5].packed[9] = 0x99
    frames[20].packed[3:6, 100:102] = 0x33
    found = perceive(assemble(frames), STILL)[0].detections
    assert places(found)[:, 1].round().tolist() in ([200, 400], [400, 200])


def test_blanked_sectors_turn_with_the_boat():
    east = at_rest(math.pi / 2, assumed=False)
    frames = list(painted(boxes((0, 200, 12, 12), (200, 0, 12, 12)), 2, poses=east))
    assert places(detect(frames, east, blank_sectors_deg=[(350, 10)])) == pytest.approx(
        np.array([[200, 0]]), abs=1
    )


def test_a_sector_without_width_is_refused():
    with pytest.raises(ValueError, match="different bearings"):
        detect([], blank_sectors_deg=[(0, 360)])


def test_the_bearing_offset_turns_the_picture():
    found = detect(painted(boxes((200, 0, 12, 12)), 2), bearing_offset_deg=90)
    assert places(found) == pytest.approx(np.array([[0, 200]]), abs=1)


def test_a_range_change_inside_a_frame_keeps_an_echo_whole():
    near, far = (list(painted(boxes((-10, 300, 60, 12)), 2, range_m=range_m)) for range_m in (512.0, 904.0))
    later = np.arange(32) >= 11
    packed = np.where(later[:, None], far[48].packed, near[48].packed)
    mixed = replace(near[48], ranges=np.where(later, 904.0, 512.0), packed=packed)
    picture = perceive(assemble([*near[:48], mixed, *far[49:]]), STILL)[0]
    assert places(picture.detections) == pytest.approx(np.array([[-10, 300]]), abs=2)
    assert picture.sweep.range == 904


def test_a_ship_in_pieces_is_one_object_and_a_boat_abeam_is_another():
    ship = (0, 250, 90, 20), (75, 250, 20, 16), (-80, 250, 30, 20)
    boat, large = sorted(detect(painted(boxes(*ship, (0, 190, 10, 6)), 2)), key=lambda d: d.extent)
    assert boat.extent < 10
    assert large.extent == pytest.approx(180, abs=25)
    assert large.covariance[0] > 4 * boat.covariance[0]


@pytest.mark.parametrize(("ahead", "seen"), [(60, True), (120, True), (400, False)])
def test_a_boat_within_the_margin_of_a_canals_bank_is_seen_once_it_is_near(ahead, seen):
    banks = tuple((((-900, e), (900, e), (900, 9 * e), (-900, 9 * e)),) for e in (-25, 25))
    paint = boxes((0, -125, 1800, 200), (0, 125, 1800, 200), (ahead, 13.5, 12, 4))
    found = places(detect(painted(paint, 2), land=banks))
    assert found == pytest.approx(np.array([[ahead, 13.5]] * seen).reshape(-1, 2), abs=2.5)


def test_charted_land_is_masked_with_a_margin_but_not_a_boat_off_it_or_on_a_lake():
    outline, lake = (
        ((-600, 210), (600, 210), (600, 900), (-600, 900)),
        ((-60, 300), (60, 300), (60, 420), (-60, 420)),
    )
    paint = boxes((0, 240, 1000, 80), (100, 160, 10, 10), (0, 360, 14, 10))
    found = detect(painted(paint, 2), land=((outline, lake),))
    assert places(found) == pytest.approx(np.array([[0, 360], [100, 160]]), abs=1.5)
