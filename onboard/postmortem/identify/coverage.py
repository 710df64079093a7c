"""Whether a log holds enough to fit a model to, in words that say what to do about it."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from bcmpc.vessel import VesselModel
from onboard.messages import Floats
from onboard.postmortem.identify.recording import STEP_S, STRETCH_S, Recording, Stretches
from onboard.postmortem.identify.solver import smooth

_FEWEST_STRETCHES = 8
_THROTTLE_MOVES = 0.01  # standard deviations within a stretch
_RUDDER_MOVES = 0.03
_FEWEST_ACTIVE = 4
_LEAST_SPEED_RATIO = 1.5
_TOP_SPEED_HELD_S = 5.0
_BAND_S = 10.0
_BANDS = 5
_BRISK_TURN_DPS = 6.0
_NEARLY_FULL = 0.85


def top_speed(stretches: Stretches) -> float:
    """The highest speed that was held for a few seconds in all."""
    return float(np.sort(smooth(stretches.speed, 1.0), axis=None)[-round(_TOP_SPEED_HELD_S / STEP_S)])


def turns(stretches: Stretches) -> tuple[float, float]:
    """The highest yaw rate, and the highest lateral acceleration, that were seen more than fleetingly."""
    yaw_rate = np.abs(smooth(stretches.yaw_rate))
    return float(np.percentile(yaw_rate, 99.8)), float(np.percentile(yaw_rate * stretches.speed, 99.8))


def shortfalls(recording: Recording) -> list[str]:
    """Reasons why no model can be made."""
    stretches = recording.stretches
    if len(stretches) < _FEWEST_STRETCHES:
        return [_too_short(recording)]
    found = []
    slowest, fastest = float(np.percentile(stretches.speed, 3)), top_speed(stretches)
    if fastest < _LEAST_SPEED_RATIO * slowest:
        found.append(
            f"The speed stayed between {slowest:.1f} and {fastest:.1f} m/s. Drive from slow to fast."
        )
    if _moving(stretches.throttle, _THROTTLE_MOVES).sum() < _FEWEST_ACTIVE:
        found.append("The throttle hardly moved. Make distinct steps, up and down.")
    if _moving(stretches.rudder, _RUDDER_MOVES).sum() < _FEWEST_ACTIVE:
        found.append("The rudder hardly moved. Zigzag at every speed.")
    elif _turns_against_the_rudder(stretches):
        found.append("The boat turns to port on positive rudder. Reverse the sign on the boat's side.")
    return found


def cautions(recording: Recording, prior: VesselModel) -> list[str]:
    """What a model made from this recording cannot be trusted with."""
    found, fastest = _thin_spots(recording.stretches), top_speed(recording.stretches)
    if (most := recording.stretches.throttle.max()) < _NEARLY_FULL * prior.max_throttle:
        found.append(
            f"The throttle reached only {most:.2f}, so the model ends at {fastest:.1f} m/s"
            " and no plan will be faster. For more, repeat with a higher identification.max_speed_mps."
        )
    if (turn := np.degrees(turns(recording.stretches)[0])) < _BRISK_TURN_DPS:
        found.append(f"The fastest turn was {turn:.1f}°/s, and no plan will turn faster. Use more rudder.")
    if not recording.commanded:
        found.append("A person drove, so the actuators' own lags and rates are carried over, not measured.")
    return found


def _thin_spots(stretches: Stretches) -> list[str]:
    """Speeds at which the model is inferred from the neighbouring ones."""
    steering = stretches.speed[_moving(stretches.rudder, _RUDDER_MOVES)]
    found = []
    for low, high in pairwise(np.linspace(0, top_speed(stretches), _BANDS + 1)):
        band = f"between {low:.1f} and {high:.1f} m/s"
        if _seconds(stretches.speed, low, high) < _BAND_S:
            found.append(f"The boat spent under {_BAND_S:g} s {band}: the model is a guess there.")
        elif _seconds(steering, low, high) < _BAND_S:
            found.append(f"The rudder hardly moved {band}: the steering is a guess there.")
    return found


def _too_short(recording: Recording) -> str:
    text = (
        f"The log has {len(recording.stretches) * STRETCH_S:g} s of going ahead with throttle, rudder and"
        f" navigation known; at least {_FEWEST_STRETCHES * STRETCH_S:g} s are needed."
    )
    if recording.unexplained_s > STRETCH_S:
        text += (
            f" For {recording.unexplained_s:.0f} s a person drove, but the actuator reported no positions."
        )
    return text


def _moving(inputs: Floats, threshold: float) -> NDArray[np.bool_]:
    return np.asarray(inputs.std(axis=1) > threshold)


def _seconds(speeds: Floats, low: float, high: float) -> float:
    return STEP_S * float(np.sum((speeds >= low) & (speeds < high)))


def _turns_against_the_rudder(stretches: Stretches) -> bool:
    later = round(1.5 / STEP_S)
    rudder = stretches.rudder - stretches.rudder.mean(axis=1, keepdims=True)
    turn = smooth(stretches.yaw_rate)
    turn -= turn.mean(axis=1, keepdims=True)
    agreement = np.sum(rudder[:, :-later] * turn[:, later:])
    return bool(agreement < -0.3 * np.linalg.norm(rudder) * np.linalg.norm(turn))
