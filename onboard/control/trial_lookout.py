"""The identification trial avoids nothing, so it must stop for whatever it is heading into."""

from onboard.control.integrity.lookout import Way
from onboard.guidance.site import Site
from onboard.messages import OwnState, Picture

_HORIZON_S = 15.0
_CLEARANCE_M = 40.0


def obstruction(own: OwnState, picture: Picture, site: Site) -> str | None:
    ahead = own.north + _HORIZON_S * own.v_north, own.east + _HORIZON_S * own.v_east
    if site.land_within(_CLEARANCE_M, (own.north, own.east), ahead):
        return "the trial is heading for land"
    way = Way.straight(own, complex(own.v_north, own.v_east), _HORIZON_S)
    met = [way.passing(target.obstacle, _CLEARANCE_M) for target in picture.targets]
    return "the trial is heading for an obstacle" if any(met) or way.striking(picture, _CLEARANCE_M) else None
