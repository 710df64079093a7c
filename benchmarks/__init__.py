"""The measurements that the manual quotes. Run each from the checkout's top: `python -m benchmarks.NAME`."""

import os

# As the `onboard` command does. The library's idle threads spin, and would be counted as CPU time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
