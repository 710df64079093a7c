"""Which obstacles go into a `tracks` event. All of 2,000 would be half a megabyte every few seconds."""

import math
from dataclasses import replace

from bcmpc.maths import distance_to_segment
from onboard.messages import OwnState, Picture, Target
from onboard.perception.radar import RadarPicture
from onboard.service import events

SPARSE_PERIOD_S = 60.0
_ALWAYS_LOGGED = 100
_LOOK_AHEAD_S = 300.0  # further than the planner looks
_UNDER_WAY_MPS = 0.5


class TrackLog:
    def __init__(self) -> None:
        self._due: dict[str, float] = {}

    def event(self, picture: Picture, radar: RadarPicture | None, own: OwnState | None) -> events.Fields:
        self._share_out_turns(picture, own)
        kept = [each for each in picture.targets if self._due.get(each.obstacle.id, 0) <= picture.time]
        fields = events.tracks(replace(picture, targets=tuple(kept)), radar)
        for row in fields["tracks"]:
            if row["id"] in self._due:
                row["sparse"], self._due[row["id"]] = True, picture.time + SPARSE_PERIOD_S
        return fields | {"left_out": len(picture.targets) - len(kept), "passing_m": _passing(picture, own)}

    def _share_out_turns(self, picture: Picture, own: OwnState | None) -> None:
        """To the distant ones, spread over the period. Whatever the radar tracks is always logged."""
        beyond: list[Target] = []
        if len(picture.targets) > _ALWAYS_LOGGED:
            beyond = sorted(picture.targets, key=lambda each: _nearest(each, own))[_ALWAYS_LOGGED:]
        names = [each.obstacle.id for each in beyond if each.track_id is None]
        self._due = {
            name: self._due.get(name, picture.time + SPARSE_PERIOD_S * place / len(names))
            for place, name in enumerate(names)
        }


def _nearest(target: Target, own: OwnState | None) -> float:
    other = target.obstacle
    here, velocity = (complex(own.north, own.east), complex(own.v_north, own.v_east)) if own else (0j, 0j)
    offset, closing = complex(other.north, other.east) - here, complex(other.v_north, other.v_east) - velocity
    return distance_to_segment(0j, offset, offset + closing * _LOOK_AHEAD_S) - other.length / 2


def _passing(picture: Picture, own: OwnState | None) -> float | None:
    if own is None or math.hypot(own.v_north, own.v_east) < _UNDER_WAY_MPS:
        return None
    hulls = (target.obstacle for target in picture.targets)
    gaps = [
        math.hypot(hull.north - own.north, hull.east - own.east) - hull.length / 2
        for hull in hulls
        if math.hypot(hull.v_north, hull.v_east) > _UNDER_WAY_MPS
    ]
    return round(max(min(gaps), 0.0), 1) if gaps else None
