"""Whether open-water clearances can be had. Where they can, BC-MPC needs no lane."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from bcmpc.lane.fairway import OPEN_M, STATION_M, Fairway, is_channel, is_long_channel, lasting
from bcmpc.lane.fixed import Fixed
from bcmpc.lane.vessels import Vessel, moored_banks
from bcmpc.maths import Flags, closest_approach
from bcmpc.parameters import PlannerParameters

_HYSTERESIS = 1.25  # of every distance, while there is a lane
_GATE_M = 120.0  # a gap this narrow counts, however short it is
_ROW_M = 100.0  # moored boats this near together, on the two hands, line a fairway
_LEAST_ROWS_M = 2 * _ROW_M  # one boat on each hand is no fairway: it is passed outside them both
_LEAST_SHORE_M = 130.0  # a single echo beside the route is near to less of it than this
_SOON_S = 60.0


def is_confined(
    fairway: Fairway,
    fixed: Fixed,
    meeting: list[Vessel],
    speed: float,
    parameters: PlannerParameters,
    *,
    was: bool,
) -> bool:
    """`meeting` are those under way with which there is a risk of collision."""
    if fairway.enclosed or (was and meeting and (fairway.banks[:, fairway.ahead] < OPEN_M - 1).any()):
        return True  # inshore, a meeting is seen through as it was begun
    slack, ahead = _HYSTERESIS if was else 1.0, fairway.ahead
    narrows = _narrows(fairway, fixed.at_rest, slack * parameters.lane.narrow_m, slack * _GATE_M)[ahead]
    if narrows.any():
        # A vessel that is met first, in open water, is met by its rules.
        reached_in = float(narrows.argmax()) * STATION_M / speed
        velocity = -1j * complex(fairway.across[ahead][0]) * speed
        met_in = (closest_approach(each.hull.centre, each.hull.velocity - velocity)[0] for each in meeting)
        return reached_in < slack * _SOON_S or all(time > reached_in for time in met_in)
    return not meeting and _is_cramped(fairway, fixed.at_rest, slack, parameters)


def _narrows(fairway: Fairway, at_rest: list[Vessel], narrow: float, gate: float) -> Flags:
    afloat = fairway.in_sight  # an island on the route is no channel
    channel = is_long_channel(np.where(afloat, fairway.banks, OPEN_M), narrow)
    rows = minimum_filter1d(moored_banks(at_rest, fairway), round(_ROW_M / STATION_M))
    gates = is_channel(fairway.banks, gate) & minimum_filter1d(afloat, round(_GATE_M / STATION_M) | 1)
    return np.asarray(channel | gates | lasting(is_channel(rows, gate), _LEAST_ROWS_M))


def _is_cramped(fairway: Fairway, at_rest: list[Vessel], slack: float, parameters: PlannerParameters) -> bool:
    """The boat, the route or its end lies nearer to something than BC-MPC would go by itself."""
    ground, route, tuning, ahead = fairway.ground, fairway.route, parameters.default, fairway.ahead
    ends_soon = fairway.places[ahead][-1] >= route.length
    fixed_points = np.array([0j, *([route.end - ground.origin] if ends_soon else [])])
    if any(v.gaps(fixed_points).min() < slack * v.hull.sizes[1] for v in at_rest):
        return True
    if not ground:
        return False
    near = slack * (tuning.shore_regions_m[1] + tuning.shore_regions_m[0])
    if ground.room(fixed_points).min() < near:
        return True
    points = fairway.points[ahead]
    charted = ground.by_chart(points, ground.charted(points))
    close = lasting(fairway.room < near, _LEAST_SHORE_M)[ahead].any() or charted.min() < near
    return bool(close and fairway.in_sight[ahead].all())
