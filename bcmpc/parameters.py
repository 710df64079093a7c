"""The planner's parameters: those that both profiles share, and a section for each profile's own."""

import math
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

_Seconds = Annotated[float, Field(gt=0, le=300)]
_Metres = Annotated[float, Field(gt=0, le=2000)]
_Count = Annotated[int, Field(ge=1, le=25)]
_ShoreMetres = Annotated[float, Field(gt=0, le=500)]
_Turn = Annotated[float, Field(gt=0, lt=180)]
_Share = Annotated[float, Field(ge=0, lt=1)]
_Cost = Annotated[float, Field(ge=0, le=1e6)]
_MOST_SAMPLES = 2_000_000


def _divides(part: float, whole: float) -> bool:
    return math.isclose(round(whole / part) * part, whole)


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    def _require_rising(self, *names: str) -> None:
        for name in names:
            values = list(getattr(self, name))
            if values != sorted(set(values)):
                raise ValueError(f"{name} must rise from each value to the next")


class PaperTuning(_Section):
    """Used by the profile `paper`. The defaults are the published values, where there are any."""

    step_times_s: tuple[_Seconds, ...] = Field((5.0, 20.0, 30.0), min_length=1, max_length=12)
    """T: the length of each level of the tree."""
    speed_manoeuvres: tuple[_Count, ...] = (5, 1, 1)
    """N_U: the changes of speed tried at each level."""
    course_manoeuvres: tuple[_Count, ...] = (5, 3, 3)
    """N_χ: the changes of course tried at each level."""
    sample_time_s: float = Field(0.5, ge=0.05, le=5)
    """The time step of the prediction and of the cost integrals. Not published."""
    speed_error_time_s: float = Field(5.0, gt=0, le=60)
    """The time constant with which the controller is expected to remove a speed error."""
    course_error_time_s: float = Field(5.0, gt=0, le=60)
    """The time constant with which the controller is expected to remove a course error."""
    min_speed_mps: float = Field(2.0, ge=0, le=20)
    """The least speed planned under way, to keep steerage. Not published."""
    lookahead_m: float = Field(500.0, gt=0, le=10_000)
    """Δ: the lookahead distance of the line-of-sight guidance."""
    along_track_gain_per_s: float = Field(0.005, ge=0, le=1)
    """γ_s: the speed added for each metre behind the timetable."""
    align_weight: float = Field(1.0, ge=0, le=1e9)
    """w_al: the cost of a second spent one metre from the desired trajectory."""
    avoid_weight: float = Field(6000.0, ge=0, le=1e9)
    """w_av: the cost of a second spent at a penalty of 1."""
    transition_weight: float = Field(4200.0, ge=0, le=1e9)
    """w_t: the cost of leaving the previous plan."""
    course_weight_m: float = Field(100.0, ge=0, le=1e6)
    """w_χ: the distance that counts as much as one radian of course error."""
    penalty: Literal["elliptical", "circular"] = "elliptical"
    """The shape of the regions round a moving obstacle."""
    major_axes_m: tuple[_Metres, _Metres, _Metres] = (50.0, 150.0, 250.0)
    """a: how far the collision, safety and margin regions reach ahead of an obstacle."""
    minor_axes_m: tuple[_Metres, _Metres, _Metres] = (25.0, 75.0, 125.0)
    """b: how far they reach to port and astern. Also the radii of the circular penalty."""
    colregs_distance_m: float = Field(100.0, ge=0, le=2000)
    """d_COLREGs: how much further they reach to starboard than to port."""
    gradient: float = Field(0.1, gt=0, lt=1)
    """γ₁: the penalty at the edge of the safety region."""

    @property
    def largest_region(self) -> float:
        return max(self.major_axes_m[2], self.minor_axes_m[2] + self.colregs_distance_m)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._require_rising("major_axes_m", "minor_axes_m")
        if any(a < b for a, b in zip(self.major_axes_m, self.minor_axes_m, strict=True)):
            raise ValueError("major_axes_m must be at least minor_axes_m")
        if not len(self.step_times_s) == len(self.speed_manoeuvres) == len(self.course_manoeuvres):
            raise ValueError(
                "step_times_s, speed_manoeuvres and course_manoeuvres need one value for each level"
            )
        if not all(_divides(self.sample_time_s, step) for step in self.step_times_s):
            raise ValueError("step_times_s must be multiples of sample_time_s")
        leaves = math.prod(self.speed_manoeuvres) * math.prod(self.course_manoeuvres)
        if leaves * sum(self.step_times_s) / self.sample_time_s > _MOST_SAMPLES:
            raise ValueError(
                f"a tree of {leaves} trajectories has over {_MOST_SAMPLES} samples; make it smaller"
            )
        return self


class DefaultTuning(_Section):
    """Used by the profile `default`. Costs are in seconds: the delay that the boat accepts to avoid them."""

    step_times_s: tuple[_Seconds, ...] = Field(
        (5.0, 10.0, 15.0, 20.0, 25.0, 35.0, 45.0), min_length=3, max_length=10
    )
    """The length of each level of the tree. Below 5 m/s the later ones are stretched, at most twofold."""
    turns_deg: tuple[_Turn, ...] = Field((20.0, 35.0, 50.0, 70.0, 100.0, 140.0), min_length=1, max_length=12)
    """The turns tried now, to either side."""
    later_turn_deg: _Turn = 45.0
    """The turn tried at later levels, to either side."""
    speed_shares: tuple[_Share, ...] = Field((0.45, 0.0), max_length=5)
    """The reduced speeds tried now, as shares of the route's speed."""
    turn_rate_dps: float = Field(10.0, ge=0.5, le=45)
    """The fastest turn, where the vessel model allows it."""
    lateral_acceleration_mps2: float = Field(2.0, ge=0.1, le=10)
    """The most sideways acceleration in a turn."""
    lookahead_s: float = Field(45.0, ge=5, le=300)
    """The boat returns to the route by steering for the point this far ahead on it."""
    regions_m: tuple[_Metres, _Metres, _Metres] = (40.0, 120.0, 175.0)
    """How far the collision, safety and margin regions reach from a vessel's hull."""
    small_craft_share: float = Field(1.0, ge=0.1, le=1)
    """The smallest vessel gets this share of them. It grows with her length, to all of them for a ship."""
    size_per_length: float = Field(0.2, ge=0, le=5)
    """The regions grow by this share of the vessel's length."""
    bow_time_s: float = Field(8.0, ge=0, le=20)
    """Ahead of a vessel, the safety region grows by her run in this time."""
    ship_length_m: float = Field(100.0, ge=10, le=1000)
    """A vessel of this length is a ship, and gets the next two while she is under way."""
    ship_abeam_m: float = Field(300.0, ge=0, le=2000)
    """The least that a ship's safety region reaches from her hull."""
    ship_bow_time_s: float = Field(180.0, ge=0, le=600)
    """A ship's track is not crossed ahead of her within her run in this time."""
    size_per_sigma: float = Field(0.5, ge=0, le=5)
    """The regions grow by this many standard deviations of the predicted position."""
    max_uncertainty_m: float = Field(30.0, ge=0, le=500)
    """The most that the regions grow for uncertainty."""
    fixed_scale: float = Field(0.5, ge=0.05, le=2)
    """The size of the regions round a fixed object, as a share of those round a vessel."""
    shore_regions_m: tuple[_ShoreMetres, _ShoreMetres, _ShoreMetres] = (15.0, 35.0, 70.0)
    """How far the three regions reach from land, the geofence and fixed echoes."""
    shore_time_s: float = Field(1.0, ge=0, le=10)
    """Those regions grow by the boat's run in this time."""
    region_costs_s: tuple[_Cost, _Cost, _Cost] = (8000.0, 1500.0, 15.0)
    """The cost of contact, and of reaching the edges of the collision and the safety region."""
    alteration_cost_s: _Cost = 12.0
    """The cost of an alteration of course or of speed. Resuming the route is free."""
    off_route_cost: float = Field(0.06, ge=0, le=100)
    """The cost of each second in which the boat is not following the route at its speed."""
    wrong_side_cost_s: _Cost = 150.0
    """The cost of passing a vessel on the side that rules 13 to 15 advise against."""
    unresolved_cost_s: _Cost = 60.0
    """The cost of still being in line with a vessel ahead, met or overtaken, when the prediction ends."""
    port_turn_cost_s: _Cost = 200.0
    """The cost of a first alteration to port (rules 14, 15 and 17c), and of only slowing for a ship."""
    timing_cost_s: _Cost = 50.0
    """The cost of giving way late or slightly, and of not standing on (rules 8, 16 and 17a)."""
    give_way_time_s: float = Field(110.0, ge=0, le=300)
    """A give-way boat acts this long before it would enter the safety region."""
    stand_on_time_s: float = Field(45.0, ge=0, le=300)
    """A stand-on boat holds on until this long before it would enter the safety region."""

    def regions_for(self, length: float, *, fixed: bool) -> tuple[float, ...]:
        """The collision, safety and margin regions round a hull of this length."""
        share = 1 - (1 - self.small_craft_share) * max(1 - length / self.ship_length_m, 0.0)
        scale = self.fixed_scale if fixed else 1.0
        return tuple(scale * (share * size + self.size_per_length * length) for size in self.regions_m)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._require_rising("regions_m", "shore_regions_m", "turns_deg")
        if not self.region_costs_s[0] > self.region_costs_s[1] > self.region_costs_s[2]:
            raise ValueError("region_costs_s must fall from each value to the next")
        return self


class LaneTuning(_Section):
    """Used by the profile `default` wherever the route is not in open water."""

    narrow_m: float = Field(450.0, ge=0, le=800)
    """Water is narrow where its banks are nearer together than this."""
    least_gap_m: float = Field(10.0, ge=2, le=100)
    """How near to a hull the boat plans to pass, where it must."""
    close_speed_mps: float = Field(2.0, ge=0.5, le=20)
    """Its speed at that distance. It is greater in proportion to the distance."""
    starboard_share: float = Field(0.35, ge=0, le=0.8)
    """Where it keeps in a channel, from the middle (0) to the starboard bank (1). 0 keeps to the route."""
    overrun_m: float = Field(10.0, ge=0, le=200)
    """How far beyond the end of a survey lane it may turn, where the chart allows."""


class PlannerParameters(_Section):
    """The branching-course MPC."""

    profile: Literal["default", "paper"] = "default"
    """`paper` is the algorithm as published; `default` adds the rules of the road, land and a longer view."""
    period_s: float = Field(5.0, ge=0.5, le=30)
    """The time between regular plans."""
    ramp_time_s: float = Field(1.0, ge=0.1, le=5)
    """T_ramp: the time allowed for moving throttle or rudder."""
    speed_manoeuvre_s: float = Field(5.0, gt=0, le=60)
    """T_U: the length of a change of speed. The default profile takes longer over large ones."""
    course_manoeuvre_s: float = Field(5.0, gt=0, le=60)
    """T_χ: the length of a change of course. The default profile takes longer over large ones."""
    route_turn_rate_dps: float = Field(6.0, ge=0.5, le=45)
    """The rate of turn with which the route's corners are rounded."""
    route_acceleration_mps2: float = Field(0.4, ge=0.01, le=3)
    """The rate at which the paper's timetable gathers speed, at the start and on a faster leg."""
    route_braking_mps2: float = Field(0.2, ge=0.01, le=3)
    """The rate at which the boat slows for a slower leg and for the route's end."""
    arrival_radius_m: float = Field(15.0, ge=0.5, le=500)
    """The boat has arrived when it is this near to the last waypoint."""
    joining_radius_m: float = Field(50.0, ge=2, le=500)
    """A boat that is engaged this near to the first waypoint, or to a leg, counts as being there."""
    default: DefaultTuning = DefaultTuning()
    """The tree and the costs of the profile `default`."""
    lane: LaneTuning = LaneTuning()
    """The level above it, for harbours, channels and surveys."""
    paper: PaperTuning = PaperTuning()
    """The tree and the costs of the profile `paper`."""

    @property
    def speed_hold(self) -> float:
        """The change of speed that a manoeuvre with unit acceleration makes."""
        return self.speed_manoeuvre_s - self.ramp_time_s

    @property
    def course_hold(self) -> float:
        """The change of course that a manoeuvre with unit yaw rate makes."""
        return self.course_manoeuvre_s - 2 * self.ramp_time_s

    @model_validator(mode="after")
    def _lengths_fit(self) -> Self:
        if self.speed_manoeuvre_s < 2 * self.ramp_time_s:
            raise ValueError("speed_manoeuvre_s must be at least twice ramp_time_s")
        if self.course_manoeuvre_s < 4 * self.ramp_time_s:
            raise ValueError("course_manoeuvre_s must be at least four times ramp_time_s")
        if self.profile != "paper":
            return self
        steps = self.paper.step_times_s
        if min(steps) < max(self.speed_manoeuvre_s, self.course_manoeuvre_s):
            raise ValueError("paper.step_times_s must be no shorter than the manoeuvres")
        if not all(_divides(self.period_s, step) for step in steps):
            raise ValueError("paper.step_times_s must be multiples of period_s")
        return self
