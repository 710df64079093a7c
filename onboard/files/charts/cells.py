"""Reading one cell, with every update applied."""

import tempfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from onboard.errors import InputError
from onboard.files import gdal
from onboard.files.charts.model import CellIssue
from onboard.files.charts.sources import CellFile, CellFiles

_OPTIONS = {"UPDATES": "APPLY", "LIST_AS_STRING": "ON", "SPLIT_MULTIPOINT": "ON", "ADD_SOUNDG_DEPTH": "ON"}
_REQUIRED = {
    "DSPM_HDAT": (2, "WGS 84"),
    "DSPM_DUNI": (1, "depths in metres"),
    "DSPM_HUNI": (1, "heights in metres"),
}


@dataclass(frozen=True, eq=False)
class Cell:
    issue: CellIssue
    layers: dict[str, gdal.Layer]


def read_cell(cell: CellFiles, wanted: Collection[str]) -> Cell:
    source = cell.files[0].source
    for file in cell.files.values():
        _check_whole(file)
    # GDAL looks for updates beside the base, from .001 on, and stops without a word at the first gap.
    with tempfile.TemporaryDirectory() as folder:
        base = Path(folder, f"{cell.name}.000")
        base.write_bytes(cell.files[0].data)
        included = _issue(cell.name, str(base), source).update  # a reissued base has some already
        last = max(*cell.files, cell.last_listed, included)
        for place, number in enumerate(range(included + 1, last + 1), start=1):
            if number not in cell.files:
                raise InputError(
                    f"{source}: update {cell.name}.{number:03} is missing; get the whole cell again"
                )
            base.with_suffix(f".{place:03}").write_bytes(cell.files[number].data)
        issue = _issue(cell.name, str(base), source)
        if issue.edition == 0:
            raise InputError(f"{source}: its last update cancels the cell; get the one that replaces it")
        if issue.update != last:
            failed = cell.files.get(issue.update + 1, cell.files[last]).source
            raise InputError(f"{failed}: cannot be applied to edition {issue.edition} of the cell")
        names = [name for name in gdal.layer_names(str(base), source) if name in wanted]
        return Cell(issue, {name: gdal.read_layer(str(base), name, source, **_OPTIONS) for name in names})


def _issue(name: str, path: str, source: str) -> CellIssue:
    about = gdal.read_layer(path, "DSID", source, **_OPTIONS)
    for field, (code, meaning) in _REQUIRED.items():
        if about.numbers(field).tolist() != [code]:
            raise InputError(f"{source}: only a base cell with {meaning} can be used")
    try:
        scale, edition, update = (
            int(about.numbers(key)[0]) for key in ("DSPM_CSCL", "DSID_EDTN", "DSID_UPDN")
        )
    except ValueError:
        raise InputError(f"{source}: does not give its scale, edition and update") from None
    return CellIssue(
        name=name, scale=scale, edition=edition, update=update, issued=about.texts("DSID_ISDT")[0]
    )


def _check_whole(file: CellFile) -> None:
    """An ISO 8211 file is a chain of records that each begin with their length."""
    data, place = file.data, 0
    if not (data[:5].isdigit() and data[6:7] == b"L"):
        raise InputError(f"{file.source}: is not an S-57 file. Encrypted (S-63) cells cannot be read")
    while data[place : place + 5].isdigit() and (length := int(data[place : place + 5])):
        place += length
    if place != len(data) and data[place : place + 5] != b"00000":  # a record too long to give its length
        raise InputError(f"{file.source}: is damaged or cut short; get the whole cell again")
