"""The service's state in brief: what `onboard ctl status` prints and the page's panels show."""

import math

from onboard.config import LINKS
from onboard.console.activity import activity
from onboard.console.radar_desk import radar_settings
from onboard.control.alarm_list import Entry
from onboard.control.failsafes import FAILSAFES, Causes, ranked
from onboard.guidance import wording
from onboard.guidance.keeper import Laid
from onboard.guidance.plans import Passage
from onboard.perception.navigation import COURSE
from onboard.perception.soundings import SOUNDING_LIFE_S
from onboard.service import Service, events
from onboard.service.bus import Bus
from onboard.service.events import Fields

API_VERSION = 1
_BATTERY_LIFE_S = 3.0  # the reading of an actuator that has gone silent is not shown
_TICK_SILENCE_S = 1.0
_SENSOR_FAULTS = {
    "radar": ("radar_lost", "radar_degraded"),
    "navigation": ("navigation_lost", "heading_lost", "position_reckoned"),
    "ais": ("ais_lost", "ais_down"),
    "actuator": (
        "actuator_fault",
        "actuator_lost",
        "helm_taken",
        "throttle_stuck",
        "engine_failed",
        "rudder_failed",
    ),
}


def status(service: Service) -> Fields:
    """Cheap enough for the event loop."""
    bus, helm = service.bus, service.helm
    now, change, faults, refusals = bus.clock.now(), helm.modes.last, helm.faults, service.refusals()
    listed = helm.alarm_list.entries
    if (
        now - max(bus.steering.time, 0) > _TICK_SILENCE_S
    ):  # the tick finds the faults, so it cannot find this one
        faults["control_stalled"] = "the control tick is not running"
        refusals.append(f"control_stalled: {faults['control_stalled']}")
        stalled = Entry("control_stalled", faults["control_stalled"], 0, max(bus.steering.time, 0), False)
        listed = [stalled, *(entry for entry in listed if entry.name != stalled.name)]
    passage, names = helm.pilot.passage, ranked(faults)
    return {
        "version": API_VERSION,
        "t": round(now, 2),
        "mode": change.mode,
        "reason": change.reason,
        "detail": change.detail,
        "mode_t": round(change.time, 2),
        **activity(service),
        "alarms": [_alarm(entry, now) for entry in listed],
        "faults": names,
        "fault_details": {
            name: {
                "response": "hold" if name in helm.holds_on else FAILSAFES[name].response,
                "detail": faults[name],
            }
            for name in names
        },
        "ready": not refusals,
        "refusals": refusals,
        "sensors": {name: _sensor(service, name, faults, now) for name in LINKS},
        "route": passage
        and {
            "number": passage.number,
            "name": passage.route.name,
            "waypoints": len(passage.route.waypoints),
            **_findings(passage, bus.laid.value),
            "next_waypoint": helm.pilot.next_waypoint,
        },
        "hold": helm.pilot.station and events.hold(helm.pilot.station, helm.pilot.station.state),
        "plan_period_s": bus.config.planner.period_s,
        "default_speed_mps": bus.config.default_speed_mps,
        "route_end": bus.config.route_end,
        "chart_t": bus.site.value and round(bus.site.time, 2),
        "protocol": bus.config.actuator.protocol,
        "safety_depth_m": bus.setup.chart and bus.config.chart.safety_depth_m,
        "radar": radar_settings(service),
        "own": _own(bus, now),
    }


def _alarm(entry: Entry, now: float) -> Fields:
    return {
        "name": entry.name,
        "class": entry.urgency,
        "detail": entry.cause,
        "advice": FAILSAFES[entry.name].advice,
        "number": entry.number,
        "raised_t": round(entry.raised, 2),
        "active": entry.active,
        "acknowledged": entry.acknowledged,
        "sounding": entry.sounds(now),
        "silenced_s": 0 if entry.acknowledged else math.ceil(max(entry.silent_until - now, 0)),
    }


def _findings(passage: Passage, laid: Laid | None) -> Fields:
    if laid is None or laid.passage.number != passage.number:
        return {"warnings": passage.route.warnings, "detours": ()}
    return {
        "warnings": laid.findings,
        "detours": [wording.detour(each) for each in laid.way.detours] if laid.way else (),
    }


def _sensor(service: Service, name: str, faults: Causes, now: float) -> Fields:
    inlet = next((inlet for inlet in service.bus.inlets.values() if inlet.name == name), None)
    if inlet is None:
        return {"state": "absent", "detail": "not fitted"}
    state, detail = "ok", None
    if fault := next((fault for fault in _SENSOR_FAULTS[name] if fault in faults), None):
        state, detail = (
            "lost" if FAILSAFES[fault].response == "stop" or inlet.down else "degraded",
            faults[fault],
        )
    elif name == "radar" and service.helm.monitor.radar_problem:
        state, detail = "degraded", service.helm.monitor.radar_problem
    elif (
        name == "navigation" and (health := service.bus.navigation.value) and health.heading_source == COURSE
    ):
        state, detail = "degraded", "there is no compass: the course stands in for the heading"
    return {"state": state, "detail": detail, **events.link(inlet, now)}


def _own(bus: Bus, now: float) -> Fields | None:
    """The `command` event's fields and a few more, with every direction from true north."""
    steering, own, site = bus.steering.value, bus.own.value, bus.site.value
    if steering is None:
        return None
    fields = events.command(steering, own, bus.actuator.value, now)
    del fields["mode"], fields["sequence"]
    if own is None or site is None:
        return fields
    true_north = math.degrees(site.frame.true_north(own.north, own.east))
    for key in ("course_deg", "heading_deg", "desired_course_deg"):
        if fields[key] is not None:
            fields[key] = round(fields[key] - true_north, 2) % 360
    lat_deg, lon_deg = site.frame.to_geodetic(own.north, own.east)
    health, sounding, status = bus.navigation.value, bus.sounding.value, bus.actuator.value
    battery = status.battery if status and now - status.time < _BATTERY_LIFE_S else None
    return fields | {
        "position_source": health and health.position_source,
        "heading_source": health and health.heading_source,
        "depth_m": round(sounding.clearance, 2)
        if sounding and now - sounding.time < SOUNDING_LIFE_S
        else None,
        "battery_v": battery and round(battery.volts, 2),
        "battery_share": battery and battery.share,
        "lat_deg": round(lat_deg, 7),
        "lon_deg": round(lon_deg, 7),
        "length_m": bus.setup.vessel.length_m,
        "width_m": bus.setup.vessel.width_m,
        "true_north_deg": round(true_north, 3),
    }
