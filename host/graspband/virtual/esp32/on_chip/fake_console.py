"""UART0 at 115200 baud, which also paces native USB on the generic S3 and C3 builds. Doubles as `select`."""

import wire

POLLIN = 1
_BYTE_US = 87
_FIFO_BYTES = 128
_RING_BYTES = 260
_UNREAD_US = 500_000  # an S3 waits this long for a USB host that does not read
_INTERRUPT = KeyboardInterrupt()

_ring = bytearray()
_taken = 0
_interrupt_byte = 3
_interrupted = False
_busy_until_us = 0
_unread = False
asleep = False


def kbd_intr(byte: int) -> None:
    global _interrupt_byte
    _interrupt_byte = byte


def raise_interrupt() -> None:
    global _interrupted
    if _interrupted:
        _interrupted = False
        wire.release()
        raise _INTERRUPT


def _arrive(data: bytes) -> None:
    global _ring, _taken, _interrupted
    _ring, _taken = _ring[_taken:], 0
    for byte in b"" if asleep else data:
        if byte == _interrupt_byte:
            _interrupted = True
        elif len(_ring) < _RING_BYTES or wire.in_repl:
            _ring.append(byte)


def _set_unread(unread: bool) -> None:
    global _unread
    _unread = unread


def _turn_ends() -> None:
    global _busy_until_us
    _busy_until_us = max(_busy_until_us - wire.length_us, 0)


def read_byte() -> int:
    global _taken
    while _taken == len(_ring):
        raise_interrupt()
        wire.end_turn(waiting=True)
    _taken += 1
    return _ring[_taken - 1]


class _Input:
    def readinto(self, buffer: bytearray) -> int:
        for at in range(len(buffer)):
            buffer[at] = read_byte()
        return len(buffer)

    def read(self, size: int) -> bytes:
        return bytes(read_byte() for _ in range(size))


class _Output:
    def write(self, data: bytes, start: int = 0, size: int = -1) -> int:
        """Blocks for as long as the FIFO is full."""
        global _busy_until_us
        if _unread:
            wire.spend(_UNREAD_US)
            return 0
        wire.unlock()
        if size >= 0:
            data = data[start : start + size]
        wire.send(b"C", bytes(data))
        wire.relock()
        if not wire.in_repl:
            _busy_until_us = max(_busy_until_us, wire.now_us) + len(data) * _BYTE_US
            wire.spend(max(_busy_until_us - _FIFO_BYTES * _BYTE_US - wire.now_us, 0))
        return len(data)


class _Stdin:
    buffer = _Input()


class _Stdout:
    buffer = _Output()

    def write(self, text: str) -> int:
        return self.buffer.write(text.replace("\n", "\r\n").encode())


stdin, stdout = _Stdin(), _Stdout()
_READY = ((stdin, POLLIN),)


def print_line(*values: object, sep: str = " ", end: str = "\n") -> None:
    stdout.write(sep.join(str(value) for value in values) + end)


class poll:
    def register(self, stream: object, events: int) -> None:
        if stream is not stdin:
            raise OSError("only the console can be polled")

    def ipoll(self, timeout_ms: int) -> tuple[object, ...]:
        raise_interrupt()
        if _taken == len(_ring):
            wire.spend(timeout_ms * 1000)
        return _READY if _taken < len(_ring) else ()


wire.handlers["console"] = _arrive
wire.handlers["unread"] = _set_unread
wire.turn_ends.append(_turn_ends)
