"""One control tick: look for faults, take orders, settle the mode, and make the command."""

import math
from collections.abc import Callable

from drivers.messages import ActuatorCommand
from onboard.bus import Bus, PendingOrder, Steering
from onboard.control.dynamics import clip
from onboard.control.failsafes import FAILSAFES, Alarms, Causes, ranked
from onboard.control.modes import ModeChange, Modes
from onboard.control.monitor import Monitor
from onboard.control.pilot import Pilot
from onboard.orders import Answer, Order

_START_UP_S = 8.0  # sensors get this long to be heard before their absence is announced
_ORDER_LIFE_S = 1.0
# The boat's side may be in neutral already, and a gentle run-down would then open the throttle again.
_CUT_AT_ONCE = ("control_stalled", "actuator_fault", "actuator_lost", "controller_failed")


class Helm:
    """Outlives the control task, so that a restart of that task finds the mode as it was."""

    def __init__(self, bus: Bus, task_faults: Callable[[], Causes]) -> None:
        self._bus = bus
        self._safety = bus.config.safety
        self._task_faults = task_faults
        self._started = self._last_tick = bus.clock.now()
        self._throttle = self._rudder = 0.0
        self._shutting_down = False
        self.monitor = Monitor(bus)
        self._causes = self.monitor.causes(self._started, 0, 0.0)  # nothing is healthy until it is heard
        self.alarms = Alarms(self._safety.clear_after_s)
        self.modes = Modes(self._started, self._announce)
        self.pilot = Pilot(bus)
        if bus.setup.route is not None:
            self.pilot.load(self._started, bus.setup.route)

    @property
    def faults(self) -> Causes:
        return self.alarms.active | self._causes

    def refusals(self, verb: str = "engage") -> list[str]:
        """Why the boat may not be put in auto now."""
        inlets, faults = self._bus.inlets, self.faults
        reasons = [f"{name} is not fitted" for name in ("navigation", "actuator") if name not in inlets]
        if verb == "engage" and self.pilot.passage is None:
            reasons.append("there is no route")
        reasons += [f"{name}: {faults[name]}" for name in ranked(faults, "standby", "stop")]
        radar = faults.get("radar_degraded") or self.monitor.radar_problem
        if radar and "radar_lost" not in faults and not self.monitor.ais_alone_will_do():
            reasons.append(f"radar_degraded: {radar}")
        if not reasons and self._bus.picture.value is None:
            reasons.append("the service is still starting")
        return reasons

    def tick(self, now: float, sequence: int) -> Steering:
        elapsed, self._last_tick = now - self._last_tick, now
        if orders := self._bus.orders.drain():
            self.monitor.operator_heard = orders[-1].time
        self._find_faults(now, sequence, elapsed)
        self.modes.respond(now, self.alarms.active)
        for pending in orders:
            self._answer(now, pending)
        own, slow = self._bus.own.value, "radar_degraded" in self.alarms.active
        if self.modes.mode == "auto":
            self._steer(now, slow)
        if self.modes.mode != "auto":
            self._run_down(now, elapsed)
        if own is not None and "navigation_lost" not in self._causes:
            self.pilot.look_ahead(now, own, self._safety.slow_speed_mps if slow else None)
        active = self.modes.mode != "standby"
        command = ActuatorCommand(
            sequence, active, self._throttle, self._rudder, self._bus.config.actuator.valid_ms
        )
        return Steering(self.modes.mode, command, self.pilot.reference)

    def _find_faults(self, now: float, sequence: int, elapsed: float) -> None:
        causes = self.monitor.causes(now, sequence, self.pilot.intended_speed)
        causes |= self.pilot.causes(now) | self._task_faults() | (self._bus.warnings.value or {})
        if elapsed * 1000 > self._bus.config.actuator.valid_ms:
            causes["control_stalled"] = f"the control tick stood still for {elapsed:.1f} s"
        self._causes = causes
        if now - self._started < _START_UP_S and self.modes.mode == "standby":
            causes = {name: causes[name] for name in causes if name in self.alarms.active}
        if causes or self.alarms.active:
            self._raise(now, causes)

    def _raise(self, now: float, causes: Causes) -> None:
        log = self._bus.log
        raised, cleared = self.alarms.update(now, causes)
        for name in ranked(raised):
            response = FAILSAFES[name].response
            announce = log.error if response == "stop" else log.warning
            announce("fault", fault=name, active=True, response=response, detail=causes[name])
        for name in cleared:
            log.info("fault", fault=name, active=False, response=FAILSAFES[name].response, detail="cleared")

    def _answer(self, now: float, pending: PendingOrder) -> None:
        order = pending.order
        reasons = self._objections(order, now - pending.time)
        if order.order != "contact":
            announce = self._bus.log.warning if reasons else self._bus.log.info
            announce("order", order=order.order, source=order.source, accepted=not reasons, reasons=reasons)
        if not reasons:
            self._obey(now, order)
        if not pending.answer.done():
            pending.answer.set_result(Answer(not reasons, self.modes.mode, tuple(reasons)))

    def _objections(self, order: Order, age: float) -> list[str]:
        if self._shutting_down:
            return ["the service is shutting down"]
        if order.order in ("engage", "identify", "route") and age > _ORDER_LIFE_S:
            return ["the order waited too long; give it again"]
        if order.order in ("engage", "identify"):
            if self.modes.mode != "auto":
                return self.refusals(order.order)
            repeated = (order.order == "engage") == self.pilot.follows_route
            return [] if repeated else ["the boat is in auto; stop it first"]
        if order.order == "stop" and "helm_taken" in self.faults:
            return ["a person has the helm"]
        return []

    def _obey(self, now: float, order: Order) -> None:
        own, detail = self._bus.own.value, f"{order.order}, from {order.source}"
        if order.route is not None:
            self.pilot.load(now, order.route)
        elif order.order == "stop" or order.order == "standby":
            self.modes.enter(now, order.order, "order", detail)
        elif order.order == "shutdown":
            self._shutting_down = True
            if self.modes.mode == "auto":
                self.modes.enter(now, "stop", "shutdown", detail)
        elif order.order != "contact" and own is not None and self.modes.mode != "auto":
            if order.order == "identify":
                self.pilot.start_trial(now, own)
            else:
                self.pilot.engage(now, own, *self._actuator_positions())
            self.modes.enter(now, "auto", "order", detail)

    def _actuator_positions(self) -> tuple[float | None, float | None]:
        if self.modes.mode == "stop":
            return self._throttle, self._rudder
        status = self._bus.actuator.value
        return (status.throttle, status.rudder) if status else (None, None)

    def _steer(self, now: float, slow: bool) -> None:
        own = self._bus.own.value
        command = self.pilot.steer(now, own, slow=slow) if own else None
        if self.pilot.ending is not None:
            self.modes.enter(now, "stop", *self.pilot.ending)
        elif command is not None and all(map(math.isfinite, command)):
            self._throttle, self._rudder = clip(command[0], 1.0), clip(command[1], 1.0)
        else:
            self._raise(now, {"controller_failed": f"the controller gave {command}"})
            self.modes.respond(now, self.alarms.active)

    def _run_down(self, now: float, elapsed: float) -> None:
        self.pilot.release(now)
        closed = self._bus.steering.value is None or self._bus.steering.value.command.throttle == 0
        if self._shutting_down and closed:
            self.modes.enter(now, "standby", "shutdown", "the helm is handed back")
        cut = self.modes.mode == "standby" or any(name in self.alarms.active for name in _CUT_AT_ONCE)
        step = 1.0 if cut else elapsed / self._safety.stop_ramp_s
        self._throttle -= clip(self._throttle, step)
        self._rudder -= clip(self._rudder, 2 * step)

    def _announce(self, change: ModeChange) -> None:
        announce = self._bus.log.warning if change.reason in FAILSAFES else self._bus.log.info
        announce("mode", mode=change.mode, reason=change.reason, detail=change.detail)
