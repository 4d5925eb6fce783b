"""Up to 16 analogue channels through a CD74HC4067."""

from time import sleep_us

from machine import Pin

from drivers import Driver
from drivers.adc import converter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from drivers import Options


class Sensor(Driver):
    def __init__(self, options: "Options", channels: list[int], period_us: int) -> None:
        super().__init__(options, channels, period_us)
        self._read = converter(options["signal"]).read_u16
        self._settle_us: int = options["settle_us"]
        self._middle: int = options["middle"]
        # For each channel, the select lines that differ from the channel before it, and their levels.
        lines = [
            Pin(pin, Pin.OUT, value=channels[-1] >> bit & 1) for bit, pin in enumerate(options["select"])
        ]
        setters = [[(line.value, level) for level in (0, 1)] for line in lines]
        self._switches = [
            tuple(
                setters[bit][channel >> bit & 1]
                for bit in range(4)
                if (channel ^ channels[at - 1]) >> bit & 1
            )
            for at, channel in enumerate(channels)
        ]

    def read(self, ring: "array[int]", start: int) -> None:
        read, settle_us, middle = self._read, self._settle_us, self._middle
        for switches in self._switches:
            for set_line, level in switches:
                set_line(level)
            sleep_us(settle_us)  # or the last channel's charge is read again
            ring[start] = (read() >> 4) - middle
            start += 1
