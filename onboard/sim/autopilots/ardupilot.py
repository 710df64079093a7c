"""A simulated ArduPilot boat's side of MAVLink. It does what the firmware's source and its SITL show."""

import math
import random
from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

from drivers.mavlink.codec import Decoder, Encoder, Message
from drivers.mavlink.enquiries import Item
from drivers.mavlink.frames import Frame
from drivers.mavlink.modes import GUIDED, HOLD, INITIALISING, MODE_NAMES, RTL
from drivers.seapath import SeapathDecoder
from onboard.geodesy import LocalFrame
from onboard.sim.autopilots.rover import MANUAL, Rover
from onboard.sim.autopilots.telemetry import Telemetry
from onboard.sim.devices import with_failures
from onboard.sim.faults import Faults
from onboard.sim.plants import Plant

_SET_MODE, _SET_MESSAGE_INTERVAL, _REQUEST_MESSAGE = 176, 511, 512
_ACCEPTED, _UNSUPPORTED, _FAILED = 0, 3, 4
_INVALID_SEQUENCE, _DENIED = 13, 14
_SPEED_AND_HEADING, _SPEED_AND_TURN_RATE, _VELOCITY = 2535, 1511, 3559
_LOCAL_NED, _BODY_FRAMES = 1, (8, 9)
_STANDBY, _ACTIVE, _CRITICAL = 3, 4, 5
# The failsafes that send the boat home and leave its status as it was: a bit of SYS_STATUS, and a text.
_RETURNS = {
    "autopilot_battery": (0x2000000, b"Battery 1 is low 10.40V used 2100 mAh"),
    "autopilot_fence": (0x100000, b"Fence Breached"),
}


class SimulatedArduPilot:
    command = None  # it is given no throttle and rudder

    def __init__(
        self, boat: Plant, frame: LocalFrame, system: int, speed_cap: float, *, has_rudder: bool
    ) -> None:
        self.rover = Rover(boat, speed_cap, has_rudder=has_rudder)
        self.parameters = {"WP_SPEED": speed_cap, "FS_GCS_ENABLE": 0.0, "FS_ACTION": 2.0, "STICK_MIXING": 0.0}
        self.parameters |= {"RCMAP_THROTTLE": 3.0, "RC3_TRIM": 1500.0, "RC3_DZ": 30.0, "RC3_REVERSED": 0.0}
        self.parameters |= {
            "FENCE_ENABLE": 0.0,
            "FENCE_TYPE": 6.0,
            "FENCE_RADIUS": 300.0,
            "FENCE_MARGIN": 2.0,
        }
        self.listings: dict[int, Sequence[Item]] = {0: (), 1: ()}  # the mission and the fence
        self.heard: deque[tuple[float, Message]] = deque(maxlen=10_000)
        self._boat, self._frame, self._system = boat, frame, system
        self._decoder, self._encoder = Decoder(Counter()), Encoder(system, 1)
        self._sensors, self._telemetry = SeapathDecoder(), Telemetry(self._encoder)
        self._outbox = b""
        self._next_heartbeat = 1.0
        self._faults: set[str] = set()
        self._loss, self._chance, self._restarted = 0.0, random.Random(0), False
        self._lost_position = False
        self._heartbeat()

    def receive(self, now: float, data: bytes) -> None:
        for frame in self._surviving(self._decoder.frames(data)):
            message = self._decoder.message(frame)
            self.heard.append((now, message))
            if getattr(message, "target_system", 0) in (0, self._system):
                self._handle(now, message)

    def demand(self, now: float, boat: Plant, faults: Faults) -> tuple[float, float]:
        begun, self._faults, rover = set(faults) - self._faults, set(faults), self.rover
        self._lost_position = "navigation_invalid" in faults and not self._telemetry.has_position
        lost = rover.mode == GUIDED and self._lost_position  # the EKF's failsafe
        rover.failsafe = (
            "actuator_fault" in faults or lost or (rover.failsafe and "navigation_invalid" in faults)
        )
        self._restarted |= "autopilot_restarts" in faults
        rover.armed = "autopilot_disarmed" not in faults and not self._restarted
        rover.stick, self._loss = faults.get("autopilot_stick") or 0.0, faults.get("autopilot_lossy") or 0.0
        rover.fence_radius = self.parameters["FENCE_RADIUS"] if self.parameters["FENCE_ENABLE"] else math.inf
        for name in begun & _RETURNS.keys():
            self._say("STATUSTEXT", severity=4, text=_RETURNS[name][1])
            rover.enter(RTL)
        if "autopilot_restarts" in faults or rover.mode == INITIALISING:
            rover.enter(INITIALISING if "autopilot_restarts" in faults else MANUAL)
            self._telemetry.booted = now
        if lost or begun & {"actuator_fault", "actuator_fault_blip"}:
            rover.enter(HOLD)
        if begun & {"helm_taken", "helm_taken_blip"}:
            rover.enter(MANUAL)
        throttle, rudder = rover.step(now)
        self._telemetry.reports["VFR_HUD"] = {"throttle": round(100 * abs(throttle))}
        return with_failures(throttle, rudder, boat, faults)

    def output(self, now: float, boat: Plant, faults: Faults) -> bytes:
        if now >= self._next_heartbeat - 1e-6:
            self._next_heartbeat = now + 1
            self._heartbeat()
        data, self._outbox = self._outbox, b""
        if self._loss:
            data = b"".join(frame.data for frame in self._surviving(Decoder(Counter()).frames(data)))
        return b"" if "actuator_silent" in faults else data

    def sense(self, now: float, navigation: bytes) -> None:
        """What the simulated navigation unit sends, faults and all, is the EKF's estimate."""
        for fix in self._sensors.feed(navigation, now):
            self._telemetry.reports |= self._reports()
            self._outbox += self._telemetry.output(now, fix)

    def _surviving(self, frames: list[Frame]) -> list[Frame]:
        return [frame for frame in frames if self._chance.random() >= self._loss]

    def _reports(self) -> dict[str, dict[str, Any]]:
        enabled, home = sum(bit for bit, _ in _RETURNS.values()), self.rover.home
        healthy = sum(bit for name, (bit, _) in _RETURNS.items() if name not in self._faults)
        millivolts, left = (10_400, 15) if "autopilot_battery" in self._faults else (12_600, 94)
        lat_deg, lon_deg = self._frame.to_geodetic(home.real, home.imag)
        return {
            "RC_CHANNELS": {"chancount": 8, "chan3_raw": 1500 + round(500 * self.rover.stick)},
            "HOME_POSITION": {
                "latitude": round(lat_deg * 1e7),
                "longitude": round(lon_deg * 1e7),
                "q": [0] * 4,
            },
            "SYS_STATUS": {
                "onboard_control_sensors_enabled": enabled,
                "onboard_control_sensors_health": healthy,
                "voltage_battery": millivolts,
                "battery_remaining": left,
            },
        }

    def _say(self, message: str, /, **fields: Any) -> None:
        self._outbox += self._encoder.encode(message, **fields)

    def _heartbeat(self) -> None:
        rover = self.rover
        status = _CRITICAL if rover.failsafe else _STANDBY if rover.mode == HOLD else _ACTIVE
        base_mode = 1 | 128 * rover.armed
        self._say(
            "HEARTBEAT",
            type=11,
            autopilot=3,
            base_mode=base_mode,
            custom_mode=rover.mode,
            system_status=status,
        )

    def _handle(self, now: float, message: Message) -> None:
        asker = {"target_system": message.get_srcSystem(), "target_component": message.get_srcComponent()}
        match message.get_type():
            case "COMMAND_LONG":
                self._say("COMMAND_ACK", command=message.command, result=self._command(message), **asker)
            case "SET_POSITION_TARGET_LOCAL_NED":
                self._setpoint(now, message)
            case "PARAM_REQUEST_READ" if message.param_id in self.parameters:
                name = message.param_id
                self._say(
                    "PARAM_VALUE", param_id=name.encode(), param_value=self.parameters[name], param_type=9
                )
            case "MISSION_REQUEST_LIST" | "MISSION_REQUEST_INT" if (
                "autopilot_uploading" in self._faults and message.mission_type == 0
            ):
                self._say("MISSION_ACK", type=_DENIED, **asker)
            case "MISSION_REQUEST_LIST" if message.mission_type in self.listings:
                count = len(self.listings[message.mission_type])
                self._say("MISSION_COUNT", count=count, mission_type=message.mission_type, **asker)
            case "MISSION_REQUEST_INT":
                self._item(message.seq, asker | {"mission_type": message.mission_type})

    def _command(self, message: Message) -> int:
        if message.command == _SET_MODE:
            mode = int(message.param2)
            needs_position = mode == GUIDED and self.rover.armed and self._lost_position
            if mode not in MODE_NAMES or needs_position or "autopilot_refuses" in self._faults:
                return _FAILED
            self.rover.enter(mode)
        elif message.command == _SET_MESSAGE_INTERVAL:
            return (
                _ACCEPTED if self._telemetry.set_interval(message.param1, message.param2 / 1e6) else _FAILED
            )
        elif message.command == _REQUEST_MESSAGE and message.param1 == 0:
            self._heartbeat()
        else:
            return _UNSUPPORTED
        return _ACCEPTED

    def _setpoint(self, now: float, message: Message) -> None:
        """Never acknowledged, whether it is taken or not."""
        frame, speed, boat = message.coordinate_frame, math.hypot(message.vx, message.vy), self._boat
        if "autopilot_ignores" in self._faults and self.rover.mode == GUIDED:
            self.rover.hold_on(now)
            return
        if frame != _LOCAL_NED and frame not in _BODY_FRAMES:
            return
        zero = boat.heading if frame in _BODY_FRAMES else self._frame.true_north(boat.north, boat.east)
        if message.type_mask == _SPEED_AND_HEADING:
            self.rover.aim(now, -speed if message.vx < 0 else speed, zero + message.yaw)
        elif message.type_mask == _SPEED_AND_TURN_RATE and not message.yaw_rate:
            self.rover.aim(now, message.vx, None)
        elif message.type_mask == _VELOCITY:
            self.rover.aim(now, speed, zero + math.atan2(message.vy, message.vx))

    def _item(self, seq: int, address: dict[str, int]) -> None:
        items = self.listings.get(address["mission_type"], ())
        if seq >= len(items):
            self._say("MISSION_ACK", type=_INVALID_SEQUENCE, **address)
            return
        item = items[seq]
        fields = {f"param{number}": value for number, value in enumerate(item.parameters, 1)}
        fields |= {"x": round(item.lat_deg * 1e7), "y": round(item.lon_deg * 1e7), **address}
        self._say("MISSION_ITEM_INT", seq=seq, frame=item.frame, command=item.command, **fields)
