"""What a current leaves possible, for a boat that makes no sternway, and may need way on to steer."""

import numpy as np

from bcmpc.maths import Value
from bcmpc.vessel import VesselModel


def possible_speed(vessel: VesselModel, current: complex, wanted: Value, course: Value) -> Value:
    """The speed over ground nearest to `wanted` that can be held on this course."""
    stream = current * np.exp(-1j * course)  # along the course, and across it
    least = stream.real + np.minimum(wanted, 0.0 if vessel.turns_on_the_spot else vessel.steerage_mps)
    most = stream.real + np.sqrt(np.maximum(vessel.top_speed**2 - stream.imag**2, 0.0))
    speed: Value = np.maximum(np.minimum(np.maximum(wanted, least), most), 0.0)
    return speed
