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
        # The channels are read in the order of the Gray code, where one select line changes at a time.
        order = sorted(channels, key=lambda channel: channel ^ channel >> 1 ^ channel >> 2 ^ channel >> 3)
        lines = [Pin(pin, Pin.OUT, value=order[-1] >> bit & 1) for bit, pin in enumerate(options["select"])]
        # A step sets a line to a level, and then reads the value with that index, unless it is negative.
        self._steps = []
        for at, channel in enumerate(order):
            changed = [bit for bit in range(4) if (channel ^ order[at - 1]) >> bit & 1] or [0]
            for bit in changed:
                index = channels.index(channel) if bit == changed[-1] else -1
                self._steps.append((lines[bit].value, channel >> bit & 1, index))

    def read(self, ring: "array[int]", start: int) -> None:
        read, wait = self._read, sleep_us
        settle_us, middle = self._settle_us, self._middle
        for set_line, level, index in self._steps:
            set_line(level)
            if index >= 0:
                wait(settle_us)  # or the last channel's charge is read again
                ring[start + index] = (read() >> 4) - middle
