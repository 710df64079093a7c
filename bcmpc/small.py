"""A whole stand-in model for a small boat, from its length, top speed and rate of turn.

The figures lean to the sluggish side of a BlueBoat's logs, and follow Froude's law for other lengths.
"""

import math
from typing import Any

SMALL_BOAT_M = 6.0  # from this length up, the defaults suit the boat as they are
SLOW_BOAT_M = 3.0  # up to this length, a boat that states no top speed is taken to be a slow one
_SHORTEST_M = 0.5  # a shorter boat is treated like this one, since its GNSS is no better
_USUAL_FROUDE = 0.6  # a top speed of 2 m/s at 1.2 m
_USUAL_TURN_RADIUS_LENGTHS = 3.0  # at that speed
_LINEAR_DRAG_SHARE = 0.15  # of the throttle at top speed. The rest grows with the square of the speed
_SURGE_S_PER_M = 0.75  # to top speed, if there were no drag
_PIVOT_DPS_ROOTS = 49.0  # full helm turns a hull of 1 m so fast at rest, unless the boat is said to do better
# With way on, twin hulls resist a turn more: by this share for each m/s, at 1 m. It fades out towards the
# length of a RIB, whose outboard steers better with speed.
_KEEL_DAMPING_ROOTS = 1.5
_YAW_LAG_ROOTS, _SLIP_LAG_ROOTS = 0.9, 0.7  # in seconds, for each square root of a metre of length
_STEERAGE_ROOTS = 0.55  # in m/s, likewise. It gives the larger boat's 1.6 m/s at her length
_SHARES = 0.0, 0.15, 0.3, 0.5, 0.75, 1.0  # of the top speed, for the table's rows


def scale_of(length: float) -> float:
    """For distances. Times and speeds go by its square root."""
    return min(max(length, _SHORTEST_M) / SMALL_BOAT_M, 1.0)


def stand_in(length: float, top_speed: float | None = None, turn_rate: float | None = None) -> dict[str, Any]:
    """The keys of a vessel file. `turn_rate` is the fastest, in °/s."""
    length = max(length, _SHORTEST_M)
    root = math.sqrt(length)
    usual_speed = _USUAL_FROUDE * math.sqrt(9.81) * root
    top_speed = top_speed or round(usual_speed, 1)
    turn_rate = turn_rate or min(round(math.degrees(usual_speed / (_USUAL_TURN_RADIUS_LENGTHS * length))), 90)
    yaw_lag, at_rest = _YAW_LAG_ROOTS * root, max(turn_rate, _PIVOT_DPS_ROOTS / root)
    keels = _KEEL_DAMPING_ROOTS / root * min((SMALL_BOAT_M - length) / (SMALL_BOAT_M - SLOW_BOAT_M), 1)
    return {
        "name": "Small boat",
        "width_m": min(round(root, 2), length),
        "top_speed_mps": top_speed,
        "max_yaw_rate_dps": turn_rate,
        "throttle_rate_per_s": 1.5 / root,
        "rudder_rate_per_s": 3 / root,
        "steerage_mps": min(round(_STEERAGE_ROOTS * root, 2), top_speed / 2),
        "table": [
            {
                "speed_mps": share * top_speed,
                "throttle": share * (_LINEAR_DRAG_SHARE + (1 - _LINEAR_DRAG_SHARE) * share),
                "throttle_per_mps2": _SURGE_S_PER_M * length / top_speed,
                "rudder_per_dps": (1 + keels * share * top_speed) / at_rest,
                "rudder_per_dps2": yaw_lag / at_rest,
                "sway_damping_per_s": 1 / (_SLIP_LAG_ROOTS * root),
                "max_yaw_acceleration_dps2": min(at_rest / yaw_lag, 90.0),
            }
            for share in _SHARES
        ],
    }
