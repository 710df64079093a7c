"""Runs the `onboard` command in a process of its own, forked from one that has done the slow imports.

The live tests start it afresh, as a user does.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path
from subprocess import CompletedProcess

from onboard.cli.main import COMMANDS, main

_LONGEST_S = 200
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [*(f"onboard.cli.{name}" for name in COMMANDS), "onboard.postmortem.report.page", "onboard.sim.plot"]
)


def _be_the_command(arguments, folder, environment, outputs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["onboard", *arguments]
    main()


def run_command(arguments, folder):
    arguments = list(map(str, arguments))
    with tempfile.TemporaryDirectory() as scratch:
        outputs = Path(scratch, "stdout"), Path(scratch, "stderr")
        child = _FORKS.Process(target=_be_the_command, args=(arguments, folder, dict(os.environ), outputs))
        child.start()
        try:
            child.join(_LONGEST_S)
            assert child.exitcode is not None, f"onboard {arguments[0]} did not end"
        finally:
            child.kill()
        return CompletedProcess(arguments, child.exitcode, *(path.read_text() for path in outputs))
