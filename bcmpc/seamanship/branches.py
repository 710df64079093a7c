"""The shape of the default profile's tree. It depends on the parameters alone, so it is built once.

A trajectory makes one choice now, may make one more alteration later, and may resume the route at the start
of any level. That keeps the tree polynomial in its depth.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bcmpc.decision import Steering
from bcmpc.maths import Flags, Floats, Indices
from bcmpc.parameters import DefaultTuning


class Order(NamedTuple):
    """What the boat does along one edge."""

    steering: Steering = "follow"
    speed_share: float = 1.0
    turn: float = 0.0  # at the start of the edge, before holding the course


RESUME = Order()


class _Edge(NamedTuple):
    parent: int
    order: Order
    alters: bool  # this is the later alteration
    may_alter: bool


@dataclass(frozen=True, slots=True)
class Level:
    edges: slice  # their numbers in the whole tree
    parents: Indices  # within the level above
    follows: Flags
    holds: Flags
    turns: Floats
    speed_shares: Floats


class Branches:
    def __init__(self, tuning: DefaultTuning, *, in_a_lane: bool) -> None:
        """A lane is left only to get out of danger, so one alteration is enough there."""
        turns = [side * math.radians(turn) for turn in tuning.turns_deg for side in (1, -1)]
        steerings: tuple[Steering, ...] = ("follow", "parallel", "hold")
        self.first_orders = [
            order
            for share in (1.0, *tuning.speed_shares)
            for order in (
                *(Order(how, share) for how in steerings),
                *(Order("hold", share, t) for t in turns),
            )
        ]
        may_alter = [order == RESUME if in_a_lane else order.speed_share == 1 for order in self.first_orders]
        rows = [
            [_Edge(0, order, False, may) for order, may in zip(self.first_orders, may_alter, strict=True)]
        ]
        # Nothing branches at the second level: an order that is taken back within seconds only confuses.
        rows.append([e._replace(parent=i, order=e.order._replace(turn=0.0)) for i, e in enumerate(rows[0])])
        for _ in tuning.step_times_s[2:]:
            rows.append([c for i, edge in enumerate(rows[-1]) for c in _children(i, edge, tuning)])
        starts = np.cumsum([0, *map(len, rows)]).tolist()
        self.levels = [_level(row, start) for row, start in zip(rows, starts, strict=False)]
        self.edge_count: int = starts[-1]

        lineage = [np.arange(len(rows[-1]))]
        for level in self.levels[:0:-1]:
            lineage.insert(0, level.parents[lineage[0]])
        # [level, leaf]: the edges on the way to each leaf. The first row also indexes `first_orders`.
        self.lineage: Indices = np.array(lineage) + np.array(starts[:-1])[:, None]
        self.first_edges = np.empty(self.edge_count, np.intp)  # that each edge descends from
        self.first_edges[self.lineage] = self.lineage[0]
        edges = [edge for row in rows for edge in row]
        self.alters_later: Flags = np.array([edge.alters for edge in edges])[self.lineage].any(axis=0)
        to_port = np.array([edge.alters and edge.order.turn < 0 for edge in edges])[self.lineage]
        # The level at which each leaf turns to port later; for one that does not, the level after the last.
        self.port_turn_levels: Indices = np.where(to_port.any(axis=0), to_port.argmax(axis=0), len(rows))
        deviates = np.array([edge.order != RESUME for edge in edges])[self.lineage]
        self.time_off_route: Floats = np.array(tuning.step_times_s) @ deviates


def _children(parent: int, edge: _Edge, tuning: DefaultTuning) -> list[_Edge]:
    order = edge.order._replace(turn=0.0)
    children = [_Edge(parent, order, False, edge.may_alter)]
    if order != RESUME:
        children.append(_Edge(parent, RESUME, False, False))
    if edge.may_alter:
        turn = math.radians(tuning.later_turn_deg)
        options = [Order("hold", 1.0, turn), Order("hold", 1.0, -turn), order._replace(speed_share=0.0)]
        if order.steering == "hold":
            options.append(Order("parallel"))
        children += [_Edge(parent, option, True, False) for option in options]
    return children


def _level(edges: list[_Edge], start: int) -> Level:
    return Level(
        slice(start, start + len(edges)),
        np.array([edge.parent for edge in edges]),
        np.array([edge.order.steering == "follow" for edge in edges]),
        np.array([edge.order.steering == "hold" for edge in edges]),
        np.array([edge.order.turn for edge in edges], np.float32),
        np.array([edge.order.speed_share for edge in edges], np.float32),
    )
