"""Recorded vessels' tracks, made fit to replay: no wild fixes, no long silences, little jitter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from bcmpc.maths import Floats, Points
from onboard.files.traffic import RecordedTraffic, RecordedVessel
from onboard.geodesy import LocalFrame

FIX_S = 5.0
_FASTEST_MPS, _JITTER_M = 30.0, 60.0
_SILENCE_S = 200.0  # what she did for longer than this is unknown, unless she lay still
_STILL_M = 40.0
_SMOOTHING_S = 4.0  # a report is stamped when it is heard, which is a second or two after its fix
_UNKNOWN_SIZE_M = 12.0, 4.0
_M_PER_DEGREE = 111_200.0


@dataclass(frozen=True, eq=False)
class Stretch:
    """One vessel, for as long as she was heard without a break."""

    mmsi: int
    vessel: RecordedVessel
    reports: Floats  # rows of time, latitude and longitude

    @property
    def start(self) -> float:
        return float(self.reports[0, 0])

    @property
    def end(self) -> float:
        return float(self.reports[-1, 0])

    @property
    def size(self) -> tuple[float, float]:
        return self.vessel.size or _UNKNOWN_SIZE_M

    @cached_property
    def speeds(self) -> Floats:
        """From each report to the next."""
        return np.asarray(_steps(self.reports) / np.diff(self.reports[:, 0]))

    def position(self, time: float) -> tuple[float, float]:
        _, lat_deg, lon_deg = self.reports[np.searchsorted(self.reports[:-1, 0], time)].tolist()
        return lat_deg, lon_deg

    def roughly_from(self, place: tuple[float, float], time: float) -> float:
        return float(_steps(np.array([(0, *place), (0, *self.position(time))]))[0])

    def places(self, frame: LocalFrame, times: Floats) -> Points:
        """Of the middle of her hull, at times within the stretch that are `FIX_S` apart."""
        first, last = np.searchsorted(self.reports[:, 0], times[[0, -1]])
        near = self.reports[max(first - 3, 0) : last + 3]
        curve = PchipInterpolator(near[:, 0], frame.project(near[:, 1:]))
        raw = np.pad(curve(times) @ [1, 1j], 4, "reflect", reflect_type="odd")
        places = gaussian_filter1d(raw, _SMOOTHING_S / FIX_S)[4:-4]
        steps = np.gradient(places)
        if (moving := np.flatnonzero(np.abs(steps) > FIX_S / 2)).size:
            courses = np.interp(np.arange(len(steps)), moving, np.unwrap(np.angle(steps[moving])))
            places += self.vessel.middle_ahead_m * np.exp(1j * courses)
        return np.asarray(places)


def stretches(traffic: RecordedTraffic) -> list[Stretch]:
    found = []
    for mmsi, vessel in sorted(traffic.vessels.items()):
        rows = np.array(vessel.reports).reshape(-1, 3)
        rows = rows[np.unique(rows[:, 0].round(), return_index=True)[1]]
        if len(rows) < 2:
            continue
        leaps = _leaps(rows)
        rows = rows[~(np.append(False, leaps) & np.append(leaps, False))]
        breaks = _leaps(rows) | ((np.diff(rows[:, 0]) > _SILENCE_S) & (_steps(rows) > _STILL_M))
        parts = np.split(rows, np.flatnonzero(breaks) + 1)
        found += [Stretch(mmsi, vessel, part) for part in parts if len(part) > 1]
    return found


def _leaps(rows: Floats) -> np.ndarray:
    return np.asarray(_steps(rows) > _FASTEST_MPS * np.diff(rows[:, 0]) + _JITTER_M)


def _steps(rows: Floats) -> Floats:
    east = ((np.diff(rows[:, 2]) + 180) % 360 - 180) * np.cos(np.radians(rows[1:, 1]))
    return np.asarray(_M_PER_DEGREE * np.hypot(np.diff(rows[:, 1]), east))
