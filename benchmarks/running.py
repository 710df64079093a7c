"""What the benchmarks share: `--help`, the data folder, and errors that say what is missing."""

import argparse
import os
import sys
from pathlib import Path

from drivers.errors import DriverError
from onboard.errors import InputError

_WHERE_FROM = "docs/data.md says where the public data comes from, and where each file goes"


def parser_for(description, *, data=False):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    if data:
        default = Path(os.environ.get("ONBOARD_DATA", "../shared/data"))
        parser.add_argument(
            "data", type=Path, nargs="?", default=default, help=f"the data folder ({default})"
        )
    return parser


def add_parts(parser, parts):
    """`parts` are functions, chosen by name."""
    names = [part.__name__ for part in parts]
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="by default, all")


def require(*paths):
    """Before anything is measured, and all at once."""
    if missing := [str(path) for path in paths if not path.exists()]:
        raise InputError("\n  ".join(["missing:", *missing]) + f"\n{_WHERE_FROM}")


def run(main):
    try:
        main()
    except ModuleNotFoundError as error:
        print(f"{Path(sys.argv[0]).stem}: {error.name} is missing: pip install '.[dev]'", file=sys.stderr)
        sys.exit(2)
    except (InputError, DriverError, OSError) as error:
        print(f"{Path(sys.argv[0]).stem}: {error}", file=sys.stderr)
        sys.exit(2)
