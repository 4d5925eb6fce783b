"""The loops that run for each byte or value.

`flash` rewrites every function here as viper code, so each keeps to the plain integer Python that
graspband_codegen/writers/viper.py describes. A `ring` of bytes has a size that is a power of two.
"""

from array import array

import messages

_CRC_TABLE = array("H", bytes(512))


def _fill_crc_table() -> None:
    for byte in range(256):
        crc = byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (messages.CRC_POLYNOMIAL if crc & 0x8000 else 0)) & 0xFFFF
        _CRC_TABLE[byte] = crc


_fill_crc_table()


def crc16(crc: int, data: "bytes | bytearray", size: int) -> int:
    for at in range(size):
        crc = (crc & 0xFF) << 8 ^ _CRC_TABLE[crc >> 8 ^ data[at]]
    return crc


def put_frame(ring: bytearray, at: int, head: int, payload: "bytes | bytearray", size: int) -> int:
    """`head` is the code, plus 256 times the sequence number. Gives the place after the frame."""
    mask = len(ring) - 1
    ring[at & mask] = messages.END
    crc = messages.CRC_START
    for index in range(-2, size + 2):
        if index >= size:
            byte = crc >> 8 * (index - size) & 0xFF
        else:
            byte = payload[index] if index >= 0 else head >> 8 * (index + 2) & 0xFF
            crc = (crc & 0xFF) << 8 ^ _CRC_TABLE[crc >> 8 ^ byte]
        at += 1
        if byte == messages.END or byte == messages.ESCAPE or byte == messages.INTERRUPT:
            ring[at & mask] = messages.ESCAPE
            at += 1
            byte ^= messages.ESCAPE_XOR
        ring[at & mask] = byte
    ring[at + 1 & mask] = messages.END
    return at + 2


def copy_from_ring(ring: bytearray, first: int, buffer: bytearray, size: int) -> None:
    mask = len(ring) - 1
    for at in range(size):
        buffer[at] = ring[first + at & mask]


def clear_in_ring(ring: bytearray, first: int, size: int) -> None:
    mask = len(ring) - 1
    for at in range(size):
        ring[first + at & mask] = 0


def count_alike(flags: bytearray, first: int, most: int, last: int) -> int:
    """How many flags in a row, from `first` and no further than `last`, have the same value."""
    count = 1
    while count < most and first + count <= last and flags[first + count] == flags[first]:
        count += 1
    return count


def join_bytes(data: bytearray, places: bytes, rows: "array[int]", start: int) -> int:
    """Makes an int16 of each pair of `places` in the data, the high byte first. Gives 0 if all are 0."""
    any_bits = 0
    for at in range(len(places) >> 1):
        value = ((data[places[2 * at]] ^ 0x80) << 8 | data[places[2 * at + 1]]) - 0x8000
        rows[start + at] = value
        any_bits |= value
    return any_bits


# In the functions below, a sample is `channels` values of `rows`. The first of `count` samples is at index
# `start`, and the others follow every `width` values.


def pack(rows: "array[int]", start: int, count: int, layout: bytes, buffer: bytearray, bit: int) -> int:
    """Puts the samples at that bit of the buffer, and gives the bit after them."""
    width = layout[0]
    channels = layout[1]
    bits = layout[2]
    at = bit >> 3
    held = bit & 7
    waiting = buffer[at] & (1 << held) - 1
    for _ in range(count):
        for channel in range(channels):
            waiting |= (rows[start + channel] & (1 << bits) - 1) << held
            held += bits
            while held >= 8:
                buffer[at] = waiting & 0xFF
                waiting >>= 8
                held -= 8
                at += 1
        start += width
    buffer[at] = waiting
    return at << 3 | held


def any_mean_above(rows: "array[int]", start: int, width: int, count: int, channels: int, above: int) -> int:
    for _ in range(count):
        total = 0
        for channel in range(channels):
            total += rows[start + channel]
        if total > above * channels:
            return 1
        start += width
    return 0


def any_change_above(
    rows: "array[int]", start: int, width: int, count: int, channels: int, above: int, before: int
) -> int:
    """`before` is the index of the sample that came before the first."""
    for _ in range(count):
        for channel in range(channels):
            change = rows[start + channel] - rows[before + channel]
            if abs(change) > above:
                return 1
        before = start
        start += width
    return 0
