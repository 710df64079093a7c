"""H. Imazu's 22 encounters (1987), as attributed to Sawada et al. (2021), at a tenth of the size.

Own ship steers north at 12 knots. Every target is on a course that meets her at one point after 180 s, so
a target is fully described by its course and speed.
"""

from random import Random

from drivers.units import KNOT
from onboard.sim.script import Expectation, OwnShip, Scenario, TargetShip

_MEETING_S = 180.0
_FULL_SPEED = 12 * KNOT
_SLOW_SPEED = 8.4 * KNOT
_SLOW_COURSE = {3: 0, 7: 0, 15: 0, 16: 45, 17: 0, 20: 0, 22: 0}
_FULL_SPEED_COURSES = {
    1: (180,),
    2: (270,),
    3: (),
    4: (45,),
    5: (180, 270),
    6: (350, 315),
    7: (315,),
    8: (180, 270),
    9: (330, 270),
    10: (270, 15),
    11: (90, 330),
    12: (315, 350, 180),
    13: (180, 10, 45),
    14: (350, 315, 270),
    15: (315, 270),
    16: (90, 270),
    17: (10, 315),
    18: (225, 345, 330),
    19: (15, 345, 225),
    20: (345, 270),
    21: (345, 15, 270),
    22: (315, 270),
}
CASES = {f"imazu-{number:02}": number for number in _FULL_SPEED_COURSES}


def scenario(name: str, _: Random) -> Scenario:
    number = CASES[name]
    motions = [(_SLOW_COURSE[number], _SLOW_SPEED)] if number in _SLOW_COURSE else []
    motions += [(course, _FULL_SPEED) for course in _FULL_SPEED_COURSES[number]]
    meeting = _FULL_SPEED * _MEETING_S
    return Scenario(
        duration_s=600 if _SLOW_COURSE.get(number) == 0 else 420,  # overtaking takes longer
        sensors="radar",
        own=OwnShip(speed_mps=_FULL_SPEED),
        targets=tuple(
            TargetShip(north_m=meeting, east_m=0, there_at_s=_MEETING_S, course_deg=course, speed_mps=speed)
            for course, speed in motions
        ),
        expect=Expectation(clearance_m=100),
    )
