"""What `check --live` asks an ArduPilot boat, and what it makes of the answers."""

from collections.abc import Iterator, Mapping, Sequence

from drivers.actuator import Send
from drivers.capture import Channel
from drivers.mavlink.autopilot import ArduPilot
from drivers.mavlink.codec import Speaker
from drivers.mavlink.enquiries import Listing, Reading
from drivers.mavlink.modes import mode_name
from drivers.mavlink.vehicle import Vehicle
from drivers.messages import ActuatorCommand
from onboard.config.setup import Setup
from onboard.diagnostics.observers import Message, NavigationObserver, Observer
from onboard.errors import InputError
from onboard.files.vehicle_plans import understand

_PARAMETERS = (
    "ATC_STR_RAT_MAX",
    "GUID_TIMEOUT",
    "STICK_MIXING",
    "FS_ACTION",
    "FS_EKF_ACTION",
    "FS_GCS_ENABLE",
    "BATT_FS_LOW_ACT",
    "BATT_FS_CRT_ACT",
    "FENCE_ACTION",
    "SYSID_MYGCS",
    "MAV_GCS_SYSID",
    "AVOID_ENABLE",
    "PRX1_TYPE",
)
_USUAL_TIMEOUT_S = 3
_RETURNING_ACTIONS = (1, 3, 4)  # RTL, and SmartRTL with either fallback
_REPORT_ONLY, _CONTINUES_IN_AUTO = 2, 2  # of FS_EKF_ACTION, and of FS_GCS_ENABLE
_LOSSY_SHARE = 0.1  # a cable loses nothing, and a radio that loses this much will soon fade out
_AVOIDS_BY_PROXIMITY = 2
_STANDBY = ActuatorCommand(0, False, 0.0, 0.0, 1)


def autopilot_observers(setup: Setup) -> dict[Channel, Observer]:
    config, speaker = setup.config, Speaker(Vehicle(setup.config.mavlink.system_id))
    observers: dict[Channel, Observer] = {"navigation": NavigationObserver(speaker)}
    if config.actuator.protocol == "mavlink" and config.actuator.link:
        observers["actuator"] = ArduPilotObserver(speaker, setup)
    return observers


class ArduPilotObserver(Observer):
    """It stays in standby, so it only ever asks."""

    unit = "heartbeats"
    decoder: ArduPilot

    def __init__(self, speaker: Speaker, setup: Setup) -> None:
        super().__init__()
        self.decoder = ArduPilot(speaker, _PARAMETERS)
        self._setup = setup
        self._wanted: list[Listing] = [
            name for name in self.decoder.downloads if getattr(setup.config.mavlink, name)
        ]
        self._readings: dict[Listing, Reading] = {}

    def feed(self, data: bytes, time: float) -> Sequence[Message]:
        before = self.decoder.modes.heartbeat
        statuses = self.decoder.feed(data, time)
        if self.decoder.modes.heartbeat is not before:
            self._tick(time)
        return statuses

    def converse(self, now: float, send: Send) -> None:
        self.decoder.write(_STANDBY, now, send)
        self._readings |= {reading.listing: reading for reading in self.decoder.readings}
        for name in [name for name in self._wanted if name not in self._readings][:1]:
            self.decoder.downloads[name].begin()

    def details(self) -> list[str]:
        heartbeat, address = self.decoder.modes.heartbeat, self.decoder.vehicle.address
        if heartbeat is None or address is None:
            return []
        values = ", ".join(f"{name} {value:g}" for name, value in self.decoder.parameters.values.items())
        return [
            f"system {address[0]}: {mode_name(heartbeat.mode)}, {'armed' if heartbeat.armed else 'disarmed'}",
            f"{self.decoder.loss:.0%} of its frames were lost",
            values and f"parameters: {values}",
            *(f"{name}: {len(reading.items)} items" for name, reading in self._readings.items()),
        ]

    def findings(self) -> Iterator[tuple[bool, str]]:
        """Whether each is fatal, and what it is."""
        vehicle, heartbeat = self.decoder.vehicle, self.decoder.modes.heartbeat
        if heartbeat is None or vehicle.address is None:
            yield True, vehicle.absence
            return
        if heartbeat.failsafe:
            yield True, "the autopilot is in a failsafe of its own; its ground station says which"
        if stick := self.decoder.condition.stick(heartbeat.time):
            yield False, f"{stick}; engaging would be refused"
        if self.decoder.loss >= _LOSSY_SHARE:
            yield (
                False,
                f"the link loses {self.decoder.loss:.0%} of the frames: a silence of 1.5 s stops the boat",
            )
        if self.decoder.condition.circle and not self._setup.config.mavlink.fence:
            yield False, "the autopilot stops the boat at FENCE_RADIUS: set mavlink.fence, to plan within it"
        if not heartbeat.armed:
            yield False, "the vehicle is not armed, so engaging would be refused; the service never arms it"
        if len(vehicle.boats) > 1 and self._setup.config.mavlink.system_id is None:
            yield (
                False,
                f"several boats are heard, and system {vehicle.address[0]} is taken: set mavlink.system_id",
            )
        for warning in _parameter_warnings(self.decoder.parameters.values, vehicle.address[0], self._setup):
            yield False, warning
        for name in self._wanted:
            try:
                understand(self._readings.get(name) or Reading(name, (), "time ran out; give --duration"))
            except InputError as error:
                yield False, f"{error}; engaging would be refused"


def _parameter_warnings(values: Mapping[str, float], system_id: int, setup: Setup) -> Iterator[str]:
    """A parameter that this firmware does not have is passed over."""
    config, vessel = setup.config, setup.vessel
    speeds = setup.route.speeds(config.default_speed_mps) if setup.route else [config.default_speed_mps]
    wanted = min(max(speeds), vessel.top_speed)
    if (cap := values.get("WP_SPEED")) is None:
        yield "WP_SPEED could not be read, so the cap on our speed is unknown; does the autopilot hear us?"
    elif 0 < cap < wanted:
        yield f"WP_SPEED caps the boat at {cap:g} m/s, and the route asks for {wanted:g}"
    elif cap <= 0:
        yield "WP_SPEED is 0, so the cap on our speed is unknown; set it to the most that the boat may do"
    planned = min(config.planner.default.turn_rate_dps, vessel.max_yaw_rate_dps)
    if 0 < (rate := values.get("ATC_STR_RAT_MAX", 0)) < planned:
        yield f"ATC_STR_RAT_MAX is {rate:g}°/s, but plans turn at {planned:g}: set actuator.turn_rate_dps"
    if (timeout := values.get("GUID_TIMEOUT", 0)) > _USUAL_TIMEOUT_S:
        yield f"GUID_TIMEOUT is {timeout:g} s: if the service dies, the boat runs on blind for that long"
    if values.get("STICK_MIXING"):
        yield "STICK_MIXING is on: a stick steers in GUIDED without taking the helm from the service"
    fenced = ("FENCE_ACTION",) if values.get("FENCE_ENABLE") else ()
    for name in ("FS_ACTION", "BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT", *fenced):
        if values.get(name) in _RETURNING_ACTIONS:
            yield f"{name} returns to launch: the autopilot then drives home, avoiding nothing that we see"
    if (action := values.get("FS_EKF_ACTION")) in (0, _REPORT_ONLY):
        yield f"FS_EKF_ACTION is {action:g}: the autopilot does not stop by itself when it loses its position"
    if values.get("FS_GCS_ENABLE") == _CONTINUES_IN_AUTO:
        yield "FS_GCS_ENABLE 2 carries on only in AUTO: losing the ground station ends a run in GUIDED"
    for name in ("SYSID_MYGCS", "MAV_GCS_SYSID"):
        if values.get(name) == system_id:
            yield f"{name} is the boat's own id, which we send under: a lost shore link would go unnoticed"
    if values.get("PRX1_TYPE") and int(values.get("AVOID_ENABLE", 0)) & _AVOIDS_BY_PROXIMITY:
        yield "AVOID_ENABLE uses a proximity sensor: the autopilot may slow the boat below the plan"
