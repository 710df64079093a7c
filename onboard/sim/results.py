"""What a simulated voyage leaves in its run directory."""

import json
from collections import defaultdict
from pathlib import Path

from onboard.runtime.log import Event
from onboard.sim.scenario import Scenario
from onboard.sim.scoring import Outcome, score
from onboard.sim.voyage import Voyage, write_truth


class Logbook:
    """A log sink that keeps what scoring needs to know of the service."""

    def __init__(self) -> None:
        self.modes: list[tuple[float, str, str]] = []
        self.alarms: list[tuple[float, str]] = []
        self._raised: dict[str, float] = {}
        self._stood: dict[str, float] = defaultdict(float)

    def __call__(self, event: Event) -> None:
        if event["event"] == "mode":
            self.modes.append((event["t"], event["mode"], event["reason"]))
        elif event["event"] == "fault" and event["active"]:
            self.alarms.append((event["t"], event["fault"]))
            self._raised.setdefault(event["fault"], event["t"])
        elif event["event"] == "fault" and event["fault"] in self._raised:
            self._stood[event["fault"]] += event["t"] - self._raised.pop(event["fault"])

    def alarm_seconds(self, end: float) -> dict[str, float]:
        standing = {name: max(end - raised, 0.0) for name, raised in self._raised.items()}
        return {name: self._stood[name] + standing.get(name, 0.0) for _, name in self.alarms}


def save_results(directory: Path, scenario: Scenario, voyage: Voyage, seed: int, sensors: str) -> Outcome:
    from onboard.sim.plot import plot_voyage

    outcome = score(scenario, voyage)
    summary = {"version": 1, "scenario": scenario.name, "seed": seed, "sensors": sensors, **outcome.as_dict()}
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    write_truth(directory / "truth.csv", voyage)
    plot_voyage(scenario, voyage, outcome, directory / "tracks.png")
    return outcome
