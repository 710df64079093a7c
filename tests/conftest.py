import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.commands import run_command

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Many tests start the command afresh, and each would otherwise compile all of it again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = Path(os.environ.get("ONBOARD_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"the recordings are not at {folder}; set ONBOARD_DATA to their folder")
    return folder


@pytest.fixture
def cli(tmp_path):
    """Runs `onboard ARGUMENTS` in a scratch folder and checks its exit status."""

    def run(*arguments, status=0):
        result = run_command(arguments, tmp_path)
        assert "Traceback" not in result.stderr, result.stderr
        assert result.returncode == status, result.stdout + result.stderr
        return result

    return run
