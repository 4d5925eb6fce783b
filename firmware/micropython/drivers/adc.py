"""FSRs or EMG front-ends, each on an ADC pin."""

from machine import ADC, Pin

from drivers import Driver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from drivers import Options


def converter(pin: int) -> ADC:
    # The default attenuation differs between versions of MicroPython.
    return ADC(Pin(pin), atten=ADC.ATTN_11DB)


class Sensor(Driver):
    def __init__(self, options: "Options", channels: list[int], period_us: int) -> None:
        super().__init__(options, channels, period_us)
        self._reads = [converter(options["pins"][channel]).read_u16 for channel in channels]
        self._middle: int = options["middle"]

    def read(self, ring: "array[int]", start: int) -> None:
        middle = self._middle
        for read in self._reads:
            ring[start] = (read() >> 4) - middle
            start += 1
