"""The cell's voltage, through a divider."""

from micropython import const

from drivers.adc import converter

_NO_CELL_MV = const(1000)  # an empty socket reads near 0, and a grounded pin a little above it
_LASTING_S = const(10)  # the motor and the radio pull the voltage down for a moment
_WARN_EVERY_S = const(600)


class Battery:
    """`wiring` is the pin, the divider's ratio in thousandths, and the low and the stop voltage."""

    def __init__(self, wiring: "tuple[int, int, int, int] | None") -> None:
        self.millivolts = self._low_s = self._flat_s = self._quiet_s = 0
        self._converter = converter(wiring[0]) if wiring else None
        self._ratio, self._low_mv, self._stop_mv = wiring[1:] if wiring else (0, 0, 0)
        self.measure()

    @property
    def low(self) -> bool:
        return _NO_CELL_MV <= self.millivolts < self._low_mv

    @property
    def flat(self) -> bool:
        return self._flat_s >= _LASTING_S

    def measure(self) -> None:
        """Called each second."""
        if self._converter:
            self.millivolts = min(self._converter.read_uv() // 1000 * self._ratio // 1000, 0xFFFF)
            self._flat_s = self._flat_s + 1 if _NO_CELL_MV <= self.millivolts < self._stop_mv else 0
            self._low_s = self._low_s + 1 if self.low else 0
            self._quiet_s = max(self._quiet_s - 1, 0)

    def warning_is_due(self) -> bool:
        due = self._low_s >= _LASTING_S // 2 and not self._quiet_s
        if due:
            self._quiet_s = _WARN_EVERY_S
        return due
