"""Bytes in, typed messages out."""

import math
from dataclasses import replace

from pydantic import TypeAdapter

from bcmpc import Obstacle
from drivers.ais import AisDecoder
from drivers.messages import AisOther, RadarStatus, SpokeFrame
from drivers.navico import NavicoDecoder, RadarSectors, RadarSetup
from onboard.control.snapshot import Rotation
from onboard.geodesy import LocalFrame
from onboard.messages import OwnState
from onboard.perception.navigation import Navigator
from onboard.perception.sweeps import SweepAssembler
from onboard.service.bus import Bus
from onboard.service.tasks.gaps import Gaps
from onboard.service.tasks.instruments import Instruments
from onboard.service.tasks.routing import site_is_open

EXACT_TARGETS = TypeAdapter(tuple[Obstacle, ...])
_THRUSTING = 0.2


async def read_radar(bus: Bus) -> None:
    inlet, decoder, blanked = bus.inlets["radar"], NavicoDecoder(), bus.config.detector.blank_sectors_deg
    assembler = SweepAssembler(blanked)
    inlet.decoder = decoder
    lost = bus.rotation.value.lost_spokes if bus.rotation.value else 0
    while True:
        for message in decoder.feed(*await inlet.queue.next()):
            if isinstance(message, SpokeFrame):
                lost += message.lost_before
                if sweep := assembler.add(message):
                    bus.sweeps.put(sweep)
                bus.rotation.put(Rotation(bus.clock.now(), assembler.period, lost))
            elif isinstance(message, RadarStatus):
                bus.radar_status.put(message)
            elif isinstance(message, RadarSetup):
                bus.radar_setup.put(message)
            elif isinstance(message, RadarSectors):
                assembler.blanked = blanked + message.no_transmit_deg


async def read_navigation(bus: Bus) -> None:
    inlet, antenna = bus.inlets["navigation"], bus.config.navigation.antenna
    instruments = Instruments(bus)
    sentences = instruments.decoder
    inlet.decoder = decoder = bus.equipment.navigation_decoder(sentences)
    navigator = Navigator(
        (antenna.forward_m, antenna.starboard_m),
        bus.opening[0] if bus.opening else None,
        # A capture may be played at any pace, so on a bench its stamps say nothing of the link.
        None if bus.config.safety.open_loop else bus.config.navigation.latency_s,
    )
    gaps = Gaps(bus, navigator)

    async def publish(own: OwnState | None) -> None:
        if own is not None and navigator.frame is not None and await site_is_open(bus, navigator.frame):
            bus.poses.add(own, navigator.health.allowed_silence)
            bus.own.put(own)

    while True:
        piece = await instruments.next_piece()
        for given in decoder.feed(*piece) if piece else sentences.feed(b"", sentences.due):
            fix = gaps.without_coasting(given) if "MAVLink" in decoder.formats else given
            steering = bus.steering.value
            thrusting = steering is not None and steering.command.throttle > _THRUSTING
            arrived = (
                bus.clock.utc() - (bus.clock.now() - fix.time)
                if bus.config.navigation.pc_clock_is_right
                else None
            )
            if own := navigator.update(fix, thrusting=thrusting, utc=arrived):
                gaps.fixed(own)
            bus.navigation.put(replace(gaps.health, problem=decoder.problem or navigator.health.problem))
            if fix.utc is not None:
                bus.unit_clock.put(fix.utc - fix.time)
            if own is None and navigator.has_missed_a_fix(fix.time):
                instruments.doubt(fix, navigator.health)
            await publish(own or gaps.reckoned(fix))
        await publish(gaps.reckoned(sentences.heading_alone()))
        instruments.tell(navigator.health)
        if requests := decoder.requests(bus.clock.now()):
            inlet.link.send(requests)


async def assume_at_rest(bus: Bus) -> None:
    """In place of navigation that is not fitted."""
    at_rest = bus.config.navigation.at_rest
    while not await site_is_open(bus, LocalFrame(at_rest.lat_deg, at_rest.lon_deg)):
        await bus.clock.sleep_until(bus.clock.now() + 0.1)
    own = OwnState(0, 0, 0, 0, 0, math.radians(at_rest.heading_deg), 0)
    while True:
        own = replace(own, time=bus.clock.now())
        bus.poses.add(own)
        bus.own.put(own)
        await bus.clock.sleep_until(own.time + 0.1)


async def read_ais(bus: Bus) -> None:
    inlet, decoder = bus.inlets["ais"], AisDecoder(bus.config.ais.own_mmsi, bus.equipment.pass_on)
    inlet.decoder = decoder
    while True:
        for message in decoder.feed(*await inlet.queue.next()):
            bus.ais_message.put(message)
            if not isinstance(message, AisOther):
                bus.reports.put(message)


async def read_exact_targets(bus: Bus) -> None:
    """True states as JSON lines, which only a simulator can give."""
    pending = b""
    while True:
        data, _ = await bus.inlets["targets"].queue.next()
        *lines, pending = (pending + data).split(b"\n")
        for line in lines:
            bus.exact_targets.put(EXACT_TARGETS.validate_json(line))


async def read_actuator(bus: Bus) -> None:
    inlet = bus.inlets["actuator"]
    inlet.decoder = actuator = bus.equipment.actuator
    while True:
        for status in actuator.feed(*await inlet.queue.next()):
            bus.put_status(status)
