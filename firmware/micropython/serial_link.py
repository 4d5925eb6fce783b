"""The link over the console: UART0, or native USB."""

import select
import sys
from time import ticks_diff, ticks_ms

import messages
import micropython
from micropython import const

from link import Link

_FIFO_BYTES = const(120)  # a write that does not fit blocks everything
_BYTES_PER_2_MS = const(23)  # at 115200 baud, which holds native USB back too
_QUIET_MS = const(50)
_BLOCKED_MS = const(150)
_RETURN = const(13)


class SerialLink(Link):
    """Ctrl-C is off, since noise would stop the band. mpremote's Return, then Ctrl-C, asks for the REPL."""

    def __init__(self) -> None:
        super().__init__()
        micropython.kbd_intr(-1)
        self.wants_repl = False
        self._poll = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)
        self._poll.ipoll(0)  # the first call allocates
        self._input, self._output = sys.stdin.buffer, sys.stdout.buffer
        self._byte = bytearray(1)
        self._between_frames = True
        self._after_return = False
        self._credit = 0
        self._credit_ms = ticks_ms()

    def receive(self, now_ms: int) -> bool:
        if self._heard_ms < 0 or ticks_diff(now_ms, self._heard_ms) >= _QUIET_MS:
            self._between_frames = True
        if Link.receive(self, now_ms):
            self._between_frames = True
            return True
        return False

    def read_byte(self) -> int:
        for _ in self._poll.ipoll(0):
            self._input.readinto(self._byte)
            byte = self._byte[0]
            if byte == messages.INTERRUPT and self._after_return:
                self.wants_repl = True
                break  # what follows is for the REPL
            self._after_return = byte == _RETURN and self._between_frames
            self._between_frames = False
            return byte
        return -1

    def transmit(self, now_ms: int) -> None:
        queue = self.queue
        now_ms = ticks_ms()
        waited_ms = ticks_diff(now_ms, self._credit_ms)
        if not 0 <= waited_ms < 1000:
            waited_ms = 1000
        credit = min(self._credit + waited_ms * _BYTES_PER_2_MS, 2 * _FIFO_BYTES)  # in half bytes
        count = min(queue.unbroken(), credit // 2)
        self._credit, self._credit_ms = credit - 2 * count, now_ms
        if count:
            self._output.write(queue.ring, queue.first, count)
            queue.discard(count)
            if ticks_diff(ticks_ms(), now_ms) > _BLOCKED_MS:
                # Native USB waits for a host that has the port open and has stopped reading.
                self.want = 0
                queue.discard(queue.size)

    def close(self) -> None:
        micropython.kbd_intr(messages.INTERRUPT)
