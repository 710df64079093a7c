"""What the service sees and fears, out to plotters and ground stations."""

from collections.abc import Callable, Sequence

from drivers.messages import Alarm
from drivers.plotter.talker import Talker
from onboard.perception.contacts import contacts, own_fix
from onboard.runtime.output import Output
from onboard.runtime.queues import Ticker
from onboard.service.bus import Bus

_OWN_LIFE_S = 1.5  # ranges and bearings from an older position would misplace every target
_PICTURE_PERIOD_S = 0.95


async def publish(bus: Bus, ticker: Ticker, alarms: Callable[[], Sequence[Alarm]]) -> None:
    plotter, own, shown = bus.equipment.plotter, None, 0.0
    while True:
        now = await ticker.next()
        if plotter:
            plotter.set_clock(now, now + bus.unit_clock.value if bus.unit_clock.value else bus.clock.utc())
            plotter.show_alarms(alarms(), now)
        fresh, own, site, picture = bus.own.value is not own, bus.own.value, bus.site.value, bus.picture.value
        if own is None or site is None or now - own.time > _OWN_LIFE_S or plotter is None:
            continue
        health = bus.navigation.value
        if fresh and health and bus.config.nmea_out.own_ship:
            plotter.show_own(own_fix(own, site.frame, heading_known=health.heading_known))
        if picture and now - bus.picture.time < 2 * _PICTURE_PERIOD_S <= 2 * (now - shown):
            shown = now
            plotter.targets.show(contacts(picture, own, site.frame), own.time)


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
