"""Scans each sensor into its ring on absolute deadlines, so that lateness never adds up.

That is all that happens at a deadline. The streams work through the rings later, in blocks.
"""

from array import array
from time import sleep_ms, sleep_us, ticks_add, ticks_diff, ticks_ms, ticks_us

import messages
from micropython import const

from kernels import clear_in_ring

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

    from drivers import Driver

_RETRY_MS = const(1000)
_RING_US = const(125_000)  # a block, and the stall of a save
_PIECE_US = const(400)  # about the longest that other work runs between two calls of `pause`
_OVERLOADED_S = const(3)  # longer than a save can cause misses for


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
        self.next_needed: Sensor | None = None
        self._read = driver.read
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
            self._read(self.ring, (self.tick & self.last_row) * self.width)
        except OSError:
            self._fail()
            return False
        return True

    def scan(self, late_us: int) -> None:
        """Serves its deadline, and marks as missed those that are a whole period old. A full ring waits."""
        if late_us >= self.period_us:
            self._miss(late_us // self.period_us)
        tick = self.tick
        if tick - self.oldest_tick & messages.TICK_MASK < self.last_row:
            self.taken[tick & self.last_row] = self.read()
            self.tick = 0 if tick == messages.TICK_MASK else tick + 1
            self.due_us = ticks_add(self.due_us, self.period_us)

    def _miss(self, count: int) -> None:
        count = min(count, self.last_row - (self.tick - self.oldest_tick & messages.TICK_MASK))
        clear_in_ring(self.taken, self.tick & self.last_row, count)
        self._advance(count)

    def _advance(self, count: int) -> None:
        self.tick = ticks_add(self.tick, count)  # both kinds of tick wrap at 2**30
        self.due_us = ticks_add(self.due_us, count * self.period_us)

    def pass_over(self) -> None:
        """While nothing needs it, its ticks go by with no scan. They do not count as missed."""
        count = ticks_diff(ticks_us(), self.due_us) // self.period_us + 1
        if count > 0:
            self._advance(count)
            self.oldest_tick = self.tick


class Sampler:
    """`due_us` is the next deadline, and a missed one sets `behind`.

    In the last whole second it waited for `waited_us`, and took no sample more than `late_us` late. `idle_us`
    is this second's waiting so far. The class has no property, which would slow down every assignment.
    """

    def __init__(self, sensors: list[Sensor]) -> None:
        self.sensors = sensors
        self._first = sensors[0]
        self._margin_us = min(_PIECE_US, 2 * min(sensor.period_us for sensor in sensors) // 5)
        self.due_us = self.idle_us = self.late_us = self.waited_us = 0
        self._scan_us = self._scan_before_us = self._late_us = self._overloaded_s = 0
        self._overloaded = self.behind = False

    def start(self) -> None:
        for sensor in self.sensors:
            while sensor.resume():
                sleep_ms(1)
        self.due_us = ticks_us()
        for sensor in self.sensors:
            sensor.due_us = self.due_us
        self.list_needed()

    def list_needed(self) -> None:
        """Chains the sensors that are needed, of which there is always one. A new list would allocate."""
        following = None
        for at in range(len(self.sensors) - 1, -1, -1):
            if self.sensors[at].needed:
                self.sensors[at].next_needed = following
                self._first = following = self.sensors[at]
        self.scan()

    def scan(self) -> None:
        """Serves the deadlines that have come."""
        sensor: Sensor | None = self._first
        now_us = ticks_us()
        while sensor:
            late_us = ticks_diff(now_us, sensor.due_us)
            if late_us >= 0:
                sensor.scan(late_us)
                if late_us >= sensor.period_us:
                    self._overloaded = self.behind = True
                elif late_us > self._late_us:
                    self._late_us = late_us
                began_us, now_us = now_us, ticks_us()
                if now_us - began_us > self._scan_us:  # it passes over a scan in which the ticks wrap
                    self._scan_us = now_us - began_us
            if sensor is self._first or ticks_diff(sensor.due_us, self.due_us) < 0:
                self.due_us = sensor.due_us
            sensor = sensor.next_needed

    def pause(self) -> None:
        """Called between pieces of other work. It serves a deadline that the next piece would overrun."""
        wait_us = ticks_diff(self.due_us, ticks_us())
        if wait_us <= 0:
            self.scan()  # a late scan may end just before the next deadline
            wait_us = ticks_diff(self.due_us, ticks_us())
        if wait_us < self._margin_us:
            if wait_us > 0:
                sleep_us(wait_us)
                self.idle_us += wait_us
            self.scan()

    def end_second(self) -> None:
        self._overloaded_s = min(self._overloaded_s + 1, _OVERLOADED_S) if self._overloaded else 0
        self._scan_before_us, self.late_us, self.waited_us = self._scan_us, self._late_us, self.idle_us
        self._scan_us = self._late_us = self.idle_us = 0
        self._overloaded = False
        for sensor in self.sensors:
            if not sensor.needed:
                self.pause()
                sensor.pass_over()
                sensor.read()  # so that its faults are still known

    def longest_scan_us(self) -> int:
        """Of one sensor, in the last second or two."""
        return max(self._scan_us, self._scan_before_us)

    def faults(self) -> int:
        faults = messages.FAULT_RATE if self._overloaded_s == _OVERLOADED_S else 0
        for sensor in self.sensors:
            if not sensor.ready:
                faults |= sensor.driver.FAULT
        return faults
