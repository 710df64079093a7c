"""Regularised least squares on simulated motion.

The model is run through each stretch on the helm's inputs alone and compared with what the boat did. Unlike a
regression on differentiated measurements, this is not biased by waves or by a slow navigation feed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from onboard.messages import Floats
from onboard.postmortem.identify.recording import STEP_S, Stretches

Values = Mapping[str, Floats]  # by parameter: [candidate, entry]

_SMOOTHING_S = 0.5
_COMPARED_EVERY = 5
_INDEPENDENT_EVERY_S = 3.0  # errors closer together than this say the same thing
_OUTLIER = 3.0
_NUDGE = 1e-5


@dataclass(frozen=True, eq=False)
class Parameter:
    """A number or a column of the table. Positive ones are fitted, and regularised, as logarithms."""

    guess: Floats
    spread: float  # how far from the guess it may well be
    low: float
    high: float
    bend: float | None = None  # how large a second difference along the column may well be

    def encode(self, value: Floats | float) -> Floats:
        values = np.clip(np.broadcast_to(value, self.guess.shape), self.low, self.high)
        return np.asarray(np.log(values) if self.low > 0 else values)

    def decode(self, encoded: Floats) -> Floats:
        return np.exp(encoded) if self.low > 0 else encoded


class Response(NamedTuple):
    """Arrays are [candidate, stretch, step], or broadcast to that."""

    measured: Floats
    simulated: Floats
    starts: tuple[Floats, ...]  # what an error in each initial state would add to the simulation


@dataclass(frozen=True)
class Problem:
    parameters: Mapping[str, Parameter]
    respond: Callable[[Values, Stretches], Response]
    least_error: float  # the model is not expected to do better than this, however clean the data


@dataclass(frozen=True, eq=False)
class Comparison:
    measured: Floats
    modelled: Floats
    error: float  # RMS
    explained: float  # 1 − error / the error of a model in which the helm does nothing


def solve(problem: Problem, stretches: Stretches, start: Values | None = None) -> Values:
    parameters = problem.parameters
    low = np.concatenate([each.encode(each.low) for each in parameters.values()])
    high = np.concatenate([each.encode(each.high) for each in parameters.values()])
    vector = np.concatenate(
        [each.encode(start[name][0] if start else each.guess) for name, each in parameters.items()]
    )
    # The weight of the data against the regularisation depends on its noise, which only a fit can tell.
    for _ in range(1 if start else 2):
        noise = max(compare(problem, _decode(problem, vector[None]), stretches).error, problem.least_error)
        vector = _minimise(partial(_residuals, problem, stretches, noise), vector, low, high)
    return _decode(problem, vector[None])


def compare(problem: Problem, values: Values, stretches: Stretches) -> Comparison:
    response = problem.respond(values, stretches)
    errors = _without_starts(response.measured - response.simulated, response.starts)[0]
    motion = _without_starts(response.measured, response.starts)[0]
    error, size = (float(np.sqrt(np.mean(smooth(each) ** 2))) for each in (errors, motion))
    return Comparison(response.measured, response.measured - errors, error, 1 - error / max(size, 1e-9))


def smooth(values: Floats, seconds: float = _SMOOTHING_S) -> Floats:
    return np.asarray(gaussian_filter1d(values, seconds / STEP_S, axis=-1, mode="nearest", truncate=2.5))


def _minimise(residuals: Callable[[Floats], Floats], start: Floats, low: Floats, high: Floats) -> Floats:
    def single(vector: Floats) -> Floats:
        return np.asarray(residuals(vector[None])[0])

    def jacobian(vector: Floats) -> Floats:
        rows = residuals(np.vstack([vector, vector + _NUDGE * np.eye(len(vector))]))
        return np.asarray((rows[1:] - rows[0]).T / _NUDGE)

    inside = np.clip(start, low + _NUDGE, high - _NUDGE)
    fit = least_squares(single, inside, jacobian, (low, high), ftol=2e-3, max_nfev=25)
    return np.asarray(fit.x)


def _split(problem: Problem, rows: Floats) -> dict[str, Floats]:
    ends = np.cumsum([len(each.guess) for each in problem.parameters.values()])
    return dict(zip(problem.parameters, np.split(rows, ends[:-1], axis=1), strict=True))


def _decode(problem: Problem, rows: Floats) -> Values:
    return {name: problem.parameters[name].decode(part) for name, part in _split(problem, rows).items()}


def _residuals(problem: Problem, stretches: Stretches, noise: float, rows: Floats) -> Floats:
    response = problem.respond(_decode(problem, rows), stretches)
    errors = smooth(_without_starts(response.measured - response.simulated, response.starts))
    errors = errors[..., ::_COMPARED_EVERY].reshape(len(rows), -1) / noise
    weight = np.sqrt(_COMPARED_EVERY * STEP_S / _INDEPENDENT_EVERY_S)
    terms = [weight * errors / (1 + (errors / _OUTLIER) ** 2) ** 0.25]
    for name, part in _split(problem, rows).items():
        parameter = problem.parameters[name]
        terms.append((part - parameter.encode(parameter.guess)) / parameter.spread)
        if parameter.bend:
            terms.append(np.diff(part, 2) / parameter.bend)
    return np.concatenate(terms, axis=1)


def _without_starts(errors: Floats, starts: tuple[Floats, ...]) -> Floats:
    """What is left when each stretch begins in the state that suits it best."""
    basis: list[Floats] = []
    for start in starts:
        for earlier in basis:
            start = start - earlier * np.sum(start * earlier, axis=-1, keepdims=True)
        unit = start / np.maximum(np.linalg.norm(start, axis=-1, keepdims=True), 1e-12)
        errors = errors - unit * np.sum(errors * unit, axis=-1, keepdims=True)
        basis.append(unit)
    return errors
