"""Programs that we did not write broadcast and announce themselves, so they run only in a namespace."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
# With process ids of its own too, so that nothing that was started inside outlives it.
ISOLATED = ["unshare", "--map-root-user", "--net", "--pid", "--kill-child"]


def available():
    try:
        return (
            subprocess.run([*ISOLATED, "ip", "link", "set", "lo", "up"], capture_output=True).returncode == 0
        )
    except OSError:
        return False


def inside(module, *arguments, **options):
    """Runs a module that begins with `enter()`."""
    return subprocess.run(
        [*ISOLATED, sys.executable, "-m", module, *map(str, arguments)], cwd=ROOT, **options
    )


def enter():
    assert not subprocess.check_output(["ip", "-oneline", "address"]), "not a fresh network namespace"
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)


def program(name):
    return shutil.which(name, path=f"{os.environ.get('PATH', '')}:/usr/sbin")


@contextlib.contextmanager
def running(*command, **options):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
    child = subprocess.Popen(list(map(str, command)), **options)
    try:
        yield child
    finally:
        child.kill()
        child.wait()
