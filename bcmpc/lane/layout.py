"""The lattice for one plan: its nodes, the room at each, and where the boat would keep on an empty sea."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from bcmpc.agility import CRAWL_MPS, Agility
from bcmpc.decision import Trace
from bcmpc.lane import costs
from bcmpc.lane.fairway import STATION_M, Fairway, is_channel, steadied
from bcmpc.lane.model import Shortfall
from bcmpc.lane.vessels import Vessel, moored_banks
from bcmpc.maths import Flags, Floats, Points, wrap
from bcmpc.parameters import PlannerParameters
from bcmpc.situation import Situation

WIDEST_M = 200.0  # from the route; a boat that is farther off is in open water
_COLUMNS = 81
_FINEST_M = 1.5
_FINE_SHARE = 0.05  # of the narrowest water's width
_COMMITTED_S = 3.0  # the boat cannot do otherwise than it is doing for so long
_ON_TRACE_M = 4.0
_LOYAL_RATE, _LOYAL_M = 0.15, 15.0  # keeps noise from swapping the side on which something is passed
_ASIDE_RATE = 0.6  # for being off the line by the channel's half width, or by `_ASIDE_M` in wider water
_ASIDE_M = 20.0, 100.0
_OFF_WORK_RATE, _ON_WORK_M = 3.0, 2.0  # a second off a survey lane is worth three of waiting
_FOLDED_RATE, _FOLDED = 5.0, 0.3  # inside a corner, where the stations' offsets run together
_RULE_9_M = 350.0  # in wider water the route is kept
_FIXED_BERTH_SHARE = 0.25  # of the half width, which leaves a vessel's berth beside it
_LINED_M = 150.0  # moored boats are a fairway's banks where they leave no more than this
_HOMING_M = 120.0  # over this distance the line comes back to the route's end
_WAITING_SHARE, _WAITING_RATE = 0.6, 1.0  # of the way from the middle to the starboard bank
_ARRIVING_SHARE, _MISSING_S_PER_M = 0.5, 20.0  # of the arrival radius
_TAKEN_GAPS, _LYING_OFF_GAPS = 1.2, 2.5  # least gaps. A boat that has arrived drifts, so it stops well short
_TURNED_AWAY, _ROOM_TO_TURN_M = math.radians(45), 70.0  # a turning circle at speed, and a gap beside it


@dataclass(frozen=True, slots=True)
class Boat:
    parameters: PlannerParameters
    agility: Agility
    radius: float


class Layout:
    def __init__(
        self,
        boat: Boat,
        fairway: Fairway,
        situation: Situation,
        vessels: list[Vessel],
        trace: Trace | None,
        work: Flags,
    ) -> None:
        """`work`: for each of the fairway's stations, whether it is on a survey lane."""
        self.boat, self.fairway, self._tuning = boat, fairway, boat.parameters.lane
        self._at_rest = [vessel for vessel in vessels if not vessel.under_way]
        self.shortfall = self._shortfall()
        self.end = fairway.route.length - (self.shortfall.distance if self.shortfall else 0.0)
        count = max(int(np.searchsorted(fairway.places[fairway.ahead], self.end)) + 1, 2)
        self.rows = rows = slice(fairway.ahead.start, min(fairway.ahead.start + count, fairway.ahead.stop))
        self.places, self.arrives = fairway.places[rows], fairway.places[rows][-1] >= self.end
        self.own_offset = float(fairway.route.offset(fairway.ground.origin, fairway.progress).imag)

        surveying, banks = bool(work.any()), fairway.steady_banks
        self._surveying = surveying
        bounded = is_channel(banks, math.inf) | fairway.enclosed
        if not surveying:
            lined = steadied(np.minimum(fairway.banks, moored_banks(vessels, fairway)))
            banks = np.where(is_channel(lined, _LINED_M), lined, banks)
        self.half_widths = np.where(bounded | is_channel(banks, math.inf), banks.sum(axis=0) / 2, np.inf)[
            rows
        ]
        self.offsets = self._offsets()
        self.nodes: Points = (fairway.points[rows, None] + fairway.across[rows, None] * self.offsets).astype(
            np.complex64
        )
        self.to_shore, self.to_hulls = self.gaps(self.nodes)
        self.cruise = self._cruise(situation)

        channel = is_channel(banks, min(_RULE_9_M, self._tuning.narrow_m))[rows] & (not surveying)
        self.line = self._starboard(banks[:, rows], channel, self._tuning.starboard_share)
        self.line_points = fairway.points[rows] + fairway.across[rows] * self.line
        side = self._starboard(banks[:, rows], channel, _WAITING_SHARE)
        self._scales = np.clip(self.half_widths, *_ASIDE_M)[:, None]
        self.waiting_rates = (
            _WAITING_RATE * channel[:, None] * np.maximum(side[:, None] - self.offsets, 0) / self._scales
        )
        self._former = trace and np.interp(
            self.places, trace.first + STATION_M * np.arange(len(trace.offsets)), trace.offsets
        )
        self.committed = self._committed(situation)
        self.work = work[rows]
        self.rates = self._rates()

    def gaps(self, points: Points) -> tuple[Floats, Floats]:
        """From own hull to the shore, and to the nearest hull at rest."""
        to_hulls = np.full(points.shape, np.inf, np.float32)
        for vessel in self._at_rest:
            reach = vessel.hull.sizes[2] + vessel.hull.half_length + vessel.hull.radius
            near = np.abs(points - vessel.hull.centre) < reach
            to_hulls[near] = np.minimum(to_hulls[near], vessel.gaps(points[near]))
        return self.fairway.ground.room(points) - self.boat.radius, to_hulls

    def safe_speeds(self, to_shore: Floats, to_hulls: Floats) -> Floats:
        tuning, open_water = self._tuning, to_shore >= self.boat.parameters.default.shore_regions_m[2]
        by_shore = np.where(open_water, np.inf, costs.safe_speed_by_shore(to_shore, tuning))
        return np.minimum(by_shore, costs.safe_speed(to_hulls, tuning))

    def column(self, offset: float) -> int:
        return int(np.abs(self.offsets - offset).argmin())

    @property
    def end_costs(self) -> Floats:
        miss = np.abs(self.offsets) - _ARRIVING_SHARE * self.boat.parameters.arrival_radius_m
        return np.asarray(self.arrives * _MISSING_S_PER_M * np.maximum(miss, 0))

    def _shortfall(self) -> Shortfall | None:
        route, origin, least = self.fairway.route, self.fairway.ground.origin, self._tuning.least_gap_m
        if self.fairway.places[self.fairway.ahead][-1] < route.length:
            return None
        places = np.arange(route.length, max(self.fairway.progress - STATION_M, 0), -1.0)
        points = route.position(np.append(route.length, places)) - origin
        to_shore, to_hulls = self.gaps(points)
        by_hull = to_hulls[0] < _TAKEN_GAPS * least
        if not (by_hull or to_shore[0] < costs.TOUCHING_M):
            return None
        clear = (to_hulls >= _LYING_OFF_GAPS * least) & (to_shore >= least * (not by_hull))
        culprit = min(self._at_rest, key=lambda vessel: vessel.gaps(points[:1])[0]).id if by_hull else None
        return Shortfall(float(clear.argmax() if clear.any() else len(places)), culprit)

    def _offsets(self) -> Floats:
        """As fine as the narrowest water needs, with the route on one of them and the boat among them."""
        fine = max(2 * _FINE_SHARE * float(self.half_widths.min()), _FINEST_M)
        spacing = min(max(fine, abs(self.own_offset) / (_COLUMNS / 2)), 2 * WIDEST_M / (_COLUMNS - 1))
        port, starboard = self.fairway.banks[:, self.rows].max(axis=1) + _ASIDE_M[0]
        offsets = spacing * (np.arange(_COLUMNS) - _COLUMNS // 2 + round(self.own_offset / 2 / spacing))
        return np.asarray(
            offsets[
                (offsets > min(-port, self.own_offset - spacing))
                & (offsets < max(starboard, self.own_offset + spacing))
            ]
        )

    def _cruise(self, situation: Situation) -> Floats:
        """The route's speed, as far as the boat can turn at it."""
        route, own = self.fairway.route, situation.own
        turns = np.abs(route.course(self.places + STATION_M) - route.course(self.places - STATION_M))
        speeds = np.minimum(
            route.cruise(self.places), self.boat.agility.turning_speed(2 * STATION_M / (turns + 1e-6))
        )
        turned_away = (
            abs(wrap(own.course - float(route.course(np.array(self.fairway.progress))))) > _TURNED_AWAY
        )
        slow = own.speed < 1.5 * CRAWL_MPS
        if turned_away and slow and min(map(np.min, self.gaps(np.zeros(1, complex)))) < _ROOM_TO_TURN_M:
            speeds[:3] = np.minimum(speeds[:3], CRAWL_MPS)
        return np.asarray(speeds)

    def _starboard(self, banks: Floats, channel: Flags, share: float) -> Floats:
        """Rule 9: so far out from the middle, unless the route is farther to starboard already."""
        wanted = (
            np.maximum((banks[1] - banks[0]) / 2 + share * banks.sum(axis=0) / 2, 0) * channel * (share > 0)
        )
        homing = np.clip((self.end - self.places) / _HOMING_M, 0, 1)
        return np.asarray(gaussian_filter1d(wanted, _HOMING_M / STATION_M / 3, mode="nearest") * homing)

    def _committed(self, situation: Situation) -> Floats:
        """The offsets at the first stations, which are settled by what the boat is doing."""
        own, progress = situation.own, self.fairway.progress
        count = int(np.searchsorted(self.places, progress + _COMMITTED_S * max(own.speed, 0.0), "right"))
        count = max(min(count, len(self.places) - 1), 1)
        if self._former is not None:
            astray = self.own_offset - np.interp(progress, self.places, self._former)
            if abs(astray) < _ON_TRACE_M:
                return np.asarray(self._former[:count])
        angle = wrap(own.course - float(self.fairway.route.course(np.array(progress))))
        slope = math.tan(max(-math.pi / 4, min(angle, math.pi / 4)))
        return np.asarray(self.own_offset + slope * np.maximum(self.places[:count] - progress, 0))

    def _rates(self) -> Floats:
        tuning, aside = self.boat.parameters.default, np.abs(self.offsets - self.line[:, None])
        least, (_, *by_shore), (_, *by_hull) = (
            self._tuning.least_gap_m,
            tuning.shore_regions_m,
            tuning.regions_m,
        )
        room = np.where(self._surveying, 0.0, _FIXED_BERTH_SHARE * self.half_widths[:, None])
        rates = np.zeros(aside.shape)
        for gaps, tightest, (safety, margin) in (
            (self.to_shore, costs.SHORE_SHARE * least, by_shore),
            (self.to_hulls, least, np.multiply(tuning.fixed_scale, by_hull)),
        ):
            rates += costs.fixed_rates(gaps, tightest, np.minimum(np.maximum(room, tightest), safety), margin)
        rates += np.maximum(self.cruise[:, None] / self.safe_speeds(self.to_shore, self.to_hulls) - 1, 0)
        rates += _ASIDE_RATE * aside / self._scales + _OFF_WORK_RATE * self.work[:, None] * (
            aside > _ON_WORK_M
        )
        bends = np.gradient(self.fairway.courses)[self.rows, None] / STATION_M
        rates += _FOLDED_RATE * (1 - bends * self.offsets < _FOLDED)
        if self._former is not None:
            rates += _LOYAL_RATE * np.minimum(np.abs(self.offsets - self._former[:, None]) / _LOYAL_M, 1)
        return np.asarray(rates, np.float32)
