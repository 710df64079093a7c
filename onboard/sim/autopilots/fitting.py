"""What steers the simulated boat, as the configuration has it."""

import math

from drivers.mavlink.enquiries import Item
from onboard.config import Config
from onboard.geodesy import LocalFrame
from onboard.sim.autopilots.ardupilot import SimulatedArduPilot
from onboard.sim.autopilots.ordinary import SimulatedNmeaAutopilot
from onboard.sim.devices import Actuator
from onboard.sim.plants import Plant
from onboard.sim.scenario import Scenario

AnyActuator = Actuator | SimulatedArduPilot | SimulatedNmeaAutopilot
_WAYPOINT, _CHANGE_SPEED, _FENCE_CORNER = 16, 178, 5001
_UNSET = (0.0, 0.0, 0.0, math.nan)


def fit_actuator(scenario: Scenario, config: Config, boat: Plant, frame: LocalFrame) -> AnyActuator:
    if config.actuator.protocol == "pasvc":
        return Actuator(boat, config.sim.actuator_reports)
    if config.actuator.protocol == "nmea":
        return SimulatedNmeaAutopilot(
            boat, frame, over_ground=(config.sim.steers_by or config.actuator.steers_by) == "course"
        )
    autopilot = SimulatedArduPilot(
        boat, frame, config.mavlink.system_id or 1, config.sim.speed_cap_mps, has_rudder=boat.has_rudder
    )
    autopilot.listings = {0: _mission(scenario, frame), 1: _fence(scenario, frame)}
    return autopilot


def _mission(scenario: Scenario, frame: LocalFrame) -> list[Item]:
    start, waypoints = frame.to_geodetic(0, 0), scenario.waypoints()
    items = [Item(0, _WAYPOINT, _UNSET, *start)]  # home
    legs = [(start, waypoints[0].speed), *((frame.to_geodetic(w.north, w.east), w.speed) for w in waypoints)]
    for place, speed in legs:
        items.append(Item(len(items), _CHANGE_SPEED, (1, speed, -1, 0), 0, 0))
        items.append(Item(len(items), _WAYPOINT, _UNSET, *place))
    return items


def _fence(scenario: Scenario, frame: LocalFrame) -> list[Item]:
    corners = scenario.geofence or ()
    return [
        Item(seq, _FENCE_CORNER, (len(corners), 0, 0, 0), *frame.to_geodetic(*corner))
        for seq, corner in enumerate(corners)
    ]
