"""Housekeeping once a second: warnings from counters, the `health` event, and silent links."""

from typing import Any

from onboard.control.failsafes import Causes
from onboard.runtime.queues import Ticker
from onboard.runtime.timing import CpuMeter, Lateness, process_age, resident_mb
from onboard.service import events
from onboard.service.bus import Bus
from onboard.service.storage import Storage

_REPORT_EVERY = 5
_CLOCK_STEP_S = 1.0
_RECONNECT_AFTER_SILENCE_S = 10.0


class Health:
    def __init__(self, bus: Bus, control: Ticker, storage: Storage) -> None:
        self._bus = bus
        self._control = control
        self._storage = storage
        self._lateness, self._recent_lateness = Lateness(), Lateness()
        self._cpu = CpuMeter()
        self._ready_s: float | None = None
        self._counted: dict[str, int] = {}
        self._clock_offset = bus.clock.utc() - bus.clock.now()
        self._reconnected: dict[str, float] = {}

    def ticked(self, lateness: float) -> None:
        if self._ready_s is None:
            self._ready_s = process_age() or 0.0
        self._lateness.add(lateness)
        self._recent_lateness.add(lateness)

    def warnings(self) -> Causes:
        """What has got worse since the last call."""
        bus, causes = self._bus, {}
        for name, (count, cause) in self._storage.losses().items():
            if self._grew(f"lost {name}", count):
                causes["storage"] = f"{name}: {cause}; {count} lost so far"
        for name, count in bus.drops().items():
            if self._grew(f"dropped {name}", count):
                causes["overload"] = f"{name}: {count} dropped so far"
        for name, inlet in bus.inlets.items():
            for key, count in inlet.decoder.counts.items() if inlet.decoder else ():
                if key.startswith("bad_") and self._grew(f"{name} {key}", count):
                    causes["bad_input"] = f"{name}: {key.replace('_', ' ')}, {count} so far"
        previous, self._clock_offset = self._clock_offset, bus.clock.utc() - bus.clock.now()
        if abs(step := self._clock_offset - previous) > _CLOCK_STEP_S:
            causes["clock_stepped"] = f"the wall clock stepped by {step:+.1f} s"
        return causes

    def reconnect_silent_links(self, now: float) -> None:
        """A half-open connection or a lost multicast membership looks just like silence."""
        for name, inlet in self._bus.inlets.items():
            last = max(inlet.heard, inlet.up_since, self._reconnected.get(name, 0))
            if name in ("radar", "navigation") and not inlet.down and now - last > _RECONNECT_AFTER_SILENCE_S:
                self._reconnected[name] = now
                inlet.link.reset()

    def log_deletions(self) -> None:
        for each in self._storage.deletions():
            announce = self._bus.log.warning if each.incident else self._bus.log.info
            announce("deleted", file=str(each.path), bytes=each.size, incident=each.incident)

    def report(self) -> dict[str, Any]:
        bus, rotation = self._bus, self._bus.rotation.value
        recent, self._recent_lateness = self._recent_lateness, Lateness()
        timed = bus.clock.timed
        return {
            "ticks_missed": self._control.missed,
            "tick_late_p99_ms": self._lateness.percentile_ms(99),
            "tick_late_max_ms": self._lateness.percentile_ms(100),
            "tick_late_recent_max_ms": recent.percentile_ms(100),
            "radar_frames_dropped": -(-rotation.lost_spokes // 32) if rotation else 0,
            "cpu_percent": self._cpu.percent() if timed else None,
            "memory_mb": resident_mb() if timed else None,
            "ready_s": self._ready_s if timed else None,
            "queue_drops": bus.drops(),
            "records_lost": {name: count for name, (count, _) in self._storage.losses().items()},
            "links": {name: events.link(inlet, bus.clock.now()) for name, inlet in bus.inlets.items()}
            | self._output(),
        }

    def _output(self) -> dict[str, Any]:
        output, plotter = self._bus.nmea_out, self._bus.equipment.plotter
        if output is None or plotter is None:
            return {}
        counts = {**output.counts, "ais_without_room": plotter.targets.dropped}
        return {
            output.name: {"up": not output.down, "silent_s": None, "bytes": output.bytes, "counts": counts}
        }

    def _grew(self, key: str, count: int) -> bool:
        previous, self._counted[key] = self._counted.get(key, 0), count
        return count > previous


async def keep_house(bus: Bus, health: Health, ticker: Ticker) -> None:
    while True:
        now = await ticker.next()
        bus.warnings.put(health.warnings())
        health.reconnect_silent_links(now)
        health.log_deletions()
        if ticker.number % _REPORT_EVERY == _REPORT_EVERY - 1:
            bus.log.info("health", **health.report())
