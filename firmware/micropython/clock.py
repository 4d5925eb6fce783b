"""The wearer's local time: counted from the chip's ticks, and set from the clock chip where there is one."""

from time import ticks_diff, ticks_ms

import config
import messages
from micropython import const

_HOUR_MS = const(3_600_000)
_RETRY_MS = const(5000)
_DRIFT_MS = const(2000)


class Clock:
    """Seconds since 2000 would leave the small integers in 2034, so the hour is kept apart."""

    def __init__(self) -> None:
        self.hour = messages.UNKNOWN_HOUR
        self.minute = 0
        self.failed = False
        self._ms = self._retry_ms = 0
        self._ticks_ms = ticks_ms()
        self._chip_is_behind = False
        self._chip = None
        if config.CLOCK:
            from drivers.ds3231 import Ds3231

            self._chip = Ds3231()
            self._follow_chip()
            self.minute = self._ms // 60_000

    @property
    def second(self) -> int:
        return self._ms // 1000

    def update(self, now_ms: int) -> None:
        passed_ms = ticks_diff(now_ms, self._ticks_ms)
        self._ticks_ms = now_ms
        self._ms += passed_ms
        if self._ms >= _HOUR_MS:
            self._ms -= _HOUR_MS
            if self.hour != messages.UNKNOWN_HOUR:
                self.hour += 1
        if self.failed:
            self._retry_ms -= passed_ms
            if self._retry_ms <= 0:
                self._follow_chip()
        elif self.minute == 29 and self._ms >= _HOUR_MS // 2:
            self._follow_chip()  # at half past, where a correction cannot change the hour
        self.minute = self._ms // 60_000

    def _follow_chip(self) -> None:
        chip = self._chip
        if not chip:
            return
        self._retry_ms = _RETRY_MS
        try:
            running = chip.read()
        except OSError:
            self.failed = True
            return
        self.failed = False
        if running and not self._chip_is_behind:
            chip_ms = chip.second * 1000
            if chip.hour != self.hour or abs(chip_ms - self._ms) > _DRIFT_MS:
                self.hour, self._ms, self._ticks_ms = chip.hour, chip_ms, ticks_ms()

    def set(self, hour: int, second: int, registers: bytes) -> None:
        self.hour, self._ms, self._ticks_ms = hour, second * 1000, ticks_ms()
        self.minute = second // 60
        if self._chip:
            try:
                self._chip.write(registers)
                self.failed = self._chip_is_behind = False
            except OSError:
                self.failed = self._chip_is_behind = True
