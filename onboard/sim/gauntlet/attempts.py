"""One case of the gauntlet, sailed and judged, and the search for a worse one beside it."""

import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import yaml
from scipy.optimize import minimize

from bcmpc.maths import Floats
from onboard.config import Config
from onboard.errors import InputError
from onboard.files.text import write_whole
from onboard.sim.fixes import TRAFFIC_STEP_S
from onboard.sim.gauntlet.cases import WEATHER_AXES, case, point_of
from onboard.sim.gauntlet.excuse import way_out
from onboard.sim.gauntlet.judge import Contact, Score, judge
from onboard.sim.gauntlet.loop import FastLoop
from onboard.sim.gauntlet.vessels import MEETING_AXES
from onboard.sim.plants import Plant
from onboard.sim.script import Scenario
from onboard.sim.simulation import Simulation, scenario_config
from onboard.sim.surroundings import solid
from onboard.sim.voyage import Voyage

Stage = Literal["cover", "search", "confirm"]
SEARCH_STEPS = 12
_FIRST_STEP = 0.08  # of an axis: about five metres of aim, or ten seconds of timing
_WAY_OUT_FROM_S = (25.0, 60.0, np.inf)  # before the contact. A late start costs least, and proves as much
_STAYS_CLEAR_S = 30.0  # a way out has to last so long after the contact, or it only puts it off


@dataclass(frozen=True, slots=True)
class Attempt:
    stage: Stage
    seed: int
    step: int = 0  # of the search; 0 is the seed's own case
    varied: dict[str, float] = field(default_factory=dict)  # the axes on which it differs from that
    kinds: dict[str, str] = field(default_factory=dict)  # its water, actuator, plant and sensors
    score: Score | None = None  # None: it raised `error`
    error: str | None = None
    rulings: int = 0  # of the guard, about one a second, in the fast loop
    overruled: int = 0
    cpu_s: float = 0.0
    setup: str = ""  # a digest of the configuration
    code: str = ""  # a digest of the source
    version: Literal[1] = 1

    @property
    def name(self) -> str:
        return f"gauntlet-{self.seed}" + f"-{self.step}" * bool(self.step)

    @property
    def failures(self) -> list[str]:
        return self.score.failures if self.score else [f"crashed: {self.error}"]

    @property
    def clearance(self) -> float:
        return np.inf if self.score is None or self.score.clearance_m is None else self.score.clearance_m


@dataclass(frozen=True, slots=True)
class Harness:
    """What every attempt of one trial shares."""

    config: Config
    overrides: dict[str, Any]
    out: Path

    def sail(self, attempt: Attempt) -> list[Attempt]:
        started = time.process_time()
        scenario = case(attempt.seed, point_of(attempt.seed) | attempt.varied)
        scenario = scenario.model_copy(update={"name": attempt.name})
        config = scenario_config(scenario, self.config, self.overrides)
        attempt = replace(attempt, kinds=_kinds(scenario, config), score=None, error=None)
        try:
            attempt = _sailed(attempt, scenario, config)
        except InputError:
            raise
        except Exception as error:
            # One run's crash is a finding, and no reason to lose the other runs.
            attempt = replace(attempt, error=repr(error))
        if attempt.failures:
            self._save(scenario, attempt)
        return [replace(attempt, cpu_s=time.process_time() - started)]

    def search(self, start: Attempt) -> list[Attempt]:
        """Varies how the nearest vessel is met, or else the weather, until something is touched."""
        assert start.score and start.score.nearest
        point, vessel = point_of(start.seed), start.score.nearest.partition("-")[0]
        axes = [f"{vessel}.{axis}" for axis in MEETING_AXES] if f"{vessel}.role" in point else WEATHER_AXES
        first, found = np.array([point[axis] for axis in axes]), list[Attempt]()

        def clearance(values: Floats) -> float:
            if (values == first).all():
                return start.clearance
            varied = dict(zip(axes, values.round(4).tolist(), strict=True))
            found.extend(self.sail(replace(start, stage="search", step=len(found) + 1, varied=varied)))
            if found[-1].clearance == 0 or len(found) == SEARCH_STEPS:
                raise _SearchOver
            return min(found[-1].clearance, 1e3)

        inwards = np.diag(np.where(first < 0.5, _FIRST_STEP, -_FIRST_STEP))
        with suppress(_SearchOver):
            minimize(
                clearance,
                first,
                method="Nelder-Mead",
                bounds=[(0, 1)] * len(axes),
                options={"initial_simplex": np.vstack([first, first + inwards])},
            )
        return found

    def _save(self, scenario: Scenario, attempt: Attempt) -> None:
        description = f"{scenario.description} Found: {'; '.join(attempt.failures)}."[:2000]
        fields = scenario.model_copy(
            update={"description": description, "set": scenario.set | self.overrides}
        )
        text = yaml.safe_dump(
            fields.model_dump(mode="json", exclude_defaults=True), sort_keys=False, default_flow_style=None
        )
        write_whole(self.out / "failures" / f"{attempt.name}.yaml", text.encode())


class _SearchOver(Exception):
    pass


def _kinds(scenario: Scenario, config: Config) -> dict[str, str]:
    return {
        "water": scenario.group or "",
        "actuator": config.actuator.protocol,
        "plant": config.sim.plant + ("" if config.vessel else ", with no model"),
        "sensors": scenario.sensors,
    }


def _sailed(attempt: Attempt, scenario: Scenario, config: Config) -> Attempt:
    if attempt.stage == "confirm":
        simulation = Simulation(scenario, config, seed=0, sensors=scenario.sensors)
        boats = [simulation.world.boat.fork()]  # only the start is at hand for the search for a way out
        voyage = simulation.run()
        attempt = replace(attempt, rulings=0, overruled=0)
    else:
        loop = FastLoop(scenario, config)
        voyage, boats = loop.run(), loop.boats
        attempt = replace(attempt, rulings=loop.rulings, overruled=loop.overruled)
    score = judge(scenario, config, voyage)
    if score.contact and not _has_a_way_out(scenario, voyage, boats, score.contact):
        score = replace(score, contact=replace(score.contact, excused=True))
    return replace(attempt, score=score)


def _has_a_way_out(scenario: Scenario, voyage: Voyage, boats: list[Plant], contact: Contact) -> bool:
    """From when what was hit could first be seen. `boats` are own ship at each step of the voyage."""
    end = min(contact.at_s + _STAYS_CLEAR_S, float(voyage.own.times[-1]))
    starts = (max(contact.at_s - before, contact.visible_s) for before in _WAY_OUT_FROM_S)
    steps = dict.fromkeys(min(int(start / TRAFFIC_STEP_S), len(boats) - 1) for start in starts)
    ground = solid(scenario).foul
    return any(way_out(boats[step], step * TRAFFIC_STEP_S, end, voyage.ships, ground) for step in steps)
