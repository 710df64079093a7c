"""The two objectives written the slow and obvious way: scalars, angles, no culling, no shared edges."""

import cmath
import math
from functools import cache

from shapely import LineString, Point, affinity

from bcmpc import VesselModel

VESSEL = VesselModel()
STEP, LEVELS = 0.5, ((5, 5, 5), (20, 1, 3), (30, 1, 3))  # seconds, speed and course manoeuvres


def wrap(angle):
    return (angle + math.pi) % math.tau - math.pi


def speed_acceleration(t):
    return max(min(t, 1, 5 - t), 0)


def course_acceleration(t):
    return max(1 - abs(t - 1), 0) - max(1 - abs(t - 4), 0)


@cache
def unit_changes(t):
    """The changes of speed and course `t` seconds into a manoeuvre of unit acceleration."""
    instants = [(k + 0.5) / 200 for k in range(round(200 * min(t, 5)))]
    return (
        sum(map(speed_acceleration, instants)) / 200,
        sum(course_acceleration(u) * (min(t, 5) - u) for u in instants) / 200,
    )


def elliptical_penalty(x, y):
    distance, bearing = math.hypot(x, y), math.atan2(y, x)

    def radius(along, across):
        return along * across / math.hypot(across * math.cos(bearing), along * math.sin(bearing))

    sizes = [
        radius(a if abs(bearing) < math.pi / 2 else b, b + 100 if bearing >= 0 else b)
        for a, b in ((50, 25), (150, 75), (250, 125))
    ]
    if distance < sizes[0]:
        along = 50 if x > 0 else 25
        return 2 - max(y - 25 * math.sqrt(1 - (x / along) ** 2), 0) / 100
    if distance < sizes[1]:
        return 1 - 0.9 * (distance - sizes[0]) / (sizes[1] - sizes[0])
    return max(0.1 - 0.1 * (distance - sizes[1]) / (sizes[2] - sizes[1]), 0)


def _samples(low, high, desired, count, keep_zero):
    if count == 1:
        return [0.0]
    samples = [low + (high - low) * k / (count - 1) for k in range(count)]
    free = list(range(count))
    if keep_zero:
        samples[free.pop(min(free, key=lambda k: abs(samples[k])))] = 0.0
    if low <= desired <= high and not (keep_zero and abs(desired) < 1e-7):
        samples[min(free, key=lambda k: abs(samples[k] - desired))] = desired
    return samples


def paper_costs(situation, previous, route_speed):
    """G of every candidate, for a timetable that left the origin northwards at time 0."""
    own, now = situation.own, situation.time
    start = previous.at(now)

    def predicted(t, speed, course):
        fade = math.exp(-t / 5)
        return speed + (own.speed - start.speed) * fade, course + wrap(own.course - start.course) * fade

    def running_cost(t, position, course):
        cost = abs(position - route_speed * (now + t)) + 100 * abs(wrap(course))
        for other in situation.obstacles:
            velocity = complex(other.v_north, other.v_east)
            seen = (position - complex(other.north, other.east) - velocity * t) / (velocity / abs(velocity))
            cost += 6000 * other.weight * elliptical_penalty(seen.real, seen.imag)
        return cost * STEP

    def options(depth, t, position, speed, course):
        state = (speed, 0.0) if depth else (own.speed, own.yaw_rate)
        limits = [float(limit) for limit in VESSEL.acceleration_limits(*state, None, None, 1.0)]
        error, cosine = position - route_speed * (now + t), math.cos(predicted(t, speed, course)[1])
        los_speed = (route_speed - 0.005 * error.real) / (cosine if abs(cosine) > 0.05 else 0.05)
        los_speed, los_course = min(max(los_speed, 0), VESSEL.top_speed), math.atan(-error.imag / 500)
        speeds = _samples(*limits[:2], (los_speed - speed) / 4, LEVELS[depth][1], depth == 0)
        turns = _samples(*limits[2:], wrap(los_course - course) / 3, LEVELS[depth][2], depth == 0)
        return [(a, r) for a in speeds if depth or speed + 4 * a >= 2 for r in turns]

    def leaves(depth, t, position, speed, course, acceleration, yaw):
        cost, seconds = 0.0, LEVELS[depth][0]

        def state(since):
            faster, turned = unit_changes(since)
            return predicted(t + since, speed + acceleration * faster, course + yaw * turned)

        for k in range(round(seconds / STEP)):
            position += cmath.rect(*state(k * STEP)) * STEP
            cost += running_cost(t + (k + 1) * STEP, position, state((k + 1) * STEP)[1])
        if depth == len(LEVELS) - 1:
            return [cost]
        node = depth + 1, t + seconds, position, speed + 4 * acceleration, course + 3 * yaw
        return [cost + rest for option in options(*node) for rest in leaves(*node, *option)]

    def departure(option):
        pairs = [(unit_changes(k * STEP), previous.at(now + k * STEP)) for k in range(1, 11)]
        return (
            round(sum(abs(start.speed + option[0] * unit[0] - old.speed) for unit, old in pairs), 4),
            sum(abs(wrap(start.course + option[1] * unit[1] - old.course)) for unit, old in pairs),
        )

    root = 0, 0.0, complex(own.north, own.east), start.speed, start.course
    nearest = min(options(*root), key=departure)
    return [cost + 4200 * (option != nearest) for option in options(*root) for cost in leaves(*root, *option)]


def default_avoid_cost(corners, hull, tuning):
    """One candidate's cost of one exactly known vessel. `corners` are each edge's three (time, position)."""
    keel = LineString([(-hull.half_length, 0), (hull.half_length, 0)])
    collision, safety, margin = hull.sizes
    at_contact, at_collision, at_safety = tuning.region_costs_s
    worst = stay = 0.0
    for edge in corners:
        seen = [(position - hull.centre - hull.velocity * time) / hull.ahead for time, position in edge]
        for (begin, _), (end, _), one, other in zip(edge, edge[1:], seen, seen[1:], strict=False):
            run = LineString([(one.real, one.imag), (other.real, other.imag)])
            bow = Point(hull.half_length, 0)
            squeezed = affinity.scale(run, 1 / hull.bow_stretch, origin=bow)
            gap = run.distance(keel)
            if squeezed.interpolate(squeezed.project(bow)).x > bow.x:
                gap = min(gap, squeezed.distance(bow))
            gap -= hull.radius
            near = min(max((safety - gap) / (safety - collision), 0), 1) * (at_collision - at_safety)
            near += max(1 - gap / collision, 0) * (at_contact - at_collision)
            value = at_safety * min(max((margin - gap) / (margin - safety), 0), 1)
            value += near / (1 + ((begin + end) / 120) ** 2)
            worst, stay = max(worst, value), stay + value * (end - begin)
    return worst + 0.01 * stay
