"""Two answers to one situation, measured over the same time and by the same rule.

A plan's own clearances end at its horizon, so one that looks less far ahead would seem the safer.
"""

import cmath
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from bcmpc import Obstacle
from onboard.postmortem.decisions import Rerun

_STEP_S = 1.0
_UNDER_WAY_MPS = 0.5
_BEAM_PER_LENGTH = 0.25  # where the width is not known


@dataclass(frozen=True)
class Comparison:
    spans: tuple[float, float]  # the shorter horizon and the longer
    clearances: dict[str, list[tuple[float, float]]]  # for each span, before and after; the nearest first

    def as_data(self) -> list[dict[str, Any]]:
        return [
            {
                "within_s": span,
                "logged_m": {name: round(pairs[k][0], 1) for name, pairs in self.clearances.items()},
                "what_if_m": {name: round(pairs[k][1], 1) for name, pairs in self.clearances.items()},
            }
            for k, span in enumerate(self.spans)
        ]


def compare(before: Rerun, after: Rerun) -> Comparison:
    near, far = sorted(float(each.decision.times[-1]) for each in (before, after))
    clearances = {
        other.id: [(_clearance(before, other, span), _clearance(after, other, span)) for span in (near, far)]
        for other in before.situation.obstacles
    }
    return Comparison((near, far), dict(sorted(clearances.items(), key=lambda pair: min(pair[1][1]))))


def _clearance(again: Rerun, other: Obstacle, span: float) -> float:
    """Hull to hull. Beyond its horizon the path goes straight on."""
    known, path = again.decision.times, again.decision.path @ [1, 1j]
    times = np.linspace(0, span, int(span / _STEP_S) + 2)
    onward = (path[-1] - path[-2]) / (known[-1] - known[-2])
    own = np.interp(times, known, path) + onward * np.maximum(times - known[-1], 0)
    velocity = 0j if other.fixed else complex(other.v_north, other.v_east)
    heading = cmath.phase(velocity) if other.heading is None else other.heading
    seen = (own - complex(other.north, other.east) - velocity * times) / cmath.rect(1, heading)
    length = max(other.length, other.width)
    aligned = other.heading is not None or abs(velocity) > _UNDER_WAY_MPS
    radius = (other.width or _BEAM_PER_LENGTH * length if aligned else length) / 2
    keel = shapely.MultiPoint([(radius - length / 2, 0), (length / 2 - radius, 0)]).convex_hull
    gap = shapely.LineString(np.c_[seen.real, seen.imag]).distance(keel)
    return max(gap - radius - again.tuning.vessel.length_m / 2, 0.0)
