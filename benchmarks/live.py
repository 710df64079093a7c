"""The real-time figures in docs/performance.md: `python -m benchmarks.live CAPTURE [--chart CELLS ...]`.

The service runs engaged in a process of its own, recording. `onboard play` loops the capture. This process
plays 100 Hz navigation, 200 AIS targets, the actuator and two consoles. A fourth only ticks, for comparison.
"""

import asyncio
import contextlib
import json
import multiprocessing
import os
import random
import statistics
import subprocess
import tempfile
from pathlib import Path

import aiohttp
import uvloop

from benchmarks import running
from drivers.capture import read_inputs
from onboard.cli.options import position
from onboard.config import Config, override
from onboard.errors import InputError
from onboard.files.route import save_route
from onboard.files.schema import validate
from onboard.geodesy import LocalFrame
from onboard.postmortem.logs import read_events
from onboard.runtime.clock import RealClock
from onboard.runtime.queues import Ticker
from onboard.runtime.timing import Lateness
from onboard.sim.rig import Rig
from onboard.sim.scenario import Scenario
from onboard.sim.simulation import scenario_setup
from tests.boat import as_flags, free_links, process


def prioritise(pid):
    """As the systemd unit does, where we may."""
    with contextlib.suppress(PermissionError):
        os.setpriority(os.PRIO_PROCESS, pid, -10)


def idle_ticker(rate, seconds):
    async def tick():
        ticker, lateness = Ticker(RealClock(), 1 / rate), Lateness()
        while await ticker.next() < seconds:
            lateness.add(ticker.lateness)
        return {
            "p99_ms": lateness.percentile_ms(99),
            "max_ms": lateness.percentile_ms(100),
            "missed": ticker.missed,
        }

    prioritise(0)
    return uvloop.run(tick())


def busy_harbour(options):
    draw = random.Random(1).uniform
    targets = [
        {
            "north_m": draw(-6000, 6000),
            "east_m": draw(-6000, 6000),
            "course_deg": draw(0, 360),
            "speed_mps": draw(1, 12),
        }
        for _ in range(200)
    ]
    (north, east), charted = (5000, 0), {}
    if options.chart:
        if not (options.start and options.end):
            raise InputError("--chart needs --from and --to: two places on its water")
        start = position(options.start, "--from")
        north, east = LocalFrame(*start).to_local(*position(options.end, "--to"))
        charted = {"origin": {"lat_deg": start[0], "lon_deg": start[1]}, "chart": {"source": options.chart}}
    route = [{"north_m": north, "east_m": east, "speed_mps": 3}]
    return validate(
        Scenario, {"own": {"speed_mps": 0}, "route": route, "targets": targets, **charted}, "--to"
    )


async def watch(session):
    async with session.ws_connect("/api/live", max_msg_size=0) as socket:
        async for _ in socket:
            pass


async def operate(rig, settings, seconds, consoles):
    finished = asyncio.Event()
    async with rig.plugged_in(), aiohttp.ClientSession(f"http://{settings['console.listen']}") as session:
        playing = asyncio.create_task(rig.play(finished, lambda _: None))
        asyncio.get_running_loop().call_later(seconds, finished.set)
        watching = []
        while not finished.is_set():
            await asyncio.sleep(1)
            with contextlib.suppress(aiohttp.ClientConnectorError):
                async with session.get("/api/status") as reply:
                    status = await reply.json()
                watching = watching or [asyncio.create_task(watch(session)) for _ in range(consoles)]
                if status["mode"] != "auto" and status["ready"]:
                    (await session.post("/api/order", json={"order": "engage"})).release()
        await playing
        if any(task.done() for task in watching):
            raise SystemExit("a console was dropped")
        for task in watching:
            task.cancel()


def figures(run):
    health = list(read_events(run, ["health"]))
    if not (steady := health[2:-1]):
        raise InputError("the service ended too soon to be measured")
    modes = [event["mode"] for event in read_events(run, ["command"])]
    keys = "ticks_missed", "radar_frames_dropped", "tick_late_p99_ms", "tick_late_max_ms", "ready_s"
    return {
        **{key: health[-1][key] for key in (*keys, "queue_drops", "records_lost")},
        "cpu_percent": round(statistics.mean(event["cpu_percent"] for event in steady), 1),
        "memory_mb": max(event["memory_mb"] for event in health),
        "share_in_auto": round(modes.count("auto") / len(modes), 2),
        "targets": max(len(event["tracks"]) + event["left_out"] for event in read_events(run, ["tracks"])),
        "scans": sum(1 for _ in read_events(run, ["scan"])),
        "slowest_plan_ms": max((event["compute_ms"] for event in read_events(run, ["plan"])), default=None),
        "passages_laid": sum(1 for _ in read_events(run, ["way"])),
    }


def main():
    parser = running.parser_for(__doc__)
    parser.add_argument("capture", type=Path, help="of a radar, such as radar/4g-heading.pcap.gz")
    parser.add_argument("--rate", type=float, default=20, help="of the control tick, in Hz (20)")
    parser.add_argument("--seconds", type=float, default=600, help="at least 30 (600)")
    parser.add_argument("--consoles", type=int, default=2)
    parser.add_argument("--out", type=Path, help="keep the run directory here")
    parser.add_argument(
        "--chart", type=Path, metavar="CELLS", help="an S-57 cell, or a folder or zip of them"
    )
    parser.add_argument("--from", dest="start", metavar="LAT,LON", help="where on the chart the boat lies")
    parser.add_argument("--to", dest="end", metavar="LAT,LON", help="where she is bound")
    options = parser.parse_args()
    if not options.seconds >= 30:
        parser.error("--seconds must be at least 30")
    running.require(*filter(None, (options.capture, options.chart)))
    if "radar" not in read_inputs([options.capture]).survey.channels:
        raise InputError(f"{options.capture}: holds no radar data")
    # The boat does not answer her helm, which the checks of rudder and engine would stop her for.
    settings = free_links() | {"controller.rate_hz": options.rate, "safety.open_loop": True}
    config = override(Config(), settings | {"radar": None, "sim.navigation_rate_hz": 100}, "benchmark")
    scenario = busy_harbour(options)
    rig = Rig(scenario, config, seed=1)
    rig.world.actuator.demand = lambda *_: (0.0, 0.0)  # moored, like the boat that the radar was on
    with tempfile.TemporaryDirectory() as scratch, multiprocessing.Pool(1) as pool:
        route, run = Path(scratch, "route.yaml"), options.out or Path(scratch, "run")
        save_route(scenario_setup(scenario, config).route, route)
        idle = pool.apply_async(idle_ticker, (options.rate, options.seconds))
        flags = as_flags(settings)
        files = as_flags({"route": route, "chart.source": options.chart, "log.directory": scratch})
        load_before = os.getloadavg()[0]
        with (
            process("run", *flags, *files, "--out", run, preexec_fn=lambda: prioritise(0)) as service,
            process("play", options.capture, "--loop", *flags, stdout=subprocess.DEVNULL),
        ):
            uvloop.run(operate(rig, settings, options.seconds, options.consoles))
            service.terminate()
            service.wait()
        machine = {"load_before": load_before, "load_after": os.getloadavg()[0], "idle_ticker": idle.get()}
        print(json.dumps({"rate_hz": options.rate, **figures(run), **machine}, indent=1))


if __name__ == "__main__":
    running.run(main)
