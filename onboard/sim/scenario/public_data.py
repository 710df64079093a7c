"""Where the real charts, coasts and traffic are kept. They are no part of the package."""

import os
from pathlib import Path


def data_folder() -> Path:
    return Path(os.environ.get("ONBOARD_DATA", "../shared/data")).absolute()
