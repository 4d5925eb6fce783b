"""One stream: its samples go to the wear test, the model, and the links that asked for them."""

import struct
from array import array

import messages

from frames import pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from config import StreamOptions

    from counter import Counter
    from link import Link
    from wear import Wear

_FIRST_BIT = 8 * messages.SAMPLES_REPORT_SIZE


class Stream:
    """Its channels are those of its sensor's values from `offset` on."""

    def __init__(
        self,
        options: "StreamOptions",
        offset: int,
        counter: "Counter",
        wear: "Wear",
        links: "tuple[Link, ...]",
    ) -> None:
        self.options = options
        self.number, self.input = options["number"], options["input"]
        self.missed = 0
        self._offset, self._counter, self._wear, self._links = offset, counter, wear, links
        self._bits, self._batch = options["bits"], options["batch"]
        self._pressure_above, self._change_above = options["pressure_above"], options["change_above"]
        channels = len(options["indices"])
        self._sample, self._before = array("h", [0] * channels), array("h", [0] * channels)
        self._unbroken = False
        self._report = bytearray((_FIRST_BIT + self._batch * channels * self._bits) // 8 + 1)
        self._count = self._first_tick = 0
        self._bit = _FIRST_BIT

    def take(self, tick: int, values: "array[int]") -> None:
        sample, self._before = self._before, self._sample
        self._sample, offset = sample, self._offset
        for channel in range(len(sample)):
            sample[channel] = values[offset + channel]
        if not self._wear.seen:
            if self._pressure_above >= 0:
                self._wear.test_pressure(sample, self._pressure_above)
            elif self._change_above >= 0 and self._unbroken:
                self._wear.test_change(sample, self._before, self._change_above)
        self._unbroken = True
        self._gather(tick)
        if self.input != messages.NO_INPUT:
            if not self.input:
                self._counter.tick = tick
            self._counter.push(self.input, sample)

    def miss(self, tick: int) -> None:
        self._send()
        self._unbroken = False
        self.missed = self.missed + 1 & 0xFFFF
        if self.input != messages.NO_INPUT:
            if not self.input:
                self._counter.tick = tick
            self._counter.skip(self.input)

    def _gather(self, tick: int) -> None:
        want = 0
        for link in self._links:
            want |= link.want
        if not want >> self.number & 1:
            self._count, self._bit = 0, _FIRST_BIT
            return
        if not self._count:
            self._first_tick = tick
        self._bit = pack(self._report, self._bit, self._sample, self._bits)
        self._count += 1
        if self._count == self._batch:
            self._send()

    def _send(self) -> None:
        if self._count:
            report, tick = self._report, self._first_tick
            struct.pack_into(messages.SAMPLES_REPORT, report, 0, self.number, tick, self.missed, self._count)
            for link in self._links:
                if link.want >> self.number & 1:
                    link.report(messages.CODE_SAMPLES, report, self._bit + 7 >> 3)
            self._count, self._bit = 0, _FIRST_BIT
