"""The lattice for one plan: its nodes, and what a second at each costs with nobody under way."""

import math
from dataclasses import dataclass

import numpy as np

from bcmpc.agility import CRAWL_MPS, Agility
from bcmpc.decision import Trace
from bcmpc.lane import ending
from bcmpc.lane.channel import Channel
from bcmpc.lane.fairway import STATION_M, Fairway
from bcmpc.lane.fixed import Fixed
from bcmpc.maths import Flags, Floats, Points, wrap
from bcmpc.parameters import PlannerParameters
from bcmpc.situation import BoatState

WIDEST_M = 200.0  # from the route; a boat that is farther off is beyond the lattice
_COLUMNS, _FINEST_M, _FINE_SHARE = 81, 1.5, 0.1  # the spacing is this share of the least half width
_COMMITTED_S = 3.0  # the boat cannot do otherwise than it is doing for so long
_ON_TRACE_M = 4.0
_LOYAL_RATE, _LOYAL_M = 0.15, 15.0  # keeps noise from swapping the side on which something is passed
_BOUND_RATE, _BOUND_S = 2.0, 15.0  # more so for what is this soon: the boat is set on it, and swings slowly
_ASIDE_RATE, _ASIDE_M = 0.6, (20.0, 100.0)  # for being off the line by the half width, within these limits
_ABREAST_RATE = 0.12  # the same in a convoy, where running abreast must be cheaper than dropping astern
_WAITING_RATE = 1.0  # the same, for lying still to port of the channel's side
_OFF_WORK_RATE, _ON_WORK_M = 3.0, 2.0  # a second off a survey lane is worth three of waiting
_FOLDED_RATE, _FOLDED = 5.0, 0.3  # inside a corner, where the stations' offsets run together
_FIXED_BERTH_SHARE = 0.25  # of the half width, which leaves a vessel's berth beside it
_ARRIVING_SHARE, _MISSING_S_PER_M = 0.5, 20.0  # of the arrival radius
_CRAWL_IN_M, _CRAWL_OUT_M = 50.0, 25.0
_TURNED_AWAY, _ROOM_TO_TURN_M = math.radians(45), 70.0  # a turning circle at speed, and a gap beside it


@dataclass(frozen=True, slots=True)
class Boat:
    parameters: PlannerParameters
    agility: Agility
    state: BoatState


class Layout:
    def __init__(
        self, boat: Boat, fairway: Fairway, fixed: Fixed, trace: Trace | None, work: Flags, *, in_convoy: bool
    ) -> None:
        """`work`: for each of the fairway's stations, whether it is on a survey lane."""
        self.boat, self.fairway, self.fixed, tuning = boat, fairway, fixed, boat.parameters.lane
        self.shortfall = ending.shortfall(fairway, fixed, tuning.least_gap_m)
        self.end = fairway.route.length - (self.shortfall.distance if self.shortfall else 0.0)
        first, count = (
            fairway.ahead.start,
            max(int(np.searchsorted(fairway.places[fairway.ahead], self.end)), 1),
        )
        self.rows = rows = slice(first, min(first + count + 1, fairway.ahead.stop))
        self.places, self.across, self.work = fairway.places[rows], fairway.across[rows], work[rows]
        self.arrives = bool(self.places[-1] >= self.end)
        self._surveying = bool(work.any())
        self.channel = Channel(fairway, rows, fixed.at_rest, self.end, tuning, surveying=self._surveying)
        self._scales = np.clip(self.channel.half_widths, *_ASIDE_M)[:, None]
        abreast = in_convoy & ~(self.channel.narrow | self.work)
        self._aside_rates = np.where(abreast, _ABREAST_RATE, _ASIDE_RATE)[:, None] / self._scales

        self.own = fairway.route.offset(fairway.ground.origin, fairway.progress).imag
        self._turned = wrap(boat.state.course - float(fairway.route.course(np.array(fairway.progress))))
        self._former = None
        if trace:
            self._former = np.interp(
                self.places, trace.first + STATION_M * np.arange(len(trace.offsets)), trace.offsets
            )
        self.offsets, self.committed, self.cruise = self._offsets(), self._committed(), self._cruise()
        self.nodes = self.points(self.offsets[:, None]).T.astype(np.complex64)
        self.gaps = fixed.gaps(self.nodes)
        self.rates = (self._room_rates() + self._line_rates()).astype(np.float32)

    def points(self, offsets: Floats) -> Points:
        """Relative to the boat, for an offset at each station."""
        return np.asarray(self.fairway.points[self.rows] + self.across * offsets)

    @property
    def waiting_rates(self) -> Floats:
        short = np.maximum(self.channel.side[:, None] - self.offsets, 0) * self.channel.narrow[:, None]
        return np.asarray(_WAITING_RATE * short / self._scales)

    @property
    def coming_in_rates(self) -> Floats:
        """What cancels the line's pull on a boat that is out to starboard of it."""
        return np.asarray(self._aside_rates * np.maximum(self.own - self.offsets, 0))

    @property
    def end_costs(self) -> Floats:
        miss = np.abs(self.offsets) - _ARRIVING_SHARE * self.boat.parameters.arrival_radius_m
        return np.asarray(self.arrives * _MISSING_S_PER_M * np.maximum(miss, 0))

    def _offsets(self) -> Floats:
        """As fine as the narrowest water needs, with the route on one of them and the boat among them."""
        fine = max(_FINE_SHARE * float(self.channel.half_widths.min()), _FINEST_M)
        spacing = min(max(fine, abs(self.own) / (_COLUMNS / 2)), 2 * WIDEST_M / (_COLUMNS - 1))
        offsets = spacing * (np.arange(_COLUMNS) - _COLUMNS // 2 + round(self.own / 2 / spacing))
        port, starboard = self.fairway.banks[:, self.rows].max(axis=1) + _ASIDE_M[0]
        if (self.fairway.room[self.rows] <= 0).any():  # the way round what lies on the route may be anywhere
            port = starboard = math.inf
        afloat = (offsets > min(-port, self.own - spacing)) & (offsets < max(starboard, self.own + spacing))
        return np.asarray(offsets[afloat])

    def _committed(self) -> Floats:
        """The offsets at the first stations, which are settled by what the boat is doing."""
        progress, run = self.fairway.progress, _COMMITTED_S * max(self.boat.state.speed, 0.0)
        count = max(min(int(np.searchsorted(self.places, progress + run, "right")), len(self.places) - 1), 1)
        if (
            self._former is not None
            and abs(self.own - np.interp(progress, self.places, self._former)) < _ON_TRACE_M
        ):
            return np.asarray(self._former[:count])
        slope = math.tan(max(-math.pi / 4, min(self._turned, math.pi / 4)))
        return np.asarray(self.own + slope * np.maximum(self.places[:count] - progress, 0))

    def _cruise(self) -> Floats:
        """The route's speed, but a slower one for a tight turn, and a crawl into or out of a tight place."""
        route, least_gap = self.fairway.route, self.boat.parameters.lane.least_gap_m
        turns = np.abs(route.course(self.places + STATION_M) - route.course(self.places - STATION_M))
        speeds = self.boat.agility.turning_speed(2 * STATION_M / (turns + 1e-6))
        if abs(self._turned) > _TURNED_AWAY and self.fixed.room(0j) < _ROOM_TO_TURN_M:
            speeds[self.places < self.fairway.progress + _CRAWL_OUT_M] = CRAWL_MPS
        if self.arrives and ending.is_dead_end(self.fairway, self.fixed, self.end, least_gap):
            speeds[self.places > self.end - _CRAWL_IN_M] = CRAWL_MPS
        return np.asarray(np.minimum(speeds, route.cruise(self.places)))

    def _room_rates(self) -> Floats:
        berths = _FIXED_BERTH_SHARE * self.channel.half_widths[:, None]
        rates = self.fixed.rates(self.gaps, np.zeros_like(berths) if self._surveying else berths)
        rates += np.maximum(self.cruise[:, None] / self.fixed.safe_speeds(self.gaps) - 1, 0)
        return rates

    def _line_rates(self) -> Floats:
        aside = np.abs(self.offsets - self.channel.line[:, None])
        rates = self._aside_rates * aside + _OFF_WORK_RATE * self.work[:, None] * (aside > _ON_WORK_M)
        bends = np.gradient(self.fairway.courses)[self.rows, None] / STATION_M
        rates += _FOLDED_RATE * (1 - bends * self.offsets < _FOLDED)
        if self._former is not None:
            due = np.maximum(self.places - self.fairway.progress, 0) / max(self.boat.state.speed, CRAWL_MPS)
            loyalty = _LOYAL_RATE + _BOUND_RATE * np.exp(-due / _BOUND_S)[:, None]
            rates += loyalty * np.minimum(np.abs(self.offsets - self._former[:, None]) / _LOYAL_M, 1)
        return np.asarray(rates)
