"""Gets bytes to a destination that may be slow or broken, without the sender ever waiting."""

import threading
import time
from collections import deque
from collections.abc import Callable

_FLUSH_PERIOD_S = 0.2
_SYNC_PERIOD_S = 1.0
_INLINE_BATCH_BYTES = 256_000


class Spool:
    """Holds up to `capacity` bytes. What does not fit, or cannot be written, is dropped and counted."""

    def __init__(
        self, write: Callable[[bytes], None], capacity: int, sync: Callable[[], None] = lambda: None
    ) -> None:
        self.write = write
        self._sync = sync
        self._capacity = capacity
        self._records: deque[bytes] = deque()
        # Each counter has one writing thread, so none needs a lock.
        self._bytes_in = self._bytes_out = 0
        self._overflowed = self._failed = 0
        self._closing = False
        self._hurry = threading.Event()
        self._thread: threading.Thread | None = None
        self.problem: str | None = None  # the cause of the latest loss

    @property
    def dropped(self) -> int:
        return self._overflowed + self._failed

    def start(self) -> None:
        """Write from a thread. Until this is called, `put` writes by itself, as the virtual clock needs."""
        self._thread = threading.Thread(target=self._keep_flushing, name="spool", daemon=True)
        self._thread.start()

    def put(self, record: bytes) -> None:
        held = self._bytes_in - self._bytes_out
        if self._thread and held and held + len(record) > self._capacity:
            self._overflowed += 1
            self.problem = "the disk is too slow"
            return
        self._bytes_in += len(record)
        self._records.append(record)
        if not self._thread and held > _INLINE_BATCH_BYTES:
            self.flush()

    def hurry(self) -> None:
        """Have the thread write and sync what it holds now."""
        self._hurry.set()

    def flush(self) -> None:
        batch = [self._records.popleft() for _ in range(len(self._records))]
        data = b"".join(batch)
        try:
            if data:
                self.write(data)
        except OSError as error:
            self.problem = error.strerror or str(error)
            self._failed += len(batch)
        self._bytes_out += len(data)

    def close(self) -> bool:
        """False if the destination is stuck, and the writing thread had to be left behind."""
        self._closing = True
        self._hurry.set()
        if self._thread is None:
            self.flush()
            return True
        self._thread.join(timeout=2)
        return not self._thread.is_alive()

    def _keep_flushing(self) -> None:
        synced, closing = time.monotonic(), False
        while not closing:
            if hurried := self._hurry.wait(_FLUSH_PERIOD_S):
                self._hurry.clear()
            closing = self._closing
            self.flush()
            if hurried or closing or time.monotonic() - synced > _SYNC_PERIOD_S - _FLUSH_PERIOD_S:
                synced = time.monotonic()
                try:
                    self._sync()
                except OSError as error:
                    self.problem = f"cannot be synced: {error.strerror}"
                    self._failed += 1
