"""Eight 12-bit channels on SPI. The part has no identity, so a missing one reads as zeros."""

from drivers import Driver
from drivers.spi import Device

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from drivers import Options


class Sensor(Driver):
    def __init__(self, options: "Options", channels: list[int], period_us: int) -> None:
        super().__init__(options, channels, period_us)
        self._device = Device(options["cs"], phase=0)
        self._commands = [bytes((0x60 + 4 * channel, 0, 0)) for channel in channels]  # start, single-ended
        self._answer = bytearray(3)
        self._middle: int = options["middle"]

    def read(self, ring: "array[int]", start: int) -> None:
        answer = self._answer
        for command in self._commands:
            self._device.exchange(command, answer)
            ring[start] = (answer[1] << 4 | answer[2] >> 4) - self._middle
            start += 1
