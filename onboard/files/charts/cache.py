"""A chart is prepared once, and kept under a digest of all that it was made from."""

import contextlib
import hashlib
import os
from pathlib import Path

from pydantic import ValidationError

from onboard.files.charts import meaning
from onboard.files.charts.cells import read_cell
from onboard.files.charts.model import ChartSection, SeaChart
from onboard.files.charts.preparing import prepare
from onboard.files.charts.sources import CellFiles, find_cells
from onboard.files.text import write_whole

_CHARTS_KEPT = 12
_DIGEST_BYTES = 32


def load_chart(section: ChartSection) -> SeaChart:
    cells = find_cells(section.sources)
    path = cache_folder(section) / f"{_digest(cells, section)}.chart"
    if chart := _cached(path):
        return chart
    chart = prepare((read_cell(cell, meaning.LAYERS) for cell in cells), section)
    with contextlib.suppress(OSError):  # it is then prepared at each start; `check` warns of that
        body = chart.model_dump_json(exclude_none=True).encode()
        write_whole(path, hashlib.sha256(body).digest() + body)
        for old in sorted(path.parent.glob("*.chart"), key=os.path.getmtime)[:-_CHARTS_KEPT]:
            old.unlink()
    return chart


def cache_folder(section: ChartSection) -> Path:
    if section.cache is not None:
        return section.cache
    if of_the_unit := os.environ.get("CACHE_DIRECTORY"):
        return Path(of_the_unit)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "onboard")  # noqa: PTH111


def _cached(path: Path) -> SeaChart | None:
    """None if it is absent or damaged: one changed digit would move a rock."""
    try:
        data = path.read_bytes()
        if hashlib.sha256(body := data[_DIGEST_BYTES:]).digest() != data[:_DIGEST_BYTES]:
            return None
        with contextlib.suppress(OSError):
            path.touch()
        return SeaChart.model_validate_json(body)
    except (OSError, ValidationError):
        return None


def _digest(cells: list[CellFiles], section: ChartSection) -> str:
    digest = hashlib.sha256(f"{section.safety_depth_m:f} {section.safety_height_m:f}".encode())
    for code in sorted(Path(__file__).parent.glob("*.py")):  # another version may read a chart otherwise
        digest.update(code.read_bytes())
    for cell in cells:
        digest.update(f"{cell.name} {sorted(cell.files)} {cell.last_listed}".encode())
        for number in sorted(cell.files):
            digest.update(cell.files[number].data)
    return digest.hexdigest()[:32]
