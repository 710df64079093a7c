"""One control tick: look for faults, take orders, settle the mode, and make the command."""

import math
from collections.abc import Sequence
from dataclasses import replace

from drivers.messages import ActuatorCommand, Setpoint
from onboard.control.alarm_list import AlarmList
from onboard.control.dynamics import clip
from onboard.control.failsafes import Alarms, Causes, ranked
from onboard.control.fix_wait import FixWait
from onboard.control.integrity.watch import Watch
from onboard.control.modes import Modes
from onboard.control.monitor import Monitor, steers_by_course
from onboard.control.orders import ALARM_ORDERS, Answer, Order
from onboard.control.pilot import Pilot
from onboard.control.settings import Outfit
from onboard.control.snapshot import GivenOrder, Snapshot
from onboard.control.verdict import FaultChange, HoldChange, Note, OrderTaken, Steering, Verdict
from onboard.files.route import Route

_START_UP_S = 8.0  # sensors get this long to be heard before their absence is announced
_ORDER_LIFE_S = 1.0
# The boat's side may be in neutral already, and a gentle run-down would then open the throttle again.
_CUT_AT_ONCE = ("control_stalled", "actuator_fault", "actuator_lost", "controller_failed")


class Helm:
    """Outlives the control task, so that a restart of that task finds the mode as it was."""

    def __init__(self, outfit: Outfit, seen: Snapshot, route: Route | None = None) -> None:
        self._safety = outfit.safety
        self._valid_ms = outfit.valid_ms
        self._started = self._last_tick = seen.time
        self._throttle = self._rudder = 0.0
        self._setpoint: Setpoint | None = None
        self._has_controls = outfit.takes == "controls"
        self._has_throttle = outfit.takes != "course"
        self._holds_at_end, self.holds_on = outfit.holds_at_end, outfit.hold.failsafes
        self._holds_despite = [name for name in self.holds_on if name != "navigation_lost"]
        self._hold: HoldChange | None = None
        self._fix_wait, self._fix_gone = FixWait(outfit), True
        self._grant = 0
        self._shutting_down = False
        self._notes: list[Note] = []
        self.last_written = math.inf  # when a command last went out
        self.monitor = Monitor(outfit, seen.time)
        self._causes = self.monitor.causes(seen, 0, 0.0)  # nothing is healthy until it is heard
        self.alarms = Alarms(self._safety.clear_after_s)
        self.alarm_list = AlarmList()
        self.modes = Modes(seen.time, self._notes.append)
        self.pilot = Pilot(outfit)
        self._watch = Watch(outfit)
        self._steering = self._outcome(0)
        if route is not None:
            self.pilot.load(seen.time, route)

    @property
    def faults(self) -> Causes:
        return self.alarms.active | self._causes

    def refusals(self, seen: Snapshot, verb: str = "engage") -> list[str]:
        """Why the boat may not be put in auto now."""
        faults = self.faults
        reasons = [f"{name} is not fitted" for name in ("navigation", "actuator") if name not in seen.links]
        if verb == "engage" and self.pilot.passage is None:
            reasons.append("there is no route")
        elif verb == "engage" and self.pilot.passage and seen.site and seen.own and not reasons:
            reasons += filter(
                None, [seen.site.far_off(self.pilot.passage.route, (seen.own.north, seen.own.east))]
            )
        if verb == "identify" and not self._has_controls:
            reasons.append("a trial needs the throttle and rudder, and under an autopilot no model is needed")
        if verb == "hold":
            reasons += self._unfit_to_hold(seen)
            faults = {name: faults[name] for name in faults if name not in self._holds_despite}
        if seen.actuator and seen.actuator.refusal:
            reasons.append(seen.actuator.refusal)
        reasons += [f"{name}: {faults[name]}" for name in ranked(faults, "standby", "stop")]
        if "position_reckoned" in self._causes:
            reasons.append(f"position_reckoned: {faults['position_reckoned']}")
        radar = faults.get("radar_degraded") or self.monitor.radar_problem
        excused = "radar_lost" in faults or (verb == "hold" and "radar_lost" in self.holds_on)
        if radar and not excused and not self.monitor.ais_alone_will_do(seen):
            reasons.append(f"radar_degraded: {radar}")
        if not reasons and seen.picture is None:
            reasons.append("the service is still starting")
        return reasons

    def tick(self, seen: Snapshot, sequence: int, orders: Sequence[GivenOrder], reported: Causes) -> Verdict:
        """`reported` are the faults that only the service can know of, such as a task that has died."""
        now = seen.time
        elapsed, self._last_tick = now - self._last_tick, now
        if orders:
            self.monitor.operator_heard = orders[-1].time
        self._find_faults(seen, sequence, elapsed, reported)
        self._respond(seen)
        answers = tuple(self._answer(seen, given) for given in orders)
        slow, request = "radar_degraded" in self.alarms.active, None
        if self.modes.mode != "auto":
            self._fix_wait.end()
        elif not self._fix_wait.waiting:
            self._steer(seen, slow)
        if self.modes.mode != "auto" or self._fix_wait.waiting:
            self._run_down(seen, elapsed)
        if seen.own is not None and "navigation_lost" not in self._causes:
            request = self.pilot.look_ahead(seen, seen.own, self._safety.slow_speed_mps if slow else None)
        self._note_holding()
        self._steering, notes = self._outcome(sequence), tuple(self._notes)
        self._notes.clear()
        return Verdict(self._steering, request, answers, notes)

    def _respond(self, seen: Snapshot) -> None:
        now, faults, wait = seen.time, self.alarms.active, self._fix_wait
        engaged = self.pilot.follows_route or wait.waiting
        held = [name for name in self._holds_despite if name in faults and engaged]
        can_hold = engaged and not self._unfit_to_hold(seen)
        excused = {*held, *wait.excused(now, faults, fix_gone=self._fix_gone, can_hold=can_hold)}
        self.modes.respond(now, {name: faults[name] for name in faults if name not in excused})
        if self.modes.mode != "auto":
            wait.end()
        elif seen.own and wait.is_over(faults, seen.own.time):
            wait.end()
            self.pilot.engage(now, seen.own, self._throttle, self._rudder)
            self._grant += 1  # an autopilot has been in HOLD
            self._hold_here(seen, "navigation_lost")
        elif held and not wait.waiting:
            self._hold_here(seen, held[0])

    def _hold_here(self, seen: Snapshot, reason: str) -> None:
        if self.pilot.station is None and seen.site and seen.own:
            self.pilot.hold(seen.time, seen.site, (seen.own.north, seen.own.east), reason)

    def _unfit_to_hold(self, seen: Snapshot) -> list[str]:
        if not self._has_throttle:
            return ["holding station needs the throttle, and a person has it"]
        return ["holding station needs a compass"] if steers_by_course(seen) else []

    def _note_holding(self) -> None:
        last, station = self._hold, self.pilot.station
        self._hold = HoldChange(station, station.state) if station else None
        if last and not station:
            self._notes.append(HoldChange(last.station, "ended"))
        elif self._hold and self._hold != last:
            self._notes.append(self._hold)

    def _outcome(self, sequence: int) -> Steering:
        active = self.modes.mode != "standby"
        command = ActuatorCommand(
            sequence, active, self._throttle, self._rudder, self._valid_ms, self._setpoint, self._grant
        )
        return Steering(self.modes.mode, command, self.pilot.reference, self.pilot.drift.velocity)

    def _find_faults(self, seen: Snapshot, sequence: int, elapsed: float, reported: Causes) -> None:
        now = seen.time
        causes = self.monitor.causes(seen, sequence, self.pilot.intended_speed)
        causes |= self.pilot.causes(now, seen.plan) | reported
        if self.pilot.on_trial and "position_reckoned" in causes:
            causes["navigation_lost"] = "the fix is gone, and a trial cannot measure a reckoned boat"
        own = None if "navigation_lost" in causes else seen.own
        self._fix_gone = own is None or own.position_doubt > 0
        causes = self._watch.causes(seen, own, self._steering, self.pilot.newest_plan) | causes
        if elapsed * 1000 > self._valid_ms:
            causes["control_stalled"] = f"the control tick stood still for {elapsed:.1f} s"
        self._causes = causes
        if now - self._started < _START_UP_S and self.modes.mode == "standby":
            causes = {name: causes[name] for name in causes if name in self.alarms.active}
        if self.modes.mode != "auto" and steers_by_course(seen):
            # Nothing has failed when such a boat lies still. It only cannot be engaged.
            causes = {name: causes[name] for name in causes if name != "heading_lost"}
        if causes or self.alarms.active:
            self._raise(now, causes)

    def _raise(self, now: float, causes: Causes) -> None:
        raised, cleared = self.alarms.update(now, causes)
        self.alarm_list.follow(now, self.alarms.active)
        self._notes += [FaultChange(name, causes[name], name in self.holds_on) for name in ranked(raised)]
        self._notes += [FaultChange(name, None, name in self.holds_on) for name in cleared]

    def _answer(self, seen: Snapshot, given: GivenOrder) -> Answer:
        if given.order.order in ALARM_ORDERS:
            return self._attend(seen.time, given.order)
        objections = tuple(self._objections(seen, given.order, seen.time - given.time))
        if given.order.order != "contact":
            self._notes.append(OrderTaken(given.order, objections))
        if not objections:
            self._obey(seen, given.order)
        return Answer(not objections, self.modes.mode, objections)

    def _attend(self, now: float, order: Order) -> Answer:
        """These orders reach the alarm list and nothing else, so acknowledging cannot engage."""
        if order.order == "acknowledge":
            names = self.alarm_list.acknowledge(order.alarm, order.up_to)
        else:
            names = self.alarm_list.silence(now, order.alarm, order.up_to)
        self._notes.append(OrderTaken(order, (), names))
        return Answer(True, self.modes.mode, alarms=names)

    def _objections(self, seen: Snapshot, order: Order, age: float) -> list[str]:
        if self._shutting_down:
            return ["the service is shutting down"]
        if order.order in ("engage", "identify", "hold", "route") and age > _ORDER_LIFE_S:
            return ["the order waited too long; give it again"]
        if order.order in ("engage", "identify", "hold"):
            if self._fix_wait.waiting:
                return ["the boat has lost its fix, and waits in neutral until it can hold station"]
            if self.modes.mode != "auto" or (order.order == "engage" and self.pilot.station):
                return self.refusals(seen, order.order)
            if (order.order == "identify") == self.pilot.follows_route:
                return ["the boat is in auto; stop it first"]
            return self._unfit_to_hold(seen) if order.order == "hold" else []
        if order.order == "stop" and "helm_taken" in self.faults:
            return ["a person has the helm"]
        return []

    def _obey(self, seen: Snapshot, order: Order) -> None:
        now, own, detail = seen.time, seen.own, f"{order.order}, from {order.source}"
        if order.route is not None:
            self.pilot.load(now, order.route)
        elif order.order == "stop" or order.order == "standby":
            self._grant += order.order == "stop"
            self.modes.enter(now, order.order, "order", detail)
        elif order.order == "shutdown":
            self._shutting_down = True
            if self.modes.mode == "auto":
                self.modes.enter(now, "stop", "shutdown", detail)
        elif order.order != "contact" and own is not None and self.modes.mode != "auto":
            if order.order == "identify":
                self.pilot.start_trial(now, own)
            else:
                self.pilot.engage(now, own, *self._actuator_positions(seen))
            self._grant += 1
            self.modes.enter(now, "auto", "order", detail)
        elif order.order == "engage" and self.pilot.station:
            self.pilot.resume(now)
        if order.order == "hold":
            self._hold_here(seen, "order")

    def _actuator_positions(self, seen: Snapshot) -> tuple[float | None, float | None]:
        if self.modes.mode == "stop":
            return self._throttle, self._rudder
        return (seen.actuator.throttle, seen.actuator.rudder) if seen.actuator else (None, None)

    def _steer(self, seen: Snapshot, slow: bool) -> None:
        now = seen.time
        command = self.pilot.steer(now, seen.own, slow=slow) if seen.own else None
        if self.pilot.ending and self._holds_at_end and self.pilot.follows_route and seen.site:
            self.pilot.hold(now, seen.site, self.pilot.end(seen.site), "arrived")
        elif self.pilot.ending is not None:
            self.modes.enter(now, "stop", *self.pilot.ending)
        elif isinstance(command, Setpoint) and math.isfinite(command.speed + command.course):
            self._setpoint = replace(command, course=seen.true_bearing(command.course))
        elif isinstance(command, tuple) and all(map(math.isfinite, command)):
            self._throttle, self._rudder = clip(command[0], 1.0), clip(command[1], 1.0)
        else:
            self._raise(now, {"controller_failed": f"the controller gave {command}"})
            self.modes.respond(now, self.alarms.active)

    def _run_down(self, seen: Snapshot, elapsed: float) -> None:
        now, self._setpoint = seen.time, None
        self.pilot.release(now)
        if self._shutting_down and self._throttle == 0 and not (seen.actuator and seen.actuator.driving):
            self.modes.enter(now, "standby", "shutdown", "the helm is handed back")
        cut = self.modes.mode == "standby" or any(name in self.alarms.active for name in _CUT_AT_ONCE)
        expired = (now - self.last_written) * 1000 >= self._valid_ms
        step = 1.0 if cut or expired else elapsed / self._safety.stop_ramp_s
        self._throttle -= clip(self._throttle, step)
        self._rudder -= clip(self._rudder, 2 * step)
