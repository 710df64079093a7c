"""How late the control tick is, and what the process costs."""

import math
import os
import resource
import time
from collections import Counter
from pathlib import Path

_BIN_MS = 0.05


class Lateness:
    """A histogram, so that percentiles over a run of any length take bounded memory."""

    def __init__(self) -> None:
        self._bins: Counter[int] = Counter()

    def add(self, seconds: float) -> None:
        milliseconds = seconds * 1000
        self._bins[int((milliseconds if milliseconds < 50 else round(milliseconds, -1)) / _BIN_MS)] += 1

    def percentile_ms(self, percent: float) -> float | None:
        remaining = math.ceil(self._bins.total() * percent / 100)
        for number in sorted(self._bins):
            remaining -= self._bins[number]
            if remaining <= 0:
                return round(number * _BIN_MS, 2)
        return None


class CpuMeter:
    def __init__(self) -> None:
        self._last = time.monotonic(), time.process_time()

    def percent(self) -> float:
        """Of one core, since the last call."""
        (wall, cpu), self._last = self._last, (time.monotonic(), time.process_time())
        return round(100 * (self._last[1] - cpu) / max(self._last[0] - wall, 1e-6), 1)


def resident_mb() -> float | None:
    fields = _proc_fields("statm")
    return round(int(fields[1]) * resource.getpagesize() / 1e6, 1) if fields else None


def process_age() -> float | None:
    """Seconds since the process was started, Python's own start-up and the imports included."""
    fields = _proc_fields("stat")
    if not fields:
        return None
    return round(time.clock_gettime(time.CLOCK_BOOTTIME) - int(fields[19]) / os.sysconf("SC_CLK_TCK"), 2)


def _proc_fields(name: str) -> list[str]:
    try:
        return Path("/proc/self", name).read_text().rpartition(")")[2].split()
    except OSError:
        return []
