"""What a run on the emulated chip shows, from its trace and not from the firmware's own figures."""

import struct
from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from graspband.bands.link.frames import Decoder

_HEAD = struct.Struct("<4I")


class Event(NamedTuple):
    time_us: int
    value: int
    data: bytes


class Accounts(NamedTuple):
    """As they stood at a mark. The longest piece of work is the longest since the mark before."""

    thousand_instructions: int
    idle_us: int
    asleep_us: int
    longest_us: int
    native_bytes: int


class Trace:
    """Its figures are for the time between the first mark and the last."""

    def __init__(self, data, text, period_us):
        self.text, self._period_us = text, period_us
        self._events = defaultdict(list)
        at = 0
        while at < len(data):
            kind, time_us, value, size = _HEAD.unpack_from(data, at)
            at += _HEAD.size + size
            self._events[chr(kind)].append(Event(time_us, value, data[at - size : at]))
        marks = self._events["M"]
        self._from_us, self._to_us = marks[0].time_us, marks[-1].time_us
        self._first, self.last = (Accounts(*struct.unpack("<5I", marks[at].data)) for at in (0, -1))

    def _between_marks(self, kind):
        return [event for event in self._events[kind] if self._from_us < event.time_us < self._to_us]

    def _per_us(self, account):
        return (getattr(self.last, account) - getattr(self._first, account)) / (self._to_us - self._from_us)

    @property
    def instructions_per_s(self):
        return 1e9 * self._per_us("thousand_instructions")

    @property
    def load(self):
        return 1 - self._per_us("idle_us")

    @property
    def awake(self):
        return 1 - self._per_us("asleep_us")

    @property
    def saves(self):
        return len(self._between_marks("S"))

    @cached_property
    def _scans_us(self):
        return np.array([event.time_us for event in self._events["C"]])

    def _due_us(self, slots):
        """The first scan comes a little after its deadline, by more than some later ones do."""
        return self._scans_us[0] - self._period_us // 8 + slots * self._period_us

    @cached_property
    def scanned_slots(self):
        """For each scan of the first stream, its period. Of two in one period, the first was very late."""
        number = np.arange(len(self._scans_us))
        missed_before = (self._scans_us - self._due_us(0)) // self._period_us - number
        return number + np.minimum.accumulate(missed_before[::-1])[::-1]

    def _outside_saves(self, slots):
        due_us = self._due_us(slots)
        counted = (self._from_us < due_us) & (due_us < self._to_us - self._period_us)
        for save in self._events["S"]:
            counted &= (due_us < save.time_us - self._period_us) | (due_us > save.time_us + save.value)
        return counted

    @property
    def missed(self):
        """The share of the samples that were not taken, among those that were not due during a save."""
        slots = np.arange((self._to_us - self._due_us(0)) // self._period_us)
        return 1 - float(np.isin(slots[self._outside_saves(slots)], self.scanned_slots).mean())

    @property
    def latest_us(self):
        """The most that a sample was late, against the earliest one."""
        slots = self.scanned_slots
        late_us = self._scans_us - self._due_us(slots)
        return int(np.ptp(late_us[self._outside_saves(slots)]))

    @property
    def allocations(self):
        return len(self._between_marks("A"))

    @property
    def large_frames(self):
        """How often each function took its frame from the heap."""
        return Counter(event.data.decode() for event in self._between_marks("F"))

    @property
    def frames(self):
        """All that the host received over BLE."""
        return Decoder().feed(b"".join(event.data for event in self._events["N"]))
