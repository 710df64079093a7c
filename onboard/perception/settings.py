"""The `detector`, `tracker` and `fusion` sections of the configuration."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from onboard.files.schema import Settings

_Bearing = Annotated[float, Field(ge=-360, le=360)]


class DetectorSettings(Settings):
    """From radar video to detections and fixed echoes."""

    threshold_level: int = Field(1, ge=1, le=15)
    """The weakest video level that counts as an echo."""
    blank_range_m: float = Field(8.0, ge=0, le=500)
    """Echoes nearer than this are own ship. The antenna's own ring is always blanked."""
    blank_sectors_deg: tuple[tuple[_Bearing, _Bearing], ...] = Field((), max_length=16)
    """Sectors that count as unseen, such as behind a mast: pairs [from, to], clockwise from the bow."""
    bearing_offset_deg: float = Field(0.0, ge=-180, le=180)
    """Added to every bearing, for a radar whose zero is not exactly ahead. `check --bearing` finds it."""
    beam_width_deg: float = Field(5.2, ge=0.5, le=15)
    """How wide the radar draws a point."""
    min_width_deg: float = Field(0.8, ge=0, le=10)
    """Narrower echoes are speckle or interference."""
    join_distance_m: float = Field(4.0, ge=0, le=100)
    """Echoes this close in range are one object."""
    max_vessel_length_m: float = Field(450.0, ge=10, le=1000)
    """A longer echo is never tracked, only mapped."""
    land_margin_m: float = Field(15.0, ge=0, le=500)
    """Echoes this close to charted land are land. Within 300 m, a boat is made out down to a third of it."""
    cell_size_m: float = Field(10.0, ge=2, le=100)
    """The resolution of the map of fixed echoes."""
    map_range_m: float = Field(4000.0, ge=100, le=10_000)
    """Fixed echoes are mapped out to this range."""

    @field_validator("blank_sectors_deg")
    @classmethod
    def _sectors_have_width(cls, sectors: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        if any((end - start) % 360 == 0 for start, end in sectors):
            raise ValueError("a sector must start and end on different bearings")
        return sectors


class TrackerSettings(Settings):
    """From detections to tracks."""

    profile: Literal["default", "pdaf"] = "default"
    """`default`: several motion models, existence and joint association. `pdaf`: the paper's baseline."""
    position_sigma_m: float = Field(3.0, gt=0, le=100)
    """Error in any direction of a detection that brings no covariance of its own, as in `onboard track`."""
    range_sigma_percent: float = Field(2.0, ge=0, le=20)
    """Further error in range of such a detection, as a share of its range."""
    bearing_sigma_deg: float = Field(1.5, ge=0, le=10)
    """Further error in bearing of such a detection."""
    detection_probability: float = Field(0.9, ge=0.1, le=0.99)
    """The chance that a visible target gives a detection in a scan."""
    max_speed_mps: float = Field(25.0, ge=1, le=60)
    """The fastest target on which a track can start."""
    max_coast_s: float = Field(30.0, ge=1, le=300)
    """A track ends after this long without a detection, even if the radar could not have seen it."""
    confirm_probability: float = Field(0.99, ge=0.5, lt=1)
    """Default profile: a track is confirmed once it is this likely to be real."""
    min_speed_mps: float = Field(0.5, ge=0, le=5)
    """Default profile: a track must be faster than this to be labelled moving."""
    pdaf_acceleration_mps2: float = Field(0.5, gt=0, le=5)
    """PDAF profile: the standard deviation of a target's acceleration."""


class FusionSettings(Settings):
    """From radar tracks and AIS reports to obstacles."""

    ais_range_m: float = Field(20_000.0, ge=100, le=200_000)
    """AIS targets further from own ship are left out."""
    max_ais_targets: int = Field(2000, ge=1, le=20_000)
    """Stations remembered. Beyond this the farthest are forgotten."""
    missed_reports: float = Field(3.0, ge=1, le=20)
    """An AIS target is dropped after this many of its reporting intervals in silence, and a minute more."""
    radar_coast_s: float = Field(60.0, ge=1, le=600)
    """How long the last radar tracks are predicted onwards when no scan follows."""
    beacon_clearance_m: float = Field(100.0, ge=10, le=2000)
    """The radius of water round a distress beacon that counts as the obstacle. Margins are added."""
