"""The gauntlet's three stages: cover the space, search near the closest cases, and confirm some in full."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import as_completed
from dataclasses import replace
from pathlib import Path
from random import Random

from onboard.config import load_config, override
from onboard.errors import InputError
from onboard.files.schema import parse_overrides
from onboard.sim.gauntlet.attempts import SEARCH_STEPS, Attempt, Harness, Stage
from onboard.sim.gauntlet.cases import missing_waters
from onboard.sim.trial.journal import Lines, code_digest, digest
from onboard.sim.trial.runner import workers

SEEDS = 500
_SEARCHED_SHARE = 0.01  # of the seeds
_CONFIRMED_SHARE = 0.01  # once for the worst, and once more at random


class Campaign:
    def __init__(self, seeds: range, config_file: Path | None, overrides: Sequence[str], out: Path) -> None:
        self._seeds = seeds
        self._harness = Harness(load_config(config_file), parse_overrides(overrides), out)
        settings = override(self._harness.config, self._harness.overrides, "--set")
        self._setup = digest(
            *map(str.encode, [settings.model_dump_json(exclude_defaults=True), *missing_waters()])
        )
        self._journal = Lines(out, Attempt)
        records = self._journal.records()
        if any(each.setup != self._setup for each in records):
            raise InputError(
                f"{self._journal.path}: was run with other settings or other data; choose another --out"
            )
        self.attempts = [each for each in records if each.seed in seeds]
        self._searches, self._confirmations = (
            math.ceil(share * len(seeds)) for share in (_SEARCHED_SHARE, _CONFIRMED_SHARE)
        )
        self.size = len(seeds) + SEARCH_STEPS * self._searches + 2 * self._confirmations  # at the most
        out.mkdir(parents=True, exist_ok=True)

    def run(self, processes: int, report: Callable[[Attempt], None]) -> None:
        """Does what is not in the journal yet."""
        harness, code = self._harness, code_digest()
        stages = (
            (self._uncovered, harness.sail),
            (self._unsearched, harness.search),
            (self._unconfirmed, harness.sail),
        )
        with workers(processes) as pool:
            for pending, perform in stages:
                for future in as_completed([pool.submit(perform, each) for each in pending()]):
                    for each in future.result():
                        self.attempts.append(attempt := replace(each, setup=self._setup, code=code))
                        self._journal.add(attempt)
                        report(attempt)

    def _of(self, *stages: Stage) -> list[Attempt]:
        """The closest first."""
        found = (each for each in self.attempts if each.stage in stages)
        return sorted(found, key=lambda each: (each.clearance, each.seed, each.step))

    def _uncovered(self) -> list[Attempt]:
        done = {each.seed for each in self._of("cover")}
        return [Attempt("cover", seed) for seed in self._seeds if seed not in done]

    def _unsearched(self) -> list[Attempt]:
        done = {each.seed for each in self._of("search")}
        untouched = [each for each in self._of("cover") if 0 < each.clearance < math.inf]
        return [each for each in untouched[: self._searches] if each.seed not in done]

    def _unconfirmed(self) -> list[Attempt]:
        done, count = {each.name for each in self._of("confirm")}, self._confirmations
        worst = {each.seed: each for each in reversed(self._of("cover", "search"))}  # of each seed
        chosen = sorted(worst.values(), key=lambda each: (each.clearance, each.seed))[:count]
        others = [each for each in self._of("cover") if each.seed not in {one.seed for one in chosen}]
        chosen += Random(0).sample(sorted(others, key=lambda each: each.seed), min(count, len(others)))
        return [replace(each, stage="confirm") for each in chosen if each.name not in done]
