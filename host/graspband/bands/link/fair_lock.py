"""A lock that threads take in turn."""

import threading


class FairLock:
    """A context manager. With Python's own lock, a thread that takes it in a loop starves the others."""

    def __init__(self) -> None:
        self._lock, self._queue = threading.Lock(), threading.Lock()

    def __enter__(self) -> None:
        with self._queue:
            self._lock.acquire()

    def __exit__(self, *error: object) -> None:
        self._lock.release()
