"""What the vessels under way add to the cost of each node, for each delay with which it may be reached."""

import cmath
import math

import numpy as np

from bcmpc.lane import costs
from bcmpc.lane.fairway import STATION_M
from bcmpc.lane.layout import Layout
from bcmpc.lane.runs import Run
from bcmpc.lane.search import DELAY_STEP_S
from bcmpc.lane.vessels import Vessel
from bcmpc.regions import ACROSS_A_SHIP_S

_FADE_S = 150.0  # a meeting this far ahead counts half: she may yet alter
_WRONG_SIDE_S = 240.0  # rules 9 and 14: worth a wait, but not a squeeze
_OVERTAKING_TO_STARBOARD_S = 15.0
_DOUBTED_SIDE_M = np.float32(6.0)  # the wrong side must be the wider by more than AIS's error
_ACROSS_HER_BOW_S = 150.0  # rule 15, at the price that it has in open water
_TO_PORT_RATE, _TO_PORT_M = 1.5, 20.0  # dearer than stopping
_STAYING_OUT_S = 150.0  # before a meeting, no time to go back to the line and come out again
_IN_LINE = math.radians(22.5)
_FOLLOWER_BOW_S, _CROSSER_BOW_S = 15.0, 30.0  # of her run, by which the gap ahead of her must be larger


class Meetings:
    def __init__(self, layout: Layout, empty: Run, delays: int) -> None:
        """`empty` is how the boat would sail with nobody under way."""
        self._layout, self._empty = layout, empty
        self._times = np.maximum(empty.arrivals[:, None] + DELAY_STEP_S * np.arange(delays), 0)
        self._runs = np.gradient(empty.arrivals).astype(np.float32)[:, None]
        self._ahead = (-1j * layout.across).astype(np.complex64)[:, None]
        self.rates = np.zeros((*self._times.shape, len(layout.offsets)), np.float32)
        self._stays_out_until = 0

    def add(self, vessel: Vessel, berth: float) -> None:
        """`berth` is the gap that the room allows."""
        self._add_passing(vessel, berth)
        gaps = vessel.gaps(self._empty.points, self._times[:, 0])
        if gaps.min() >= berth:
            return
        until = int(gaps.argmin())
        if vessel.follows < 0 and self._times[until, 0] < _STAYING_OUT_S:
            stations = slice(self._stays_out_until, until)
            self.rates[stations] += self._layout.coming_in_rates[stations, None]
            self._stays_out_until = max(until, self._stays_out_until)
        elif not vessel.follows and (self._crossing(vessel) or self._end_on(vessel, berth)):
            # Rules 14 to 17: no moving to port of where the boat would be anyway.
            present = np.minimum(self._empty.offsets, self._layout.own)
            to_port = (present[:until, None, None] - self._layout.offsets) / _TO_PORT_M
            self.rates[:until] += _TO_PORT_RATE * np.clip(to_port, 0, 1)

    def _add_passing(self, vessel: Vessel, berth: float) -> None:
        hull, speed, nodes = vessel.hull, abs(vessel.hull.velocity), self._layout.nodes
        wide, bow_run = hull.sizes[1], speed * (_FOLLOWER_BOW_S if vessel.follows else _CROSSER_BOW_S)
        if vessel.convoy_gap:  # she does not close at her speed, and the gap is one that she has accepted
            wide, bow_run = berth, 0.0
        centres, bows = (each.astype(np.complex64) for each in hull.poses(self._times))
        apart = (centres - nodes.mean(axis=1, keepdims=True)) * self._ahead.conj()
        reach = wide + max(bow_run, hull.bow_run) + hull.half_length + hull.radius
        near = (np.abs(apart.real) < reach) & (np.abs(apart.imag) < reach + np.ptp(self._layout.offsets) / 2)
        stations, delays = np.nonzero(near)
        astern, runs = bows[near][:, None].conj(), self._runs[stations]
        seen = (nodes[stations] - centres[near][:, None]) * astern

        # She is drawn out by what she passes between two nodes, so that she cannot slip through.
        her_way = (self._ahead[stations] * astern).real * STATION_M
        closing = np.maximum(np.abs(speed - her_way / runs), speed / 2)
        when_slowing = np.abs(speed * (runs + DELAY_STEP_S) - her_way)
        half = hull.half_length + np.maximum(closing * np.maximum(runs, DELAY_STEP_S), when_slowing) / 2
        beyond, abeam = np.maximum(np.abs(seen.real) - half, 0), seen.imag * seen.imag
        gaps = np.sqrt(beyond * beyond + abeam) - hull.radius
        beyond *= np.where(seen.real > 0, np.float32(berth / (berth + bow_run)), np.float32(1))
        reaches = np.sqrt(beyond * beyond + abeam) - hull.radius
        least = self._layout.boat.parameters.lane.least_gap_m
        side = self._side_cost(vessel, berth)
        tight = gaps - _DOUBTED_SIDE_M * (seen.imag * side > 0) if abs(side) == _WRONG_SIDE_S else gaps
        rates = costs.squeeze(tight, least) + costs.closeness(reaches, berth) + costs.crowding(gaps, wide)
        if side:
            on_that_side = (beyond == 0) & (seen.imag * side > 0) & (gaps < wide)
            rates += on_that_side * (abs(side) * closing / (2 * half))
        if not vessel.follows:
            price = np.float32(_ACROSS_HER_BOW_S * (self._crossing(vessel) < 0)) * (reaches < wide)
            price += np.float32(ACROSS_A_SHIP_S * bool(hull.bow_run)) * (
                seen.real < hull.half_length + hull.bow_run
            )
            rates += (
                ((abeam < STATION_M**2) & (seen.real > 0)) * price / (2 * runs)
            )  # two stations lie on her track
        # By the time at which the station is due, not by the delay, or dawdling would seem to help.
        self.rates[stations, delays] += rates / (1 + (self._times[stations, :1] / _FADE_S) ** 2).astype(
            np.float32
        )

    def _crossing(self, vessel: Vessel) -> int:
        """1 if she crosses towards starboard, and -1 towards port."""
        across = (vessel.hull.ahead / complex(self._ahead[0, 0])).imag
        return int(math.copysign(abs(across) > math.sin(_IN_LINE), across))

    def _end_on(self, vessel: Vessel, berth: float) -> bool:
        """Unless she is set to pass well to starboard."""
        hull = vessel.hull
        reciprocal = abs(cmath.phase(-hull.velocity / complex(self._ahead[0, 0]))) < _IN_LINE
        return reciprocal and (-hull.centre / hull.ahead).imag < berth / 2

    def _side_cost(self, vessel: Vessel, berth: float) -> float:
        """Of passing down her starboard side; if negative, of her port side."""
        if vessel.follows > 0 and (vessel.hull.centre / vessel.hull.ahead).real < 0:
            return -_WRONG_SIDE_S  # rule 9: one who comes up astern expects the boat to keep to its side
        if vessel.follows:
            return _WRONG_SIDE_S if vessel.follows < 0 else _OVERTAKING_TO_STARBOARD_S
        return _WRONG_SIDE_S * self._end_on(vessel, berth)
