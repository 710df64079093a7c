"""Tries the service against Signal K, OpenCPN and MAVProxy, in a network namespace. They are too big for CI.

    python -m tests.peers.desktop OUT [signalk] [opencpn] [mavproxy]

docs/plotters.md and ardupilot.md say how to install them. Logs and the screenshot are left in OUT.
"""

import contextlib
import json
import os
import socket
import subprocess
import sys
import threading
import time
from http.client import HTTPConnection
from pathlib import Path

from tests.boat import as_flags, logged, process, wait_for
from tests.peers import namespace

PLOTTER = {"nmea_out.link": "udp://127.0.0.1:10111"}
SCENARIO = """
own: {course_deg: 20, speed_mps: 4}
targets:
  - {name: Fosen, mmsi: 257000001, length_m: 60, north_m: 900, east_m: 900, course_deg: 265, speed_mps: 5}
  - {ais: none, north_m: 1000, east_m: 150, course_deg: 200, speed_mps: 4}
  - {ais: none, north_m: 100, east_m: -600, course_deg: 330, speed_mps: 3}
  - {ais: none, north_m: -200, east_m: 650, course_deg: 60, speed_mps: 4}
"""
OPENCPN_SETTINGS = """
[Settings]
OpenGL=0
NavMessageShown=1
OwnshipCOGPredictorMinutes=1
[Canvas]
CanvasConfig=0
[Canvas/CanvasConfig1]
canvasVPLatLon="63.4635, 10.362"
canvasVPScale=0.2
canvasShowAIS=1
[Settings/AIS]
bShowAISName=1
ShowAISTargetNameScale=250000
bShowCOGArrows=1
CogArrowMinutes=1
[Settings/NMEADataSource]
DataConnections=1;1;127.0.0.1;10111;0;;4800;1;0;0;;0;;0;0;0;0;1;;0;;0;0;
"""


def demo(out, settings):
    (scenario := out / "scenario.yaml").write_text(SCENARIO)
    flags = as_flags({"console.listen": "127.0.0.1:8080", **settings})
    log = (out / "service.txt").open("w")
    return process("demo", scenario, "--out", out / "run", *flags, stdout=log, stderr=log)


def signalk(out):
    options = {"type": "NMEA0183", "subOptions": {"type": "udp", "port": "10111"}}
    provider = {"id": "onboard", "pipeElements": [{"type": "providers/simple", "options": options}]}
    (out / "settings.json").write_text(json.dumps({"mdns": False, "pipedProviders": [provider]}))

    def get(path):
        with (
            contextlib.suppress(OSError, ValueError),
            contextlib.closing(HTTPConnection("127.0.0.1", 3000)) as server,
        ):
            server.request("GET", f"/signalk{path}")
            return json.load(server.getresponse())

    def value(path):
        return wait_for(lambda: get(f"/v1/api/vessels/{path}/value"), f"Signal K has {path}")

    with namespace.running("signalk-server", "-c", out, stdout=(out / "signalk.txt").open("w")):
        wait_for(lambda: get(""), "Signal K answers")
        with demo(out, PLOTTER):
            ferry = "urn:mrn:imo:mmsi:257000001"
            paths = "navigation/position", "navigation/headingTrue", "steering/autopilot/target/headingTrue"
            seen = {path: value(f"self/{path}") for path in paths}
            seen["ferry"] = value(f"{ferry}/navigation/position"), get(f"/v1/api/vessels/{ferry}/name")
            time.sleep(15)  # the radar has its tracks by now, and none may have become a vessel
            seen["vessels"] = len(get("/v1/api/vessels"))
    assert abs(seen["navigation/position"]["latitude"] - 63.46) < 0.01, seen
    assert seen["ferry"][1] == "FOSEN" and seen["vessels"] == 2, seen
    return seen


def opencpn(out):
    from PIL import ImageGrab

    (out / "opencpn.conf").write_text(OPENCPN_SETTINGS)
    os.environ |= {"DISPLAY": ":77", "HOME": str(out)}
    with (
        namespace.running("Xvfb", ":77", "-screen", "0", "1430x1000x24", "-nolisten", "unix", "-nolock"),
        contextlib.ExitStack() as stack,
    ):
        wait_for(
            lambda: subprocess.run(["xdotool", "mousemove", "0", "0"], capture_output=True).returncode == 0,
            "X",
        )
        stack.enter_context(namespace.running("opencpn", "--configdir", out, "--no_opengl"))
        time.sleep(10)
        subprocess.run(
            ["xdotool", "mousemove", "550", "380", "key", "Return"], check=True
        )  # a notice at first start
        time.sleep(8)
        stack.enter_context(demo(out, PLOTTER))
        time.sleep(40)
        ImageGrab.grab((0, 0, 1001, 700)).save(out / "opencpn.png")
    return f"look at {out / 'opencpn.png'}: own ship, FOSEN, and three radar tracks"


def route_like_ardupilot(stop):
    """The rig's autopilot has one port. This passes everything between it, the service and the station."""
    with socket.socket(type=socket.SOCK_DGRAM) as hub:
        hub.bind(("127.0.0.1", 14540))
        hub.settimeout(0.1)
        parties = {("127.0.0.1", 14550), ("127.0.0.1", 14560)}
        while not stop.is_set():
            with contextlib.suppress(TimeoutError):
                data, sender = hub.recvfrom(9999)
                parties.add(sender)
                for party in parties - {sender}:
                    hub.sendto(data, party)


def mavproxy(out):
    (scenario := out / "scenario.yaml").write_text(SCENARIO)
    printed, run, stop = out / "mavproxy.txt", out / "run", threading.Event()
    threading.Thread(target=route_like_ardupilot, args=[stop], daemon=True).start()

    def boat(port):
        links = dict.fromkeys(("actuator.link", "navigation.link"), f"udp://127.0.0.1:{port}")
        return as_flags(
            {"actuator.protocol": "mavlink", "mavlink.mission": True, "log.directory": out, **links}
        )

    def shows(command, text):
        station.stdin.write(f"{command}\n".encode())
        station.stdin.flush()
        time.sleep(1)
        return text in printed.read_text()

    options = "--master=udpin:127.0.0.1:14560", "--no-state", "--default-modules=mode,ais"
    with (
        namespace.running(
            "mavproxy.py",
            *options,
            stdin=subprocess.PIPE,
            stdout=printed.open("w"),
            cwd=out,
            env=os.environ | {"HOME": str(out), "PYTHONUNBUFFERED": "1"},
        ) as station,
        process("run", "--out", run, *boat(14550), stderr=(out / "service.txt").open("w")),
        process("rig", scenario, "--out", out / "rig", *boat(14540), stdout=subprocess.DEVNULL),
    ):
        engage = [sys.executable, "-m", "onboard", "ctl", "engage"]
        wait_for(lambda: subprocess.run(engage, capture_output=True).returncode == 0, "engage is accepted")
        wait_for(lambda: shows("", "Mode GUIDED"), "MAVProxy sees GUIDED")
        wait_for(lambda: shows("status AIS_VESSEL", "RADAR "), "MAVProxy has a radar track")
        assert shows("mode MANUAL", "Mode MANUAL")
        wait_for(lambda: logged(run, "mode")[-1]["reason"] == "helm_taken", "the service lets go")
        wait_for(lambda: shows("status STATUSTEXT", "helm_taken"), "MAVProxy has the alarm")
    stop.set()
    return "it saw GUIDED and a radar track, took the helm, and got the alarm"


PEERS = {
    "mavproxy": (mavproxy, "mavproxy.py"),
    "signalk": (signalk, "signalk-server"),
    "opencpn": (opencpn, "opencpn"),
}


def main(out, names):
    for name in names or PEERS:
        trial, program = PEERS[name]
        if not namespace.program(program):
            print(f"{name}: not tried, for there is no `{program}` on PATH")
            continue
        (out / name).mkdir(parents=True)
        print(f"{name}: {trial(out / name)}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2 or set(sys.argv[2:]) - set(PEERS):
        sys.exit(__doc__)
    if os.getpid() != 1:
        sys.exit(namespace.inside(__spec__.name, Path(sys.argv[1]).absolute(), *sys.argv[2:]).returncode)
    namespace.enter()
    main(Path(sys.argv[1]), sys.argv[2:])
