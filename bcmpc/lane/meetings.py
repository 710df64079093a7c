"""What the vessels under way add to the cost of each node, for each delay with which it may be reached."""

import numpy as np

from bcmpc.lane.layout import Layout
from bcmpc.lane.model import Passing
from bcmpc.lane.room import cost_of_passing
from bcmpc.lane.runs import Run
from bcmpc.lane.search import DELAY_STEP_S
from bcmpc.maths import Floats
from bcmpc.regions import ACROSS_A_SHIP_S
from bcmpc.traffic.sighting import Vessel

_TICK_S = 0.5  # her track is tabulated at this step, which is small beside that of the delays
_FADE_S = 150.0  # a meeting this far ahead counts half: she may yet alter
_WRONG_SIDE_S = 240.0  # rules 9 and 14: worth a wait, but not a squeeze
_SIDE_DOUBT_M = np.float32(6.0)  # the wrong side must be the wider by more than AIS's error
_TO_PORT_RATE = 1.5  # rules 14 to 17: two stations' width to port is dearer than stopping
_STAYING_OUT_S = 150.0  # before a meeting, this is no time to go back to the line and come out again
_FOLLOWER_BOW_S = 15.0  # the gap ahead of her must be larger by her run in this time,
_CROSSER_BOW_S = 30.0  # and by more if she crosses, since she will be slower to see that the boat is clear


class Meetings:
    """`rates` are [station, offset, delay]."""

    def __init__(self, layout: Layout, empty: Run, delays: int, traffic: list[Passing]) -> None:
        """`empty` is how the boat would sail with nobody under way, and would so pass the `traffic`."""
        self._layout, self._step = layout, layout.fairway.step
        self._times = np.maximum(empty.arrivals[:, None] + DELAY_STEP_S * np.arange(delays), 0)
        self._ticks = np.rint(self._times / _TICK_S).astype(np.intp)
        self._clock = _TICK_S * np.arange(self._ticks.max() + 1)
        self._runs = np.gradient(empty.arrivals).astype(np.float32)[:, None]
        self._ahead = (-1j * layout.across).astype(np.complex64)[:, None]
        self._middles, self._half_span = layout.nodes.mean(axis=1, keepdims=True), np.ptp(layout.offsets) / 2
        self.rates = np.zeros((*layout.nodes.shape, delays), np.float32)
        for each in traffic:
            self._add_passing(each.vessel, each.room)

        close = [each for each in traffic if each.gap < each.room]
        oncoming = [each.time for each in close if each.vessel.follows < 0 and each.time < _STAYING_OUT_S]
        self._add_until(max(oncoming, default=0), layout.coming_in_rates)
        # No moving to port of where the boat would be anyway, for one that does not follow the channel.
        crossing = [each for each in close if each.vessel.role in ("head-on", "give-way", "stand-on")]
        to_port = (np.minimum(empty.offsets, layout.fairway.own)[:, None] - layout.offsets) / (2 * self._step)
        until = max((each.time for each in crossing if not each.vessel.follows), default=0)
        self._add_until(until, _TO_PORT_RATE * np.clip(to_port, 0, 1))

    def _add_until(self, time: float, rates: Floats) -> None:
        count = np.searchsorted(self._times[:, 0], time)
        self.rates[:count] += rates[:count, :, None]

    def _add_passing(self, vessel: Vessel, room: float) -> None:
        hull, speed, layout = vessel.hull, abs(vessel.hull.velocity), self._layout
        wide, bow_run = hull.sizes[1], speed * (_FOLLOWER_BOW_S if vessel.follows else _CROSSER_BOW_S)
        if vessel.encounter.convoy_gap:  # she does not close at her speed, and has accepted the gap
            wide, bow_run = room, 0.0

        # Only the stations and delays at which she is near are worked out.
        centres, bows = (each.astype(np.complex64).take(self._ticks) for each in hull.poses(self._clock))
        apart = (centres - self._middles) * self._ahead.conj()
        reach = room + max(bow_run, hull.bow_run) + hull.half_length + hull.radius + self._step
        near = (np.abs(apart.real) < reach) & (np.abs(apart.imag) < reach + self._half_span)
        stations, delays = np.nonzero(near)
        astern, runs = bows[near][:, None].conj(), self._runs[stations]
        seen = (layout.nodes[stations] - centres[near][:, None]) * astern  # ahead of her + i·to starboard

        # She is drawn out by what she passes between two nodes, so that she cannot slip through.
        her_way = (self._ahead[stations] * astern).real * self._step
        closing = np.maximum(np.abs(speed - her_way / runs), speed / 2)
        when_slowing = np.abs(speed * (runs + DELAY_STEP_S) - her_way)
        half = hull.half_length + np.maximum(closing * np.maximum(runs, DELAY_STEP_S), when_slowing) / 2
        beyond, abeam = np.maximum(np.abs(seen.real) - half, 0), seen.imag * seen.imag
        gaps = np.sqrt(beyond * beyond + abeam) - hull.radius
        beyond *= np.where(seen.real > 0, np.float32(room / (room + bow_run)), np.float32(1))
        reaches = np.sqrt(beyond * beyond + abeam) - hull.radius

        wrong_side = seen.imag * _wrong_side(vessel, room) > 0
        least = layout.boat.parameters.lane.least_gap_m
        rates = cost_of_passing(gaps - _SIDE_DOUBT_M * wrong_side, reaches, room, least, wide)
        rates += (wrong_side & (beyond == 0) & (gaps < wide)) * (_WRONG_SIDE_S * closing / (2 * half))
        if not vessel.follows:
            crossing = layout.boat.parameters.default.wrong_side_cost_s * (vessel.role == "give-way")
            price = np.float32(crossing) * (reaches < wide)
            price += (
                np.float32(ACROSS_A_SHIP_S)
                * (seen.real < hull.half_length + hull.bow_run)
                * (hull.bow_run > 0)
            )
            rates += ((abeam < self._step**2) & (seen.real > 0)) * price / (2 * runs)  # at two stations
        # By the time at which the station is due, not by the delay, or dawdling would seem to help.
        fading = 1 / (1 + (self._times[stations, :1] / _FADE_S) ** 2)
        self.rates[stations, :, delays] += rates * fading.astype(np.float32)


def _wrong_side(vessel: Vessel, room: float) -> int:
    """The side of her on which the boat should not be: 1 for starboard, -1 for port, and 0 for neither."""
    if vessel.follows:  # rule 9: the boat keeps to the starboard side of the channel
        return {"head-on": 1, "overtaken": -1}.get(vessel.role, 0)
    already_clear = (-vessel.hull.centre / vessel.hull.ahead).imag > room / 2
    return int(vessel.role == "head-on" and not already_clear)
