"""The cost of opening a chart and of planning on it, and how long a search holds up another thread.

python -m benchmarks.passages [DATA]: DATA has charts/ and coasts/heroy_skerries.geojson.
"""

import contextlib
import resource
import sys
import tempfile
import threading
import time

import numpy as np

from benchmarks.running import parser_for, require, run
from onboard.config import load_config
from onboard.config.setup import load_setup
from onboard.errors import RunError
from onboard.geodesy import LocalFrame
from onboard.guidance.destination import plan_crossing

PAIRS = 12


def opened(frame, *keys):
    started = time.process_time()
    router = load_setup(load_config(None, keys)).router(frame)
    return router, time.process_time() - started


def crossing(router, start, end):
    """CPU seconds; and the most CPU time that the search took while another thread waited to run."""
    started, longest = time.process_time(), 0.0
    arguments = router, tuple(start), router.site.frame.to_geodetic(*end), "the start"
    results = []

    def search():
        with contextlib.suppress(RunError):
            plan_crossing(*arguments)
            results.append(time.thread_time())

    thread = threading.Thread(target=search)
    thread.start()
    while thread.is_alive():
        time.sleep(0.001)
        now = time.process_time()
        longest, started = max(longest, now - started), now
    return (results[0], longest) if results else None


def main():
    data = parser_for(__doc__, data=True).parse_args().data
    require(coast := data / "coasts" / "heroy_skerries.geojson", data / "charts")
    sys.setswitchinterval(0.0005)  # as in the service
    router, rng, results = opened(LocalFrame(62.36, 5.61), f"land={coast}")[0], np.random.default_rng(0), []
    while len(results) < PAIRS:
        ends = rng.uniform(-6900, 6900, (2, 2))
        if 14_000 < np.hypot(*(ends[1] - ends[0])) < 16_000 and (result := crossing(router, *ends)):
            results.append(result)
    seconds, held = np.array(results).T
    print(f"14 to 16 km through the skerries: median {np.median(seconds):.2f} s, most {seconds.max():.2f} s")
    print(f"another thread waits: median {1000 * np.median(held):.0f} ms, most {1000 * held.max():.0f} ms")
    with tempfile.TemporaryDirectory() as cache:
        keys = f"chart.source={data / 'charts'}", f"chart.cache={cache}"
        for state in ("prepared", "from the cache"):
            taken = opened(LocalFrame(38.97, -76.47), *keys)[1]
            print(f"the charts, {state} and put on the frame: {taken:.2f} s")
    print(f"most memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")


if __name__ == "__main__":
    run(main)
