"""Real processes on free loopback ports, and a bench actuator that notes what it is told."""

import contextlib
import json
import socket
import subprocess
import sys
import threading
import time

from drivers import actuator, seapath
from drivers.messages import ActuatorStatus, NavFix

PATIENCE_S = 60  # generous: no test depends on how fast the machine is


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def free_links():
    links = {
        f"{name}.link": f"udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}"
        for name in ("radar", "navigation", "ais")
    }
    return links | {
        "actuator.link": f"tcp://127.0.0.1:{free_port()}",
        "console.listen": f"127.0.0.1:{free_port()}",
    }


def as_flags(settings):
    return [
        flag
        for key, value in settings.items()
        for flag in ("--set", f"{key}={'null' if value is None else value}")
    ]


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"never happened: {what}"
        time.sleep(0.02)
    return result


@contextlib.contextmanager
def process(*arguments, **options):
    child = subprocess.Popen([sys.executable, "-m", "onboard", *map(str, arguments)], **options)
    try:
        yield child
    finally:
        child.kill()
        child.wait()


def logged(directory, name=None):
    path = directory / "log.jsonl"
    lines = path.read_bytes().split(b"\n")[:-1] if path.exists() else []
    return [event for event in map(json.loads, lines) if name in (None, event["event"])]


class BenchBoat:
    """Runs north at 3 m/s whatever it is told. It has navigation and an actuator, and no other sensor."""

    def __init__(self):
        self.commands = []
        self.connections = 0
        self.reading = True
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.setblocking(False)
        self._navigation = ("127.0.0.1", free_port(socket.SOCK_DGRAM))
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run)
        self.settings = {
            "radar": None,
            "ais": None,
            "navigation.link": f"udp://127.0.0.1:{self._navigation[1]}",
            "actuator.link": f"tcp://127.0.0.1:{self._server.getsockname()[1]}",
            "actuator.valid_ms": 1500,
            "console.listen": f"127.0.0.1:{free_port()}",
        }

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closed.set()
        self._thread.join()
        self._server.close()

    def _run(self):
        client, decoder, began = None, None, time.monotonic()
        with socket.socket(type=socket.SOCK_DGRAM) as sender, contextlib.ExitStack() as clients:
            while not self._closed.wait(0.03):
                now = time.monotonic()
                fix = NavFix(
                    now, 63.46 + 3 * (now - began) / 111_450, 10.36, 0.0, 3.0, 0.0, 0.0, "normal", time.time()
                )
                sender.sendto(seapath.encode_binary(fix), self._navigation)
                with contextlib.suppress(BlockingIOError):
                    client, decoder = (
                        clients.enter_context(self._server.accept()[0]),
                        actuator.CommandDecoder(),
                    )
                    client.setblocking(False)
                    self.connections += 1
                with contextlib.suppress(OSError):
                    if client and self.reading:
                        self.commands += decoder.feed(client.recv(65536), now)
                with contextlib.suppress(OSError):
                    if client:
                        sequence = self.commands[-1].sequence if self.commands else 0
                        client.send(
                            actuator.encode_status(ActuatorStatus(now, sequence, "ready", None, None))
                        )
