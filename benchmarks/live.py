"""The real-time figures in docs/performance.md: `python -m benchmarks.live CAPTURE [--rate 50]`.

The service runs engaged in a process of its own, recording. `onboard play` loops the capture. This process
plays 100 Hz navigation, 200 AIS targets, the actuator and two consoles. A fourth only ticks, for comparison.
"""

import argparse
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

from onboard.config import Config, override
from onboard.files.route import save_route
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


def busy_harbour():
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
    route = [{"north_m": 5000, "east_m": 0, "speed_mps": 3}]
    return Scenario(own={"speed_mps": 0}, route=route, targets=targets)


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
    steady = health[2:-1]
    modes = [event["mode"] for event in read_events(run, ["command"])]
    keys = "ticks_missed", "radar_frames_dropped", "tick_late_p99_ms", "tick_late_max_ms", "ready_s"
    return {
        **{key: health[-1][key] for key in (*keys, "queue_drops", "records_lost")},
        "cpu_percent": round(statistics.mean(event["cpu_percent"] for event in steady), 1),
        "memory_mb": max(event["memory_mb"] for event in health),
        "share_in_auto": round(modes.count("auto") / len(modes), 2),
        "targets": max(len(event["tracks"]) for event in read_events(run, ["tracks"])),
        "scans": sum(1 for _ in read_events(run, ["scan"])),
        "slowest_plan_ms": max(event["compute_ms"] for event in read_events(run, ["plan"])),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("capture", type=Path)
    parser.add_argument("--rate", type=float, default=20)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--consoles", type=int, default=2)
    parser.add_argument("--out", type=Path, help="keep the run directory here")
    options = parser.parse_args()
    settings = free_links() | {"controller.rate_hz": options.rate}
    config = override(Config(), settings | {"radar": None, "sim.navigation_rate_hz": 100}, "benchmark")
    scenario = busy_harbour()
    rig = Rig(scenario, config, seed=1)
    rig.world.actuator.demand = lambda *_: (0.0, 0.0)  # moored, like the boat that the radar was on
    with tempfile.TemporaryDirectory() as scratch, multiprocessing.Pool(1) as pool:
        route, run = Path(scratch, "route.yaml"), options.out or Path(scratch, "run")
        save_route(scenario_setup(scenario, config).route, route)
        idle = pool.apply_async(idle_ticker, (options.rate, options.seconds))
        flags = as_flags(settings)
        with (
            process(
                "run", *flags, "--set", f"route={route}", "--out", run, preexec_fn=lambda: prioritise(0)
            ) as service,
            process("play", options.capture, "--loop", *flags, stdout=subprocess.DEVNULL),
        ):
            uvloop.run(operate(rig, settings, options.seconds, options.consoles))
            service.terminate()
            service.wait()
        print(json.dumps({"rate_hz": options.rate, **figures(run), "idle_ticker": idle.get()}, indent=1))


if __name__ == "__main__":
    main()
