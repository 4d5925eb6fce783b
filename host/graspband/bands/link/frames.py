"""Frames to bytes and back, and samples to packed bits and back."""

import binascii
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .messages import CONSTANTS

_END, _ESCAPE, _INTERRUPT = (bytes([CONSTANTS[name]]) for name in ("end", "escape", "interrupt"))
_ESCAPED = {
    byte: _ESCAPE + bytes([byte[0] ^ CONSTANTS["escape_xor"]]) for byte in (_ESCAPE, _END, _INTERRUPT)
}
_PAIR = re.compile(re.escape(_ESCAPE) + b"(.)", re.DOTALL)
_AROUND = 4  # code, sequence and CRC
_LONGEST = 2 * (CONSTANTS["max_payload"] + _AROUND)
OVERHEAD_BYTES = _AROUND + 2 * len(_END)


class Frame(NamedTuple):
    code: int
    sequence: int
    payload: bytes


def crc(data: bytes) -> int:
    return binascii.crc_hqx(data, CONSTANTS["crc_start"])


def encode(frame: Frame) -> bytes:
    body = bytes([frame.code, frame.sequence]) + frame.payload
    body += crc(body).to_bytes(2, "little")
    for byte, pair in _ESCAPED.items():
        body = body.replace(byte, pair)
    return _END + body + _END


class Decoder:
    """Takes bytes in pieces of any size, and gives the sound frames among them."""

    def __init__(self) -> None:
        self.bad_frames = 0
        self._pending = b""

    def feed(self, data: bytes) -> list[Frame]:
        *pieces, pending = (self._pending + data).split(_END)
        self._pending = pending[: _LONGEST + 1]
        frames = []
        for piece in filter(None, pieces):
            body = _PAIR.sub(lambda pair: bytes([pair[1][0] ^ CONSTANTS["escape_xor"]]), piece[:_LONGEST])
            sound = len(body) >= _AROUND and crc(body[:-2]) == int.from_bytes(body[-2:], "little")
            if sound and len(piece) <= _LONGEST:
                frames.append(Frame(body[0], body[1], body[2:-2]))
            else:
                self.bad_frames += 1
        return frames


def packed_bytes(values: int, bits: int) -> int:
    return (values * bits + 7) // 8


def unpack_values(packed: bytes, values: int, bits: int, signed: bool) -> NDArray[np.int16]:
    digits = np.unpackbits(np.frombuffer(packed, np.uint8), count=values * bits, bitorder="little")
    weights = 1 << np.arange(bits)
    if signed:
        weights[-1] *= -1
    unpacked: NDArray[np.int16] = (digits.reshape(values, bits) @ weights).astype(np.int16)
    return unpacked
