"""The picture and own state as other equipment wants them: on the globe, and the most dangerous first."""

import cmath
import math

from drivers.messages import Contact, NavFix
from onboard.geodesy import LocalFrame
from onboard.messages import OwnState, Picture, Target, advanced

_METRES_PER_SECOND_OF_WARNING = 1.0  # a collision in five minutes ranks with a buoy at 300 m
_HAS_COURSE_MPS = 0.1


def own_fix(own: OwnState, frame: LocalFrame, *, heading_known: bool) -> NavFix:
    true_north, velocity = frame.true_north(own.north, own.east), complex(own.v_north, own.v_east)
    course = cmath.phase(velocity) if abs(velocity) > _HAS_COURSE_MPS else own.heading
    heading = (own.heading - true_north) % math.tau if heading_known else None
    place = frame.to_geodetic(own.north, own.east)
    return NavFix(own.time, *place, (course - true_north) % math.tau, abs(velocity), heading, None, "normal")


def contacts(picture: Picture, own: OwnState, frame: LocalFrame) -> list[Contact]:
    """As they are at the time of own ship's fix."""
    return sorted(
        (_contact(target, own.time - picture.time, own, frame) for target in picture.targets), key=_room
    )


def _contact(target: Target, since: float, own: OwnState, frame: LocalFrame) -> Contact:
    other = advanced(target.obstacle, since)
    offset, velocity = (
        complex(other.north - own.north, other.east - own.east),
        complex(other.v_north, other.v_east),
    )
    relative = velocity - complex(own.v_north, own.v_east)
    tcpa = -(offset * relative.conjugate()).real / max(abs(relative), _HAS_COURSE_MPS) ** 2
    true_north = frame.true_north(own.north, own.east)
    return Contact(
        other.id,
        *frame.to_geodetic(other.north, other.east),
        course=(cmath.phase(velocity) - true_north) % math.tau if velocity else 0.0,
        speed=abs(velocity),
        range=abs(offset),
        bearing=(cmath.phase(offset) - true_north) % math.tau,
        cpa=abs(offset + tcpa * relative),
        tcpa=tcpa,
        age=target.age + since,
        track=target.track_id,
        mmsi=target.mmsi,
        name=target.name,
        heading=None if other.heading is None else (other.heading - true_north) % math.tau,
        length=other.length,
        width=other.width,
    )


def _room(contact: Contact) -> float:
    passing = contact.cpa + _METRES_PER_SECOND_OF_WARNING * contact.tcpa if contact.tcpa > 0 else math.inf
    return min(contact.range, passing) - contact.length / 2
