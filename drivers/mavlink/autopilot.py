"""An ArduPilot boat as an actuator that takes speed and course."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Sequence

from drivers.actuator import Send
from drivers.mavlink import condition
from drivers.mavlink.codec import Listener, Message, Speaker
from drivers.mavlink.enquiries import MISSION_TYPES, Download, Listing, Parameters, Reading
from drivers.mavlink.frames import HEARTBEAT
from drivers.mavlink.modes import CONFIRM_S, GUIDED, Heartbeat, ModeKeeper
from drivers.mavlink.station import GroundStation
from drivers.mavlink.streams import Streams
from drivers.mavlink.vehicle import ARDUPILOT, NO_AUTOPILOT
from drivers.messages import ActuatorCommand, ActuatorStatus, Setpoint

SPEED_CAP = "WP_SPEED"
_HEARD = ("HEARTBEAT", "COMMAND_ACK", "PARAM_VALUE", "MISSION_COUNT", "MISSION_ITEM_INT", "MISSION_ACK")
_SET_MODE, _REQUEST_MESSAGE = 176, 512
_CUSTOM_MODE, _ARMED = 1, 128
_ACCEPTED, _IN_PROGRESS = 0, 5
_ACTIVE, _CRITICAL, _EMERGENCY = 4, 5, 6
_ONBOARD_CONTROLLER = 18
_LOCAL_NED, _SPEED_AND_HEADING, _SPEED_AND_TURN_RATE = 1, 2535, 1511
# Setpoints are not acknowledged. Asking for a heartbeat shows that we are heard, and a takeover sooner.
_PERIODS_S = {"heartbeat": 1.0, "poll": 0.35, "setpoint": 0.1, "parameters": 10.0}
_REPOLL_S = 0.1  # while one is unanswered, so that a few lost frames are not taken for a lost link
_READINGS_KEPT = 16


class ArduPilot:
    """Nothing is sent until the boat has been heard, and nothing that moves it without a setpoint."""

    def __init__(self, speaker: Speaker, parameters: Iterable[str] = ()) -> None:
        self.counts: Counter[str] = Counter()
        self.formats: set[str] = set()
        self.vehicle = speaker.vehicle
        self.modes = ModeKeeper()
        self.station = GroundStation(speaker)
        self.parameters = Parameters(speaker, (SPEED_CAP, *condition.PARAMETERS, *parameters))
        self.condition = condition.Condition(self.parameters)
        self.watched: Sequence[Listing] = ()  # these are read again and again
        self.readings: deque[Reading] = deque(maxlen=_READINGS_KEPT)  # for whoever began a download
        self.downloads = {name: Download(speaker, name, self._deliver) for name in MISSION_TYPES}
        self._speaker = speaker
        self._listener = Listener(speaker.vehicle, (*_HEARD, *condition.HEARD), self.counts)
        self._streams = Streams(speaker, condition.RATES_HZ)
        self._due = dict.fromkeys(_PERIODS_S, -math.inf)
        self._sequence = 0
        self._answers_polls, self._polled = False, -math.inf
        self._unanswered: int | None = None  # the command that was current at the first poll still open
        self._heading = 0.0

    @property
    def loss(self) -> float:
        """The share of the autopilot's frames that have not come."""
        return self._listener.lost / max(self._listener.lost + self._listener.received, 1)

    def feed(self, data: bytes, time: float) -> list[ActuatorStatus]:
        for message in self._listener.feed(data, time):
            self._hear(message, time)
        heartbeat = self.modes.heartbeat
        if heartbeat is None and (self.vehicle.boats or self.vehicle.strangers):
            return [ActuatorStatus(time, self._sequence, "fault", None, None, self.vehicle.absence)]
        if heartbeat is None or self._listener.heard != time or time - heartbeat.time > CONFIRM_S:
            return []
        return [self._status(heartbeat, time)]

    def _status(self, heartbeat: Heartbeat, time: float) -> ActuatorStatus:
        state, cause = self.modes.state(time)
        stick = self.condition.stick(time)
        hindrance = (
            (stick or self.condition.braked_by_the_circle(self._heading, time))
            if self.modes.guiding
            else None
        )
        if trouble := self.condition.failsafe(heartbeat, time, lost_the_helm=state == "manual") or hindrance:
            state, cause = "fault", trouble
        cap = self.parameters.values.get(SPEED_CAP, 0.0)
        return ActuatorStatus(
            time,
            self._sequence if self._unanswered is None else self._unanswered,
            state,
            None,
            None,
            cause,
            refusal=stick if heartbeat.armed else "the vehicle is not armed, and the service never arms it",
            top_speed=cap if cap > 0 else None,
            driving=self.modes.driving,
            battery=self.condition.battery(time),
            effort=self.condition.effort(time),
        )

    def write(self, command: ActuatorCommand, now: float, send: Send) -> list[ActuatorStatus]:
        self._sequence = command.sequence
        if self.modes.heartbeat is None:
            return []
        was_driving = self.modes.driving
        frames = [self._change_mode(command, now), self._setpoint(command, now), self._keep_in_touch(now)]
        for listing in self.watched:
            self.downloads[listing].begin()
        frames += [
            self._streams.requests(now),
            self.parameters.question(now),
            *(each.question(now) for each in self.downloads.values()),
        ]
        # In one piece, so that a slow serial line cannot take one frame and refuse a more urgent next.
        if data := b"".join([*frames, self.station.output(now)]):
            send(data)
        began = self.modes.driving and not was_driving  # a shutdown must know at once
        return [self._status(self.modes.heartbeat, self._listener.heard or now)] if began else []

    def _hear(self, message: Message, time: float) -> None:
        match message.get_type():
            case "HEARTBEAT":
                if message.autopilot != ARDUPILOT:
                    return  # another program under the boat's address: its modes mean something else
                self.formats.add("MAVLink")
                failsafe = message.system_status in (_CRITICAL, _EMERGENCY)
                armed = bool(message.base_mode & _ARMED)
                self.modes.hear(Heartbeat(time, message.custom_mode, armed, failsafe))
            case "COMMAND_ACK":
                if message.command == _REQUEST_MESSAGE:
                    self._answers_polls, self._unanswered = True, None
                    self._due["poll"] = max(
                        self._due["poll"], self._polled + _PERIODS_S["poll"] - _REPOLL_S / 2
                    )
                elif message.command == _SET_MODE and message.result != _IN_PROGRESS:
                    self.modes.answered(message.result == _ACCEPTED)
            case "PARAM_VALUE":
                self.parameters.hear(message)
            case name if name in condition.HEARD:
                self._streams.count(name)
                self.condition.hear(message, time)
            case _:
                for download in self.downloads.values():
                    download.hear(message)

    def _deliver(self, reading: Reading) -> None:
        self.readings.append(
            reading._replace(circle=self.condition.circle) if reading.listing == "fence" else reading
        )

    def _is_due(self, what: str, now: float) -> bool:
        if due := now >= self._due[what]:
            self._due[what] = now + 0.9 * _PERIODS_S[what]  # a tick that comes a little early will do
        return due

    def _change_mode(self, command: ActuatorCommand, now: float) -> bytes:
        if (mode := self.modes.step(command, now)) is None:
            return b""
        self._due["poll"] = self._due["setpoint"] = now  # on entering GUIDED a boat brakes until it has one
        return self._speaker.command(_SET_MODE, _CUSTOM_MODE, mode)

    def _setpoint(self, command: ActuatorCommand, now: float) -> bytes:
        setpoint, heartbeat = command.setpoint if self.modes.guiding else None, self.modes.heartbeat
        if command.active and self.modes.stopping and heartbeat and heartbeat.mode == GUIDED:
            setpoint = Setpoint(0.0, self._heading)  # in case HOLD is lost or refused
        if setpoint is None or not self._is_due("setpoint", now):
            return b""
        if not (0 <= setpoint.speed < math.inf and math.isfinite(setpoint.course)):
            raise ValueError(f"out of range: {setpoint}")  # a negative speed would mean astern
        self._heading = setpoint.course
        # A rudder cannot correct the heading at rest, and would swing from stop to stop in trying.
        return self._speaker.say(
            "SET_POSITION_TARGET_LOCAL_NED",
            time_boot_ms=round(now * 1000) % 2**32,
            coordinate_frame=_LOCAL_NED,
            type_mask=_SPEED_AND_HEADING if setpoint.speed or setpoint.pivots else _SPEED_AND_TURN_RATE,
            vx=setpoint.speed,
            yaw=setpoint.course % math.tau,
        )

    def _keep_in_touch(self, now: float) -> bytes:
        data = b""
        if self._is_due("heartbeat", now):
            data += self._speaker.say(
                "HEARTBEAT",
                type=_ONBOARD_CONTROLLER,
                autopilot=NO_AUTOPILOT,
                system_status=_ACTIVE,
                mavlink_version=3,
            )
        if self._is_due("poll", now):
            if self._answers_polls and self._unanswered is None:
                self._unanswered = self._sequence
            if self._unanswered is not None:
                self._polled, self._due["poll"] = now, now + _REPOLL_S
            data += self._speaker.command(_REQUEST_MESSAGE, HEARTBEAT)
        if self._is_due("parameters", now):
            self.parameters.refresh()
        return data
