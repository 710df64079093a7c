"""What the plan view plays back, thinned to fit a budget however long or crowded the run was."""

import base64
import gzip
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from bcmpc import Feature
from bcmpc.situation import Polygon
from onboard.errors import InputError
from onboard.messages import Floats
from onboard.postmortem.case import Case
from onboard.postmortem.context import LoggedRoute
from onboard.postmortem.decisions import Rerun, Tuning, differences, rerun
from onboard.postmortem.passings import ranges
from onboard.postmortem.record import SOURCES, Record, track_gaps
from onboard.postmortem.tables import Span, Table, every
from onboard.runtime.log import json_line

# Each budget is spent twice: on the stretches that the report is about, and on the rest.
_COMMANDS, _TARGET_ROWS, _TRUE_ROWS = 30_000, 200_000, 50_000
_PLAN_POINTS, _DETECTIONS, _ECHO_CELLS = 220_000, 200_000, 150_000
_MOST_CONTACTS, _MOST_VERTICES, _MOST_ROUTES = 20_000, 200_000, 200
_VERTICES_OF_A_MARK = 40
_TREE_PATHS, _TREE_POINTS, _MOST_REGIONS = 100, 14, 8
_MOTION = {"t": 2, "north_m": 1, "east_m": 1, "course_deg": 0, "speed_mps": 1}
_OWN = _MOTION | dict.fromkeys(("fix_t", "throttle", "rudder", "measured_throttle", "measured_rudder"), 2)
_OWN |= dict.fromkeys(("course_deg", "heading_deg", "desired_speed_mps", "desired_course_deg"), 1)


@dataclass(frozen=True)
class Film:
    packed: str  # JSON, gzipped, in base64
    thinned: bool
    reruns: int
    confirmed: int  # the reruns that gave the logged answer


def make_film(case: Case, focus: Sequence[Span]) -> Film:
    record, context, thin = case.record, case.context, _Thinning(focus)
    trees = _trees(case)
    plans = thin.items(record.plans, [(plan.t, len(plan.path)) for plan in record.plans], _PLAN_POINTS)
    scans = thin.items(record.detections, [(t, len(points)) for t, points in record.detections], _DETECTIONS)
    maps = thin.items(record.echo_maps, [(t, len(cells)) for t, _, cells in record.echo_maps], _ECHO_CELLS)
    true = {**case.truth.ships, **({} if case.truth.own is None else {"own": case.truth.own})}
    stride = sum(map(len, true.values())) // (2 * _TRUE_ROWS) + 1
    film = {
        "land": _simplified(context.chart.land),
        "geofence": _simplified(context.chart.geofence),
        "features": _features(context.chart.features),
        "coverage": _simplified(context.chart.coverage),
        "hull": {name: context.given(f"vessel.{name}") for name in ("length_m", "width_m")},
        "routes": _lines(context.routes),
        "ways": _lines(context.ways),
        "modes": [{"t": each.time, "mode": each.mode, "detail": each.detail} for each in context.modes],
        "faults": [(each.start, each.end, each.name, each.detail, each.level) for each in case.faults],
        "gaps": record.gaps,
        "own": _columns(record.commands[thin.keep(record.commands["t"], 1, _COMMANDS)], _OWN),
        "sources": SOURCES,
        "contacts": _contacts(record, thin),
        "plans": [
            {"t": plan.t, "path": _rounded(plan.path, 0), "advice": plan.advice, "alarm": bool(plan.alarm)}
            | {"encounters": plan.roles, **(trees.get(plan.t) or {})}
            for plan in plans
        ],
        "scans": [{"t": t, "points": _rounded(points[:, :2], 0)} for t, points in scans],
        "echoMaps": [{"t": t, "size": size, "cells": _rounded(cells, 0)} for t, size, cells in maps],
        "truth": [{"id": name, **_columns(every(rows, stride), _MOTION)} for name, rows in true.items()],
    }
    packed = base64.b64encode(gzip.compress(json_line(film), 5, mtime=0)).decode()
    return Film(packed, thin.happened, len(trees), sum(tree is not None for tree in trees.values()))


class _Thinning:
    def __init__(self, focus: Sequence[Span]) -> None:
        self._focus = focus
        self.happened = False

    def keep(self, times: Floats, weights: Floats | int, budget: int) -> np.ndarray:
        weights, inside = np.broadcast_to(weights, len(times)), np.zeros(len(times), bool)
        for start, end in self._focus:
            inside |= (times >= start) & (times <= end)
        kept = np.zeros(len(times), bool)
        for rows in (np.flatnonzero(inside), np.flatnonzero(~inside)):
            kept[rows[:: int(weights[rows].sum()) // budget + 1]] = True
        self.happened |= not kept.all()
        return kept

    def items(self, items: Sequence[Any], sizes: list[tuple[float, int]], budget: int) -> list[Any]:
        times, weights = np.array(sizes).reshape(-1, 2).T
        return [items[index] for index in np.flatnonzero(self.keep(times, weights + 1, budget)).tolist()]


def _contacts(record: Record, thin: _Thinning) -> list[dict[str, Any]]:
    """The nearest samples are all kept, and some of the others: the page dead-reckons between them."""
    contacts = [
        (each, np.nan_to_num(ranges(record, each.rows), nan=1e9)) for each in record.contacts.values()
    ]
    contacts = sorted(contacts, key=lambda pair: pair[1].min())[:_MOST_CONTACTS]
    distances = np.concatenate([[], *(metres for _, metres in contacts)])
    near, stride = math.inf, 1
    if len(distances) > 2 * _TARGET_ROWS:
        near, stride = np.partition(distances, _TARGET_ROWS)[_TARGET_ROWS], len(distances) // _TARGET_ROWS + 1
        thin.happened = True
    shown = []
    for contact, metres in contacts:
        rows = contact.rows
        last = np.diff(rows["t"], append=np.inf) > track_gaps(rows)
        kept = (metres < near) | (np.arange(len(rows)) % stride == 0) | last | np.roll(last, 1)
        hull = {name: round(float(rows[name][-1]), 1) for name in ("length_m", "width_m")}
        columns = _columns(rows[kept], _MOTION | {"source": 0, "fixed": 0})
        who = {"id": contact.id, "name": contact.name, "mmsi": contact.mmsi and str(contact.mmsi)}
        shown.append({**who, **hull, **columns, "last": last[kept].astype(np.uint8)})
    return shown


def _trees(case: Case) -> dict[float, dict[str, Any] | None]:
    """The log holds no candidates, so the closest plans are made again. None where the answer differs."""
    trees: dict[float, dict[str, Any] | None] = {}
    try:
        tuning = Tuning.logged(case.context)
    except InputError:
        return dict.fromkeys(plan["t"] for plan in case.record.closest_plans)
    for plan in case.record.closest_plans:
        try:
            again = rerun(case.context, tuning, plan)
            trees[plan["t"]] = None if differences(plan, again.decision) else _tree(again)
        except InputError:
            trees[plan["t"]] = None
    return trees


def _tree(again: Rerun) -> dict[str, Any]:
    paths, clearances = again.decision.paths(), again.decision.clearances
    drawn = np.random.default_rng(0).permutation(len(paths))[:_TREE_PATHS]
    samples = np.linspace(0, paths.shape[1] - 1, _TREE_POINTS).round().astype(int)
    nearest = sorted(again.situation.obstacles, key=lambda each: clearances.get(each.id, math.inf))
    regions = [
        (each.id, [_rounded(outline, 0) for outline in again.planner.regions(replace(each, north=0, east=0))])
        for each in nearest[:_MOST_REGIONS]
    ]
    return {"tree": _rounded(paths[drawn][:, samples], 0), "regions": regions}


def _lines(routes: dict[int, LoggedRoute]) -> list[dict[str, Any]]:
    return [
        {"t": route.t, "points": _rounded([(each.north, each.east) for each in route.waypoints], 1)}
        for route in list(routes.values())[-_MOST_ROUTES:]
    ]


def _features(features: tuple[Feature, ...]) -> list[dict[str, Any]]:
    """They share a budget, each by its size, so that a mark stays whole beside a long shoal."""
    sizes = [sum(map(len, each.polygon)) for each in features]
    share = min(_MOST_VERTICES / max(sum(sizes), 1), 1.0)
    return [
        {"kind": each.kind, "name": each.name, "polygon": polygon}
        for each, size in zip(features, sizes, strict=True)
        for polygon in _simplified((each.polygon,), max(share * size, _VERTICES_OF_A_MARK))
    ]


def _simplified(polygons: tuple[Polygon, ...], most: float = _MOST_VERTICES) -> list[list[Floats]]:
    sound = [rings for rings in polygons if rings and min(map(len, rings)) > 2]
    shapes, tolerance = np.array([shapely.Polygon(rings[0], rings[1:]) for rings in sound], object), 1.0
    while shapely.get_num_coordinates(shapes).sum() > most:
        shapes = shapely.get_parts(shapely.simplify(shapes, tolerance, preserve_topology=False))
        shapes, tolerance = shapes[~shapely.is_empty(shapes)], 2 * tolerance
    return [[_rounded(ring.coords, 1) for ring in (shape.exterior, *shape.interiors)] for shape in shapes]


def _columns(rows: Table, decimals: dict[str, int]) -> dict[str, Floats]:
    return {name: _rounded(rows[name], places) for name, places in decimals.items()}


def _rounded(values: ArrayLike, decimals: int) -> Floats:
    return np.ascontiguousarray(values, dtype=float).round(decimals)
