"""One stream: its samples go from its sensor's ring to the model, the wear test and the links."""

import struct
from time import ticks_add

import messages
from micropython import const

from kernels import any_change_above, any_mean_above, count_alike, pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from config import StreamOptions

    from counter import Counter
    from link import Link
    from sampler import Sensor
    from wear import Wear

_FIRST_BIT = 8 * messages.SAMPLES_REPORT_SIZE
_VALUES_AT_ONCE = const(32)  # one piece of work, with the filters of raw EMG


class Stream:
    """Its channels are those of its sensor's from `offset` on. `tick` is that of its next sample."""

    def __init__(
        self,
        options: "StreamOptions",
        sensor: "Sensor",
        offset: int,
        counter: "Counter",
        wear: "Wear",
        links: "tuple[Link, ...]",
    ) -> None:
        self.options, self.sensor = options, sensor
        self.number, self.input = options["number"], options["input"]
        self.feeds_model = self.input != messages.NO_INPUT
        self.tick = self.missed = 0
        self.wanted = False
        self._offset, self._counter, self._wear, self._links = offset, counter, wear, links
        self._bits, self._batch, self._channels = options["bits"], options["batch"], len(options["indices"])
        self._pressure_above, self._change_above = options["pressure_above"], options["change_above"]
        self._most = max(_VALUES_AT_ONCE // self._channels, 1)
        self._start = self._count = 0  # the samples in hand: their index in the ring, and their number
        self._before = -1  # the index of the sample before them, if it was taken
        self._report = bytearray((_FIRST_BIT + self._batch * self._channels * self._bits) // 8 + 1)
        self._gathered = self._first_tick = 0
        self._bit = _FIRST_BIT

    def is_needed(self) -> bool:
        """An IMU is left alone while the strap's pressure shows that the band is worn."""
        if self.feeds_model or self.wanted or self._pressure_above >= 0:
            return True
        return self._change_above >= 0 and not (self._wear.pressed and self.number != messages.STREAM_EMG)

    def waiting(self) -> int:
        return self.sensor.tick - self.tick & messages.TICK_MASK

    def next_us(self) -> int:
        """When its next sample was due."""
        return ticks_add(self.sensor.due_us, -self.waiting() * self.sensor.period_us)

    def catch_up(self) -> None:
        """Goes on from its sensor's next scan, after a time with none."""
        self.tick, self._before = self.sensor.tick, -1
        self._gathered, self._bit = 0, _FIRST_BIT

    def work(self, most: int) -> None:
        """Does one piece of work, on at least one waiting sample and at most that many."""
        sensor = self.sensor
        row = self.tick & sensor.last_row
        if sensor.taken[row]:
            most = min(most, self._most, sensor.last_row + 1 - row, self._batch - self._gathered)
            self._start = row * sensor.width + self._offset
            self._count = count_alike(sensor.taken, row, most)
            self._use_samples()
        else:
            self._miss()

    def _use_samples(self) -> None:
        sensor = self.sensor
        if self.feeds_model:
            self._count = self._counter.take(self.input, sensor, self._start, self._count)
        if not self._wear.seen:
            self._test_wear()
        self._before = self._start + (self._count - 1) * sensor.width
        if self.wanted:
            self._gather()
        elif self._gathered:
            self._gathered, self._bit = 0, _FIRST_BIT
        self.tick = ticks_add(self.tick, self._count)
        if self.feeds_model:
            self._counter.finish(self.input, ticks_add(self.tick, -1))

    def _miss(self) -> None:
        self._send()
        self._before = -1
        self.missed = self.missed + 1 & 0xFFFF
        if self.feeds_model:
            self._counter.skip(self.input, self.tick)
        self.tick = ticks_add(self.tick, 1)

    def _test_wear(self) -> None:
        if self._pressure_above >= 0:
            if self._is_pressed():
                self._wear.see_pressure()
        elif self._change_above >= 0 and self._has_changed():
            self._wear.see_movement()

    def _is_pressed(self) -> int:
        it = self.sensor
        return any_mean_above(
            it.ring, self._start, it.width, self._count, self._channels, self._pressure_above
        )

    def _has_changed(self) -> int:
        return any_change_above(
            self.sensor.ring,
            self._start,
            self.sensor.width,
            self._count,
            self._channels,
            self._change_above,
            self._start if self._before < 0 else self._before,
        )

    def _gather(self) -> None:
        if not self._gathered:
            self._first_tick = self.tick
        it = self.sensor
        self._bit = pack(
            it.ring, self._start, it.width, self._count, self._channels, self._bits, self._report, self._bit
        )
        self._gathered += self._count
        if self._gathered == self._batch:
            self._send()

    def _send(self) -> None:
        if self._gathered:
            self._pack_head()
            for link in self._links:
                if link.want >> self.number & 1:
                    link.report(messages.CODE_SAMPLES, self._report, self._bit + 7 >> 3)
            self._gathered, self._bit = 0, _FIRST_BIT

    def _pack_head(self) -> None:
        struct.pack_into(
            messages.SAMPLES_REPORT,
            self._report,
            0,
            self.number,
            self._first_tick,
            self.missed,
            self._gathered,
        )
