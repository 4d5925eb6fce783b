"""Signals to the wearer: the quarters of the daily goal, and a reminder to use the hand."""

from time import ticks_add, ticks_diff, ticks_ms

import config
import messages
from machine import Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from clock import Clock
    from settings import Settings

_QUARTER_MS = const(200)
_GOAL_MS = const(1000)
_REMINDER_MS = const(500)
_LOW_BATTERY_MS = const(2000)


class Feedback:
    def __init__(self, settings: "Settings", clock: "Clock") -> None:
        self._settings, self._clock = settings, clock
        fitted = ((messages.FEEDBACK_LED, config.LED), (messages.FEEDBACK_MOTOR, config.MOTOR))
        self._outputs = [(bit, Pin(pin, Pin.OUT, value=0)) for bit, pin in fitted if pin is not None]
        self._idle_s = self._until_ms = 0
        self._signalling = False

    def _is_quiet(self) -> bool:
        start, end = self._settings.quiet_from, self._settings.quiet_to
        if start == end:
            return False
        if self._clock.hour == messages.UNKNOWN_HOUR:
            return True  # it may be night
        return (self._clock.hour - start) % 24 < (end - start) % 24

    def _signal(self, duration_ms: int) -> None:
        if not self._is_quiet():
            for bit, pin in self._outputs:
                pin.value(self._settings.feedback & bit)
            self._signalling, self._until_ms = True, ticks_add(ticks_ms(), duration_ms)

    def grasped(self, today: int) -> None:
        self._idle_s = 0
        goal = self._settings.goal
        if today <= goal and 4 * today // goal > 4 * (today - 1) // goal:
            self._signal(_GOAL_MS if today == goal else _QUARTER_MS)

    def low_battery(self) -> None:
        self._signal(_LOW_BATTERY_MS)

    def pass_second(self, worn: bool) -> None:
        reminder_s = 60 * self._settings.reminder_min
        self._idle_s = self._idle_s + 1 if worn and reminder_s else 0
        if self._idle_s >= reminder_s > 0:
            self._idle_s = 0
            self._signal(_REMINDER_MS)

    def update(self, now_ms: int) -> bool:
        """Whether a signal is still on."""
        if self._signalling and ticks_diff(now_ms, self._until_ms) >= 0:
            self.stop()
        return self._signalling

    def stop(self) -> None:
        self._signalling = False
        for _, pin in self._outputs:
            pin.value(0)
