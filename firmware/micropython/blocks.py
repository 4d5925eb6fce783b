"""Works through the samples that have gathered in the rings, in the order that the model needs."""

from time import ticks_diff

import config
import messages

from sampler import Sampler, Sensor
from stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from counter import Counter
    from link import Link
    from wear import Wear


class Blocks:
    def __init__(self, counter: "Counter", wear: "Wear", links: "tuple[Link, ...]") -> None:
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
        self._others = [each for each in self.streams if not each.feeds_model]
        for sensor in sensors:
            [each for each in self._others + self._inputs if each.sensor is sensor][-1].is_last = True
        self._pause = self.sampler.pause
        for stream in self.streams:
            stream.pause = self._pause

    def work(self) -> None:
        """Uses the samples that have been scanned so far. Scanning goes on meanwhile."""
        for stream in self.streams:
            sensor = stream.sensor
            stream.left = sensor.needed and sensor.tick - stream.tick & messages.TICK_MASK
        for stream in self._others:
            while stream.left:
                stream.work(stream.left)
                self._pause()
        if len(self._inputs) > 1:
            while self._feed_earliest():
                self._pause()
        elif self._inputs:
            stream = self._inputs[0]
            while stream.left >= stream.least:
                stream.work(stream.left)
                self._pause()

    def _feed_earliest(self) -> bool:
        first = self._earliest()
        if not first.left:
            return False
        first.work(self._count_ahead(first))
        return True

    def _earliest(self) -> Stream:
        first = self._inputs[0]
        for stream in self._inputs:
            if ticks_diff(stream.next_us(), first.next_us()) < 0:
                first = stream
        return first

    def _count_ahead(self, stream: Stream) -> int:
        """How many of the stream's samples the model must have before another stream's next one."""
        count = stream.left
        for at in range(len(self._inputs)):
            other = self._inputs[at]
            if other is not stream:
                lead_us = ticks_diff(other.next_us(), stream.next_us()) - (stream.input < other.input)
                count = min(count, lead_us // stream.sensor.period_us + 1)
        return count

    def choose_sensors(self) -> None:
        """Starts and stops scanning, after a change in what the links want or in how the band is worn."""
        for sensor in self.sampler.sensors:
            self._choose(sensor)
        self.sampler.list_needed()

    def _choose(self, sensor: Sensor) -> None:
        needed = not sensor.ready  # it is started again at its deadlines
        for stream in self.streams:
            if stream.sensor is sensor and stream.is_needed():
                needed = True
        if not (needed and sensor.needed):
            sensor.pass_over()
            for stream in self.streams:
                if stream.sensor is sensor:
                    stream.catch_up()
        sensor.needed = needed
