"""The identification trial avoids nothing, so it must stop for whatever it is heading into."""

import numpy as np

from onboard.guidance.site import Site
from onboard.messages import OwnState, Picture

_HORIZON_S = 15.0
_CLEARANCE_M = 40.0


def obstruction(own: OwnState, picture: Picture, site: Site) -> str | None:
    ahead = own.north + _HORIZON_S * own.v_north, own.east + _HORIZON_S * own.v_east
    if site.land_within(_CLEARANCE_M, (own.north, own.east), ahead):
        return "the trial is heading for land"
    obstacles = (target.obstacle for target in picture.targets)
    rows = [(each.north, each.east, each.v_north, each.v_east, each.length / 2) for each in obstacles]
    rows += [(north, east, 0, 0, picture.echo_size / 2) for north, east in picture.fixed_echoes]
    if not rows:
        return None
    relative = np.array(rows) - (own.north, own.east, own.v_north, own.v_east, 0)
    offset, velocity, radius = relative[:, :2], relative[:, 2:4], relative[:, 4]
    soonest = np.clip(-(offset * velocity).sum(1) / ((velocity**2).sum(1) + 1e-9), 0, _HORIZON_S)
    closest = np.hypot(*(offset + soonest[:, None] * velocity).T) - radius
    return "the trial is heading for an obstacle" if closest.min() < _CLEARANCE_M else None
