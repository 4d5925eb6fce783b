"""Frames, in and out. Nothing here allocates once it is made."""

import messages
from micropython import const

from kernels import copy_from_ring, crc16, put_frame

_AROUND = const(4)  # code, sequence and CRC
_QUEUE_BYTES = const(2048)
_MASK = const(_QUEUE_BYTES - 1)


def bytes_for(payload_bytes: int) -> int:
    """The most that a frame can take, with every byte escaped."""
    return 2 * (payload_bytes + _AROUND) + 2


class Decoder:
    """After `feed` says True, `body` holds the code, the sequence and `size` bytes of payload."""

    def __init__(self) -> None:
        self.body = bytearray(messages.MAX_REQUEST + _AROUND)
        self.size = self.bad_frames = 0
        self._length = 0
        self._escaped = False

    def feed(self, byte: int) -> bool:
        body, length = self.body, self._length
        if byte == messages.END:
            self._length, self._escaped = 0, False
            self.size = length - _AROUND
            if _AROUND <= length <= len(body):
                crc = crc16(messages.CRC_START, body, length - 2)
                if crc == body[length - 2] | body[length - 1] << 8:
                    return True
            if length:
                self.bad_frames = self.bad_frames + 1 & 0xFFFF
        elif byte == messages.ESCAPE and not self._escaped:
            self._escaped = True
        else:
            if length < len(body):
                body[length] = byte ^ messages.ESCAPE_XOR if self._escaped else byte
            self._length = min(length + 1, len(body) + 1)
            self._escaped = False
        return False


class Queue:
    """Encoded frames that wait for the link: `size` bytes from `first`, in a ring."""

    def __init__(self) -> None:
        self.ring = bytearray(_QUEUE_BYTES)
        self.first = self.size = 0

    def free_bytes(self) -> int:
        return _QUEUE_BYTES - self.size

    def unbroken(self) -> int:
        """How many of the waiting bytes lie before the end of the ring."""
        return min(self.size, _QUEUE_BYTES - self.first)

    def discard(self, count: int) -> None:
        self.first = self.first + count & _MASK
        self.size -= count

    def copy_to(self, buffer: bytearray, count: int) -> None:
        copy_from_ring(self.ring, self.first, buffer, count)

    def put(self, head: int, payload: "bytes | bytearray", size: int) -> None:
        """`head` is as `put_frame` takes it. The caller has made sure that the frame fits."""
        self.size = put_frame(self.ring, self.first + self.size, head, payload, size) - self.first
