import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from onboard.perception.scan_files import read_scans
from onboard.perception.scans import scan_of_points
from onboard.perception.settings import TrackerSettings
from onboard.perception.tracking.association import associate
from onboard.perception.tracking.clutter import ClutterMap
from onboard.perception.tracking.kalman import Innovations
from onboard.perception.tracking.profiles import make_tracker
from tests.onboard.perception.scenes import crowd

PROFILES = pytest.mark.parametrize("profile", ["default", "pdaf"])


def scan(time, points):
    return scan_of_points(time, np.zeros(2), np.array(points, dtype=float).reshape(-1, 2), TrackerSettings())


def run(scans, profile="default"):
    tracker = make_tracker(TrackerSettings(profile=profile))
    return [tracker.update(each).tracks for each in scans]


@given(st.integers(0, 1000))
def test_the_update_is_the_textbook_mixture_of_kalman_updates(seed):
    rng = np.random.default_rng(seed)
    root, mean, points = rng.normal(0, 3, (4, 4)), rng.normal(0, 5, 4), rng.normal(0, 9, (3, 2))
    prior, noise, lags, weights = (
        root @ root.T,
        np.diag([4.0, 9.0]),
        -rng.random(3),
        rng.dirichlet(np.ones(4)),
    )
    parts = [(mean, prior)]
    for point, lag in zip(points, lags, strict=True):
        h = np.hstack([np.eye(2), lag * np.eye(2)])
        gain = prior @ h.T @ np.linalg.inv(h @ prior @ h.T + noise)
        parts.append((mean + gain @ (point - h @ mean), (np.eye(4) - gain @ h) @ prior))
    expected = sum(w * x for w, (x, _) in zip(weights, parts, strict=True))
    spread = sum(
        w * (p + np.outer(x - expected, x - expected)) for w, (x, p) in zip(weights, parts, strict=True)
    )
    result = Innovations.of(mean, prior, points, noise, lags).combined(weights, mean, prior)
    assert result[0] == pytest.approx(expected)
    assert result[1] == pytest.approx(spread, abs=1e-4)


@given(st.integers(0, 1000))
def test_association_is_close_to_listing_every_joint_event(seed):
    odds, exact = np.random.default_rng(seed).exponential(3, (3, 3)), np.zeros((3, 4))
    for event in itertools.product(range(4), repeat=3):  # 3: missed
        made = [(track, detection) for track, detection in enumerate(event) if detection < 3]
        if len({detection for _, detection in made}) == len(made):
            exact[range(3), event] += math.prod(odds[pair] for pair in made)
    result = associate(odds, np.tile(np.arange(3), (3, 1)), 3)
    assert result == pytest.approx((exact / exact.sum(axis=1, keepdims=True))[:, :3], abs=0.12)
    assert (result.sum(axis=0) < 1.01).all()


@PROFILES
def test_a_track_starts_converges_coasts_and_ends(profile):
    points = [[(300 + 10 * k, 100 - 5 * k)] if k < 20 and k != 12 else [] for k in range(34)]
    results = run([scan(2.5 * k, each) for k, each in enumerate(points)], profile)
    assert results[:2] == [(), ()]
    assert all([track.id for track in tracks] == [1] for tracks in results[4:22])
    assert (results[19][0].v_north, results[19][0].v_east) == pytest.approx((4, -2), abs=0.1)
    assert results[21][0].position_sigma > results[19][0].position_sigma
    assert results[-1] == ()


@PROFILES
def test_a_track_survives_a_gap_between_scans(profile):
    times = [*np.arange(0, 40, 2.5), 60.0, 62.5]
    assert [track.id for track in run([scan(t, [(200 + 5 * t, 300)]) for t in times], profile)[-1]] == [1]


@PROFILES
@given(
    st.lists(
        st.tuples(
            st.sampled_from([1e-3, 2.5, 2.5, 25.0, 1e6]),
            st.lists(st.sampled_from([(0, 0), (100, 0), (100, 0.01), (104, 3), (1e7, -1e7)]), max_size=4),
        ),
        max_size=10,
    )
)
def test_covariances_stay_valid_whatever_comes(profile, steps):
    tracker, time = make_tracker(TrackerSettings(profile=profile)), 0.0
    for wait, points in [(2.5, [(100, 0)])] * 5 + steps:
        time += wait
        tracks = tracker.update(scan(time, points)).tracks
        assert len({track.id for track in tracks}) == len(tracks)
        assert np.isfinite([(t.north, t.east, t.v_north, t.v_east, t.velocity_sigma) for t in tracks]).all()
        assert (np.linalg.eigvalsh(tracker._state[1].covariance) > -1e-9).all()


def test_two_boats_abreast_keep_their_own_tracks():
    rng = np.random.default_rng(1)
    scans = [scan(2 * k, rng.normal([(5 * k - 80, 100), (5 * k - 80, 118)], 2)) for k in range(35)]
    for tracks in run(scans)[10:]:
        inner, outer = sorted(tracks, key=lambda track: track.east)
        assert (inner.east, outer.east) == pytest.approx((100, 118), abs=6)
        assert {inner.id, outer.id} == {1, 2}


def test_a_boat_that_stops_becomes_fixed():
    results = run([scan(2.5 * k, [(200 + 8 * min(k, 15), 50)]) for k in range(40)])
    assert [(track.id, track.fixed) for track in results[14] + results[-1]] == [(1, False), (1, True)]


def test_clutter_is_learnt_where_it_is():
    rng, clutter = np.random.default_rng(0), ClutterMap()
    for k in range(40):
        clutter.learn(scan(k, rng.normal((500, 500), 40, (3, 2))), np.ones(3))
    inside, outside = clutter.density(scan(40, [(500, 500), (-1500, 200)]))
    assert inside > 100 * outside


def test_a_crowd_is_held_through_clutter():
    results = run(crowd(100, 150, 20))
    assert 90 <= len(results[-1]) <= 110
    assert len({track.id for track in results[9]} - {track.id for track in results[-1]}) <= 5


def score(folder, profile):
    """Coverage, GOSPA and changes of id, with a 50 m cut-off."""
    scans = read_scans(folder / "scans.csv", folder / "ownship.csv", TrackerSettings())
    truth, matches, gospa = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1), {}, []
    for each, tracks in zip(scans, run(scans, profile), strict=True):
        rows = truth[np.isclose(truth[:, 0], each.time)]
        places = np.array([(track.north, track.east) for track in tracks]).reshape(-1, 2)
        cost = np.minimum(((rows[:, None, 2:4] - places) ** 2).sum(axis=2), 2500)
        pairs = linear_sum_assignment(cost)
        gospa.append(math.sqrt(cost[pairs].sum() + 1250 * abs(len(rows) - len(tracks))))
        for i, j in zip(*pairs, strict=True):
            matches.setdefault(rows[i, 1], []).extend([tracks[j].id] if cost[i, j] < 2500 else [])
    changes = sum(np.count_nonzero(np.diff(ids)) for ids in matches.values())
    return sum(map(len, matches.values())) / len(truth), np.mean(gospa), changes


def test_the_real_sets(data):
    scores = {path.parent.name: score(path.parent, "default") for path in data.glob("tracking/*/scans.csv")}
    coverage, gospa, _ = np.mean(list(scores.values()), axis=0)
    assert coverage >= 0.83
    assert gospa <= 42
    assert scores["telemetron_joyride"][0] >= 0.95
    assert scores["telemetron_joyride"][2] <= 1
    assert score(data / "tracking" / "autoferry_02", "pdaf")[0] > 0.9
