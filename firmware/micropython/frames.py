"""Frames and packed samples, byte by byte. Nothing here allocates once it is made."""

from array import array

import messages
from micropython import const

_END, _ESCAPE, _XOR, _INTERRUPT = messages.END, messages.ESCAPE, messages.ESCAPE_XOR, messages.INTERRUPT
_AROUND = const(4)  # code, sequence and CRC
_QUEUE_BYTES = const(2048)
_MASK = const(_QUEUE_BYTES - 1)


def _crc_of_byte(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = (crc << 1 ^ (messages.CRC_POLYNOMIAL if crc & 0x8000 else 0)) & 0xFFFF
    return crc


_TABLE = array("H", (_crc_of_byte(byte) for byte in range(256)))


def crc16(crc: int, data: "bytes | bytearray", size: int) -> int:
    table = _TABLE
    for at in range(size):
        crc = (crc & 0xFF) << 8 ^ table[crc >> 8 ^ data[at]]
    return crc


def room_for(payload_bytes: int) -> int:
    """The most that a frame can take, with every byte escaped."""
    return 2 * (payload_bytes + _AROUND) + 2


def pack(buffer: bytearray, bit: int, sample: "array[int]", bits: int) -> int:
    """Puts a sample at that bit of the buffer, and gives the bit after it."""
    at, held = bit >> 3, bit & 7
    waiting = buffer[at] & (1 << held) - 1
    mask = (1 << bits) - 1
    for channel in range(len(sample)):
        waiting |= (sample[channel] & mask) << held
        held += bits
        while held >= 8:
            buffer[at] = waiting & 0xFF
            waiting >>= 8
            held -= 8
            at += 1
    buffer[at] = waiting
    return at << 3 | held


class Decoder:
    """After `feed` says True, `body` holds the code, the sequence and `size` bytes of payload."""

    def __init__(self) -> None:
        self.body = bytearray(messages.MAX_REQUEST + _AROUND)
        self.size = self.bad_frames = 0
        self._length = 0
        self._escaped = False

    def feed(self, byte: int) -> bool:
        body, length = self.body, self._length
        if byte == _END:
            self._length, self._escaped = 0, False
            self.size = length - _AROUND
            if _AROUND <= length <= len(body):
                crc = crc16(messages.CRC_START, body, length - 2)
                if crc == body[length - 2] | body[length - 1] << 8:
                    return True
            if length:
                self.bad_frames = self.bad_frames + 1 & 0xFFFF
        elif byte == _ESCAPE and not self._escaped:
            self._escaped = True
        else:
            if length < len(body):
                body[length] = byte ^ _XOR if self._escaped else byte
            self._length = min(length + 1, len(body) + 1)
            self._escaped = False
        return False


class Queue:
    """Encoded frames that wait for the link: `size` bytes from `first`, in a ring."""

    def __init__(self) -> None:
        self.ring = bytearray(_QUEUE_BYTES)
        self.first = self.size = 0
        self._pair = bytearray(2)

    def room(self) -> int:
        return _QUEUE_BYTES - self.size

    def unbroken(self) -> int:
        """How many of the waiting bytes lie before the end of the ring."""
        return min(self.size, _QUEUE_BYTES - self.first)

    def discard(self, count: int) -> None:
        self.first = self.first + count & _MASK
        self.size -= count

    def copy_to(self, buffer: bytearray, count: int) -> None:
        ring, first = self.ring, self.first
        for at in range(count):
            buffer[at] = ring[first + at & _MASK]

    def _escape(self, at: int, data: "bytes | bytearray", size: int) -> int:
        ring = self.ring
        end, escape, interrupt = _END, _ESCAPE, _INTERRUPT
        for index in range(size):
            byte = data[index]
            if byte == end or byte == escape or byte == interrupt:  # noqa: SIM109 (a tuple would allocate)
                ring[at & _MASK] = escape
                at += 1
                byte ^= _XOR
            ring[at & _MASK] = byte
            at += 1
        return at

    def put(self, code: int, sequence: int, payload: "bytes | bytearray", size: int) -> None:
        """The caller has made sure of the room."""
        pair = self._pair
        at = self.first + self.size
        self.ring[at & _MASK] = _END
        pair[0], pair[1] = code, sequence
        crc = crc16(crc16(messages.CRC_START, pair, 2), payload, size)
        at = self._escape(self._escape(at + 1, pair, 2), payload, size)
        pair[0], pair[1] = crc & 0xFF, crc >> 8
        at = self._escape(at, pair, 2)
        self.ring[at & _MASK] = _END
        self.size = at + 1 - self.first
