"""`play:RECORDING`: a recording that arrives as it once did."""

import math
import time
from dataclasses import replace

import numpy as np

from ..bands.live import Samples
from ..bands.settings import Settings
from ..errors import BandError
from ..recordings import Recording
from .source import Source, SourceDescription, SourceEndedError, SourceStream, unbroken_runs

_BATCH_S, _FAST_BATCH_S = 0.005, 1.0
_SURVEY_ROWS = 1 << 16


class PlayedSource(Source):
    """Its times are the recording's. Each `start` plays it from the beginning."""

    may_be_cabled = False

    def __init__(self, address: str, recording: Recording, fast: bool = False) -> None:
        self.address, self._fast = address, fast
        # A source has one stream of each kind.
        by_kind = {stream.kind: stream for stream in reversed(recording.streams) if len(stream.samples)}
        self._streams = [stream for stream in recording.streams if by_kind.get(stream.kind) is stream]
        if not self._streams:
            raise BandError(f"{recording.name} holds no samples to play.")
        left = [name for each in recording.streams if each not in self._streams for name in each.channels]
        self.notes = (*recording.warnings, *[f"left out {', '.join(left)}. See --channels."] * bool(left))
        self._slots = [stream.slots() for stream in self._streams]
        described = (
            SourceStream.like(each.kind, each.channels, each.rate_hz, each.samples[:_SURVEY_ROWS])
            for each in self._streams
        )
        self.description = SourceDescription(recording.name, tuple(described))
        self.trial_starts_s = tuple(trial.start_s for trial in recording.trials[1:])
        self._settings = replace(Settings(), side=recording.side)
        self._rows: list[int] | None = None
        self._began_at = 0.0

    def start(self, *, decisions: bool = False) -> None:
        self._rows = [0] * len(self._streams)
        self._began_at = time.monotonic() - self._next_s()

    def stop(self) -> None:
        self._rows = None

    def _next_s(self) -> float:
        """The time of the next sample of any stream."""
        places = zip(self._streams, self._slots, self._rows or (), strict=True)
        times_s = (
            each.start_s + slots[row] / each.rate_hz for each, slots, row in places if row < len(slots)
        )
        return float(min(times_s, default=math.inf))

    def read(self, timeout_s: float = 1.0) -> list[Samples]:
        if self._rows is None:
            raise BandError(f"{self.address} is not streaming. Call start() first.")
        if (next_s := self._next_s()) == math.inf:
            raise SourceEndedError(f"{self.description.board} has been played to its end.")
        if self._fast:
            return self._until(next_s + _FAST_BATCH_S)
        time.sleep(min(max(self._began_at + next_s - time.monotonic(), _BATCH_S), timeout_s))
        return self._until(time.monotonic() - self._began_at)

    def _until(self, time_s: float) -> list[Samples]:
        assert self._rows is not None
        batches = []
        for index, (stream, slots) in enumerate(zip(self._streams, self._slots, strict=True)):
            first = self._rows[index]
            last_slot = math.floor((time_s - stream.start_s) * stream.rate_hz)
            stop = self._rows[index] = max(int(np.searchsorted(slots, last_slot, side="right")), first)
            for run in unbroken_runs(slots[first:stop]):
                row = first + run.start
                slot, values = int(slots[row]), stream.samples[row : first + run.stop]
                lost = slot - int(slots[row - 1]) - 1 if row else 0
                batches.append(
                    Samples(stream.kind, slot, stream.start_s + slot / stream.rate_hz, values, lost)
                )
        return sorted(batches, key=lambda batch: batch.time_s)
