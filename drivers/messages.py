"""What the decoders produce.

SI units and radians; bearings run clockwise from true north. `time` is when the bytes arrived, in seconds on
the caller's monotonic clock. A value that is not available is None.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

SAMPLES_PER_SPOKE = 1024
SPOKES_PER_REVOLUTION = 2048

Quality = Literal["normal", "reduced", "invalid"]
ActuatorState = Literal["ready", "manual", "fault"]  # manual: a person has taken the helm
RadarState = Literal["off", "standby", "starting", "transmit"]


@dataclass(frozen=True, slots=True, eq=False)
class SpokeFrame:
    """One radar datagram. Every array has one row per spoke."""

    time: float
    angles: NDArray[np.float64]  # clockwise from the bow, in [0, 2π)
    ranges: NDArray[np.float64]  # spanned by all samples; 0 marks a placeholder without video
    headings: NDArray[np.float64]  # NaN where the radar has no heading input
    heading_is_true: bool  # otherwise magnetic
    packed: NDArray[np.uint8]  # 512 bytes a spoke, two samples a byte, low nibble nearer
    lost_before: int = 0  # spokes missing before or within this frame, by the radar's counter


@dataclass(frozen=True, slots=True)
class RadarStatus:
    """The radar's own word on whether it is transmitting."""

    time: float
    state: RadarState


@dataclass(frozen=True, slots=True)
class NavFix:
    """One position fix or binary frame, at the unit's own reference point."""

    time: float
    lat_deg: float | None
    lon_deg: float | None
    course: float | None
    speed: float | None
    heading: float | None
    yaw_rate: float | None
    quality: Quality  # of position and velocity; an invalid heading is None
    utc: float | None = None  # Unix seconds, where the unit gives a plausible date and time
    position_error: float | None = None  # horizontal RMS, by the unit's own estimate
    time_of_day: float | None = None  # seconds of the UTC day, from sentences; they need give no date
    resolution: float = 0.0  # the step in which the position is written, in metres
    source: str | None = None  # of the position, such as GPGGA
    heading_source: str | None = None


@dataclass(frozen=True, slots=True)
class Depth:
    """An echo sounder's reading."""

    time: float
    source: str
    below_transducer: float
    offset: float | None = (
        None  # to be added: positive for the depth from the surface, negative from the keel
    )


@dataclass(frozen=True, slots=True)
class AisPosition:
    """A position report: types 1-3, 18, 19, 21 and 27."""

    time: float
    message: int
    mmsi: int
    own: bool
    lat_deg: float | None
    lon_deg: float | None
    course: float | None
    speed: float | None
    heading: float | None
    status: int | None = None  # navigational status, class A only
    virtual: bool = False  # an aid to navigation that is not physically there
    second: int | None = None  # of the UTC minute, at the fix. 61: typed in, 62: estimated, 63: inoperative
    repeats: int = 0  # how often it has been relayed


@dataclass(frozen=True, slots=True)
class AisStatic:
    """Name and hull: types 5, 19, 21 and 24. Distances run from the AIS antenna."""

    time: float
    message: int
    mmsi: int
    own: bool
    name: str | None = None
    to_bow: float | None = None
    to_stern: float | None = None
    to_port: float | None = None
    to_starboard: float | None = None


@dataclass(frozen=True, slots=True)
class AisOther:
    """Any other message, base stations and aircraft included. Never an obstacle."""

    time: float
    message: int
    mmsi: int
    own: bool


@dataclass(frozen=True, slots=True)
class AisPayload:
    """A whole AIS message as it came, for passing on."""

    time: float
    mmsi: int
    own: bool  # it came as VDO
    text: str
    fill_bits: int
    channel: str


@dataclass(frozen=True, slots=True)
class Setpoint:
    """What an autopilot is to hold."""

    speed: float  # over the ground
    course: float  # to steer: any allowance for current and leeway is in it
    pivots: bool = False  # the course is steered even at a speed of 0


@dataclass(frozen=True, slots=True)
class ActuatorCommand:
    """An actuator takes either throttle and rudder, or the setpoint. Active without one, that kind stops."""

    sequence: int
    active: bool  # False: standby, the helm is not ours
    throttle: float
    rudder: float  # starboard positive
    valid_ms: int
    setpoint: Setpoint | None = None
    grant: int = 0  # counts the orders that gave us the helm; one that was lost is retaken only on a new one


@dataclass(frozen=True, slots=True)
class Battery:
    volts: float
    share: float | None  # that is left, where it is known


@dataclass(frozen=True, slots=True)
class ActuatorStatus:
    time: float
    sequence: int  # the last one the boat's side has seen
    state: ActuatorState
    throttle: float | None
    rudder: float | None
    cause: str | None = None  # of a state other than ready, where the actuator gives one
    refusal: str | None = None  # why it cannot be engaged, though nothing is wrong
    top_speed: float | None = None  # a cap that it puts on setpoints
    driving: bool = False  # it has not confirmed that it has stopped following our setpoints
    battery: Battery | None = None
    effort: float | None = None  # the throttle that an autopilot asks for, ahead or astern, from 0 to 1


@dataclass(frozen=True, slots=True)
class Contact:
    """A target, as other equipment is told of it."""

    id: str
    lat_deg: float
    lon_deg: float
    course: float
    speed: float
    range: float
    bearing: float
    cpa: float
    tcpa: float  # negative: it is opening
    age: float = 0.0
    track: int | None = None  # the radar's number for it
    mmsi: int | None = None
    name: str | None = None
    heading: float | None = None
    length: float = 0.0  # 0 where unknown
    width: float = 0.0


@dataclass(frozen=True, slots=True)
class Alarm:
    name: str
    cause: str
    serious: bool = False
    acknowledged: bool = False
    active: bool = True  # False: its cause has gone, and it waits to be acknowledged
