"""What a simulated voyage leaves in its run directory."""

import json
import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from onboard.runtime.log import Event
from onboard.sim.scenario import Scenario
from onboard.sim.scoring import Outcome, score
from onboard.sim.voyage import Voyage, write_truth


class Logbook:
    """A log sink that keeps what scoring needs to know of the service."""

    def __init__(self) -> None:
        self.modes: list[tuple[float, str, str]] = []
        self._spells: list[tuple[str, float, float]] = []
        self._standing: dict[str, int] = {}  # each one's place among the spells

    def __call__(self, event: Event) -> None:
        if event["event"] == "mode":
            self.modes.append((event["t"], event["mode"], event["reason"]))
        elif event["event"] == "fault":
            self.fault(event["t"], event["fault"], active=event["active"])

    def fault(self, time: float, name: str, *, active: bool) -> None:
        if (index := self._standing.pop(name, None)) is not None:
            self._spells[index] = name, self._spells[index][1], time
        if active:
            self._standing[name] = len(self._spells)
            self._spells.append((name, time, math.inf))

    @property
    def alarms(self) -> list[tuple[float, str]]:
        return [(raised, name) for name, raised, _ in self._spells]

    def alarm_seconds(self, end: float) -> dict[str, float]:
        seconds: dict[str, float] = defaultdict(float)
        for name, raised, cleared in self._spells:
            seconds[name] += max(min(cleared, end) - raised, 0.0)
        return dict(seconds)

    def complete(self, voyage: Voyage) -> Voyage:
        """The true tracks, with what the service did meanwhile."""
        seconds = self.alarm_seconds(float(voyage.own.times[-1]))
        return replace(
            voyage, modes=self.modes, alarms=self.alarms, alarm_seconds=seconds, alarm_spells=self._spells
        )


def save_results(directory: Path, scenario: Scenario, voyage: Voyage, seed: int, sensors: str) -> Outcome:
    from onboard.sim.plot import plot_voyage

    outcome = score(scenario, voyage)
    summary = {"version": 1, "scenario": scenario.name, "seed": seed, "sensors": sensors, **outcome.as_dict()}
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    write_truth(directory / "truth.csv", voyage)
    plot_voyage(scenario, voyage, outcome, directory / "tracks.png")
    return outcome
