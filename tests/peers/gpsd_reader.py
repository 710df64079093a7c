"""gpsd as a client of `nmea_out`, while the service runs against the rig. Prints what gpsd made of it."""

import contextlib
import json
import socket
import sys
from pathlib import Path

from tests.boat import PATIENCE_S, as_flags, process, wait_for
from tests.peers import namespace

SCENARIO = """
origin: {lat_deg: -33.86, lon_deg: 151.25}
own: {course_deg: 80, speed_mps: 4}
targets: [{name: "Manly, $1*", mmsi: 503000001, north_m: 900, east_m: 0, course_deg: 300, speed_mps: 6}]
"""
SETTINGS = {"radar": None, "console.listen": "127.0.0.1:0", "nmea_out.link": "udp://127.0.0.1:10111"}


def connected(port):
    with contextlib.suppress(ConnectionRefusedError):
        return socket.create_connection(("127.0.0.1", port), timeout=PATIENCE_S)


def main(folder):
    (scenario := folder / "harbour.yaml").write_text(SCENARIO)
    wanted, seen = {"TPV", "AIS 1", "AIS 5"}, {}
    with namespace.running(namespace.program("gpsd"), "-N", "-n", "-b", SETTINGS["nmea_out.link"]):
        client = wait_for(lambda: connected(2947), "gpsd listens")
        client.sendall(b'?WATCH={"enable":true,"json":true,"scaled":true}\n')
        with process("demo", scenario, "--out", folder / "run", *as_flags(SETTINGS), stdout=sys.stderr):
            for report in map(json.loads, client.makefile()):
                if report["class"] != "TPV" or "lat" in report:
                    seen[f"{report['class']} {report.get('type', '')}".strip()] = report
                if wanted <= seen.keys():
                    break
    print(json.dumps(seen))


if __name__ == "__main__":
    namespace.enter()
    main(Path(sys.argv[1]))
