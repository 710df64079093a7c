"""The defaults that follow the size of a small boat. A key that is written down is never changed."""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from bcmpc.small import SLOW_BOAT_M, scale_of
from bcmpc.vessel import VesselModel
from onboard.config.keys import Config
from onboard.config.loading import override

_DEFAULTS = Config()
# For each key: the power of the scale that it follows, and the least that a boat's GNSS makes sense of.
_LAWS: dict[str, tuple[float, float]] = {
    "planner.arrival_radius_m": (1.5, 1.5),
    "planner.joining_radius_m": (1.0, 8.0),
    "planner.route_turn_rate_dps": (-0.5, 0.0),
    "planner.default.lookahead_s": (0.5, 0.0),
    "planner.default.turn_rate_dps": (-0.5, 0.0),
    "planner.lane.least_gap_m": (0.7, 3.0),
    "planner.lane.close_speed_mps": (0.3, 1.0),
    "planner.lane.narrow_m": (0.5, 0.0),
    "passage.margin_m": (0.7, 15.0),
    "passage.least_gap_m": (0.7, 10.0),
    "safety.grounding_distance_m": (0.7, 1.5),
    "safety.off_track_m": (0.7, 20.0),
    "safety.slow_speed_mps": (0.5, 0.8),
    "hold.radius_m": (1.0, 10.0),
    "hold.speed_mps": (0.3, 1.0),
    "controller.course_speed_mps": (0.5, 0.6),
    "identification.radius_m": (1.0, 80.0),
    "identification.step_s": (0.5, 10.0),
    "identification.max_yaw_rate_dps": (-0.5, 0.0),
}
_MOST_DPS = 45.0  # that any of those keys takes
_TIMING = "period_s", "ramp_time_s", "speed_manoeuvre_s", "course_manoeuvre_s"
_QUICKEST = 0.4  # of the usual times: a plan every 2 s, since it takes a quarter of a second to take over
_LEAST_ROOM_SHARE = 0.15  # other vessels steer and report no more exactly because own boat is small


def sized(config: Config, vessel: VesselModel) -> Config:
    """The planner of the paper keeps its published values."""
    if (scale := scale_of(vessel.length_m)) == 1:
        return config
    values: dict[str, Any] = {}
    for group in _groups(scale, vessel):
        as_published = config.planner.profile == "paper" and next(iter(group)).startswith("planner.")
        if not (as_published or any(_is_given(config, key) for key in group)):
            values |= group
    return override(config, values, "the boat's size")


def _groups(scale: float, vessel: VesselModel) -> Iterator[dict[str, Any]]:
    """The keys of a group must agree with each other, so giving one keeps them all as they are."""
    for key, (power, least) in _LAWS.items():
        value = max(attrgetter(key)(_DEFAULTS) * scale**power, least)
        yield {key: round(min(value, _MOST_DPS) if key.endswith("_dps") else value, 1)}
    tuning, quick = _DEFAULTS.planner.default, max(round(math.sqrt(scale), 1), _QUICKEST)
    # The last levels stay long, since a small boat is slow in getting out of a ship's way.
    count = len(tuning.step_times_s) - 1
    steps = [round(step * quick ** (1 - level / count), 1) for level, step in enumerate(tuning.step_times_s)]
    timing = {f"planner.{name}": quick * getattr(_DEFAULTS.planner, name) for name in _TIMING}
    yield timing | {"planner.default.step_times_s": steps}
    yield {
        "planner.default.shore_regions_m": [round(each * scale**0.8, 1) for each in tuning.shore_regions_m]
    }
    share, alarm = (
        round(_LEAST_ROOM_SHARE + (1 - _LEAST_ROOM_SHARE) * scale, 2),
        _DEFAULTS.safety.collision_distance_m,
    )
    yield {"planner.default.small_craft_share": share, "planner.default.regions_m": tuning.regions_m}
    yield {"safety.collision_distance_m": share * alarm, "safety.ship_distance_m": alarm}
    yield {"default_speed_mps": min(_DEFAULTS.default_speed_mps, vessel.top_speed / 2)}
    if vessel.length_m <= SLOW_BOAT_M:
        yield {"sim.plant": "twin"}


def _is_given(config: Config, key: str) -> bool:
    section, _, name = key.rpartition(".")
    return name in (attrgetter(section)(config) if section else config).model_fields_set
