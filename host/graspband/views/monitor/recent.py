"""The last few seconds of samples. Browsers take from here at their own pace, so none holds up the band."""

import secrets
import threading
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...bands.live import Samples
from ...bands.streams import BandStream
from ...collecting.fit_check import CHECK_S, FitProblem, check_fit
from ...recordings.recording import Stream
from ...sources.source import SourceStream

KEPT_S = 10.0
_POINTS_HZ = 50
_LEVEL_S = 0.2
# The ring's scale follows the strongest channel, but never magnifies more than this share of the range.
_LEAST_SCALE = 0.1


class Recent:
    def __init__(self, streams: Sequence[BandStream | SourceStream] = ()) -> None:
        # Tells a browser that its cursor and its traces belong to an earlier connection.
        self.epoch = secrets.token_hex(4)
        self.lost_samples = 0
        self._streams = streams
        self._batches: dict[str, deque[tuple[int, Samples]]] = {stream.kind: deque() for stream in streams}
        self._cursor = 0
        self._lock = threading.Lock()

    def add(self, batch: Samples) -> None:
        with self._lock:
            self._cursor += 1
            self.lost_samples += batch.lost
            self._batches[batch.kind].append((self._cursor, batch))
            for batches in self._batches.values():
                while batches and batches[0][1].time_s < batch.time_s - KEPT_S:
                    batches.popleft()

    def _since(self, cursor: int) -> tuple[int, list[tuple[BandStream | SourceStream, list[Samples]]]]:
        with self._lock:
            return self._cursor, [
                (stream, [batch for number, batch in self._batches[stream.kind] if number > cursor])
                for stream in self._streams
            ]

    def traces(self, cursor: int) -> tuple[int, list[dict[str, Any]]]:
        """The next cursor, and what came after this one. A fast stream is thinned, and keeps its peaks."""
        cursor, streams = self._since(cursor)
        return cursor, [_trace(stream, batches) for stream, batches in streams if batches]

    def levels(self) -> dict[str, float]:
        """From 0 to 1 for each sensor round the arm: an FSR's pressure, or the size of an EMG."""
        for stream, batches in self._since(0)[1]:
            if stream.kind in ("fsr", "emg") and batches:
                values = np.vstack([batch.values for batch in batches]).astype(np.float64)
                if stream.signed:
                    values = 2 * np.abs(values - values.mean(axis=0))
                scale = max(values.max(), _LEAST_SCALE * _known_range(stream)[1])
                levels = values[-max(1, round(_LEVEL_S * stream.rate_hz)) :].mean(axis=0) / scale
                return dict(zip(stream.channels, levels.round(3).tolist(), strict=True))
        return {}

    def fit(self) -> list[FitProblem] | None:
        """None until there are enough samples to judge."""
        streams = self._since(0)[1]
        if not any(batches and batches[-1].time_s - batches[0].time_s >= CHECK_S for _, batches in streams):
            return None
        findings = []
        for each, batches in streams:
            samples = np.vstack([np.empty((0, len(each.channels))), *(batch.values for batch in batches)])
            findings += check_fit(
                Stream(each.kind, each.rate_hz, each.channels, samples), each.limits, each.signed
            )
        return findings


def _known_range(stream: BandStream | SourceStream) -> tuple[float, float]:
    """A guessed range may be far too wide to scale a picture by, so next to none stands in for it."""
    return (
        (0, 1e-9)
        if isinstance(stream, SourceStream) and isinstance(stream.limits[1], float)
        else stream.limits
    )


def _trace(stream: BandStream | SourceStream, batches: list[Samples]) -> dict[str, Any]:
    values = np.vstack([batch.values for batch in batches])
    slots = np.concatenate([batch.slot + np.arange(len(batch.values)) for batch in batches])
    step = max(1, int(stream.rate_hz / _POINTS_HZ))
    points, starts = np.unique(slots // step, return_index=True)
    return {
        "kind": stream.kind,
        "channels": stream.channels,
        "span": _known_range(stream)[1] - _known_range(stream)[0],
        "step_s": step / stream.rate_hz,
        "times": (points * step / stream.rate_hz).round(4).tolist(),
        "lows": np.minimum.reduceat(values, starts).tolist(),
        "highs": np.maximum.reduceat(values, starts).tolist(),
    }
