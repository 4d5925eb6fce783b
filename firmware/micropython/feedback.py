"""What the band tells its wearer, by the LED, the motor and the display. link.toml lists the signals."""

from time import ticks_add, ticks_diff, ticks_ms

import config
import messages
from machine import Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from clock import Clock
    from display import Display
    from settings import Settings

_LIT_MS = const(5000)
_LONGEST_LIT_MS = const(60_000)
_BETWEEN_DIGITS_MS = const(750)
_BOTH = const(messages.FEEDBACK_LED | messages.FEEDBACK_MOTOR)


class Feedback:
    """While `guiding`, it gives no signal that was not asked for."""

    def __init__(self, settings: "Settings", clock: "Clock") -> None:
        self._settings, self._clock = settings, clock
        fitted = ((messages.FEEDBACK_LED, config.LED), (messages.FEEDBACK_MOTOR, config.MOTOR))
        self._outputs = [(bit, Pin(pin, Pin.OUT, value=0).value) for bit, pin in fitted if pin is not None]
        self._fitted = sum(bit for bit, _ in self._outputs)
        self.display: Display | None = None
        if config.DISPLAY:
            import display

            self.display = display.Display(*config.DISPLAY)
        self.guiding = self.pulsing = self._on = False
        self._signal = self._by = self._until_ms = 0  # `_signal` counts its pulses down
        self._tens = self._ones = 0  # still to come of today's count
        self._idle_s = 0

    def _play(self, signal: int, by: int) -> None:
        self._switch(False)
        self._signal, self._by = signal, by
        self._tens = self._ones = 0
        self.pulsing, self._until_ms = True, ticks_ms()

    def _switch(self, on: bool) -> None:
        self._on = on
        for bit, set_level in self._outputs:
            set_level(self._by & bit if on else 0)

    def _show(self, word: bytes, number: int = -1, for_ms: int = _LIT_MS) -> bool:
        return self.display.show(word, number, for_ms) if self.display else False

    def show(self, word: bytes, number: int = -1) -> None:
        self._show(word, number, _LONGEST_LIT_MS if self.guiding else _LIT_MS)

    def answer(self, signal: int, word: bytes = b"", number: int = -1) -> None:
        """To the button, so also in the quiet hours and with feedback turned off."""
        self._play(signal, self._settings.feedback & self._fitted or _BOTH)
        if word:
            self.show(word, number)

    def acknowledge_hold(self, to_pair: bool) -> None:
        self.answer((1 + to_pair) << 8 | messages.SIGNAL_HOLD, b"PAIR" if to_pair else b"START")

    def show_count(self, today: int) -> None:
        if self._show(b"", today):
            self._play(0, 0)
        else:
            self.answer(today // 100 << 8 | messages.SIGNAL_HUNDREDS if today else messages.SIGNAL_NOTHING)
            self._tens, self._ones = today // 10 % 10, today % 10

    def show_cue(self, kind: int, length_ms: int) -> None:
        """The motor would shake the sensors at each cue, and a model would learn that for the movement."""
        length_ms = min(length_ms + 1000, _LONGEST_LIT_MS) if length_ms else _LIT_MS
        if kind == messages.CUE_IDENTIFY:
            self._play(messages.SIGNAL_NOTHING, _BOTH)
            self._show(b"HELLO")
        elif kind == messages.CUE_REST:
            self._play(messages.SIGNAL_RELAX, messages.FEEDBACK_LED)
            self._show(b"RELAX", -1, length_ms)
        elif kind != messages.CUE_OVER:
            self._play(1 << 8 | messages.SIGNAL_MOVE, messages.FEEDBACK_LED)
            self._show(b"GRASP" if kind == messages.CUE_GRASP else b"MOVE", -1, length_ms)
        elif self.display:
            self.display.darken()

    def _is_quiet(self) -> bool:
        start, end = self._settings.quiet_from, self._settings.quiet_to
        if start == end:
            return False
        if self._clock.hour == messages.UNKNOWN_HOUR:
            return True  # it may be night
        return (self._clock.hour - start) % 24 < (end - start) % 24

    def _give(self, signal: int) -> bool:
        """A signal that nobody asked for. Says whether it is given."""
        if self.guiding or self.pulsing or self._is_quiet():
            return False
        self._play(signal, self._settings.feedback)
        return True

    def grasped(self, today: int) -> None:
        self._idle_s = 0
        goal = self._settings.goal
        if today <= goal and 4 * today // goal > 4 * (today - 1) // goal:
            self._give(messages.SIGNAL_GOAL if today == goal else messages.SIGNAL_QUARTER)

    def low_battery(self) -> None:
        if self._give(messages.SIGNAL_BATTERY):
            self._show(b"LOW")

    def pass_second(self, worn: bool) -> None:
        reminder_s = 60 * self._settings.reminder_min
        self._idle_s = self._idle_s + 1 if worn and reminder_s else 0
        if self._idle_s >= reminder_s > 0:
            self._idle_s = 0
            self._give(messages.SIGNAL_REMINDER)

    def _next_edge(self) -> int:
        """Gives the time until the one after."""
        signal = self._signal
        if self._on:
            self._switch(False)
            between_digits = signal < 1 << 8 and self._tens + self._ones
            return (signal & 15) * messages.BEAT_MS + (_BETWEEN_DIGITS_MS if between_digits else 0)
        if signal < 1 << 8 and self._tens:
            signal, self._tens = self._tens << 8 | messages.SIGNAL_TENS, 0
        elif signal < 1 << 8:
            signal, self._ones = self._ones << 8 | messages.SIGNAL_ONES, 0
        self.pulsing = signal >= 1 << 8
        self._signal = signal - (1 << 8)
        self._switch(self.pulsing)
        return (signal >> 4 & 15) * messages.BEAT_MS

    def update(self, now_ms: int, pause: "Callable[[], object]") -> bool:
        """Whether it needs to be called again soon."""
        if self.pulsing and ticks_diff(now_ms, self._until_ms) >= 0:
            self._until_ms = ticks_add(ticks_ms(), self._next_edge())  # a save may have come since `now_ms`
        drawing = self.display.update(now_ms, pause) if self.display else False
        return drawing or self.pulsing

    def stop(self) -> None:
        self._play(0, 0)
        if self.display:
            self.display.darken()
