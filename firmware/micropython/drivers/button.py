"""A button to ground."""

from time import ticks_diff

from machine import Pin
from micropython import const

_BOUNCE_MS = const(1000)  # letting go bounces too


class Button:
    """It is polled, since a pin's interrupt does not fire in light sleep."""

    def __init__(self, pin: "int | None") -> None:
        self._pin = None if pin is None else Pin(pin, Pin.IN, Pin.PULL_UP)
        self._down_ms = -1

    def was_pressed(self, now_ms: int) -> bool:
        if self._pin and not self._pin.value():
            pressed, self._down_ms = self._down_ms < 0, now_ms
            return pressed
        if self._down_ms >= 0 and ticks_diff(now_ms, self._down_ms) > _BOUNCE_MS:
            self._down_ms = -1
        return False
