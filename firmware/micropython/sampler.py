"""Scans each sensor into its ring on absolute deadlines, so that lateness never adds up.

That is all that happens at a deadline. The streams work through the rings later, in blocks.
"""

from array import array
from time import sleep_ms, sleep_us, ticks_add, ticks_diff, ticks_ms, ticks_us

import messages
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

    from drivers import Driver

_RETRY_MS = const(1000)
_RING_US = const(125_000)  # a block, and the stall of a save
_PIECE_US = const(400)  # about the longest that other work runs between two calls of `pause`
_OVERLOADED_S = const(3)  # longer than a save can cause misses for
_NEVER_US = const(1_000_000)


class Sensor:
    """A driver, with its deadline and its ring. One that fails is started again while the others go on.

    The sample with tick `t` is in row `t & last_row` of `ring`, if `taken` has 1 there. `tick` is the next to
    be scanned, at `due_us`. The rows from `oldest_tick` on are still in use.
    """

    def __init__(self, driver: "Driver") -> None:
        self.driver, self.period_us, self.width = driver, driver.period_us, len(driver.channels)
        rows = 8
        while rows * self.period_us < _RING_US:
            rows *= 2
        self.last_row = rows - 1
        self.ring = array("h", bytes(2 * rows * self.width))
        self.taken = bytearray(rows)
        self.due_us = self.tick = self.oldest_tick = 0
        self.ready = False
        self.needed = True
        self._starting: Iterator[int] | None = None
        self._resume_ms = ticks_ms()

    def resume(self) -> bool:
        """Takes the next step of starting, if it is time. Says whether a start is under way."""
        if ticks_diff(ticks_ms(), self._resume_ms) >= 0:
            self._starting = self._starting or self.driver.start()
            try:
                wait_ms = next(self._starting)
                self._resume_ms = ticks_add(ticks_ms(), wait_ms + 1)
            except StopIteration:
                self.ready, self._starting = True, None
            except OSError:
                self._fail()
        return self._starting is not None

    def _fail(self) -> None:
        self.ready, self._starting = False, None
        self._resume_ms = ticks_add(ticks_ms(), _RETRY_MS)

    def read(self) -> bool:
        """Fills the next row, and says whether that worked."""
        if not self.ready:
            self.resume()
            return False
        try:
            self.driver.read(self.ring, (self.tick & self.last_row) * self.width)
        except OSError:
            self._fail()
        return self.ready

    def scan(self, late_us: int) -> None:
        """Serves its deadline, and marks as missed those that are a whole period old. A full ring waits."""
        while late_us >= 0 and self.tick - self.oldest_tick & messages.TICK_MASK < self.last_row:
            self.taken[self.tick & self.last_row] = late_us < self.period_us and self.read()
            self.tick = ticks_add(self.tick, 1)  # both kinds of tick wrap at 2**30
            self.due_us = ticks_add(self.due_us, self.period_us)
            late_us -= self.period_us

    def pass_over(self) -> None:
        """While nothing needs it, its ticks go by with no scan. They do not count as missed."""
        count = ticks_diff(ticks_us(), self.due_us) // self.period_us + 1
        if count > 0:
            self.tick = self.oldest_tick = ticks_add(self.tick, count)
            self.due_us = ticks_add(self.due_us, count * self.period_us)


class Sampler:
    """In the last whole second it waited for `waited_us`, and took no sample more than `late_us` late.

    A missed deadline sets `behind`.
    """

    def __init__(self, sensors: list[Sensor]) -> None:
        self.sensors = sensors
        self._margin_us = min(_PIECE_US, 2 * min(sensor.period_us for sensor in sensors) // 5)
        self.due_us = 0  # the next deadline
        self._scan_before_us = self.late_us = self.waited_us = 0
        self._scan_us = self._late_us = self._waited_us = self._overloaded_s = 0
        self._overloaded = self.behind = False

    def start(self) -> None:
        for sensor in self.sensors:
            while sensor.resume():
                sleep_ms(1)
        self.due_us = ticks_us()
        for sensor in self.sensors:
            sensor.due_us = self.due_us

    def scan(self) -> None:
        """Serves the deadlines that have come."""
        now_us = ticks_us()
        due_us = ticks_add(now_us, _NEVER_US)
        for sensor in self.sensors:
            if sensor.needed:
                if ticks_diff(now_us, sensor.due_us) >= 0:
                    now_us = self._scan(sensor, now_us)
                if ticks_diff(sensor.due_us, due_us) < 0:
                    due_us = sensor.due_us
        self.due_us = due_us

    def _scan(self, sensor: Sensor, began_us: int) -> int:
        late_us = ticks_diff(began_us, sensor.due_us)
        sensor.scan(late_us)
        now_us = ticks_us()
        if late_us >= sensor.period_us:
            self._overloaded = self.behind = True
        elif late_us > self._late_us:
            self._late_us = late_us
        self._scan_us = max(self._scan_us, ticks_diff(now_us, began_us))
        return now_us

    def pause(self) -> None:
        """Called between pieces of other work. It serves a deadline that the next piece would overrun."""
        wait_us = ticks_diff(self.due_us, ticks_us())
        if wait_us < self._margin_us:
            if wait_us > 0:
                sleep_us(wait_us)
                self._waited_us += wait_us
            self.scan()

    def note_wait(self, since_us: int) -> None:
        self._waited_us += ticks_diff(ticks_us(), since_us)

    def end_second(self) -> None:
        self._overloaded_s = min(self._overloaded_s + 1, _OVERLOADED_S) if self._overloaded else 0
        self._scan_before_us, self.late_us, self.waited_us = self._scan_us, self._late_us, self._waited_us
        self._scan_us = self._late_us = self._waited_us = 0
        self._overloaded = False
        for sensor in self.sensors:
            if not sensor.needed:
                self.pause()
                sensor.pass_over()
                sensor.read()  # so that its faults are still known

    @property
    def scan_us(self) -> int:
        """The longest recent scan of one sensor."""
        return max(self._scan_us, self._scan_before_us)

    @property
    def faults(self) -> int:
        faults = messages.FAULT_RATE if self._overloaded_s == _OVERLOADED_S else 0
        for sensor in self.sensors:
            if not sensor.ready:
                faults |= sensor.driver.FAULT
        return faults
