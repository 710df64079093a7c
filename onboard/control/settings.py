"""Configuration of the controller and of the identification trial. The gains are in the vessel file."""

from pydantic import Field

from onboard.files.schema import Settings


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
    radius_m: float = Field(600.0, ge=50, le=5000)
    """The boat keeps turning back towards where the trial began. The trial ends if it gets this far away."""
    step_s: float = Field(24.0, ge=10, le=120)
    """How long each rising throttle step is held; a heavy boat needs longer. The trial lasts up to 25."""
