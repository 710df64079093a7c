import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from bcmpc.maths import wrap
from drivers.capture import read_inputs
from drivers.messages import NavFix
from drivers.seapath import SeapathDecoder
from onboard.geodesy import LocalFrame
from onboard.messages import OwnState
from onboard.perception.navigation import Navigator
from onboard.perception.poses import PoseHistory

WGS84 = Geod(ellps="WGS84")
HOME = LocalFrame(63.4, 10.4)


def fix(time, north=0.0, east=0.0, **changes):
    steady = NavFix(time, *HOME.to_geodetic(north, east), 0.0, 5.0, 0.0, 0.0, "normal")
    return replace(steady, **changes)


@given(
    st.floats(-75, 75),
    st.sampled_from([-180, -179.5, -70, 0, 10, 179.9]),
    st.floats(0, 360),
    st.floats(0, 360),
)
def test_ranges_and_bearings_hold_200_km_from_the_origin(lat, lon, voyage, bearing):
    far_lon, far_lat, _ = WGS84.fwd(lon, lat, voyage, 200_000)
    target_lon, target_lat, _ = WGS84.fwd(far_lon, far_lat, bearing, 2000)
    frame = LocalFrame(lat, lon)
    heading = math.radians(bearing)
    own = Navigator((0, 0), frame).update(NavFix(0, far_lat, far_lon, heading, 5, heading, 0, "normal"))
    north, east = np.subtract(frame.to_local(target_lat, target_lon), (own.north, own.east))
    assert math.hypot(north, east) == pytest.approx(2000, abs=0.6)
    assert abs(wrap(math.atan2(east, north) - own.heading)) < math.radians(0.02)
    assert abs(wrap(math.atan2(own.v_east, own.v_north) - own.heading)) < 1e-9


def test_the_180th_meridian_is_crossed_without_a_jump():
    navigator = Navigator((0, 0))
    for second in range(20):
        lon, lat, _ = WGS84.fwd(179.9995, -17, 90, 8 * second)
        own = navigator.update(NavFix(second, lat, lon, math.pi / 2, 8, math.pi / 2, None, "reduced"))
        assert (own.north, own.east) == pytest.approx((0, 8 * second), abs=0.05)
    assert lon < 0


def test_a_boat_turning_on_the_spot_stays_there_whatever_the_antenna_does():
    navigator = Navigator((3, 4), HOME)
    for tenth in range(100):
        heading, swing = 0.02 * tenth, 0.02 * tenth + math.atan2(4, 3)
        at_antenna = fix(tenth / 10, 5 * math.cos(swing), 5 * math.sin(swing))
        own = navigator.update(
            replace(at_antenna, heading=heading, yaw_rate=0.2, speed=1.0, course=swing + math.pi / 2)
        )
        assert (own.north, own.east, own.v_north, own.v_east) == pytest.approx((0, 0, 0, 0), abs=1e-3)


def test_positions_alone_give_a_full_state_under_way():
    navigator = Navigator((0, 0), HOME)
    for second in range(10):
        angle = 0.05 * second
        on_circle = fix(second, 100 * math.sin(angle), 100 - 100 * math.cos(angle))
        own = navigator.update(replace(on_circle, speed=None, course=None, heading=None, yaw_rate=None))
    assert math.hypot(own.v_north, own.v_east) == pytest.approx(5, abs=0.01)
    assert (own.heading, own.yaw_rate) == pytest.approx((0.425, 0.05), abs=1e-3)
    assert navigator.health.heading_known and not own.yaw_rate_measured


def test_at_rest_a_unit_without_heading_does_not_pretend_to_one():
    navigator = Navigator((0, 0))
    assert navigator.update(fix(0, speed=0.0, course=None, heading=None, yaw_rate=None))
    assert not navigator.health.heading_known


def test_one_wild_fix_is_skipped_and_a_lasting_step_is_believed_in_the_end():
    navigator = Navigator((0, 0), HOME)
    offsets = [0, 0, 400, 0, 0, 400, 400, 400, 400, 400]
    accepted = [navigator.update(fix(t, 5 * t, east)) is not None for t, east in enumerate(offsets)]
    assert accepted == [True, True, False, True, True, False, False, False, True, True]


def test_a_reading_that_never_changes_is_frozen_only_under_thrust():
    for thrusting in (False, True):
        navigator = Navigator((0, 0))
        states = [navigator.update(fix(second, speed=0.0), thrusting=thrusting) for second in range(13)]
        assert (states[-1] is None) == thrusting


def test_no_real_fix_is_refused(data):
    for path in sorted(path for path in (data / "seapath").iterdir() if path.suffix in (".nmea", ".bin")):
        decoder, navigator, reader = SeapathDecoder(), Navigator((0, 0)), read_inputs([path])
        times = ((each.data, (each.utc_ns - reader.survey.start_utc_ns) / 1e9) for each in reader)
        states = [navigator.update(each) for chunk, time in times for each in decoder.feed(chunk, time)]
        assert len(states) > 100 and all(states), path.name
        assert navigator.health.heading_known, path.name


def test_poses_follow_the_radar_antenna_and_end_where_dead_reckoning_does():
    history = PoseHistory((2, 0), dead_reckoning=2)
    for second in range(4):
        history.add(OwnState(second, 0, 5 * second, 0, 5, math.pi / 2, 0))
    poses = history.spanning(1.5, 4, assumed=False)
    assert np.interp([1.5, 4], poses.times, poses.east) == pytest.approx([9.5, 22])
    assert history.spanning(3.5, 6, assumed=False) is None
