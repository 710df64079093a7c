"""What the service sees and fears, out to plotters and ground stations."""

import math
from collections.abc import Callable, Sequence

from drivers.messages import Alarm
from drivers.plotter.talker import Talker
from onboard.perception.contacts import contacts, own_fix
from onboard.runtime.output import Output
from onboard.runtime.queues import Ticker
from onboard.service.bus import Bus

_OWN_LIFE_S = 1.5  # ranges and bearings from an older position would misplace every target
_PICTURE_PERIOD_S, _PICTURE_LIFE_S = 0.95, 2.0


async def publish(bus: Bus, ticker: Ticker, alarms: Callable[[], Sequence[Alarm]]) -> None:
    equipment, own, shown = bus.equipment, None, -math.inf
    station = equipment.ardupilot.station if equipment.ardupilot else None
    while True:
        now = await ticker.next()
        for talker in equipment.talkers:
            talker.set_clock(now, now + bus.unit_clock.value if bus.unit_clock.value else bus.clock.utc())
            talker.show_alarms(alarms(), now)
        if station:
            station.show_alarms(alarms(), now)
        fresh, own = bus.own.value is not own, bus.own.value
        site, health, picture = bus.site.value, bus.navigation.value, bus.picture.value
        if own is None or site is None or now - own.time > _OWN_LIFE_S:
            continue
        fresh = fresh and not own.position_doubt  # a plotter would take a reckoned position for a fix
        for talker in equipment.talkers if fresh and health and bus.config.nmea_out.own_ship else ():
            talker.show_own(own_fix(own, site.frame, heading_known=bool(health and health.heading_known)))
        if picture and now - bus.picture.time < _PICTURE_LIFE_S and now - shown > _PICTURE_PERIOD_S:
            shown, ranked = now, contacts(picture, own, site.frame)
            if equipment.plotter:
                equipment.plotter.targets.show(ranked, own.time)
            if station:
                station.show_contacts(ranked, now)


async def talk(bus: Bus, ticker: Ticker, talker: Talker, output: Output) -> None:
    while True:
        now = await ticker.next()
        talker.steer(_planned_course(bus), bus.steering.time)
        talker.write(now, output.send)


def _planned_course(bus: Bus) -> float | None:
    steering, own, site = bus.steering.value, bus.own.value, bus.site.value
    if steering and steering.mode == "auto" and steering.reference and own and site:
        return steering.reference.course - site.frame.true_north(own.north, own.east)
    return None
