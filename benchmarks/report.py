"""Time, memory and file size of the post-mortem commands on an eight-hour log.

The log is a two-minute simulation laid end to end. Each copy is moved a little and has its own radar tracks,
so that the report's compression finds no repeats in the tracks. The larger case needs 1.5 GB of disk.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import orjson
import yaml

from benchmarks import running
from onboard.runtime.log import CONTEXT_EVENTS, json_line
from onboard.runtime.rotation import RotatingFile

TILE_S = 120
LIMITS = {"CPU s": 60, "peak MB": 1000, "output MB": 30}  # for the report


def onboard(*arguments):
    """Seconds of CPU and of wall clock, and peak megabytes."""
    began = time.monotonic()
    command = [sys.executable, "-m", "onboard", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in ((0, 1) if arguments[0] == "sim" else (0,)):
        sys.exit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, time.monotonic() - began, usage.ru_maxrss * 1024 / 1e6


def crowd(path, count):
    rng = random.Random(0)
    targets = [
        {
            "id": f"ship-{number}",
            "name": f"VESSEL {number}",
            "north_m": rng.uniform(-2000, 3000),
            "east_m": rng.choice((-1, 1)) * rng.uniform(300, 2500),
            "course_deg": rng.uniform(0, 359),
            "speed_mps": rng.uniform(1, 8),
        }
        for number in range(count)
    ]
    boat = {"own": {"course_deg": 0, "speed_mps": 8}, "route": [{"north_m": 3000, "east_m": 0}]}
    path.write_text(yaml.safe_dump({"version": 1, "duration_s": TILE_S, **boat, "targets": targets}))
    return path


def move(event, copy, offset):
    """Plans stay where they were, so that they can still be made again."""
    for key in ("t", "fix_t", "start_t"):
        if event.get(key) is not None:
            event[key] = round(event[key] + copy * TILE_S, 4)
    utc = datetime.fromisoformat(event["utc"]) + timedelta(seconds=copy * TILE_S)
    event["utc"] = utc.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    for each in event.get("tracks", [event]):
        if each.get("north_m") is not None:
            each["north_m"] = round(each["north_m"] + offset[0], 1)
            each["east_m"] = round(each["east_m"] + offset[1], 1)
        if each.get("source") == "radar":
            each["id"] += f"{copy:04}"
    for point in event.get("points", ()):
        point[:2] = round(point[0] + offset[0], 1), round(point[1] + offset[1], 1)


def tile(source, run, hours):
    lines, rng = (source / "log.jsonl").read_bytes().splitlines(), random.Random(0)
    log = RotatingFile(run / "log.jsonl", 100_000_000, lambda: b"", lambda: None)
    copies = max(round(hours * 3600 / TILE_S), 1)
    for copy in range(copies):
        offset, kept = (rng.uniform(-20, 20), rng.uniform(-20, 20)), []
        for event in map(orjson.loads, lines):
            once = event["event"] in (*CONTEXT_EVENTS, "order", "link", "not_fitted")
            wanted = (
                copy == copies - 1 if event["event"] == "end" else event["t"] < TILE_S and not (once and copy)
            )
            if wanted:
                event["t"] = min(event["t"], TILE_S)
                move(event, copy, offset)
                kept.append(json_line(event))
        log.write(b"".join(kept))
    log.close()


def measure(name, folder, hours, commands):
    scenario = "islands" if name == "demo" else crowd(folder / "crowd.yaml", 200)
    onboard("sim", scenario, "--sensors", "both", "--duration", TILE_S, "--out", folder / "tile")
    run = folder / name
    tile(folder / "tile", run, hours)
    print(f"{name}: {hours:g} h, {sum(path.stat().st_size for path in run.iterdir()) / 1e6:.0f} MB of log")
    within = True
    for command in commands:
        cpu, wall, peak = onboard(
            command, run, *(["--at", hours * 3600 - 60] if command == "explain" else [])
        )
        outputs = {"report": "report.html", "export": "tracks.*"}
        size = sum(path.stat().st_size for path in run.glob(outputs.get(command, "-"))) / 1e6
        figures = dict(zip(LIMITS, (cpu, peak, size), strict=True))
        print(
            f"  {command:8}",
            *(f"{value:7.1f} {unit}" for unit, value in figures.items()),
            f"{wall:7.1f} s wall",
        )
        within &= command != "report" or all(figures[unit] <= limit for unit, limit in LIMITS.items())
    return within


def main():
    parser = running.parser_for(__doc__)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--cases", nargs="+", choices=("demo", "crowd"), default=("demo", "crowd"))
    commands = ("report", "explain", "export")
    parser.add_argument("--commands", nargs="+", choices=commands, default=commands)
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="an empty directory in which to leave the runs"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        results = [measure(name, folder, options.hours, options.commands) for name in options.cases]
    sys.exit(0 if all(results) else f"the report is over one of its limits: {LIMITS}")


if __name__ == "__main__":
    running.run(main)
