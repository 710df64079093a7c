"""True hulls, and how far they are from each other and from the ground."""

import numpy as np
import shapely

from bcmpc.maths import Flags, Floats
from bcmpc.outline import Outline, Shapes
from onboard.sim.voyage import Track

_CORNERS = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)]) / 2
_RAYS, _RAY_STEP_M = 16, 5.0


def hulls(poses: Floats, length: float, width: float) -> Shapes:
    """A rectangle for each row of north, east and heading."""
    shape = _CORNERS @ [length, 1j * width]
    corners = (poses[:, :2] @ [1, 1j])[:, None] + np.exp(1j * poses[:, 2:3]) * shape
    return np.asarray(shapely.polygons(np.stack([corners.real, corners.imag], axis=-1)))


def poses_at(times: Floats, known: Floats, poses: Floats) -> Floats:
    columns = poses[:, 0], poses[:, 1], np.unwrap(poses[:, 2])
    return np.column_stack([np.interp(times, known, column) for column in columns])


def from_vessel(own: Shapes, times: Floats, her: Track) -> Floats:
    """Infinite while she is not there."""
    moments, index = np.unique(times, return_inverse=True)
    hers = hulls(poses_at(moments, her.times, her.states), her.length, her.width)[index]
    return np.where((times >= her.times[0]) & (times <= her.times[-1]), shapely.distance(own, hers), np.inf)


def from_ground(shapes: Shapes, poses: Floats, ground: Outline) -> Floats:
    if not ground:
        return np.full(len(shapes), np.inf)
    return np.where(ground.covers(poses[:, :2]), 0.0, ground.distances(shapes))


def wider_than(width: float, place: Floats, ground: Outline) -> bool:
    """Whether every straight line through the place has so much water in one piece."""
    if not ground:
        return True
    steps = np.arange(0, width + 2 * _RAY_STEP_M, _RAY_STEP_M)
    rays = place @ [1, 1j] + np.exp(2j * np.pi * np.arange(_RAYS) / _RAYS)[:, None] * steps
    foul: Flags = ground.covers(np.column_stack([rays.real.ravel(), rays.imag.ravel()])).reshape(rays.shape)
    free = np.where(foul.any(axis=1), steps[foul.argmax(axis=1)] - _RAY_STEP_M / 2, np.inf)
    return bool(free.reshape(2, -1).sum(axis=0).min() > width)
