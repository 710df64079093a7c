"""`check --live`, `rig` and `demo` with an autopilot, on real sockets and a pseudo-terminal."""

import asyncio
import os
import socket
import tty

import pytest

from onboard.cli.demo import _keep_off_real_equipment, _on_free_ports
from onboard.config import Config, override
from onboard.config.setup import load_setup
from onboard.diagnostics.ardupilot import autopilot_observers
from onboard.diagnostics.causes import findings
from onboard.diagnostics.probe import Probe, listen
from onboard.errors import InputError
from onboard.files.schema import validate
from onboard.service.links import open_links
from onboard.sim.rig import Rig
from onboard.sim.scenario import Scenario
from onboard.sim.world import World
from tests.boat import free_port
from tests.drivers.listening import listening, until

SCENARIO = validate(Scenario, {}, "test")
RISKY = {
    "WP_SPEED": 2,
    "ATC_STR_RAT_MAX": 3,
    "GUID_TIMEOUT": 30,
    "STICK_MIXING": 1,
    "FS_ACTION": 1,
    "BATT_FS_LOW_ACT": 1,
    "BATT_FS_CRT_ACT": 3,
    "FENCE_ACTION": 1,
    "FS_EKF_ACTION": 2,
    "FS_GCS_ENABLE": 2,
    "SYSID_MYGCS": 1,
    "AVOID_ENABLE": 3,
}


def configured(url, **more):
    settings = {"radar": None, "ais": None, "actuator.protocol": "mavlink"}
    return override(Config(), settings | {"actuator.link": url, "navigation.link": url} | more, "test")


def checked(parameters=(), faults=(), **settings):
    """Six seconds of a check, without a clock: each channel's findings, and the autopilot."""
    config = configured("udp://127.0.0.1:1", **settings)
    observers, now = autopilot_observers(load_setup(config)), 0.0
    probes = [Probe(channel, None, observer) for channel, observer in observers.items()]

    def deliver(_, data):
        for probe in probes:
            probe.bytes += len(data)
            probe.observer.feed(data, now)

    scenario = validate(Scenario, {"faults": [{"at_s": 0, "fault": name} for name in faults]}, "test")
    world = World(scenario, configured("udp://127.0.0.1:1"), 0, ["actuator"], deliver)
    world.actuator.parameters |= dict(parameters)
    for probe in probes:
        probe.tried, probe.down = True, None
        probe.observer.configure(config)
    for tick in range(120):
        world.advance(now := tick / 20)
        for probe in probes:
            probe.observer.converse(now, lambda data, now=now: world.command(now, data))
    return {probe.channel: list(findings(probe, config)) for probe in probes}, world.actuator


def test_a_sound_boat_gets_no_warning_and_is_only_asked():
    found, autopilot = checked(**{"mavlink.mission": True})
    assert found == {"navigation": [], "actuator": []} and autopilot.rover.mode == 0
    assert {each.command for _, each in autopilot.heard if each.id == 76} == {511, 512}


def test_each_parameter_that_matters_is_warned_of():
    found = checked(RISKY | {"PRX1_TYPE": 2, "FENCE_ENABLE": 1, "FENCE_TYPE": 4})[0]["actuator"]
    assert [finding.text.split()[0] for finding in found] == list(RISKY) and not any(f.fatal for f in found)


@pytest.mark.parametrize(
    ("options", "channel", "fatal", "text"),
    [
        ({"faults": ["autopilot_disarmed"]}, "actuator", False, "not armed"),
        ({"faults": ["autopilot_stick"]}, "actuator", False, "throttle stick"),
        ({"faults": ["autopilot_lossy"]}, "actuator", False, "% of the frames"),
        ({"parameters": {"FENCE_ENABLE": 1}}, "actuator", False, "FENCE_RADIUS"),
        ({"faults": ["actuator_fault"]}, "actuator", True, "failsafe"),
        ({"faults": ["actuator_not_reading"]}, "actuator", False, "does the autopilot hear us"),
        ({"faults": ["navigation_invalid"]}, "navigation", True, "EKF"),
        ({"mavlink.fence": True}, "actuator", False, "no polygon"),
        ({"mavlink.system_id": 9}, "actuator", True, "system 9 is not heard, only 1"),
        ({"faults": ["actuator_silent"]}, "navigation", True, "nothing came"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_wrong_is_named(options, channel, fatal, text):
    (finding,) = checked(**options)[0][channel]
    assert finding.fatal == fatal and text in finding.text


async def converse_over(config):
    observers = autopilot_observers(load_setup(config))
    probes = [Probe(channel, link, observers[channel]) for channel, link in open_links(config).items()]
    task = asyncio.create_task(listen(probes, 1000))
    await until(lambda: observers["navigation"].count and observers["actuator"].decoder.parameters.values)
    task.cancel()
    await asyncio.wait([task])
    assert observers["actuator"].decoder.parameters.values["WP_SPEED"] == 18


@pytest.mark.parametrize("scheme", ["udp", "tcp"])
async def test_the_rigs_autopilot_answers_over_the_network(scheme):
    config = configured(f"{scheme}://127.0.0.1:{free_port(socket.SOCK_DGRAM if scheme == 'udp' else 1)}")
    rig, done = Rig(SCENARIO, config, 0), asyncio.Event()
    async with rig.plugged_in():
        playing = asyncio.create_task(rig.play(done, print))
        await converse_over(config)
        done.set()
        await playing


async def test_an_autopilot_answers_over_a_serial_port():
    far, near = os.openpty()
    tty.setraw(near)
    config, loop = configured(f"serial://{os.ttyname(near)}?baud=57600"), asyncio.get_running_loop()
    world = World(SCENARIO, config, 0, ["actuator"], lambda _, data: os.write(far, data))
    loop.add_reader(far, lambda: world.command(0, os.read(far, 4096)))
    talking, began = asyncio.create_task(converse_over(config)), loop.time()
    while not (await asyncio.wait([talking], timeout=0.05))[0]:
        world.advance(loop.time() - began)
    loop.remove_reader(far)
    os.close(far), os.close(near)
    talking.result()


@pytest.mark.parametrize(("key", "scheme"), [("nmea_out", "udp"), ("nmea_out", "tcp"), ("actuator", "tcp")])
async def test_the_rigs_ordinary_autopilot_is_reached_on_each_kind_of_link(key, scheme):
    url = f"{scheme}://127.0.0.1:{free_port(socket.SOCK_DGRAM if scheme == 'udp' else 1)}"
    settings = dict.fromkeys(("radar", "ais", "navigation")) | {
        "actuator.protocol": "nmea",
        f"{key}.link": url,
    }
    config, got = override(Config(), settings, "test"), []
    rig, link = Rig(SCENARIO, config, 0), open_links(config)["actuator"]
    rig.world.command = lambda _, data: got.append(data)
    async with rig.plugged_in(), listening(link):
        await until(lambda: link.send(b"APB") and got)
    assert got[0].startswith(b"APB")


def test_a_demo_cannot_reach_a_real_autopilot():
    moved = _on_free_ports(configured("udp://0.0.0.0:14550"))
    assert moved.autopilot_navigates and moved.actuator.link.startswith("udp://127.0.0.1:")
    assert "14550" not in moved.actuator.link
    for url in ("serial:///dev/ttyUSB0", "tcp://0.0.0.0:10110"):
        with pytest.raises(InputError, match="--beyond-loopback"):
            _keep_off_real_equipment(override(Config(), {"nmea_out.link": url}, "test"))
