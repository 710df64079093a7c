"""The suite `skippers`: a scenario file for each seed, drawn from recorded traffic."""

from collections.abc import Sequence
from pathlib import Path

from onboard.errors import InputError
from onboard.files.text import write_whole
from onboard.sim.scenario.skippers import Recording, draw_voyage

MAX_VOYAGES = 2_000


def write_voyages(
    recordings: Sequence[Recording], seeds: range, out: Path, *, others_give_way: bool = False
) -> tuple[str, ...]:
    """As files, so that a run can be repeated, or changed, without the recording."""
    if len(seeds) > MAX_VOYAGES:
        raise InputError(f"--seeds: more than the limit of {MAX_VOYAGES:,} voyages")
    paths = [out.resolve() / "voyages" / f"voyage-{seed}.json" for seed in seeds]
    for seed, path in zip(seeds, paths, strict=True):
        voyage = draw_voyage(recordings, seed)
        if others_give_way:
            ships = tuple(ship.model_copy(update={"gives_way": True}) for ship in voyage.targets)
            voyage = voyage.model_copy(update={"targets": ships})
        text = voyage.model_dump_json(exclude_unset=True).encode()
        if not path.exists():
            write_whole(path, text)
        elif path.read_bytes() != text:
            raise InputError(
                f"{path}: is a voyage from another recording, coast or suite; choose another --out"
            )
    return tuple(map(str, paths))
