"""Reads each sensor on absolute deadlines, so that lateness never adds up, and counts what it misses."""

from time import sleep_ms, ticks_add, ticks_diff, ticks_ms, ticks_us

import config
import messages
from micropython import const

from stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

    from counter import Counter
    from drivers import Driver
    from link import Link
    from wear import Wear

_RETRY_MS = const(1000)
_AT_ONCE = const(16)  # deadlines served before the links get a turn
_OVERLOADED_S = const(3)  # longer than a save can cause misses for


class Sensor:
    """A driver, with its deadline and its streams. One that fails is started again while the others go on."""

    def __init__(self, driver: "Driver", period_us: int, streams: list[Stream]) -> None:
        self.driver, self.period_us, self.streams = driver, period_us, streams
        self.due_us = self.tick = 0
        self.ready = False
        self._starting: Iterator[int] | None = None
        self._resume_ms = ticks_ms()

    def _fail(self) -> None:
        self.ready, self._starting = False, None
        self._resume_ms = ticks_add(ticks_ms(), _RETRY_MS)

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

    def serve(self, in_time: bool) -> None:
        taken = in_time and self.ready
        if taken:
            try:
                self.driver.read()
            except OSError:
                taken = False
                self._fail()
        elif in_time:
            self.resume()
        tick = self.tick
        for stream in self.streams:
            if taken:
                stream.take(tick, self.driver.values)
            else:
                stream.miss(tick)
        self.tick = 0 if tick == messages.TICK_MASK else tick + 1
        self.due_us = ticks_add(self.due_us, self.period_us)


class Sampler:
    def __init__(self, counter: "Counter", wear: "Wear", links: "tuple[Link, ...]") -> None:
        self.sensors: list[Sensor] = []
        self.streams: dict[int, Stream] = {}
        self._longest_us = self._longest_before_us = self._late_s = 0
        self._late = False
        for name, (module, options) in sorted(config.SENSORS.items()):
            channels: list[int] = []
            streams = []
            for each in counter.streams:
                if each["sensor"] == name:
                    streams.append(Stream(each, len(channels), counter, wear, links))
                    channels += [each["first_channel"] + index for index in each["indices"]]
                    self.streams[each["number"]] = streams[-1]
            period_us = streams[0].options["period_us"]
            driver = getattr(__import__("drivers." + module), module).Sensor(options, channels, period_us)
            # Where deadlines fall together, the model's input 0 is served last.
            streams.sort(key=lambda stream: stream.input == 0)
            self.sensors.insert(
                0 if streams[-1].input else len(self.sensors), Sensor(driver, period_us, streams)
            )

    def start(self) -> None:
        for sensor in self.sensors:
            while sensor.resume():
                sleep_ms(1)
        now_us = ticks_us()
        for sensor in self.sensors:
            sensor.due_us = now_us

    def _next(self) -> Sensor:
        first = self.sensors[0]
        for sensor in self.sensors:
            if ticks_diff(sensor.due_us, first.due_us) < 0:
                first = sensor
        return first

    def wait_us(self) -> int:
        return ticks_diff(self._next().due_us, ticks_us())

    def serve(self) -> None:
        """Serves the deadlines that have come, in order of time."""
        began_us = ticks_us()
        for served in range(_AT_ONCE):
            sensor, now_us = self._next(), ticks_us()
            late_us = ticks_diff(now_us, sensor.due_us)
            if served:
                self._longest_us = max(self._longest_us, ticks_diff(now_us, began_us))
            if late_us < 0:
                return
            self._late = self._late or late_us >= sensor.period_us
            sensor.serve(late_us < sensor.period_us)

    def end_second(self) -> None:
        self._late_s = min(self._late_s + 1, _OVERLOADED_S) if self._late else 0
        self._longest_before_us, self._longest_us, self._late = self._longest_us, 0, False

    @property
    def scan_us(self) -> int:
        return min(max(self._longest_us, self._longest_before_us), 0xFFFF)

    @property
    def faults(self) -> int:
        faults = messages.FAULT_RATE if self._late_s == _OVERLOADED_S else 0
        for sensor in self.sensors:
            if not sensor.ready:
                faults |= sensor.driver.FAULT
        return faults
