"""MAVSDK as the boat's autopilot, under `onboard run`. Prints what it and the service made of each other.

Framing, telemetry, parameters and the mission protocol are MAVSDK's. It knows no ArduPilot modes and no EKF
report, so those are scripted here.
"""

import contextlib
import json
import math
import signal
import socket
import sys
import threading
import time
from collections import defaultdict
from http.client import HTTPConnection
from pathlib import Path

from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins import mission_raw
from mavsdk.plugins.mavlink_direct_server import MavlinkDirectServer, MavlinkMessage
from mavsdk.plugins.mission_raw_server import MissionRawServer
from mavsdk.plugins.param_server import ParamServer
from mavsdk.plugins.telemetry_server import Heading, Position, TelemetryServer, VelocityNed

from drivers.ais import encode_position
from drivers.messages import AisPosition
from tests.boat import PATIENCE_S, as_flags, logged, process, wait_for
from tests.peers import namespace

SETTINGS = {
    "radar": None,
    "actuator.protocol": "mavlink",
    "actuator.link": "udp://127.0.0.1:14550",
    "navigation.link": "udp://127.0.0.1:14550",
    "mavlink.mission": True,
    # A busy machine must not trip a failsafe.
    "actuator.valid_ms": 2000,
    "safety.actuator_timeout_s": 10,
    "safety.dead_reckoning_s": 10,
}
MANUAL = 0


class Boat:
    """Runs north at 2 m/s whatever it is told."""

    def __init__(self):
        self.mode, self.armed, self.modes, self.heard = MANUAL, False, [], defaultdict(list)
        self._sdk = Mavsdk(Configuration.create_with_component_type(ComponentType.AUTOPILOT))
        self._sdk.add_any_connection("udpout://127.0.0.1:14550")
        self._sdk.add_any_connection("udpout://127.0.0.1:14540")
        component = self._sdk.server_component()
        self._direct, self._telemetry = MavlinkDirectServer(component), TelemetryServer(component)
        self._servers = ParamServer(component), MissionRawServer(component)
        self._servers[0].provide_param_float("WP_SPEED", 2.5)
        self._direct.subscribe_message("", self._hear)
        self._direct.subscribe_command(176, self._change_mode)
        threading.Thread(target=self._stream, daemon=True).start()

    def _say(self, name, **fields):
        self._direct.send_message(MavlinkMessage(name, 1, 1, 0, 0, json.dumps(fields)))

    def _hear(self, message, _):
        if message.component_id == 191:
            self.heard[message.message_name].append(json.loads(message.fields_json))

    def _change_mode(self, message, _):
        self.mode = int(json.loads(message.fields_json)["param2"])
        self.modes.append(self.mode)
        self._say("COMMAND_ACK", command=176, result=0)

    def _stream(self):
        began = time.monotonic()
        while True:
            self._say(
                "HEARTBEAT", type=11, autopilot=3, base_mode=1 + 128 * self.armed, custom_mode=self.mode
            )
            self._say("EKF_STATUS_REPORT", flags=831)
            place = Position(63.46 + 2 * (time.monotonic() - began) / 111_450, 10.36, 0, 0)
            self._telemetry.publish_position(place, VelocityNed(2, 0, 0), Heading(0))
            time.sleep(0.1)


def upload_mission():
    """By a second MAVSDK, as the ground station."""
    station = Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION))
    station.add_any_connection("udpin://127.0.0.1:14540")
    places = (63.45, 10.35), (63.46, 10.36), (63.48, 10.36)  # home first
    items = [
        mission_raw.MissionItem(seq, 3, 16, seq == 0, 1, 0, 0, 0, 0, round(lat * 1e7), round(lon * 1e7), 0, 0)
        for seq, (lat, lon) in enumerate(places)
    ]
    mission_raw.MissionRaw(station.first_autopilot(PATIENCE_S)).upload_mission(items)
    return station


def order(verb):
    with contextlib.suppress(OSError), contextlib.closing(HTTPConnection("127.0.0.1", 8080)) as console:
        console.request(
            "POST", "/api/order", json.dumps({"order": verb}), {"Content-Type": "application/json"}
        )
        return json.load(console.getresponse())


def engage(boat):
    def accepted():
        time.sleep(0.25)  # orders are rationed
        return order("engage")["accepted"]

    boat.heard["SET_POSITION_TARGET_LOCAL_NED"].clear()
    wait_for(accepted, "engage is accepted")
    wait_for(lambda: len(boat.heard["SET_POSITION_TARGET_LOCAL_NED"]) > 10, "setpoints come")


def main(run):
    with process(
        "run", "--out", run, *as_flags(SETTINGS | {"log.directory": run.parent}), stdout=sys.stderr
    ) as service:
        boat = Boat()
        _station = upload_mission()
        wait_for(lambda: logged(run, "route"), "the mission is taken")
        seen = {"refusal": order("engage")["reasons"], "in standby": sorted(boat.heard)}
        boat.armed = True
        ship = AisPosition(0, 1, 257000001, False, 63.47, 10.40, math.pi / 2, 4.0, math.pi / 2)
        socket.socket(type=socket.SOCK_DGRAM).sendto(encode_position(ship), ("127.0.0.1", 10110))
        engage(boat)
        boat.mode = MANUAL
        wait_for(lambda: any("helm_taken" in each["text"] for each in boat.heard["STATUSTEXT"]), "the alarm")
        engage(boat)
        service.send_signal(signal.SIGTERM)
        seen["status"] = service.wait(PATIENCE_S)
    seen |= {name: messages[-1] for name, messages in boat.heard.items()}
    fastest = max(boat.heard["SET_POSITION_TARGET_LOCAL_NED"], key=lambda each: each["vx"])
    print(json.dumps(seen | {"modes": boat.modes, "fastest": fastest}), flush=True)


if __name__ == "__main__":
    namespace.enter()
    main(Path(sys.argv[1]) / "run")
