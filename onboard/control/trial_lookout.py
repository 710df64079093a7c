"""The identification trial avoids nothing, so it must stop for whatever it is heading into."""

from onboard.control.integrity.room import echoes_of
from onboard.control.integrity.way import Way
from onboard.guidance.site import Site
from onboard.messages import OwnState, Picture

_HORIZON_S = 15.0
_CLEARANCE_M = 40.0


def obstruction(own: OwnState, picture: Picture, site: Site) -> str | None:
    ahead = own.north + _HORIZON_S * own.v_north, own.east + _HORIZON_S * own.v_east
    if site.land_within(_CLEARANCE_M, (own.north, own.east), ahead):
        return "the trial is heading for land"
    way = Way.straight(own, complex(own.v_north, own.v_east), _HORIZON_S)
    met = [way.to_vessel(target.obstacle, _CLEARANCE_M) for target in picture.targets]
    met.append(way.to_echoes(echoes_of(picture), picture.echo_size, _CLEARANCE_M))
    closing = any(gaps and gaps.time_closing(_CLEARANCE_M) is not None for gaps in met)
    return "the trial is heading for an obstacle" if closing else None
