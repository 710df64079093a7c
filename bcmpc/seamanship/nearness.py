"""How near each candidate comes to the vessels and to the shore, and what that costs."""

import math
from dataclasses import dataclass

import numpy as np

from bcmpc.lane.model import Lane
from bcmpc.maths import Floats
from bcmpc.parameters import DefaultTuning
from bcmpc.regions import exposure, fitted_sizes, penalty
from bcmpc.seamanship.branches import Order
from bcmpc.seamanship.tree import Tree
from bcmpc.traffic.sighting import Vessel

_CAUTION_IN_FORCE = 0.3  # the order in force allows for this share of the doubt, so noise does not undo it
_LONGEST_TURN_S = 15.0  # of an edge. It sets how many samples the turn needs
_MOST_SAMPLES = 40  # on an edge. One that is longer than that lies far off, and will be looked at again


@dataclass(frozen=True, slots=True)
class Nearness:
    """To one thing."""

    costs: Floats  # of each candidate
    gaps: Floats  # the least along each edge, between the hulls
    safe_gap: float  # much less than this is an alarm


@dataclass(frozen=True, slots=True)
class Pass:
    """The tree as it is seen from on board one vessel."""

    vessel: Vessel
    ahead: Floats  # of her, for each of the tree's points
    abeam: Floats  # to starboard of her
    nearness: Nearness


def passes(tree: Tree, vessels: list[Vessel], in_force: Order, tuning: DefaultTuning) -> list[Pass]:
    times, branches = tree.point_times, tree.branches
    north, east = np.ascontiguousarray(tree.points.real), np.ascontiguousarray(tree.points.imag)
    middles, durations = (times[1:] + times[:-1]) / 2, times[1:] - times[:-1]
    urgencies = tree.outlook.urgency(middles)
    by_order = [_CAUTION_IN_FORCE if order == in_force else 1.0 for order in branches.first_orders]
    cautions = np.array(by_order, np.float32)[branches.first_edges]

    def passing(vessel: Vessel) -> Pass:
        hull, costs = vessel.hull, np.zeros(branches.lineage.shape[1], np.float32)
        ahead, abeam = hull.view(north, east, times)
        gaps, reaches = hull.distances(ahead, abeam)
        if reaches.min() < hull.sizes[2] + tuning.max_uncertainty_m:
            urgency = tree.nearness if vessel.role == "fixed" else urgencies * hull.trust(middles)
            values = penalty(reaches - cautions * hull.doubt(middles, tuning), hull.sizes, urgency, tuning)
            costs = exposure(values.max(axis=0), (values * durations).sum(axis=0), branches.lineage)
        return Pass(vessel, ahead, abeam, Nearness(costs, gaps.min(axis=0), hull.safe_gap))

    return [passing(each) for each in vessels]


def shore(tree: Tree, lane: Lane, own_length: float, tuning: DefaultTuning) -> Nearness | None:
    """Foul water, the geofence and the radar's fixed echoes. None if the whole tree lies far from them."""
    ground = lane.ground
    chart = ground.charted(np.append(tree.points[1:], 0)) if ground else None
    if not (chart or ground.echoes):
        return None
    gaps = np.full(tree.branches.edge_count, ground.reach, np.float32)
    samples_per_s = max(tree.fastest, 1.0) / tree.outlook.sample_m
    for depth, level in enumerate(tree.branches.levels):
        duration = float(tree.point_times[2, level.edges].max() - tree.starts[depth])
        in_turn, in_run = (math.ceil(samples_per_s * t) for t in (min(duration, _LONGEST_TURN_S), duration))
        points = tree.sample(depth, min(in_turn, _MOST_SAMPLES), min(in_run, _MOST_SAMPLES))
        seen = np.maximum(ground.by_radar(points), own_length / 2)
        gaps[level.edges] = np.minimum(ground.by_chart(points, chart), seen).min(axis=0)
    gaps -= own_length / 2

    sizes = tuple(size + tuning.shore_time_s * tree.cruise for size in tuning.shore_regions_m)
    if lane.laid:
        sizes = fitted_sizes(sizes, min(lane.shore_safety, tuning.shore_regions_m[1]))
    values = penalty(gaps, sizes, tree.nearness, tuning)
    # An echo has no inside. A boat that touches one would get clear soonest by driving through it.
    stays = values * (tree.point_times[2] - tree.point_times[0]) * (gaps != 0)
    costs = exposure(values, stays, tree.branches.lineage)
    return Nearness(costs, gaps, min(sizes[1], tuning.shore_regions_m[1]))
