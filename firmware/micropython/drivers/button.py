"""A button to ground, and how long it is held."""

from time import ticks_diff

import messages
from machine import Pin
from micropython import const

PRESS = const(1)
CALIBRATE = const(2)
PAIR = const(3)
_BOUNCE_MS = const(100)  # up for less than this is a bounce, or a trembling finger
_EARLY_MS = const(120)  # a hold is seen late, and one of exactly the length must do


class Button:
    """It is polled, since a pin's interrupt does not fire in light sleep.

    `gesture` is what letting go would now mean, or 0 while it is up.
    """

    def __init__(self, pin: "int | None") -> None:
        self._pin = None if pin is None else Pin(pin, Pin.IN, Pin.PULL_UP)
        self.gesture = self._pressed_ms = self._down_ms = 0

    def poll(self, now_ms: int) -> int:
        """The gesture that has just ended, or 0."""
        if self._pin and not self._pin.value():
            if not self.gesture:
                self.gesture, self._pressed_ms = PRESS, now_ms
            self._down_ms = now_ms
            held_s = (ticks_diff(now_ms, self._pressed_ms) + _EARLY_MS) // 1000
            if held_s >= messages.CALIBRATE_HOLD_S:
                self.gesture = PAIR if held_s >= messages.PAIR_HOLD_S else CALIBRATE
        elif self.gesture and ticks_diff(now_ms, self._down_ms) > _BOUNCE_MS:
            ended, self.gesture = self.gesture, 0
            return ended
        return 0
