"""The chip's end of its wire to the bench, and the simulated clock.

Time passes only when a fake spends it. It is dealt out in turns: when one is used up, the chip hands over
what it has sent, and the bench answers with what has arrived and what the sensors will read. Times count from
the start of the turn, so they fit an interpreter with the ESP32's 31-bit integers.

A message is a letter, a length and a payload. To the bench: Console bytes, a JSON event, a Notification, the
End of a turn, a Reset. To the chip: Boot and its Files, Console bytes, a JSON event, a Source's rows, Go.
"""

import json
import struct
import sys
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

try:
    from micropython import heap_lock, heap_unlock
except ImportError:
    heap_lock = heap_unlock = int

# Not stdout, where MicroPython complains about files that a power cut left open.
_read, _out = sys.stdin.buffer.read, sys.stderr.buffer
_outbox: list[bytes] = []
_depth = 0

now_us = 0
length_us = 0
base_us = base_ms = part_us = 0  # the tick counters when the turn began, and how far into that millisecond
locked = False
in_repl = radio_is_on = False
slept_ms = 0
stopped_by = ""
handlers: "dict[str, Callable[[Any], None]]" = {}
turn_ends: "list[Callable[[], None]]" = []


class Reset(BaseException):
    """Unwinds the firmware, which can do nothing more: each fake that it calls raises this again."""


_RESET = Reset()


def stop(cause: str) -> None:
    global stopped_by
    stopped_by = stopped_by or cause
    raise _RESET


def reboot(cause: str) -> bytes:
    """Tells the bench why the chip stopped, and waits for the set-up of its next life."""
    global now_us, length_us, started, stopped_by, in_repl, radio_is_on
    send(b"R", struct.pack("<i", min(now_us, length_us)) + cause.encode())
    _flush()
    now_us = length_us = 0
    started, stopped_by, in_repl, radio_is_on = False, "", True, False
    handlers.clear()
    turn_ends.clear()
    return receive()[1]


def _flush() -> None:
    _out.write(b"".join(_outbox))
    if sys.implementation.name != "micropython":  # which has no buffer, and would try to sync the pipe
        _out.flush()
    _outbox.clear()


def unlock() -> None:
    """Lets a fake allocate while the firmware may not."""
    global _depth
    if stopped_by:
        raise _RESET
    if locked and not _depth:
        heap_unlock()
    _depth += 1


def relock() -> None:
    global _depth
    _depth -= 1
    if locked and not _depth:
        heap_lock()


def lock(wanted: bool) -> None:
    """Takes effect at the next relock."""
    global locked
    locked = wanted


def release() -> None:
    """Leaves the heap open, whatever the firmware was doing when it stopped."""
    global locked, _depth
    if locked and not _depth:
        heap_unlock()
    locked, _depth = False, 0


def send(kind: bytes, payload: bytes) -> None:
    _outbox.append(kind + struct.pack("<I", len(payload)))
    _outbox.append(payload)
    if len(_outbox) > 8:  # it shares the firmware's heap
        _flush()


def tell(event: str, value: "Any" = None) -> None:
    unlock()
    send(b"J", json.dumps([event, now_us, value]).encode())
    relock()


def receive() -> tuple[bytes, bytes]:
    header = _read(5)
    if len(header) < 5:
        sys.exit()
    size = struct.unpack_from("<I", header, 1)[0]
    return header[:1], _read(size) if size else b""


class SensorInputs:
    """What the sensors of one stream read during this turn."""

    def __init__(self, channels: int) -> None:
        self.channels = channels
        self.values = array("h", [0] * channels)
        self.ends_us = array("i", [0x3FFFFFFF])
        self.taken = bytearray(1)
        self.row = 0

    def load(self, payload: bytes) -> None:
        rows = len(payload) // (4 + 2 * self.channels)
        self.ends_us = array("i", payload[: 4 * rows])
        self.values = array("h", payload[4 * rows :])
        self.taken = bytearray(rows)
        self.row = 0

    def read(self, channel: int) -> int:
        if not started:
            _start()
        row = self.row
        while self.ends_us[row] <= now_us:
            row += 1
        self.row = row
        self.taken[row] = 1
        return self.values[row * self.channels + channel]


sources: list[SensorInputs] = []
started = False


def _start() -> None:
    """A recording begins at the first conversion, so that start-up eats none of it."""
    global started
    started = True
    tell("sampling")
    end_turn()


def end_turn(waiting: bool = False) -> None:
    """Ends the turn early. A chip that is `waiting` has nothing to do until input comes."""
    global length_us
    length_us = now_us
    _turn(waiting)


def _turn(waiting: bool) -> None:
    global now_us, length_us, base_us, base_ms, part_us
    unlock()
    for hook in turn_ends:
        hook()
    taken = bytes(sources[0].taken)
    send(b"E", struct.pack("<iBB", length_us, waiting, in_repl) + taken)
    _flush()
    now_us -= length_us
    events: list[Any] = []
    while True:
        kind, payload = receive()
        if kind == b"S":
            sources[payload[0]].load(payload[1:])
        elif kind == b"C":
            events.append(["console", payload])
        elif kind == b"J":
            events.append(json.loads(payload.decode()))
        else:
            length_us, base_us, base_ms, part_us = struct.unpack("<iiii", payload)
            break
    for name, value in events:
        handlers[name](value)
    relock()


def spend(duration_us: int) -> None:
    global now_us
    if stopped_by:
        raise _RESET
    now_us += duration_us
    while now_us >= length_us:
        _turn(False)
