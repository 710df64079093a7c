"""The simulator's keys."""

from typing import Literal

from pydantic import Field

from onboard.files.schema import Settings


class RadarSettings(Settings):
    """The simulated Navico 4G."""

    range_m: float = Field(1809.0, ge=90, le=75_000)
    """The distance that a spoke spans. A 4G set to half a nautical mile sends 1,809 m."""
    period_s: float = Field(2.51, ge=1, le=5)
    """The time of one revolution."""
    beam_width_deg: float = Field(2.6, ge=1, le=6)
    """The beam's width at half power. Strong echoes are drawn wider."""
    detection_probability: float = Field(0.9, ge=0, le=1)
    """The chance that a small boat shows in a revolution. Longer hulls are missed less often."""
    glint_m: float = Field(3.0, ge=0, le=50)
    """How far an echo wanders from its hull between revolutions (standard deviation)."""
    bearing_noise_deg: float = Field(0.5, ge=0, le=5)
    """The error in an echo's bearing (standard deviation)."""
    clutter_per_scan: float = Field(6.0, ge=0, le=500)
    """The mean number of boat-like false echoes in a revolution. They are thickest near the boat."""
    speckle_per_scan: float = Field(25.0, ge=0, le=5_000)
    """The mean number of faint specks in a revolution."""
    interference_per_scan: float = Field(0.2, ge=0, le=100)
    """The mean number of streaks from other radars in a revolution."""
    misalignment_deg: float = Field(0.0, ge=-180, le=180)
    """How far to starboard of the bow the antenna's zero lies. `detector.bearing_offset_deg` corrects it."""


class SimSettings(Settings):
    plant: Literal["planing", "viknes", "twin"] = "planing"
    """The simulated boat. None is the planner's model. `twin` has two thrusters, and the vessel's length."""
    navigation: Literal["binary", "nmea"] = "binary"
    """What the simulated Seapath sends: format 26, or NMEA without a yaw rate."""
    navigation_rate_hz: float | None = Field(None, ge=0.5, le=100)
    """Null: 10 for binary, 1 for NMEA."""
    actuator_reports: Literal["positions", "echo", "nothing"] = "positions"
    """What the simulated actuator says of throttle and rudder: where they are, the order, or nothing."""
    model_inertia_factor: float = Field(1.0, ge=0.2, le=5)
    """Makes the service's vessel model wrong on purpose: its M is multiplied by this,"""
    model_damping_factor: float = Field(1.0, ge=0.2, le=5)
    """and its σ by this."""
    radar: RadarSettings = RadarSettings()
    speed_cap_mps: float = Field(18.0, gt=0, le=50)
    """The simulated ArduPilot's WP_SPEED."""
    steers_by: Literal["heading", "course"] | None = None
    """What the simulated ordinary autopilot holds. Null: what `actuator.steers_by` says."""
