"""Which scenarios a trial runs, and on how many seeds."""

from dataclasses import dataclass
from pathlib import Path

from onboard.errors import InputError
from onboard.sim.scenario import Sensors, imazu
from onboard.sim.scenario.loading import ENCOUNTERS, FAULTY, is_built_in

# The summary table of Eriksen et al. (2019): whether rules 13 to 15 were kept, and the least distance.
PUBLISHED = {
    "paper-1.1": ("no", 197.8),
    "paper-1.2": ("yes", 100.8),
    "paper-1.3": ("yes", 132.5),
    "paper-2.1": ("yes, but ahead", 214.0),
    "paper-2.2": ("yes", 106.2),
    "paper-3.1": ("yes", 127.3),
    "paper-4.1": ("does not apply", 231.7),
}


@dataclass(frozen=True, slots=True)
class Suite:
    scenarios: tuple[str, ...]  # as `onboard sim` takes them
    seeds: int
    sensors: Sensors | None = None  # None: each scenario's own
    against_empty: bool = False  # each passage is also sailed with no other vessel about
    seed_each: bool = False  # the scenarios were drawn one for each seed
    others_give_way: bool = False  # the recorded vessels do, where the rules make that their duty


SUITES = {
    "paper": Suite(tuple(PUBLISHED), 5),
    "encounters": Suite(tuple(f"{name}-any-heading" for name in ENCOUNTERS), 100, "radar"),
    "single": Suite(("single",), 200),
    "imazu": Suite(tuple(imazu.CASES), 1),
    "crowded": Suite(("crowded",), 50),
    "passages": Suite(("passage",), 200),
    "narrows": Suite(("narrows",), 200, against_empty=True),
    "survey": Suite(("survey",), 50),
    "pond": Suite(("pond",), 40),
    "narrows-in-weather": Suite(("narrows-in-weather",), 200),
    "survey-in-weather": Suite(("survey-in-weather",), 50),
    "skippers": Suite((), 20, seed_each=True),
    "skippers-given-way": Suite((), 20, seed_each=True, others_give_way=True),
    "coast": Suite(("coast",), 50),
    "mixed": Suite(("mixed",), 2_000),
    "sound": Suite(("sound",), 200),
    "faults": Suite(tuple(FAULTY), 25),
}


def find_suite(name: str) -> Suite:
    """A built-in suite, a folder of scenario files, or one scenario."""
    if name.lower() in SUITES:
        return SUITES[name.lower()]
    if is_built_in(name):
        return Suite((name.lower(),), 10)
    path = Path(name).resolve()
    if path.is_file():
        return Suite((str(path),), 10)
    if not path.is_dir():
        raise InputError(
            f"{name}: no such suite, scenario or folder; the suites are {', '.join(SUITES)}, gauntlet"
        )
    files = sorted(
        file
        for file in path.iterdir()
        if file.suffix.lower() in (".json", ".yaml", ".yml") and not file.name.startswith(".")
    )
    if not files:
        raise InputError(f"{name}: holds no .json or .yaml scenarios")
    # Traffic situations are drawn up for ships, at ranges that call for AIS.
    situations = all(file.suffix.lower() == ".json" for file in files)
    return Suite(tuple(map(str, files)), 1, "ais" if situations else None)
