import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from bcmpc.vessel import SpeedPoint, VesselModel

STAND_IN = VesselModel(turn_drag=1, yaw_damping_growth=2)
speeds = st.floats(-1, 25)
yaw_rates = st.floats(-0.5, 0.5)


def row(speed, throttle):
    return SpeedPoint(
        speed_mps=speed, throttle=throttle, throttle_per_mps2=2, rudder_per_dps=0.05, rudder_per_dps2=0.1
    )


def test_limits_are_the_papers_formula():
    vessel = VesselModel(
        top_speed_mps=10, planning_share=1, throttle_rate_per_s=0.4, table=(row(0, 0), row(10, 1))
    )
    slower, faster, port, starboard = vessel.acceleration_limits(5.0, math.radians(4), 0.8, 0.5, 1.0)
    assert faster == pytest.approx((1 - 0.5) / 2)  # the throttle reaches its stop
    assert math.degrees(port) == pytest.approx((-0.5 - 0.2) / 0.1)
    assert math.degrees(starboard) == pytest.approx((1 - 0.2) / 0.1)
    assert slower == -0.15  # braking is always offered
    assert vessel.acceleration_limits(5.0, 0.0, None, None, 1.0)[0] == pytest.approx(-0.4 / 2)


@given(speeds, yaw_rates)
def test_arrays_give_what_floats_give(speed, yaw_rate):
    def everything(speed, yaw_rate):
        limits = STAND_IN.acceleration_limits(speed, yaw_rate, None, None, 1.0)
        return np.ravel([*STAND_IN.inertia(speed), *STAND_IN.damping(speed, yaw_rate), *limits])

    assert everything(np.array([speed]), np.array([yaw_rate])) == pytest.approx(everything(speed, yaw_rate))


@given(speeds, yaw_rates)
def test_a_feasible_state_can_be_held(speed, yaw_rate):
    if STAND_IN.feasible(speed, yaw_rate):
        slower, faster, port, starboard = STAND_IN.acceleration_limits(speed, yaw_rate, None, None, 1.0)
        assert slower < 0 <= faster + 1e-6
        assert port - 1e-6 <= 0 <= starboard + 1e-6


def test_envelope():
    speed, yaw_rate = np.array(
        [(0, 0), (18, 0), (9, 0.3), (18.1, 0), (-0.1, 0), (9, 0.4), (18, 0.1), (0, 0.3)]
    ).T
    assert STAND_IN.feasible(speed, yaw_rate).tolist() == [True] * 3 + [False] * 5


def test_json_round_trip():
    STAND_IN.inertia(3.0)
    assert VesselModel.model_validate_json(STAND_IN.model_dump_json()) == STAND_IN


@pytest.mark.parametrize("speeds", [(0, 10), (1, 20), (0, 20, 19), (0, 0, 20)])
def test_the_table_must_span_the_speeds_in_order(speeds):
    with pytest.raises(ValidationError, match="table"):
        VesselModel(table=tuple(row(speed, 0.1) for speed in speeds))
