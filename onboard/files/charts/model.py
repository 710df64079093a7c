"""What is asked of a chart, and the chart as it is prepared for the boat."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, model_validator

from onboard.files.areas import Area
from onboard.files.schema import Settings


class ChartSection(Settings):
    source: Path | tuple[Path, ...] | None = None
    """An S-57 cell, a folder or a zip of them, or a list of those."""
    safety_depth_m: float = Field(2, ge=0, le=100)
    """Water that may be shallower at chart datum is foul. Allow for draught, squat and waves."""
    safety_height_m: float = Field(4, ge=0, le=100)
    """A bridge or a cable with less charted clearance is foul."""
    cache: Path | None = None
    """The folder for prepared charts. Null: the unit's cache directory, or ~/.cache/onboard."""

    @model_validator(mode="before")
    @classmethod
    def _a_source_alone_will_do(cls, value: Any) -> Any:
        return {"source": value} if value is None or isinstance(value, str | list) else value

    @property
    def sources(self) -> tuple[Path, ...]:
        return (self.source,) if isinstance(self.source, Path) else self.source or ()


class CellIssue(Settings):
    name: str
    scale: int
    edition: int
    update: int
    issued: str  # YYYYMMDD


class SeaFeature(Settings):
    kind: str  # as in `bcmpc.Feature`
    area: Area
    name: str | None = None


class SeaChart(Settings):
    version: Literal[1] = 1
    cells: tuple[CellIssue, ...]
    land: tuple[Area, ...]
    features: tuple[SeaFeature, ...]
    coverage: tuple[Area, ...]
