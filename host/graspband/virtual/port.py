"""The serial port of a virtual band: a pseudo-terminal that any program can open."""

import os
import select
import termios
import tty
from contextlib import suppress

_CHUNK_BYTES = 1024
_MOST_UNSENT_BYTES = 1 << 16


class Port:
    """What is sent while no program has it open is lost, as it is on a cable."""

    def __init__(self) -> None:
        self._master, slave = os.openpty()
        tty.setraw(slave)
        self.address = os.ttyname(slave)
        os.close(slave)
        os.set_blocking(self._master, False)
        self._poll = select.poll()
        self._poll.register(self._master, select.POLLIN)
        self._unsent = b""

    def close(self) -> None:
        os.close(self._master)

    @property
    def is_open(self) -> bool:
        return not any(events & select.POLLHUP for _, events in self._poll.poll(0))

    def is_set_to(self, baud: int) -> bool:
        """Whether the host has chosen that rate. The pseudo-terminal itself ignores it."""
        return bool(termios.tcgetattr(self._master)[5] == getattr(termios, f"B{baud}"))

    @property
    def is_backed_up(self) -> bool:
        return bool(self._unsent)

    def wait(self, seconds: float) -> None:
        """Returns early if the host sends something."""
        select.select([self._master] if self.is_open else [], [], [], seconds)

    def read(self) -> bytes:
        try:
            return os.read(self._master, _CHUNK_BYTES)
        except OSError:  # nothing has come, or nobody is there
            return b""

    def write(self, data: bytes) -> None:
        self._unsent = (self._unsent + data)[:_MOST_UNSENT_BYTES] if self.is_open else b""
        if self._unsent:
            with suppress(OSError):
                self._unsent = self._unsent[os.write(self._master, self._unsent) :]
