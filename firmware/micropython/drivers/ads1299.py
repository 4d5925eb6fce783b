"""Eight 24-bit biopotential channels on SPI. Each deadline takes the part's latest conversion."""

import errno

from micropython import const

from drivers import Driver
from drivers.spi import Device

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Iterator

    from drivers import Options

_RESET = const(0x06)
_START = const(0x08)
_STOP_CONTINUOUS = const(0x11)
_READ_DATA = const(0x12)
_READ_REGISTER = const(0x20)
_WRITE_REGISTER = const(0x40)
_CONFIG1 = const(0x01)
_CONFIG3 = const(0x03)
_CHANNEL1 = const(0x05)
_REFERENCE_AND_BIAS_ON = const(0xEC)
_OFF_AND_SHORTED = const(0x81)
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_RATE_CODES = {4000: 6, 2000: 5, 1000: 4, 500: 3}  # by period in microseconds


class Sensor(Driver):
    def __init__(self, options: "Options", channels: list[int], period_us: int) -> None:
        super().__init__(options, channels, period_us)
        self._device = Device(options["cs"], phase=1)
        self._request = bytes((_READ_DATA,)) + bytes(27)
        self._frame = bytearray(28)
        self._shift: int = options["shift"]

    def _send(self, *sent: int) -> int:
        answer = bytearray(len(sent))
        self._device.exchange(bytes(sent), answer)
        return answer[-1]

    def start(self) -> "Iterator[int]":
        yield 150  # the power-on reset
        self._send(_RESET)
        yield 1
        self._send(_STOP_CONTINUOUS)  # it wakes in a mode that ignores register access
        if self._send(_READ_REGISTER, 0, 0) & 0x1C != 0x1C or self._send(_READ_REGISTER, 0, 0) == 0xFF:
            raise OSError(errno.ENODEV)
        self._send(_WRITE_REGISTER + _CONFIG3, 0, _REFERENCE_AND_BIAS_ON)
        self._send(_WRITE_REGISTER + _CONFIG1, 0, 0x90 + _RATE_CODES[self.period_us])
        for channel in range(8):
            setting = (
                _GAINS.index(self.options["gain"]) << 4 if channel in self.channels else _OFF_AND_SHORTED
            )
            self._send(_WRITE_REGISTER + _CHANNEL1 + channel, 0, setting)
        self._send(_START)
        yield 150  # the reference settles

    def read(self, ring: "array[int]", start: int) -> None:
        frame = self._frame
        self._device.exchange(self._request, frame)
        if frame[1] >> 4 != 0xC:
            raise OSError(errno.EIO)
        for channel in self.channels:
            ring[start] = self._value_at(4 + 3 * channel)
            start += 1

    def _value_at(self, first: int) -> int:
        frame = self._frame
        value = (
            (frame[first] ^ 0x80) << 16 | frame[first + 1] << 8 | frame[first + 2]
        ) - 0x800000 >> self._shift
        return -32768 if value < -32768 else 32767 if value > 32767 else value
