"""The fields of the log's larger events, in units for people. docs/log.md describes them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from bcmpc import Decision, Memory, Situation
from bcmpc.guard.guard import CLEAR
from bcmpc.guard.handling import TIMES
from bcmpc.lane.model import Lane
from drivers.messages import ActuatorStatus
from onboard import version
from onboard.config import Config
from onboard.config.setup import Setup
from onboard.control.station import Station
from onboard.control.verdict import Steering
from onboard.geodesy import compass_degrees
from onboard.guidance import wording
from onboard.guidance.keeper import Laid
from onboard.guidance.plans import Passage, Planned
from onboard.guidance.site import Site
from onboard.guidance.ways import Way
from onboard.messages import OwnState, Picture, Target
from onboard.perception.radar import RadarPicture
from onboard.perception.sweeps import Sweep
from onboard.runtime.inlet import Inlet
from onboard.runtime.log import LOG_FORMAT
from onboard.service.unhindered import unhindered

Fields = dict[str, Any]
SITUATION = TypeAdapter(Situation)
MEMORY: TypeAdapter[Memory | None] = TypeAdapter(Memory | None)
_LANE_POINT_M = 25.0
_PATH_POINTS = 30


def start(setup: Setup, kind: str) -> Fields:
    return {
        "format": LOG_FORMAT,
        "kind": kind,
        "version": version(),
        "config": setup.config.model_dump(mode="json"),
        "vessel": setup.vessel.model_dump(mode="json"),
    }


def not_fitted(link: str, config: Config) -> str:
    rest = config.navigation.at_rest
    return {
        "radar": "no radar: only vessels that send AIS can be avoided",
        "navigation": f"no navigation: assuming a boat at rest at {rest.lat_deg:.5f}, {rest.lon_deg:.5f}, "
        f"heading {rest.heading_deg:g}°",
        "ais": "no AIS: only what the radar sees can be avoided",
        "actuator": "no actuator: the service can only advise",
    }[link]


def site(site: Site) -> Fields:
    frame, chart = site.frame, site.chart
    return {
        "lat_deg": frame.lat_deg,
        "lon_deg": frame.lon_deg,
        "land": chart.land,
        "geofence": chart.geofence,
        "features": [
            {"kind": each.kind, "name": each.name, "polygon": each.polygon} for each in chart.features
        ],
        "coverage": chart.coverage,
    }


def route(passage: Passage, site: Site) -> Fields:
    waypoints = [
        {
            "lat_deg": point.lat_deg,
            "lon_deg": point.lon_deg,
            "north_m": local.north,
            "east_m": local.east,
            "speed_mps": local.speed,
        }
        for point, local in zip(passage.route.waypoints, site.waypoints(passage.route), strict=True)
    ]
    return {"number": passage.number, "name": passage.route.name, "waypoints": waypoints}


def hold(station: Station, state: str) -> Fields:
    lat_deg, lon_deg = station.position
    return {
        "state": state,
        "reason": station.reason,
        "lat_deg": round(lat_deg, 7),
        "lon_deg": round(lon_deg, 7),
        "north_m": round(station.place[0], 2),
        "east_m": round(station.place[1], 2),
        "radius_m": station.radius,
        "distance_m": round(station.distance, 1),
    }


def way(laid: Laid) -> Fields:
    way = laid.way or Way((), ())
    return {
        "number": laid.number,
        "route": laid.passage.number,
        "waypoints": [
            {"north_m": each.north, "east_m": each.east, "speed_mps": each.speed, "leads_to": index}
            for each, index in zip(way.waypoints, way.leads_to, strict=True)
        ],
        "detours": [wording.detour(each) for each in way.detours],
    }


def scan(sweep: Sweep, radar: RadarPicture | None) -> Fields:
    detections = radar.detections if radar else ()
    return {
        "period_s": round(sweep.end - sweep.start, 3),
        "spokes": len(sweep.angles),
        "range_m": round(sweep.range, 1),
        "blind": sweep.blind,
        "blanked_deg": sweep.blanked,
        "placed": radar is not None,
        "detections": len(detections),
        "confirmed_tracks": len(radar.tracks) if radar else 0,
        "fixed_echoes": len(radar.fixed_echoes) if radar else 0,
        "points": [(round(each.north, 1), round(each.east, 1), round(each.extent, 1)) for each in detections],
        "echo_map": _echo_map(sweep, radar),
    }


def _echo_map(sweep: Sweep, radar: RadarPicture | None) -> Fields | None:
    """The map can be thousands of cells, so few scans carry it: more of them while it is being learnt."""
    period = 10 if sweep.end < 120 else 60
    if radar is None or sweep.start // period == sweep.end // period:
        return None
    return {"cell_m": radar.echo_size, "cells": radar.fixed_echoes}


def tracks(picture: Picture, radar: RadarPicture | None = None) -> Fields:
    """A fused velocity leans on AIS, so the radar's own goes beside it: only that can be checked by AIS."""
    by_radar = {track.id: track for track in radar.tracks} if radar else {}
    rows = [target(each) for each in picture.targets]
    for row, each in zip(rows, picture.targets, strict=True):
        if each.mmsi is not None and each.track_id is not None and (track := by_radar.get(each.track_id)):
            row["radar_course_deg"] = _course(track.v_north, track.v_east)
            row["radar_speed_mps"] = round(math.hypot(track.v_north, track.v_east), 2)
    return {"tracks": rows}


def target(target: Target) -> Fields:
    obstacle, reported = target.obstacle, target.ais_velocity
    by_radar, by_ais = target.track_id is not None, target.mmsi is not None
    return {
        "id": obstacle.id,
        "source": ("both" if by_ais else "radar") if by_radar else ("ais" if by_ais else "exact"),
        "mmsi": target.mmsi,
        "name": target.name,
        "distress": target.distress,
        "north_m": round(obstacle.north, 1),
        "east_m": round(obstacle.east, 1),
        "course_deg": _course(obstacle.v_north, obstacle.v_east),
        "speed_mps": round(math.hypot(obstacle.v_north, obstacle.v_east), 2),
        "fixed": obstacle.fixed,
        "length_m": round(obstacle.length, 1) or None,
        "width_m": round(obstacle.width, 1) or None,
        "sigma_m": round(obstacle.position_sigma, 1),
        "age_s": round(target.age, 1),
        "ais_course_deg": reported and _course(*reported),
        "ais_speed_mps": reported and round(math.hypot(*reported), 2),
    }


def plan(planned: Planned, memory: Memory | None, compute_ms: float | None, trigger: str) -> Fields:
    decision, request = planned.decision, planned.request
    return {
        "compute_ms": compute_ms,
        "trigger": trigger,
        "advice": request.engagement is None,
        "start_t": round(request.start, 4),
        **answer(decision),
        "unhindered": unhindered(decision),
        "next_waypoint": planned.next_waypoint,
        "guard": _ruling(planned),
        # Exact and in the library's own units, so that the decision can be made again.
        "inputs": {
            "route": request.passage.number,
            "first_waypoint": request.passage.first_waypoint,
            "way": planned.way and planned.way.number,
            "situation": SITUATION.dump_python(planned.situation, mode="json"),
            "memory": MEMORY.dump_python(memory, mode="json"),
        },
    }


def guard(planned: Planned, last: Planned | None) -> Fields | None:
    """None while the guard goes on as before. Each plan has its ruling too."""
    ruling, before = planned.ruling, last.ruling if last else CLEAR
    same = (ruling.state, ruling.verified, ruling.danger) == (before.state, before.verified, before.danger)
    return None if same or planned.request.engagement is None else _ruling(planned)


def _ruling(planned: Planned) -> Fields:
    ruling, escape = planned.ruling, planned.ruling.escape
    path = zip(TIMES[::2].tolist(), escape.points[::2].tolist(), strict=True) if escape else ()
    return {
        "state": ruling.state,
        "verified": ruling.verified,
        "danger": ruling.danger,
        "detail": wording.ruling(ruling),
        "path": [(after, round(point.real, 1), round(point.imag, 1)) for after, point in path],
    }


def answer(decision: Decision) -> Fields:
    """The part of a `plan` event that making the decision again must reproduce."""
    step = max(1, len(decision.times) // _PATH_POINTS)
    path = zip(decision.times[::step].tolist(), decision.path[::step].tolist(), strict=True)
    return {
        "candidates": len(next(iter(decision.costs.values()))),
        "chosen": decision.chosen,
        "costs": {term: round(float(values[decision.chosen]), 2) for term, values in decision.costs.items()},
        "manoeuvres": [
            {
                "after_s": round(each.time, 1),
                "speed_change_mps": round(each.speed_change, 2),
                "course_change_deg": round(math.degrees(each.course_change), 1),
            }
            for each in decision.manoeuvres(decision.chosen)
        ],
        "path": [(round(after, 1), round(north, 1), round(east, 1)) for after, (north, east) in path],
        "encounters": decision.encounters,
        "clearances_m": {name: round(metres, 1) for name, metres in decision.clearances.items()},
        "alarm": decision.alarm,
        "lane": decision.lane and _lane(decision.lane),
    }


def _lane(lane: Lane) -> Fields:
    places = np.append(np.arange(lane.along, lane.line.length, _LANE_POINT_M), lane.line.length)
    line = zip(lane.line.position(places).tolist(), lane.line.cruise(places).tolist(), strict=True)
    return {
        "line": [(round(point.real, 1), round(point.imag, 1), round(speed, 1)) for point, speed in line],
        "reasons": lane.reasons,
        "waits": lane.waits,
        "safety_m": {name: round(hull.sizes[1], 1) for name, hull in lane.hulls.items()},
    }


def unsailed(planned: Planned) -> Iterator[Fields]:
    """What a plan gives up of the route: a stretch, or the last of the way to an end that is taken."""
    decision, route = planned.decision, planned.request.passage.number
    if missed := decision.unsailed:
        waypoint = planned.of_route(missed.waypoint)
        place = {"north_m": round(missed.start[0], 1), "east_m": round(missed.start[1], 1)}
        fields = {"route": route, "waypoint": waypoint, **place, "length_m": round(missed.length, 1)}
        yield fields | {"detail": wording.unsailed(missed.length, waypoint)}
    if decision.arrived and decision.lane and (short := decision.lane.shortfall):
        place = {"north_m": round(decision.route_point[0], 1), "east_m": round(decision.route_point[1], 1)}
        fields = {"route": route, "waypoint": planned.next_waypoint, **place, "length_m": short.distance}
        yield fields | {"detail": wording.arrival(short, 0.0)}


def command(steering: Steering, own: OwnState | None, status: ActuatorStatus | None, now: float) -> Fields:
    reference, setpoint = steering.reference, steering.command.setpoint
    if status is not None and now - status.time > 1:
        status = None
    return {
        "mode": steering.mode,
        "sequence": steering.command.sequence,
        "throttle": round(steering.command.throttle, 3),
        "rudder": round(steering.command.rudder, 3),
        "measured_throttle": status and status.throttle,
        "measured_rudder": status and status.rudder,
        "desired_speed_mps": reference and round(reference.speed, 3),
        "desired_course_deg": reference and round(compass_degrees(reference.course), 2),
        "setpoint_speed_mps": setpoint and round(setpoint.speed, 3),
        "setpoint_course_deg": setpoint and round(compass_degrees(setpoint.course), 2),
        "fix_t": own and round(own.time, 3),
        "north_m": own and round(own.north, 2),
        "east_m": own and round(own.east, 2),
        "speed_mps": own and round(math.hypot(own.v_north, own.v_east), 3),
        "course_deg": own and _course(own.v_north, own.v_east),
        "heading_deg": own and round(compass_degrees(own.heading), 2),
        "yaw_rate_dps": own and round(math.degrees(own.yaw_rate), 2),
    }


def link(inlet: Inlet, now: float) -> Fields:
    return {
        "up": not inlet.down,
        "silent_s": round(now - inlet.heard, 1) if inlet.bytes else None,
        "bytes": inlet.bytes,
        "counts": dict(inlet.decoder.counts) if inlet.decoder else {},
    }


def _course(v_north: float, v_east: float) -> float | None:
    return round(compass_degrees(math.atan2(v_east, v_north)), 2) if v_north or v_east else None
