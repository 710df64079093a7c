"""Runs a suite's cases through the real service, one process to a core."""

import multiprocessing
import os
import shlex
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from onboard.config import Config, load_config, override
from onboard.errors import InputError, RunError
from onboard.files.schema import parse_overrides
from onboard.files.vessel import load_vessel
from onboard.sim.plot import plot_voyage
from onboard.sim.progress import follow
from onboard.sim.scenario import Scenario, Sensors, load_scenario
from onboard.sim.scenario.loading import is_built_in
from onboard.sim.scoring import score
from onboard.sim.simulation import Simulation, scenario_config
from onboard.sim.trial.journal import Case, Journal, Run, code_digest, digest
from onboard.sim.trial.suites import Suite
from onboard.sim.work import judge_work

MAX_RUNS = 100_000
_PLOT_ALL_UP_TO = 60  # runs; in a larger trial only failures are plotted
_empty_passages: dict[tuple[str, str], float] = {}  # those that this worker has sailed


@dataclass(frozen=True, slots=True)
class _Job:
    """Everything that a worker needs, and what it is to note in the journal."""

    case: Case
    config: Config
    overrides: dict[str, Any]
    sensors: Sensors | None
    setup: str
    code: str
    options: list[str]  # for `onboard sim`
    out: Path
    always_plot: bool
    against_empty: bool

    def rerun_command(self) -> str:
        case = self.case
        words = ["onboard", "sim", case.scenario, "--seed", str(case.seed), *self.options]
        words += ["--set", f"planner.profile={case.profile}", "--out", str(self.out / "rerun" / case.slug)]
        return shlex.join(words)


class Trial:
    """Checks every input when it is made, so that nothing bad is found an hour in."""

    def __init__(
        self,
        suite: Suite,
        seeds: range,
        profiles: Sequence[str],
        config_file: Path | None,
        overrides: Sequence[str],
        out: Path,
    ) -> None:
        config, code = load_config(config_file), code_digest()
        variants = [{"planner.profile": name} for name in dict.fromkeys(map(str.lower, profiles))] or [{}]
        for variant in variants:
            override(config, variant, "--profile")
        self.size = (1 if suite.seed_each else len(suite.scenarios)) * len(seeds) * len(variants)
        if self.size > MAX_RUNS:
            raise InputError(f"--seeds: {self.size:,} runs are more than the limit of {MAX_RUNS:,}")
        options = ["--sensors", suite.sensors] if suite.sensors else []
        options += ["--config", str(config_file.resolve())] if config_file else []
        options += [word for item in overrides for word in ("--set", item)]
        plot_all = self.size <= _PLOT_ALL_UP_TO

        def first_job(name: str, variant: dict[str, str]) -> _Job:
            values = parse_overrides(overrides) | variant
            scenario = load_scenario(name, 0).model_copy(update={"name": name})  # errors then name the file
            settings = scenario_config(scenario, config, values)
            case, setup = Case(name, 0, settings.planner.profile), _setup(name, settings, suite.sensors)
            return _Job(
                case, config, values, suite.sensors, setup, code, options, out, plot_all, suite.against_empty
            )

        # Seed by seed, so that a trial cut short has covered all its scenarios and profiles alike.
        firsts = [first_job(name, variant) for name in suite.scenarios for variant in variants]
        self._jobs = [
            replace(job, case=replace(job.case, seed=seed))
            for index, seed in enumerate(seeds)
            for job in firsts
            if not suite.seed_each or job.case.scenario == suite.scenarios[index]
        ]
        self._journal = Journal(out)
        self._runs = self._journal.read()
        self._refuse_other_setups()
        out.mkdir(parents=True, exist_ok=True)

    def _refuse_other_setups(self) -> None:
        for job in self._jobs:
            if job.case in self._runs and self._runs[job.case].setup != job.setup:
                raise InputError(
                    f"{self._journal.path}: {job.case.label} was run with another configuration, sensors or "
                    "scenario file; choose another --out"
                )

    def finished(self) -> list[Run]:
        return [self._runs[job.case] for job in self._jobs if job.case in self._runs]

    def run(self, processes: int, report: Callable[[Run], None]) -> None:
        """Does the runs that are not in the journal yet."""
        pending = [job for job in self._jobs if job.case not in self._runs]
        with workers(processes) as pool:
            for future in as_completed([pool.submit(_perform, job) for job in pending]):
                run = future.result()
                self._journal.add(run)
                self._runs[run.case] = run
                report(run)


@contextmanager
def workers(processes: int) -> Iterator[ProcessPoolExecutor]:
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _begin_worker)
    try:
        yield pool
    except BrokenProcessPool:
        raise RunError("a simulation's process was killed; give the same command to resume") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _setup(scenario: str, config: Config, sensors: Sensors | None) -> str:
    load_vessel(config.vessel)
    named = [config.vessel, None if is_built_in(scenario) else Path(scenario)]
    contents = [path.read_bytes() for path in named if path]
    return digest(config.model_dump_json(exclude_defaults=True).encode(), str(sensors).encode(), *contents)


def _begin_worker() -> None:
    """A worker ends silently on Ctrl-C, and does not outlive a trial that is killed."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=follow_parent, daemon=True).start()


def _empty_passage(scenario: Scenario, config: Config, sensors: Sensors) -> float:
    """If the boat cannot even do that, the route's own time, so that it gains nothing by failing."""
    empty = scenario.model_copy(update={"targets": ()})
    if (key := (empty.model_dump_json(), config.model_dump_json())) not in _empty_passages:
        voyage = Simulation(empty, config, seed=0, sensors=sensors).run()
        progress = follow(empty, voyage)
        _empty_passages[key] = judge_work(empty, voyage, progress.arrived_at).time_s or progress.route_time
    return _empty_passages[key]


def _perform(job: _Job) -> Run:
    case, started = job.case, time.process_time()
    result = partial(Run, case, job.setup, job.code, job.rerun_command())
    try:
        scenario = load_scenario(case.scenario, case.seed)
        sensors = job.sensors or scenario.sensors
        config = scenario_config(scenario, job.config, job.overrides)
        voyage = Simulation(scenario, config, seed=case.seed, sensors=sensors).run()
        outcome, cpu_s = score(scenario, voyage), time.process_time() - started
        empty_s = _empty_passage(scenario, config, sensors) if job.against_empty else None
    except InputError:
        raise
    except Exception as error:
        # One run's crash is a finding, and no reason to lose the other runs.
        return result(time.process_time() - started, None, repr(error))
    run = result(cpu_s, outcome, empty_s=empty_s)
    if job.always_plot or not outcome.passed:
        (job.out / "tracks").mkdir(exist_ok=True)
        plot_voyage(scenario, voyage, outcome, job.out / "tracks" / f"{case.slug}.png")
    return run
