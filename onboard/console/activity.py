"""The status's account of what the boat is doing, and of how far it has come."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from onboard.console.doing import following, guarding
from onboard.console.progress import Progress
from onboard.control.failsafes import FAILSAFES
from onboard.guidance.plans import Planned
from onboard.service import Service
from onboard.service.events import Fields

_PLAN_LIFE_CYCLES = 2.2
_HOLDING = {"on_station": "in place", "returning": "coming back", "standing_off": "keeping clear"}
_STOPPED_BY = {"order": "Stopped by order", "arrived": "Arrived", "trial_ended": "The trial has ended"}


@dataclass(frozen=True, slots=True)
class _Reading:
    planned: Planned
    sentence: str
    progress: Progress


# The status is asked for many times between two plans, and a long route takes milliseconds to measure.
_last_read: WeakKeyDictionary[Service, _Reading] = WeakKeyDictionary()


def activity(service: Service) -> Fields:
    pilot, own, reading = service.helm.pilot, service.bus.own.value, _reading(service)
    placed = own is not None and "navigation_lost" not in service.helm.faults
    sailing = "hold" if pilot.station else "route" if pilot.follows_route else None
    return {
        "task": "trial" if pilot.on_trial else sailing,
        "doing": _doing(service, reading),
        "progress": reading.progress.at((own.north, own.east)) if reading and own and placed else None,
    }


def _doing(service: Service, reading: _Reading | None) -> str:
    change = service.helm.modes.last
    if change.mode == "standby":
        return "Standing by: the helm is not ours"
    if change.mode == "stop":
        opening = _STOPPED_BY.get(
            change.reason, "Stopping" if change.reason == "shutdown" else "Stopped by a failsafe"
        )
        if service.config.actuator.protocol == "nmea":
            return f"{opening}: not steering, and the boat runs on until its throttle is closed"
        return f"{opening}: not steering, and avoiding nothing"
    if service.helm.pilot.on_trial:
        return "Running an identification trial: avoiding nothing"
    if station := service.helm.pilot.station:
        why = " after a failsafe" if station.reason in FAILSAFES else ""
        holding, planned = (
            f"Holding station{why}: {_HOLDING[station.state]}, {station.distance:.0f} m off",
            service.helm.pilot.newest_plan,
        )
        return f"{holding}. {said}" if planned and (said := guarding(planned, _names(service))) else holding
    return reading.sentence if reading else "Waiting for a plan"


def _reading(service: Service) -> _Reading | None:
    """Of the plan that is followed, or else of the advice; None if that is old, or for another route."""
    bus, pilot = service.bus, service.helm.pilot
    planned, site = pilot.newest_plan if pilot.follows_route else bus.plan.value, bus.site.value
    if planned is None or site is None or pilot.on_trial or planned.request.passage is not pilot.passage:
        return None
    if bus.clock.now() - planned.request.start > _PLAN_LIFE_CYCLES * bus.config.planner.period_s:
        return None
    if service not in _last_read or _last_read[service].planned is not planned:
        _last_read[service] = _Reading(planned, following(planned, _names(service)), Progress(planned, site))
    return _last_read[service]


def _names(service: Service) -> dict[str, str]:
    targets = picture.targets if (picture := service.bus.picture.value) else ()
    return {each.obstacle.id: each.name or str(each.mmsi or each.obstacle.id) for each in targets}
