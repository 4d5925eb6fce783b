"""Works through the samples that have gathered in the rings, in the order that the model needs."""

from time import ticks_diff, ticks_us

import config

from sampler import Sampler, Sensor
from stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from counter import Counter
    from link import Link
    from wear import Wear


class Blocks:
    def __init__(self, counter: "Counter", wear: "Wear", links: "tuple[Link, ...]") -> None:
        self._links = links
        self.streams: list[Stream] = []
        sensors = []
        for name, (module, options) in sorted(config.SENSORS.items()):
            own = [each for each in counter.streams if each["sensor"] == name]
            channels = [each["first_channel"] + index for each in own for index in each["indices"]]
            driver = getattr(__import__("drivers." + module), module).Sensor
            sensors.append(Sensor(driver(options, channels, own[0]["period_us"])))
            offset = 0
            for each in own:
                self.streams.append(Stream(each, sensors[-1], offset, counter, wear, links))
                offset += len(each["indices"])
        # Where deadlines fall together, the fastest sensor is scanned first, and input 0 is fed last.
        self.sampler = Sampler(sorted(sensors, key=lambda sensor: sensor.period_us))
        self._inputs = sorted((each for each in self.streams if each.feeds_model), key=lambda it: -it.input)
        self._until_us = 0

    def work(self) -> None:
        """Uses every sample that has been scanned so far. Scanning goes on meanwhile."""
        self._until_us = ticks_us()
        for stream in self.streams:
            if not stream.feeds_model:
                self._drain(stream)
        while self._inputs and self._feed_earliest():
            self.sampler.pause()
        self._free_rows()

    def _ready(self, stream: Stream) -> int:
        """How many of its waiting samples belong to this block."""
        waiting = stream.waiting()
        return waiting and min(
            waiting, ticks_diff(self._until_us, stream.next_us()) // stream.sensor.period_us + 1
        )

    def _drain(self, stream: Stream) -> None:
        while (count := self._ready(stream)) > 0:
            stream.work(count)
            self.sampler.pause()

    def _feed_earliest(self) -> bool:
        first = self._earliest() if len(self._inputs) > 1 else self._inputs[0]
        count = self._ready(first)
        for other in self._inputs:
            if other is not first:
                count = min(count, self._count_ahead(first, other))
        if count > 0:
            first.work(count)
        return count > 0

    def _earliest(self) -> Stream:
        first = self._inputs[0]
        for stream in self._inputs:
            if ticks_diff(stream.next_us(), first.next_us()) < 0:
                first = stream
        return first

    def _count_ahead(self, stream: Stream, other: Stream) -> int:
        """How many of the stream's samples the model must have before the other's next one."""
        lead_us = ticks_diff(other.next_us(), stream.next_us()) - (stream.input < other.input)
        return lead_us // stream.sensor.period_us + 1

    def _free_rows(self) -> None:
        for stream in self.streams:
            stream.sensor.oldest_tick = stream.sensor.tick
        for stream in self.streams:
            if ticks_diff(stream.tick, stream.sensor.oldest_tick) < 0:
                stream.sensor.oldest_tick = stream.tick

    def choose_sensors(self) -> None:
        """Starts and stops scanning, after a change in what the links want or in how the band is worn."""
        want = 0
        for link in self._links:
            want |= link.want
        for stream in self.streams:
            stream.wanted = bool(want >> stream.number & 1)
        for sensor in self.sampler.sensors:
            self._choose(sensor)
        self.sampler.scan()  # for the next deadline

    def _choose(self, sensor: Sensor) -> None:
        needed = not sensor.ready  # it is started again at its deadlines
        for stream in self.streams:
            needed = needed or (stream.sensor is sensor and stream.is_needed())
        if not (needed and sensor.needed):
            sensor.pass_over()
            for stream in self.streams:
                if stream.sensor is sensor:
                    stream.catch_up()
        sensor.needed = needed
