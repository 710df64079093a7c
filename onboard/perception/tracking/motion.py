"""The ways a target may move, and how it changes between them (interacting multiple models)."""

import math

import numpy as np

from onboard.messages import Floats
from onboard.perception.tracking import kalman

# In order: fixed, steady, manoeuvring, turning to port, turning to starboard.
FIXED, STEADY = 0, 1
_ACCELERATION = np.array([0.0, 0.003, 1.5, 0.3, 0.3])  # white-noise intensity, m²/s³
_TURN_RATE = np.radians([0.0, 0.0, 0.0, -8.0, 8.0])
_EACH = np.arange(len(_TURN_RATE))
_WANDER = 0.05  # of an echo's centre, m²/s
_SWITCHES_PER_S = np.array(
    [
        [0.0, 0.0005, 0.001, 0.0, 0.0],
        [0.01, 0.0, 0.004, 0.002, 0.002],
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
    return modes, *kalman.predict(mean, covariance, *_dynamics(elapsed))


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


def _dynamics(t: float) -> tuple[Floats, Floats]:
    transition = np.zeros((len(_TURN_RATE), 4, 4))
    transition[:, 0, 0] = transition[:, 1, 1] = 1
    for model, rate in enumerate(_TURN_RATE.tolist()):
        if model != FIXED:
            cos, sin = math.cos(rate * t), math.sin(rate * t)
            ahead, aside = (sin / rate, (1 - cos) / rate) if rate else (t, 0.0)
            transition[model, :, 2:] = [[ahead, -aside], [aside, ahead], [cos, -sin], [sin, cos]]
    q = _ACCELERATION
    return transition, kalman.per_axis(q * t**3 / 3 + _WANDER * t, q * t**2 / 2, q * t**2 / 2, q * t)
