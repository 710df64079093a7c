"""Each time that own ship and a tracked target came near each other, from the log alone."""

import bisect
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from onboard.messages import Floats
from onboard.postmortem.plans import LoggedPlan
from onboard.postmortem.record import SOURCES, TRACK_GAP_S, Contact, Record
from onboard.postmortem.tables import Table, between, index_at, positions, spells, velocities

_RISK_WITHIN_M, _RISK_HORIZON_S = 100.0, 180.0
_RISK_LASTS_S = 8.0  # a bow that swings past a ship does not begin an encounter
_NEAR_M = 500.0
_CLOSE_M, _CLOSE_TO_FIXED_M = 50.0, 20.0
_ONE_PASSING_S = 90.0
_BEFORE_S, _AFTER_S, _LONGEST_APPROACH_S = 120.0, 45.0, 420.0
_MOST_EXAMINED = 500
_UNDER_WAY_MPS = 0.5


@dataclass(frozen=True, eq=False)
class Passing:
    contact: Contact
    t: float  # of the closest approach
    distance: float  # between the middles of the hulls, as tracked
    point: complex  # the target's position then
    bearing_deg: float  # from own bow
    start: float  # of the risk of collision, or of being near
    roles: tuple[str, ...]  # as the planner saw it
    risk: bool
    close: bool
    closing: bool  # the track or the log ends before the range opens
    fixed: bool
    source: str

    @property
    def window(self) -> tuple[float, float]:
        """The stretch of time that tells its story."""
        return max(min(self.start - 15, self.t - _BEFORE_S), self.t - _LONGEST_APPROACH_S), self.t + _AFTER_S

    @property
    def side(self) -> str:
        if abs(self.bearing_deg) < 20 or abs(self.bearing_deg) > 160:
            return "ahead" if abs(self.bearing_deg) < 90 else "astern"
        return "to starboard" if self.bearing_deg > 0 else "to port"

    @property
    def kind(self) -> str:
        if self.fixed:
            return "fixed object"
        return ", then ".join(self.roles) or ("risk of collision" if self.risk else "no risk of collision")


def ranges(record: Record, rows: Table) -> Floats:
    """NaN where own ship's position is not known."""
    return np.abs(positions(rows) - record.own_motion(rows["t"])[0])


def find_passings(record: Record) -> list[Passing]:
    """Close calls, then encounters, then the rest; the nearest first within each."""
    roles: dict[str, list[tuple[LoggedPlan, str]]] = defaultdict(list)
    for plan in record.plans:
        for name, role in plan.roles.items():
            roles[name].append((plan, role))
    least = {name: float(np.fmin.reduce(ranges(record, each.rows))) for name, each in record.contacts.items()}
    names = sorted((name for name in least if math.isfinite(least[name])), key=least.__getitem__)
    passings = [
        passing
        for place, name in enumerate(names)
        if place < _MOST_EXAMINED or name in roles
        for passing in _passings_of(record, record.contacts[name], roles.get(name, []))
    ]
    return sorted(passings, key=lambda each: (not each.close, not each.risk, each.fixed, each.distance))


def _passings_of(record: Record, contact: Contact, roles: list[tuple[LoggedPlan, str]]) -> Iterator[Passing]:
    here, moving = record.own_motion(contact.rows["t"])
    known = np.isfinite(here)
    rows = contact.rows[known]
    times, offset, closing = rows["t"], positions(rows) - here[known], velocities(rows) - moving[known]
    tcpa = -(offset * closing.conj()).real / np.maximum(np.abs(closing) ** 2, 0.01)
    converging = (tcpa > 0) & (tcpa < _RISK_HORIZON_S) & (np.abs(offset + closing * tcpa) < _RISK_WITHIN_M)
    risk = _lasting(times, converging & (np.abs(closing) > _UNDER_WAY_MPS))
    planned = np.array([plan.t for plan, _ in roles])
    for spell in spells(planned, _ONE_PASSING_S):
        if len(planned[spell]) > 1:  # a new track's first course can give her a role for one plan
            risk[np.searchsorted(times[:-1], planned[spell])] = True
    notable = np.flatnonzero(risk | (np.abs(offset) < _NEAR_M))
    if not len(notable):
        notable = np.array([np.abs(offset).argmin()])
    episodes = [notable[spell] for spell in spells(times[notable], _ONE_PASSING_S)]
    for episode, following in zip(episodes, [*(each[0] for each in episodes[1:]), len(times)], strict=True):
        # A risk that is resolved early ends long before the ships pass.
        last = int(episode[-1])
        opening = np.flatnonzero(np.diff(np.abs(offset[last:following])) > 0)
        last = last + int(opening[0]) + 1 if len(opening) else following - 1
        part = slice(max(episode[0] - 1, 0), last + 1)
        t, nearest = _closest(times[part], offset[part])
        row = rows[np.searchsorted(times[:-1], t)]
        start = float(times[next((index for index in episode if risk[index]), episode[0])])
        at_risk = bool(risk[episode].any())
        named = _roles_between(roles, start - TRACK_GAP_S, t) if at_risk else ()
        yield _passing(record, contact, row, t, nearest, min(start, t), named, at_risk)


def _roles_between(roles: list[tuple[LoggedPlan, str]], start: float, end: float) -> tuple[str, ...]:
    """Advice is planned without memory, so only its first word counts, and only if nothing was followed."""
    within = [(plan, role) for plan, role in roles if start <= plan.t <= end]
    followed = [role for plan, role in within if not plan.advice]
    return tuple(dict.fromkeys(followed or [role for _, role in within[:1]]))


def _passing(
    record: Record,
    contact: Contact,
    row: np.void,
    t: float,
    offset: complex,
    start: float,
    roles: tuple[str, ...],
    risk: bool,
) -> Passing:
    fix = record.own[index_at(record.own[:-1], t)]
    bearing = np.angle(offset * np.exp(-1j * np.radians(np.nan_to_num(fix["heading_deg"]))), deg=True)
    around = between(contact.rows, t - TRACK_GAP_S, t + TRACK_GAP_S)
    fixed = bool(np.nan_to_num(around["fixed"]).mean() > 0.5)
    under_way = fix["speed_mps"] > _UNDER_WAY_MPS or (not fixed and row["speed_mps"] > _UNDER_WAY_MPS)
    later = between(around, t + 1e-3, t + TRACK_GAP_S)
    return Passing(
        contact=contact,
        t=t,
        distance=abs(offset),
        point=complex(np.interp(t, around["t"], positions(around))),
        bearing_deg=float(bearing),
        start=start,
        roles=roles,
        risk=risk,
        close=bool(
            under_way
            and abs(offset) - np.nan_to_num(row["length_m"]) / 2 < (_CLOSE_TO_FIXED_M if fixed else _CLOSE_M)
        ),
        closing=bool(under_way and not np.isfinite(ranges(record, later)).any()),
        fixed=fixed,
        source=SOURCES[int(row["source"])],
    )


def _lasting(times: Floats, flags: np.ndarray) -> np.ndarray:
    lasting, raised = np.zeros(len(times), bool), np.flatnonzero(flags)
    for spell in spells(raised.astype(float), 1):
        rows = raised[spell]
        lasting[rows] = times[rows[-1]] - times[rows[0]] >= _RISK_LASTS_S
    return lasting


def _closest(times: Floats, offsets: np.ndarray) -> tuple[float, complex]:
    """Between the samples too: at 20 m/s of closing speed they are 50 m apart."""
    steps, spans = np.diff(offsets, append=offsets[-1]), np.diff(times, append=times[-1])
    shares = (-(offsets * steps.conj()).real / np.maximum(np.abs(steps) ** 2, 1e-9)).clip(0, 1)
    shares[spans > TRACK_GAP_S] = 0
    best = int(np.abs(offsets + shares * steps).argmin())
    return float(times[best] + shares[best] * spans[best]), complex(
        offsets[best] + shares[best] * steps[best]
    )


def predictions(record: Record, passing: Passing) -> Iterator[tuple[LoggedPlan, Floats, Floats]]:
    """For each plan of the approach, times and distances if the target had held her course and speed."""
    first = bisect.bisect_left(record.plans, passing.window[0], key=lambda plan: plan.t)
    for plan in record.plans[first:]:
        if plan.t > passing.t:
            return
        seen = between(passing.contact.rows, plan.t - TRACK_GAP_S, plan.t)[-1:]
        if len(seen) and len(plan.path):
            after = np.linspace(0, plan.path[-1, 0], 100)
            own = np.interp(after, plan.path[:, 0], plan.path[:, 1] + 1j * plan.path[:, 2])
            times = plan.start_t + after
            yield plan, times, np.abs(positions(seen) + velocities(seen) * (times - seen["t"]) - own)
