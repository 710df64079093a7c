"""What steers in auto: the planner's reference through the controller, or the identification trial."""

import math
from dataclasses import replace
from itertools import count

from bcmpc import BoatState, Reference
from bcmpc.guard.handling import Drift, Motion
from bcmpc.situation import Point
from bcmpc.vessel import thrust
from drivers.messages import Setpoint
from onboard.control.controller import Controller
from onboard.control.drift import DriftEstimator, Goal, reference_over_ground, through_water
from onboard.control.failsafes import FAILSAFES, Causes
from onboard.control.follower import Follower
from onboard.control.settings import Outfit
from onboard.control.snapshot import Snapshot
from onboard.control.station import Station
from onboard.control.trial import IdentificationTrial
from onboard.control.trial_lookout import obstruction
from onboard.files.route import Route
from onboard.guidance import wording
from onboard.guidance.plans import Passage, Planned, PlanRequest
from onboard.guidance.site import Site
from onboard.guidance.ways import point_of
from onboard.messages import OwnState, Picture

PLAN_LEAD_S = 0.25  # a plan takes over this long after it is asked for, however long it took to make
_PLAN_SLACK_S = 0.25
_IDLE_THROTTLE, _IDLE_S = 0.015, 2.0  # it is reported in whole per cents, and passes through 0 in braking
_MISSED_SHARE = 0.25  # of the period. A plan that is less overdue is only slow, and is sailed when it comes


class Pilot:
    def __init__(self, outfit: Outfit) -> None:
        self._outfit = outfit
        self._period = outfit.plan_period
        vessel = outfit.vessel
        self._controller = (
            Controller(outfit.controller, vessel)
            if outfit.takes == "controls"
            else Follower(vessel, over_ground=outfit.over_ground)
        )
        self._estimator = DriftEstimator(vessel)
        self._throttle: float | None = None  # as last commanded, while it is ours
        self._idle_since = math.inf
        self._trial: IdentificationTrial | None = None
        self._obstruction: str | None = None
        self._engagements = 0
        self._engagement: int | None = None  # None unless a route is being followed
        self._plans: list[Planned] = []  # the one in force, then any that has yet to take over
        self._planned_for = 0.0
        self._may_touch = False
        self._holding = Reference(0, 0, 0, 0, 0)  # until the first plan
        self._cycle = 0
        self._unanswered_since = math.inf
        self._next_request = 0.0
        self._speed_limit: float | None = None
        self._seen_picture: Picture | None = None
        self._seen_plan: Planned | None = None
        self._leg_speeds: list[float] = []
        self._unsailed = 0.0  # of this route, in metres
        self._routes = count(1)
        self._errand: Passage | None = None  # to where the boat is to lie, while it holds station
        self.station: Station | None = None
        self.passage: Passage | None = None
        self.next_waypoint = 0
        self.reference: Reference | None = None
        self.ending: tuple[str, str] | None = None  # the reason and detail, once there is no more to do

    @property
    def follows_route(self) -> bool:
        return self._engagement is not None

    @property
    def sailed(self) -> Passage | None:
        """What the planner is given."""
        return self._errand or self.passage

    @property
    def on_trial(self) -> bool:
        return self._trial is not None

    @property
    def newest_plan(self) -> Planned | None:
        """Of those that the boat follows; advice is none."""
        return self._plans[-1] if self._plans else None

    @property
    def drift(self) -> Drift:
        return self._estimator.drift

    @property
    def _steered_in(self) -> complex:
        """The velocity of the frame in which the boat is steered. An autopilot holds only a heading."""
        return self._estimator.for_controller if self._outfit.takes == "controls" else self.drift.velocity

    @property
    def intended_speed(self) -> float:
        if self.station:
            return self._outfit.hold.speed_mps
        return 0.0 if self._trial or not self._leg_speeds else self._leg_speeds[self.next_waypoint]

    def load(self, now: float, route: Route, next_waypoint: int = 0) -> None:
        self.passage = Passage(next(self._routes), route).reached(next_waypoint)
        top_speed = self._outfit.vessel.top_speed
        self._leg_speeds = [min(speed, top_speed) for speed in route.speeds(self._outfit.default_speed)]
        self.next_waypoint, self._unsailed = next_waypoint, 0.0
        self._next_request = now
        if self._engagement is not None and (self.station is None or self.station.reason not in FAILSAFES):
            self.resume(now)  # after a failsafe, only `engage` sends the boat on

    def engage(self, now: float, own: OwnState, throttle: float | None, rudder: float | None) -> None:
        self.release(now)
        self._estimator.update(own, None)
        self._controller.reset(now, own, self._steered_in, throttle, rudder)
        boat = self._controller.boat_state(own, now, self._steered_in)
        self._may_touch = False
        self._holding = Reference(boat.speed, 0, boat.course, 0, 0)
        self._new_engagement(now)

    def hold(self, now: float, site: Site, place: Point, reason: str) -> None:
        """For a boat that is engaged."""
        self._remember_progress()
        self.station, self.ending = Station(self._outfit, site, place, reason), None
        self._set_out(now, self.station.route)

    def end(self, site: Site) -> Point:
        """Of the way that the boat is on, which may stop short of the route's."""
        planned = self._plans[0]
        return point_of(
            (planned.way.waypoints if planned.way else site.waypoints(planned.request.passage.route))[-1]
        )

    def resume(self, now: float) -> None:
        self.station = self._errand = None
        self._new_engagement(now)

    def start_trial(self, now: float, own: OwnState) -> None:
        self.release(now)
        self._trial = IdentificationTrial(self._outfit.identification, self._outfit.vessel, now, own)

    def release(self, now: float) -> None:
        """Let go of the helm, and remember how far along the route the boat has come."""
        if self._engagement is not None:
            self._remember_progress()
            self._next_request = now
        self.station = self._errand = None
        self._engagement = self._trial = self._obstruction = self.reference = self.ending = None
        self._plans, self._throttle = [], None

    def causes(self, now: float, planned: Planned | None) -> Causes:
        if self._obstruction:
            return {"trial_obstructed": self._obstruction}
        self._take_new_plan(planned)
        if self._engagement is None:
            # Advice shows whether the planner works before the boat depends on it.
            unanswered = self._trial is None and now - self._unanswered_since > self._period
            return {"planner_lost": "the planner is not answering"} if unanswered else {}
        causes = self.station.causes(now) if self.station else {}
        overdue = now - self._planned_for - self._period
        if overdue >= max(_MISSED_SHARE * self._period, _PLAN_SLACK_S):
            causes["planner_late"] = "the planner has missed a cycle"
        if overdue >= self._period + _PLAN_SLACK_S:
            causes["planner_lost"] = "the planner has missed two cycles"
        newest = self.newest_plan
        # Once the boat may touch, the danger stands until some escape is sure again.
        self._may_touch = bool(newest and newest.ruling.gap < (math.inf if self._may_touch else 0))
        if newest and self._may_touch:
            causes["no_safe_plan"] = wording.ruling(newest.ruling)
        elif newest and newest.decision.alarm and not self._has_arrived(newest):
            causes["no_safe_plan"] = newest.decision.alarm
        return causes

    def steer(self, now: float, own: OwnState, *, slow: bool) -> tuple[float, float] | Setpoint | None:
        """Throttle and rudder, or a setpoint from grid north; or None, with the reason in `ending`."""
        if self._trial is not None:
            if slow:
                self.ending = "radar_degraded", "a trial cannot slow down, so it stops"
            elif (command := self._trial.step(now, own)) is not None:
                return command
            else:
                self.ending = "trial_ended", str(self._trial.ending)
            return None
        while len(self._plans) > 1 and self._plans[1].start <= now:
            del self._plans[0]
        planned = self._plans[0] if self._plans and self._plans[0].start <= now else None
        if planned is not None and not self.station and self._has_arrived(planned):
            lane = planned.decision.lane
            self.ending = "arrived", wording.arrival(lane.shortfall if lane else None, self._unsailed)
            return None
        steered = self._controller.step(now, own, self._goal(now, own, planned), self._steered_in)
        self._throttle = thrust(steered[0]) if isinstance(steered, tuple) else None
        return steered

    def _goal(self, now: float, own: OwnState, planned: Planned | None) -> Goal:
        """The guard's escape, or else the plan. It also sets `reference`, which is over the ground."""
        vessel, drift = self._outfit.vessel, self._steered_in
        if planned and (escape := planned.ruling.escape):
            order = escape.order(now, own.heading)
            self.reference = reference_over_ground(order, own.heading, drift)
            return order
        wanted = planned.decision.plan.at if planned else lambda _: self._holding
        self.reference = wanted(now)
        return through_water(vessel, wanted, drift)

    def look_ahead(self, seen: Snapshot, own: OwnState, speed_limit: float | None) -> PlanRequest | None:
        """Ask for a plan when one is due, and for a look at each new picture. Outside auto it is advice."""
        now, picture = seen.time, seen.picture
        self._estimator.update(own, self._known_throttle(seen))
        new_picture, self._seen_picture = picture is not self._seen_picture, picture
        if self._trial and new_picture and picture and seen.site:
            self._obstruction = obstruction(own, picture, seen.site)
        station, arrived = self.station, self._has_arrived(self.newest_plan)
        if station and new_picture and picture and station.review(own, picture, arrived=arrived):
            self._set_out(now, station.route)
        if self.sailed is None or picture is None or self._trial:
            return None
        if (cap := seen.actuator and seen.actuator.top_speed) and cap < self._outfit.vessel.top_speed:
            speed_limit = min(speed_limit or cap, cap)
        due = now >= self._next_request - 1e-3 or speed_limit != self._speed_limit
        if due:
            self._cycle += 1
            self._unanswered_since = min(self._unanswered_since, now)
            self._next_request = now + self._period
            self._speed_limit = speed_limit
        if not (due or (new_picture and self._engagement is not None)):
            return None
        boat, drift = self._at_takeover(own, now), self.drift
        velocity, heading = complex(own.v_north, own.v_east), own.heading + PLAN_LEAD_S * boat.yaw_rate
        return PlanRequest(
            now + PLAN_LEAD_S,
            boat,
            self.sailed,
            self._engagement,
            self._cycle,
            speed_limit,
            Motion(
                complex(boat.north, boat.east), velocity, heading, boat.yaw_rate, drift, own.position_doubt
            ),
            self._outfit.takes == "course",
            self._outfit.holds_at_end,
        )

    def _known_throttle(self, seen: Snapshot) -> float | None:
        """Ours; or an autopilot's that has been shut for so long that a small boat shows the whole drift."""
        effort = seen.actuator.effort if seen.actuator else None
        idle = effort is not None and effort < _IDLE_THROTTLE and self._outfit.vessel.scale < 1
        self._idle_since = min(self._idle_since, seen.time) if idle else math.inf
        return 0.0 if seen.time - self._idle_since > _IDLE_S else self._throttle

    def _at_takeover(self, own: OwnState, now: float) -> BoatState:
        boat = self._controller.boat_state(own, now, self._steered_in)
        return replace(
            boat,
            north=boat.north + PLAN_LEAD_S * own.v_north,
            east=boat.east + PLAN_LEAD_S * own.v_east,
            course=boat.course + PLAN_LEAD_S * boat.yaw_rate,
        )

    def _has_arrived(self, planned: Planned | None) -> bool:
        return (
            planned is not None
            and planned.request.engagement == self._engagement
            and planned.decision.arrived
        )

    def _remember_progress(self) -> None:
        if self.passage is not None:
            if self.ending:
                self.next_waypoint, self._unsailed = 0, 0.0
            self.passage = self.passage.reached(self.next_waypoint)

    def _set_out(self, now: float, route: Route) -> None:
        if self._errand is None or self._errand.route is not route:
            self._errand = Passage(next(self._routes), route, holding=True)
        self._new_engagement(now)

    def _new_engagement(self, now: float) -> None:
        self._engagement = self._engagements = self._engagements + 1
        self._next_request = now
        if not self._plans:
            self._planned_for = now + PLAN_LEAD_S - self._period

    def _take_new_plan(self, planned: Planned | None) -> None:
        if planned is None or planned is self._seen_plan:
            return
        self._seen_plan, self._unanswered_since = planned, math.inf
        if self._engagement is None or planned.request.engagement != self._engagement:
            return
        ruled_again = any(each.decision is planned.decision for each in self._plans)
        self._plans.append(planned)
        if ruled_again:
            return
        self._planned_for = planned.request.start
        self._next_request = planned.request.start - PLAN_LEAD_S + self._period
        if not self.station:
            self.next_waypoint = min(planned.next_waypoint, len(self._leg_speeds) - 1)
            self._unsailed += planned.decision.unsailed.length if planned.decision.unsailed else 0.0
