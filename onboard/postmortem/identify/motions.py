"""Surge, yaw and sway as three fitting problems: the vessel model, for many candidates and stretches at once.

Each also has terms for the day's current and wind, which keep those out of the boat's coefficients.
"""

from functools import partial

import numpy as np

from bcmpc.vessel import Coefficients, VesselModel
from onboard.control.dynamics import LEAST_AUTHORITY
from onboard.messages import Floats
from onboard.postmortem.identify.recording import STEP_S, Stretches
from onboard.postmortem.identify.solver import Parameter, Problem, Response, Values, smooth


def surge_problem(prior: VesselModel, speeds: Floats, stretches: Stretches) -> Problem:
    typical = max(float(stretches.throttle.mean()), 0.01) / float(stretches.speed.mean())
    parameters = {
        # Throttle for each m/s, so that it is zero at rest and has the same precision at every speed.
        "drag": Parameter(np.full(len(speeds), typical), 3, 1e-4, 5, bend=0.15),
        "inertia": Parameter(_column(prior, speeds, "surge_inertia"), 3, 0.01, 100, bend=0.06),
        "turn_drag": _number(0, 3, 0, 50),
        "lag": _number(0.3, 1, 0.02, 4),
        "current": Parameter(np.zeros(2), 0.5, -3, 3),
    }
    return Problem(parameters, partial(_surge, speeds), least_error=0.02)


def yaw_problem(prior: VesselModel, speeds: Floats, steady: Floats, throttle_lag: float) -> Problem:
    parameters = {
        "inertia": Parameter(_column(prior, speeds, "yaw_inertia"), 3, 0.01, 500, bend=0.12),
        "settling": Parameter(np.full(len(speeds), 0.7), 2, 0.01, 10, bend=0.08),  # damping over inertia
        "wash": Parameter(np.full(len(speeds), 0.3), 3, 1e-3, 50, bend=0.15),
        "growth": _number(0, 5, 0, 100),
        "lag": _number(0.2, 1, 0.02, 3),
        "offset": _number(0, 0.1, -0.5, 0.5),
        "wind": Parameter(np.zeros(2), 0.01, -0.2, 0.2),
    }
    return Problem(parameters, partial(_yaw, speeds, steady, throttle_lag), least_error=0.002)


def sway_problem(speeds: Floats) -> Problem:
    parameters = {
        "damping": Parameter(np.full(len(speeds), 0.7), 3, 0.011, 19, bend=0.08),
        "drag": _number(0, 1, 0, 20),
        "pivot": _number(0, 2, -20, 20),
        "current": Parameter(np.zeros(2), 0.5, -3, 3),
    }
    return Problem(parameters, partial(_sway, speeds), least_error=0.01)


def along(vector: Floats, direction: Floats) -> Floats:
    """Each candidate's north-east vector, resolved along each direction."""
    return np.asarray(vector[:, :1, None] * np.cos(direction) + vector[:, 1:, None] * np.sin(direction))


def _number(guess: float, spread: float, low: float, high: float) -> Parameter:
    return Parameter(np.array([float(guess)]), spread, low, high)


def _column(vessel: VesselModel, speeds: Floats, name: str) -> Floats:
    return np.array([vessel.coefficients(speed)[Coefficients._fields.index(name)] for speed in speeds])


def _at(speeds: Floats, column: Floats, speed: Floats) -> Floats:
    """Each candidate's column at the measured speeds."""
    return np.stack([np.interp(speed, speeds, row) for row in column])


def _lagged(inputs: Floats, lag: Floats) -> Floats:
    """Through a first-order lag, exactly for inputs that are linear between steps."""
    decay = np.exp(-STEP_S / lag)
    ramp = 1 - lag / STEP_S * (1 - decay)
    result = np.empty((len(lag), *inputs.shape))
    result[..., 0] = inputs[:, 0]
    for step in range(1, inputs.shape[1]):
        before = inputs[:, step - 1]
        result[..., step] = (
            before + decay * (result[..., step - 1] - before) + ramp * (inputs[:, step] - before)
        )
    return result


def _midpoints(values: Floats) -> Floats:
    return (values[..., 1:] + values[..., :-1]) / 2


def _surge(speeds: Floats, values: Values, data: Stretches) -> Response:
    throttle = _midpoints(_lagged(data.throttle, values["lag"]))
    current = along(values["current"], data.heading)
    turning = smooth(data.yaw_rate) ** 2
    steady, inertia = values["drag"] * speeds, values["inertia"]
    slopes, inertia_slopes = np.diff(steady) / np.diff(speeds), np.diff(inertia) / np.diff(speeds)
    candidates = np.arange(len(steady))[:, None]
    speed, start = np.empty_like(current), np.ones_like(current)
    speed[..., 0] = data.speed[:, :3].mean(axis=1) - current[..., 0]
    for step in range(throttle.shape[-1]):
        now = speed[..., step]
        row = candidates, np.clip(np.searchsorted(speeds, now) - 1, 0, len(speeds) - 2)
        beyond = np.clip(now, 0, speeds[-1]) - speeds[row[1]]
        mass = inertia[row] + inertia_slopes[row] * beyond
        push = throttle[..., step] - steady[row] - slopes[row] * (now - speeds[row[1]])
        implicit = 1 + STEP_S / 2 * np.maximum(slopes[row], 0) / mass
        speed[..., step + 1] = (
            now + STEP_S * (push / mass - values["turn_drag"] * now * turning[:, step]) / implicit
        )
        start[..., step + 1] = start[..., step] / implicit**2
    return Response(data.speed, speed + current, (start,))


def _yaw(speeds: Floats, steady: Floats, throttle_lag: float, values: Values, data: Stretches) -> Response:
    speed = smooth(data.speed)
    excess = _lagged(data.throttle, np.array([[throttle_lag]])) - np.interp(speed, speeds, steady)
    authority = np.maximum(1 + _at(speeds, values["wash"], speed) * excess, LEAST_AUTHORITY)
    inertia = _at(speeds, values["inertia"], speed)
    settling = _at(speeds, values["settling"] * values["inertia"], speed) / inertia
    rudder = _lagged(data.rudder, values["lag"]) + values["offset"][..., None]
    drive = _midpoints(rudder * authority / inertia + along(values["wind"], data.heading))
    rate, start = np.empty_like(inertia), np.ones_like(inertia)
    rate[..., 0] = data.yaw_rate[:, 0]
    for step in range(drive.shape[-1]):
        now = rate[..., step]
        damping = STEP_S * settling[..., step] * (1 + values["growth"] * now * now)
        implicit = 1 + damping / 2 + damping**2 / 6
        rate[..., step + 1] = now + (STEP_S * drive[..., step] - damping * now) / implicit
        start[..., step + 1] = start[..., step] * (1 - damping / implicit)
    turned = STEP_S * (np.cumsum(rate, axis=-1) - rate / 2)
    return Response(data.heading, turned, (np.ones_like(turned), np.cumsum(start, axis=-1) - start / 2))


def _sway(speeds: Floats, values: Values, data: Stretches) -> Response:
    measured = data.speed * np.sin(data.course - data.heading)
    surge = data.speed * np.cos(data.course - data.heading) - along(values["current"], data.heading)
    swung = _midpoints(surge) * np.diff(data.heading)
    outside = along(values["current"], data.heading + np.pi / 2) - values["pivot"][..., None] * data.yaw_rate
    linear = _at(speeds, values["damping"], smooth(data.speed))
    sway, start = np.empty_like(linear), np.ones_like(linear)
    sway[..., 0] = measured[:, 0] - outside[..., 0]
    for step in range(swung.shape[-1]):
        now = sway[..., step]
        damping = STEP_S * (linear[..., step] + values["drag"] * np.abs(now))
        implicit = 1 + damping / 2 + damping**2 / 6
        sway[..., step + 1] = now - (swung[..., step] + damping * now) / implicit
        start[..., step + 1] = start[..., step] * (1 - damping / implicit)
    return Response(measured, sway + outside, (start,))
