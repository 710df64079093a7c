"""runs.jsonl: one line for each finished run, written at once, so that a trial can resume."""

import hashlib
import os
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Generic, Literal, TypeVar

from pydantic import TypeAdapter, ValidationError

from onboard.errors import InputError
from onboard.sim.scoring import Outcome


@dataclass(frozen=True, slots=True)
class Case:
    scenario: str
    seed: int
    profile: str

    @property
    def label(self) -> str:
        """The scenario's name, without a file's folder."""
        return "".join(filter(str.isprintable, Path(self.scenario).name))

    @property
    def slug(self) -> str:
        return f"{self.label}-{self.seed}-{self.profile}"


@dataclass(frozen=True, slots=True)
class Run:
    case: Case
    setup: str  # a digest of the configuration, the sensors and the scenario's file
    code: str  # a digest of the source that ran it
    rerun: str  # the command
    cpu_s: float
    outcome: Outcome | None  # None: the simulation raised `error`
    error: str | None = None
    version: Literal[1] = 1
    empty_s: float | None = None  # what the same passage takes with no other vessel about

    @property
    def failures(self) -> list[str]:
        return self.outcome.failures if self.outcome else [f"crashed: {self.error}"]


Record = TypeVar("Record")


class Lines(Generic[Record]):
    def __init__(self, folder: Path, kind: type[Record]) -> None:
        self.path, self._adapter = folder / "runs.jsonl", TypeAdapter(kind)
        if (folder / "log.jsonl").exists():
            raise InputError(f"{folder}: is the directory of a single run; choose another --out")

    def records(self) -> list[Record]:
        """A last line that was cut short is removed."""
        if not self.path.exists():
            return []
        *lines, cut_short = self.path.read_bytes().split(b"\n")
        records = []
        for number, line in enumerate(lines, 1):
            try:
                if line.strip():
                    records.append(self._adapter.validate_json(line))
            except ValidationError:
                raise InputError(
                    f"{self.path}, line {number}: not a trial's run; remove it, or choose another --out"
                ) from None
        if cut_short:
            os.truncate(self.path, self.path.stat().st_size - len(cut_short))
        return records

    def add(self, record: Record) -> None:
        with self.path.open("ab") as file:
            file.write(self._adapter.dump_json(record) + b"\n")


class Journal(Lines[Run]):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder, Run)

    def read(self) -> dict[Case, Run]:
        """The runs that need not be repeated."""
        runs = {run.case: run for run in self.records()}
        return {case: run for case, run in runs.items() if run.outcome}


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


def code_digest() -> str:
    folders = [Path(str(files(package))) for package in ("bcmpc", "drivers", "onboard")]
    return digest(*(path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))))
