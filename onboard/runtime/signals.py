"""How a live command comes to its end."""

import asyncio
import signal


def until_signalled(timeout: float | None = None) -> asyncio.Event:
    """Set by SIGTERM, Ctrl-C, a closed terminal or the timeout."""
    loop, signalled = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            loop.add_signal_handler(number, signalled.set)
    if timeout is not None:
        loop.call_later(timeout, signalled.set)
    return signalled
