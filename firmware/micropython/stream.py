"""One stream: its samples go from its sensor's ring to the model, the wear test and the links."""

import struct
from time import ticks_add

import messages
from micropython import const

from kernels import any_change_above, any_mean_above, count_alike, pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from config import StreamOptions

    from counter import Counter
    from link import Link
    from sampler import Sensor
    from wear import Wear

_FIRST_BIT = 8 * messages.SAMPLES_REPORT_SIZE
_VALUES_AT_ONCE = const(56)  # one piece of work, with the filters of raw EMG
_FEW_SAMPLES = const(2)
_BLOCK_US = const(40_000)


class Stream:
    """Its channels are those of its sensor's from `offset` on. `tick` is that of its next sample.

    `left` samples remain to be used in this block, and fewer than `least` can wait for the next one. Of a
    sensor's streams, the one that `is_last` to use a row frees it.
    """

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
        self.tick = self.missed = self.left = 0
        self.pause: Callable[[], object] = int  # until there is a sampler
        self.is_last = self._wanted = False
        self._offset, self._counter, self._wear, self._links = offset, counter, wear, links
        self._bits, self._batch, self._channels = options["bits"], options["batch"], len(options["indices"])
        self._pressure_above, self._change_above = options["pressure_above"], options["change_above"]
        self._most = max(_VALUES_AT_ONCE // self._channels, 1)
        # Waiting for a step's last sample delays no decision, and saves working on the step in two pieces.
        step_us = min(counter.model.STEP_US, _BLOCK_US) if self.feeds_model else 0
        self.least = max(min(step_us // sensor.period_us, self._most), 1)
        self.start = self.count = 0  # the samples in hand: their index in the ring, and how many
        self._before = -1  # the index of the sample before them, if it was taken
        self._report = bytearray((_FIRST_BIT + self._batch * self._channels * self._bits) // 8 + 1)
        self._layout = bytes((sensor.width, self._channels, self._bits))
        self._gathered = self._first_tick = 0
        self._bit = _FIRST_BIT

    def is_needed(self) -> bool:
        """Also notes whether a link wants it. An IMU is left alone while the strap shows pressure."""
        self._wanted = False
        for link in self._links:
            if link.want >> self.number & 1:
                self._wanted = True
        if self.feeds_model or self._wanted or self._pressure_above >= 0:
            return True
        return self._change_above >= 0 and not (self._wear.pressed and self.number != messages.STREAM_EMG)

    def next_us(self) -> int:
        """When its next sample was due."""
        waiting = self.sensor.tick - self.tick & messages.TICK_MASK
        return ticks_add(self.sensor.due_us, -waiting * self.sensor.period_us)

    def catch_up(self) -> None:
        """Goes on from its sensor's next scan, after a time with none."""
        self.tick, self._before = self.sensor.tick, -1
        self._gathered, self._bit = 0, _FIRST_BIT

    def work(self, most: int) -> None:
        """Does one piece of work, on at least one of the samples that are left and at most that many."""
        sensor = self.sensor
        row = self.tick & sensor.last_row
        if sensor.taken[row]:
            self.start = row * sensor.width + self._offset
            most = most if most < self._most else self._most
            self.count = count_alike(sensor.taken, row, most, sensor.last_row) if most > 1 else 1
            self._use_samples(sensor)
        else:
            self.count = 1
            self._miss()
        self.left -= self.count
        self.tick = ticks_add(self.tick, self.count)  # both kinds of tick wrap at 2**30
        if self.is_last:
            sensor.oldest_tick = self.tick

    def _use_samples(self, sensor: "Sensor") -> None:
        if self.feeds_model:
            self._counter.take(self)
            if self.count > _FEW_SAMPLES:
                self.pause()
        if not self._wear.seen:
            self._test_wear()
        self._before = self.start + (self.count - 1) * sensor.width
        if self._wanted:
            self._gather()
        elif self._gathered:
            self._gathered, self._bit = 0, _FIRST_BIT
        if self.feeds_model:
            self._counter.finish(self.input, ticks_add(self.tick, self.count - 1))

    def _miss(self) -> None:
        self._send()
        self._before = -1
        self.missed = self.missed + 1 & 0xFFFF
        if self.feeds_model:
            self._counter.skip(self.input, self.tick)

    def _test_wear(self) -> None:
        if self._pressure_above >= 0:
            if self._is_pressed():
                self._wear.see_pressure()
        elif self._change_above >= 0 and self._has_changed():
            self._wear.see_movement()

    def _is_pressed(self) -> int:
        it = self.sensor
        return any_mean_above(it.ring, self.start, it.width, self.count, self._channels, self._pressure_above)

    def _has_changed(self) -> int:
        return any_change_above(
            self.sensor.ring,
            self.start,
            self.sensor.width,
            self.count,
            self._channels,
            self._change_above,
            self.start if self._before < 0 else self._before,
        )

    def _gather(self) -> None:
        done = 0
        while done < self.count:
            if not self._gathered:
                self._first_tick = ticks_add(self.tick, done)
            count = self._batch - self._gathered
            count = count if count < self.count - done else self.count - done
            self._pack(self.start + done * self.sensor.width, count)
            done += count
            self._gathered += count
            if self._gathered == self._batch:
                self._send()

    def _pack(self, start: int, count: int) -> None:
        self._bit = pack(self.sensor.ring, start, count, self._layout, self._report, self._bit)

    def _send(self) -> None:
        if self._gathered:
            self._pack_head()
            for at in range(len(self._links)):
                link = self._links[at]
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
