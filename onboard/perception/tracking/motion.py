"""The ways a target may move, and how it changes between them (interacting multiple models)."""

import math

import numpy as np

from onboard.messages import Floats
from onboard.perception.arrays import outer
from onboard.perception.tracking import kalman

# In order: fixed, steady, manoeuvring, turning to port, turning to starboard.
FIXED, STEADY = 0, 1
_ACCELERATION = np.array([0.0, 0.002, 1.0, 0.2, 0.2])  # white-noise intensity, m²/s³
_TURN_RATE = np.radians([0.0, 0.0, 0.0, -8.0, 8.0])
_ALONG_SHARE, _UNDER_WAY_MPS = 0.2, 2.0  # of that intensity, along the course of a boat under way
_EACH = np.arange(len(_TURN_RATE))
_WANDER = 0.05  # of an echo's centre, m²/s
_SWITCHES_PER_S = np.array(
    [
        [0.0, 0.0005, 0.001, 0.0, 0.0],
        [0.01, 0.0, 0.002, 0.0015, 0.0015],
        [0.02, 0.05, 0.0, 0.03, 0.03],
        [0.0, 0.04, 0.04, 0.0, 0.02],
        [0.0, 0.04, 0.04, 0.02, 0.0],
    ]
)
_MOVING_AT_BIRTH = np.array([0.0, 0.8, 0.14, 0.03, 0.03])
_SPEED_SHARE_AT_BIRTH = np.array([0.0, 0.2, 0.5, 0.25, 0.25])  # σ of each velocity, over the top speed


def predict(modes: Floats, mean: Floats, covariance: Floats, elapsed: float) -> tuple[Floats, Floats, Floats]:
    """Mixes the models and moves each on. Axes: track, model, state."""
    switches = _SWITCHES_PER_S * min(elapsed, 5.0)
    joint = modes[:, None, :] * switches.T + 1e-100  # track, to, from
    # Only what has nearly stopped can become fixed.
    doubt = covariance[..., 2, 2] + covariance[..., 3, 3] + 1
    joint[:, FIXED] *= np.exp(-(mean[..., 2] ** 2 + mean[..., 3] ** 2) / doubt) / doubt
    joint[:, _EACH, _EACH] = modes - joint.sum(axis=1) + 1e-99
    modes = joint.sum(axis=2)
    mean, covariance = kalman.merge(joint / modes[..., None], mean[:, None], covariance[:, None])
    return modes, *kalman.predict(mean, covariance, _transitions(elapsed), _noise(mean[..., 2:], elapsed))


def birth(
    position: Floats, noise: Floats, age: Floats, fixed: Floats, top_speed: float
) -> tuple[Floats, Floats, Floats]:
    """Modes, means and covariances from detections taken `age` ago, and this likely to be fixed."""
    modes = (1 - fixed)[:, None] * _MOVING_AT_BIRTH
    modes[:, FIXED] = fixed
    mean = np.zeros((*modes.shape, 4))
    mean[..., :2] = position[:, None]
    variance, t = (top_speed * _SPEED_SHARE_AT_BIRTH) ** 2, age[:, None]
    covariance = kalman.per_axis(variance * t * t, variance * t, variance * t, variance)
    covariance[..., :2, :2] += noise[:, None]
    return modes, mean, covariance


def _transitions(t: float) -> Floats:
    transition = np.zeros((len(_TURN_RATE), 4, 4))
    transition[:, 0, 0] = transition[:, 1, 1] = 1
    for model, rate in enumerate(_TURN_RATE.tolist()):
        if model != FIXED:
            cos, sin = math.cos(rate * t), math.sin(rate * t)
            ahead, aside = (sin / rate, (1 - cos) / rate) if rate else (t, 0.0)
            transition[model, :, 2:] = [[ahead, -aside], [aside, ahead], [cos, -sin], [sin, cos]]
    return transition


def _noise(velocity: Floats, t: float) -> Floats:
    """A boat under way changes its course far more readily than its speed."""
    along = outer(velocity) / ((velocity**2).sum(axis=-1) + _UNDER_WAY_MPS**2)[..., None, None]
    intensity = _ACCELERATION[:, None, None] * (np.eye(2) - (1 - _ALONG_SHARE) * along)
    growth = np.array([[t**3 / 3, t**2 / 2], [t**2 / 2, t]])
    noise = (growth[:, None, :, None] * intensity[..., None, :, None, :]).reshape(*velocity.shape[:-1], 4, 4)
    wander: Floats = np.diag([_WANDER * t, _WANDER * t, 0, 0])
    return np.asarray(noise + wander)
