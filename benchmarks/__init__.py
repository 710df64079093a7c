"""The measurements that the manual quotes. Run each from the checkout's top: `python -m benchmarks.NAME`."""
