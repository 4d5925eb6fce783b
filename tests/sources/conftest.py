import os
import termios
import threading
import time
import tty
from contextlib import suppress

import pytest


class Sketch:
    """Prints `line(0)`, `line(1)`, ... on a pty, each when it is due. None prints nothing."""

    def __init__(self, link, line, lines_per_s):
        self.address, self._link, self._line, self._rate = f"text:{link}", link, line, lines_per_s
        self._lock, self._stopping, self._ends = threading.Lock(), threading.Event(), ()
        self.plug_in()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def plug_in(self):
        with self._lock:
            self._ends = main, other = os.openpty()
            tty.setraw(other)
            os.set_blocking(main, False)
            self._link.symlink_to(os.ttyname(other))

    def pull_out(self):
        with self._lock:
            self._link.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = ()

    def is_at(self, speed):
        """Whether the reader has set the port to that rate, such as `termios.B9600`."""
        return termios.tcgetattr(self._ends[0])[4] == speed

    def _run(self):
        began, sent = time.monotonic(), 0
        while not self._stopping.wait(0.005):
            due = int((time.monotonic() - began) * self._rate)
            lines = [line for line in map(self._line, range(sent, due)) if line is not None]
            sent = due
            with self._lock, suppress(BlockingIOError):
                if self._ends:
                    os.write(self._ends[0], "".join(f"{line}\r\n" for line in lines).encode("latin-1"))

    def close(self):
        self._stopping.set()
        self._thread.join()
        self.pull_out()


@pytest.fixture
def sketch(tmp_path):
    started = []

    def start(line, lines_per_s=100):
        started.append(Sketch(tmp_path / f"port{len(started)}", line, lines_per_s))
        return started[-1]

    yield start
    for each in started:
        each.close()
