"""Run directories for the post-mortem's tests: simulated ones, and logs of straight-line geometry."""

import contextlib
import json
import math

import typer
import yaml

from onboard.cli import sim

HOSTILE = '=1+1;@A</script><img src=x onerror=alert(1)>\x1b[2J$\\oops$ "{{7*7}}",\n[red]'


def simulated(folder, script, sensors, *overrides, record=False):
    (folder / "scenario.yaml").write_text(yaml.safe_dump({"version": 1, **script}))
    with contextlib.suppress(typer.Exit):
        sim.command(
            str(folder / "scenario.yaml"),
            folder / "run",
            sensors=sensors,
            record=record,
            overrides=list(overrides),
        )
    return folder / "run"


def lines(run):
    return (run / "log.jsonl").read_bytes().splitlines(keepends=True)


def written(folder, events):
    folder.mkdir(exist_ok=True)
    (folder / "log.jsonl").write_text("".join(json.dumps(each) + "\n" for each in events))
    return folder


def event(name, t, /, **fields):
    return {"event": name, "t": t, "level": "info", **fields}


def mode(t, name, reason="order", detail="engage, from test"):
    return event("mode", t, mode=name, reason=reason, detail=detail)


def fault(t, name, active, response="stop", detail="it is silent"):
    return event("fault", t, fault=name, active=active, response=response, detail=detail)


def plan(t, turn=0.0, speed=0.0, free=(0.0, 0.0), excess=None, roles=None, route=1, limit=None, **fields):
    """`free` is the turn and the change of speed that the route alone asked for."""
    return event("plan", t) | {
        "start_t": t,
        "advice": False,
        "compute_ms": 1,
        "alarm": None,
        "path": [],
        "clearances_m": {},
        "costs": {"align": 0.0},
        "encounters": roles or {},
        "manoeuvres": [{"after_s": 0, "speed_change_mps": speed, "course_change_deg": turn}],
        "unhindered": {"course_change_deg": free[0], "speed_change_mps": free[1], "excess": excess or {}},
        "inputs": {"route": route, "situation": {"speed_limit": limit}},
        **fields,
    }


def route(t, number, name, *points):
    waypoints = [{"north_m": north, "east_m": east, "speed_mps": 5} for north, east in points]
    return event("route", t, number=number, name=name, waypoints=waypoints)


def ship(name, north, east, course, speed, /, **fields):
    """A function of time."""
    v_north, v_east = speed * math.cos(math.radians(course)), speed * math.sin(math.radians(course))
    motion = {"course_deg": course, "speed_mps": speed, "source": "ais", "fixed": False, **fields}
    return lambda t: {"id": name, "north_m": north + v_north * t, "east_m": east + v_east * t, **motion}


def voyage(seconds, *ships, extra=(), origin=(63.0, 10.0), own=None):
    """Own ship goes north from the origin at 5 m/s, in auto. A ship may give None while she is not seen."""
    own = own or ship("own", 0, 0, 0, 5)
    events = [
        event("start", 0, format=1, kind="run", utc="2026-06-01T12:00:00.000Z"),
        event("site", 0, lat_deg=origin[0], lon_deg=origin[1], land=[], geofence=[]),
        mode(0, "auto"),
        *extra,
    ]
    for t in range(seconds + 1):
        events.append(event("command", t, fix_t=t, heading_deg=0, **own(t)))
        if t % 3 == 0:
            events.append(event("tracks", t, tracks=[seen for each in ships if (seen := each(t))]))
    return [*sorted(events, key=lambda each: each["t"]), event("end", seconds)]
