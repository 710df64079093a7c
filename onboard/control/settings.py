"""The failsafes', the controller's and the identification trial's keys. The gains are in the vessel file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from bcmpc import VesselModel
from bcmpc.parameters import DefaultTuning
from onboard.files.schema import Settings

# What the actuator takes: throttle and rudder; speed and course; or a course, with a person at the throttle.
Takes = Literal["controls", "setpoints", "course"]

OPEN_LOOP_WARNING = (
    "safety.open_loop is set: nothing checks that the boat obeys, gets anywhere, or has fresh fixes. "
    "It is for a bench, never for a boat"
)
_BLIND_S = 2.0  # with the stop's ramp, the throttle is closed within 5 s
_RECKONED_S = 10.0  # long enough to pass under a wide bridge


class SafetySection(Settings):
    dead_reckoning_s: float | None = Field(None, ge=0.2, le=10)
    """How long to carry on without a good fix. Null: 10 s while the heading is good, and else 2 s."""
    stop_ramp_s: float = Field(2, ge=0.1, le=10)
    """The time that a stop takes to close a full throttle."""
    radar_stop_s: float = Field(15, ge=5, le=120)
    """How long to carry on without a good radar picture."""
    radar_lookahead_s: float = Field(30, ge=5, le=300)
    """The radar must reach as far as the boat goes in this time."""
    slow_speed_mps: float = Field(2, ge=0.5, le=10)
    """The speed limit without a good radar picture."""
    allow_ais_alone: bool = False
    """Carry on slowly without radar, for as long as AIS is being heard."""
    ais_silence_s: float = Field(40, ge=5, le=400)
    """For that, the longest pause between AIS messages. A class B boat under way reports every 30 s."""
    actuator_timeout_s: float = Field(1.5, ge=0.6, le=10)
    """How old the last command that the actuator has acknowledged may be."""
    geofence: Path | None = None
    """Polygons that the boat must stay inside: GeoJSON, KML, or a ground station's fence."""
    operator_timeout_s: float | None = Field(None, ge=2, le=86400)
    """Stop when no console or `onboard ctl` has been heard for this long."""
    shallow_water_m: float | None = Field(1.5, gt=0, le=100)
    """Warn when the echo sounder gives less water than this under the boat. Null: never."""
    shallow_stop_m: float | None = Field(None, gt=0, le=100)
    """Stop when it gives less than this."""
    collision_distance_m: float = Field(50, gt=0, le=2000)
    """`collision_risk`: a vessel under way will come nearer than this, hull to hull,"""
    collision_time_s: float = Field(60, ge=5, le=600)
    """within this time."""
    ship_distance_m: float | None = Field(None, gt=0, le=2000)
    """That distance grows with her length, to this for a ship of 100 m. Null: it is the same for all."""
    grounding_distance_m: float = Field(5, ge=0, le=500)
    """The same for land, shoals and whatever else lies still,"""
    grounding_time_s: float = Field(40, ge=5, le=600)
    """and the time for `grounding_risk`."""
    no_progress_s: float = Field(60, ge=20, le=3600)
    """`no_progress`: the boat has come no nearer to the route's end for this long."""
    off_track_m: float = Field(75, ge=5, le=10_000)
    """`off_track`: the boat stays further than this from its route, with nothing to avoid."""
    open_loop: bool = False
    """For a bench that plays a capture, and so cannot obey. Never set it on a boat."""
    clear_after_s: float = Field(2, ge=0, le=60)
    """A fault clears once its cause has been absent for this long."""

    def patience(self, allowed_silence: float = 0.0, *, with_heading: bool = False) -> float:
        """How old the last fix may be. `allowed_silence` is two of the unit's intervals."""
        if with_heading and self.dead_reckoning_s is None:
            return _RECKONED_S + allowed_silence / 2  # the gap begins when the next fix is due
        return max(self.dead_reckoning_s or _BLIND_S, allowed_silence)


class HoldSection(Settings):
    """Holding station."""

    radius_m: float = Field(50, ge=3, le=1000)
    """The boat stays this near to its station, unless it must keep clear of something."""
    speed_mps: float = Field(2, ge=0.5, le=10)
    """Over the ground, on the way back. Out of a vessel's way it goes twice as fast."""
    failsafes: tuple[Literal["radar_lost", "ais_lost", "operator_lost", "navigation_lost"], ...] = ()
    """Which of `radar_lost`, `ais_lost`, `operator_lost` and `navigation_lost` hold instead of stopping."""
    fix_wait_s: float = Field(60, ge=1, le=3600)
    """With `navigation_lost` among them: how long to wait in neutral for the fix, before stopping."""

    @field_validator("failsafes", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        names = value.split(",") if isinstance(value, str) else value or ()
        return [str(name).strip().lower() for name in names] if isinstance(names, list | tuple) else value


class ControllerSettings(Settings):
    """The speed and course controller."""

    rate_hz: float = Field(20.0, ge=5, le=100)
    """Control ticks, and so commands to the actuator, in a second."""
    gain_scale: float = Field(1.0, ge=0.1, le=3)
    """Speeds up (above 1) or slows down all the feedback of the vessel file."""
    feedforward: bool = True
    """False leaves feedback alone, for comparison."""
    wave_filter: bool = True
    """Smooth the navigation more as the sea rises, so that the actuators do not chase the waves."""
    course_speed_mps: float = Field(1.6, ge=0.2, le=10)
    """From this speed the course over ground is steered; below half of it, the heading; between, a blend."""


class IdentificationSettings(Settings):
    """The limits of the identification trial."""

    max_speed_mps: float = Field(8.0, ge=1, le=50)
    """The trial stays below this speed. The model that it yields holds only up to the speed reached."""
    max_throttle: float = Field(1.0, ge=0.05, le=1)
    """The most throttle that it uses, within the vessel file's own limit."""
    max_rudder: float = Field(0.8, ge=0.05, le=1)
    """The most rudder that it uses, within the vessel file's own limit."""
    max_yaw_rate_dps: float = Field(20.0, ge=3, le=60)
    """Rudder steps are sized, and cut short, to turn slower than this."""
    max_lateral_acceleration_mps2: float = Field(4.0, ge=0.5, le=10)
    """Lowers that yaw rate at speed: their product stays below this."""
    radius_m: float = Field(600.0, ge=20, le=5000)
    """The boat keeps turning back towards where the trial began. The trial ends if it gets this far away."""
    step_s: float = Field(24.0, ge=10, le=120)
    """How long each rising throttle step is held; a heavy boat needs longer. The trial lasts up to 25."""


@dataclass(frozen=True, slots=True)
class Outfit:
    """All that the helm knows of the boat and the configuration."""

    safety: SafetySection
    controller: ControllerSettings
    identification: IdentificationSettings
    vessel: VesselModel
    plan_period: float
    valid_ms: int
    default_speed: float
    takes: Takes = "controls"
    hold: HoldSection = field(default_factory=HoldSection)
    holds_at_end: bool = False
    regions: DefaultTuning = field(default_factory=DefaultTuning)  # the planner's, round other vessels
    over_ground: bool = False  # the autopilot holds a course, and so allows for the drift itself
