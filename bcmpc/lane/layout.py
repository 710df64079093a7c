"""The lattice for one plan: its nodes, and what a second at each costs with nobody under way."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from bcmpc.lane import room
from bcmpc.lane.ending import Ending
from bcmpc.lane.fairway import Fairway
from bcmpc.lane.model import Trace
from bcmpc.maths import Flags, Floats, Points, wrap
from bcmpc.situation import BoatState

COLUMNS_ASIDE = 40  # on each hand of the middle one. The search's time grows with them
_SPACING_SHARE = 0.1  # of the least half width, which is fine enough to share a channel with a vessel
_FINEST_SHARE = 0.15  # of a station's step. The boat is not steered more exactly
_COMMITTED_S = 3.0  # the boat cannot do otherwise than it is doing for so long
_ON_TRACE_LENGTHS = 0.5  # so near to the last lane, the boat is taken to be following it
_RULE_9_M = 350.0  # in a wider channel there is room to meet without keeping to one side
_HOMING_STATIONS, _EASING_STATIONS = 12, 4.0  # over these the line comes back to the end, and moves over
_WAITING_SHARE = 0.6  # of the way from the middle to the starboard bank, which leaves room to get going

# Costs, in seconds of delay for each second.
_ASIDE_RATE = 0.6  # for being off the line by the half width: enough to come back, and less than waiting
_ASIDE_STATIONS = 2, 10  # the limits of that half width, so that the pull is felt in any water
_ABREAST_RATE = 0.12  # the same in a convoy, where running abreast must be cheaper than dropping astern
_WAITING_RATE = 1.0  # the same, for lying still to port of the channel's side
_OFF_SURVEY_RATE = 3.0  # what is missed must be sailed again, after a turn there and back
_BEHIND_A_BANK_RATE = 10.0  # the radar draws a bank as a line, and what seems water behind it is not
_LOYAL_RATE = 0.15  # keeps noise from swapping the side on which something is passed
_BOUND_RATE, _BOUND_S = 2.0, 15.0  # more so for what is this soon: the boat is set on it, and swings slowly
_FOLDED_RATE, _FOLDED_SHARE = 5.0, 0.3  # inside a corner, stations close up to this share and seem a shortcut
_MISSING_S_PER_M = 20.0  # for ending beside the last waypoint, which is worth any detour


class Layout:
    """Arrays are [station] or [station, offset], from the boat's station to the end."""

    def __init__(
        self,
        fairway: Fairway,
        own: BoatState,
        ending: Ending,
        trace: Trace | None,
        survey: Flags,
        convoy: bool,
    ) -> None:
        """`survey`: for each of the fairway's stations, whether it is on a survey lane."""
        self.fairway, self.ending, self.boat, self._state = fairway, ending, fairway.boat, own
        first, count = fairway.ahead.start, int(np.searchsorted(fairway.places[fairway.ahead], ending.place))
        self._rows = rows = slice(first, min(first + max(count, 1) + 1, fairway.ahead.stop))
        self.places, self.across, self.survey = fairway.places[rows], fairway.across[rows], survey[rows]
        self.half_widths, self.arrives = fairway.half_widths[rows], bool(self.places[-1] >= ending.place)
        self._surveying, self._afloat = bool(survey.any()), fairway.afloat

        tuning = self.boat.parameters.lane
        self._keeps_right = fairway.channel[rows] & (self.half_widths < _RULE_9_M / 2) & (not self._surveying)
        self.line = self._to_starboard(tuning.starboard_share) * (tuning.starboard_share > 0)
        self._scales = np.clip(self.half_widths, *np.multiply(fairway.step, _ASIDE_STATIONS))[:, None]
        abreast = convoy & ~(self._keeps_right | self.survey)
        self._aside_rates = np.where(abreast, _ABREAST_RATE, _ASIDE_RATE)[:, None] / self._scales

        self._former = None
        if trace:
            places = trace.first + fairway.step * np.arange(len(trace.offsets))
            self._former = np.interp(self.places, places, trace.offsets)
        self.offsets, self.committed, self.cruise = self._offsets(), self._committed(), self._cruise()
        self.nodes = self.points(self.offsets[:, None]).T.astype(np.complex64)
        self.gaps = fairway.fixed.gaps(self.nodes)
        self.rates = (self._room_rates() + self._line_rates()).astype(np.float32)

    def points(self, offsets: Floats) -> Points:
        """Relative to the boat, for an offset at each station."""
        return np.asarray(self.fairway.points[self._rows] + self.across * offsets)

    @property
    def waiting_rates(self) -> Floats:
        short = np.maximum(self._to_starboard(_WAITING_SHARE)[:, None] - self.offsets, 0)
        return np.asarray(_WAITING_RATE * short * self._keeps_right[:, None] / self._scales)

    @property
    def coming_in_rates(self) -> Floats:
        """What cancels the line's pull on a boat that is out to starboard of it."""
        return np.asarray(self._aside_rates * np.maximum(self.fairway.own - self.offsets, 0))

    @property
    def end_costs(self) -> Floats:
        miss = np.abs(self.offsets) - self.boat.parameters.arrival_radius_m / 2
        return np.asarray(self.arrives * _MISSING_S_PER_M * np.maximum(miss, 0))

    def _to_starboard(self, share: float) -> Floats:
        """Rule 9: so far out from the middle, unless the route is farther to starboard already."""
        port, starboard = self.fairway.banks[:, self._rows]
        wanted = np.maximum(starboard - port + share * (port + starboard), 0) / 2 * self._keeps_right
        homing = np.clip((self.ending.place - self.places) / (_HOMING_STATIONS * self.fairway.step), 0, 1)
        return np.asarray(gaussian_filter1d(wanted, _EASING_STATIONS, mode="nearest") * homing)

    def _offsets(self) -> Floats:
        """As fine as the narrowest water needs, with the route on one of them and the boat among them."""
        own, step = self.fairway.own, self.fairway.step
        coarsest = step / 2 if self._surveying else step  # on a survey every metre aside is a loss
        # The way round what lies on the route may be beyond any bank.
        port, starboard = self.fairway.shores[:, self._rows].max(axis=1) if self._afloat else [np.inf] * 2
        fine = np.clip(_SPACING_SHARE * self.half_widths.min(), _FINEST_SHARE * step, coarsest)
        spacing = max(float(fine), abs(own) / COLUMNS_ASIDE)
        offsets = spacing * (np.arange(-COLUMNS_ASIDE, COLUMNS_ASIDE + 1) + round(own / 2 / spacing))
        return np.asarray(
            offsets[(offsets > min(-port, own - spacing)) & (offsets < max(starboard, own + spacing))]
        )

    def _committed(self) -> Floats:
        """The offsets at the first stations, which are settled by what the boat is doing."""
        progress, own, former = self.fairway.progress, self.fairway.own, self._former
        reached = np.searchsorted(self.places, progress + _COMMITTED_S * max(self._state.speed, 0.0), "right")
        count, near = max(min(int(reached), len(self.places) - 1), 1), _ON_TRACE_LENGTHS * self.boat.length
        if former is not None and abs(own - np.interp(progress, self.places, former)) < near:
            return np.asarray(former[:count])
        turned = wrap(self._state.course - float(self.fairway.route.course(np.array(progress))))
        slope = math.tan(max(-math.pi / 4, min(turned, math.pi / 4)))
        return np.asarray(own + slope * np.maximum(self.places[:count] - progress, 0))

    def _cruise(self) -> Floats:
        """The route's speed, or less where a turn is too tight for it."""
        route, step = self.fairway.route, self.fairway.step
        turns = np.abs(route.course(self.places + step) - route.course(self.places - step))
        return np.minimum(
            self.boat.agility.turning_speed(2 * step / (turns + 1e-6)), route.cruise(self.places)
        )

    def _room_rates(self) -> Floats:
        """For nearness to what is fixed, and for the time that slowing beside it takes."""
        half_widths = np.zeros(1) if self._surveying else self.half_widths  # a survey gives the least
        drawn = self.gaps.shore[:, np.abs(self.offsets).argmin()] if self._afloat else np.array([np.inf])
        rates = room.cost_of_fixed(self.gaps, half_widths[:, None], self.boat, drawn[:, None])
        slowness = self.cruise[:, None] / room.safe_speed_by(self.gaps, self.boat.parameters.lane) - 1
        port, starboard = self.fairway.shores[:, self._rows, None]
        behind = self.fairway.channel[self._rows, None] & (
            (self.offsets < -port) | (self.offsets > starboard)
        )
        return np.asarray(rates + np.maximum(slowness, 0) + _BEHIND_A_BANK_RATE * behind)

    def _line_rates(self) -> Floats:
        fairway, aside = self.fairway, np.abs(self.offsets - self.line[:, None])
        rates = self._aside_rates * aside + _OFF_SURVEY_RATE * self.survey[:, None] * (
            aside > fairway.step / 5
        )
        bends = np.gradient(fairway.courses)[self._rows, None] / fairway.step
        rates += _FOLDED_RATE * (1 - bends * self.offsets < _FOLDED_SHARE)
        if self._former is not None:
            due = np.maximum(self.places - fairway.progress, 0) / max(
                self._state.speed, self.boat.agility.crawl
            )
            loyalty = _LOYAL_RATE + _BOUND_RATE * np.exp(-due / _BOUND_S)[:, None]
            rates += loyalty * np.minimum(
                np.abs(self.offsets - self._former[:, None]) / (1.5 * fairway.step), 1
            )
        return np.asarray(rates)
