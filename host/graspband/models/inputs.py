"""What a model needs of a recording, and bringing a recording to it: channels, rate and whole numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.feed import Feed

from ..errors import ModelError
from ..kinds import MODEL_KINDS, Kind
from ..recordings.recording import Recording, Stream, gaps_of

RATE_TOLERANCE = 0.05
_FLOAT_PEAK = 4096  # float data is scaled to about this, which leaves room for a stronger day


@dataclass(frozen=True)
class Input:
    """One stream of a model. Its program takes `round(sample * scale)`; a band gives that with `scale` 1."""

    kind: Kind
    channels: tuple[str, ...]
    rate_hz: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.scale < math.inf:
            raise ValueError("a scale must be above 0")


def _scale(pieces: Sequence[NDArray[Any]]) -> float:
    peak = max(max(-float(piece.min(initial=0)), float(piece.max(initial=0))) for piece in pieces)
    if peak <= 32768 and all(piece.dtype.kind in "iu" or not (piece % 1).any() for piece in pieces):
        return 1.0
    return 2.0 ** math.floor(math.log2(2 * _FLOAT_PEAK / peak))


def inputs_of(recordings: Sequence[Recording]) -> tuple[Input, ...]:
    """The first recording's sensor streams, which every other must have too, at their lowest rate."""
    streams = [stream for kind in MODEL_KINDS for stream in recordings[0].streams if stream.kind == kind]
    if not streams:
        raise ModelError(
            f"{recordings[0].name} has no FSR, EMG or IMU channels. Say what its columns are with --kind."
        )
    inputs = []
    for stream in streams:
        wanted = Input(stream.kind, stream.channels, stream.rate_hz)
        found = [_channels(recording, wanted) for recording in recordings]
        rate_hz = min(each.rate_hz for each in found)
        inputs.append(replace(wanted, rate_hz=rate_hz, scale=_scale([each.samples for each in found])))
    return tuple(inputs)


class Described(Protocol):
    """A stream of a recording, or of a live source."""

    @property
    def kind(self) -> Kind: ...
    @property
    def channels(self) -> tuple[str, ...]: ...
    @property
    def rate_hz(self) -> float: ...


def find_input(name: str, streams: Sequence[Described], wanted: Input) -> tuple[int, list[int]]:
    """Which of the streams has that input's channels, and the column of each."""
    for index, stream in enumerate(streams):
        if stream.kind == wanted.kind and set(stream.channels) == set(wanted.channels):
            return index, [stream.channels.index(channel) for channel in wanted.channels]
    has = [channel for stream in streams for channel in stream.channels]
    raise ModelError(
        f"the model needs the channels {', '.join(wanted.channels)}, and {name} has "
        f"{', '.join(has)}. Use the same band, or choose columns with --channels and --kind."
    )


def _channels(recording: Recording, wanted: Input) -> Stream:
    index, order = find_input(recording.name, recording.streams, wanted)
    stream = recording.streams[index]
    if stream.channels == wanted.channels:
        return stream
    return replace(stream, channels=wanted.channels, samples=stream.samples[:, order])


def thinning_ratio(name: str, stream: Described, rate_hz: float) -> float | None:
    """How many times too fast a stream is, or None if it will do. No sample is invented to raise a rate."""
    ratio = stream.rate_hz / rate_hz
    if ratio < 1 - RATE_TOLERANCE:
        raise ModelError(
            f"the model needs {stream.kind} at {rate_hz:g} Hz, and {name} has it at a rate of only "
            f"{stream.rate_hz:g} Hz. Record faster, or train a model at this rate."
        )
    return None if ratio < 1 + RATE_TOLERANCE else ratio


def thinned_rows(slots: NDArray[np.int64], ratio: float) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The rows that a band at the lower rate would have taken, and their slots at that rate."""
    targets = np.ceil((slots - 0.5) / ratio).astype(np.int64)
    rows = np.flatnonzero(targets * ratio < slots + 0.5)
    return rows, targets[rows]


def _at_rate(recording: Recording, stream: Stream, rate_hz: float) -> Stream:
    if not (ratio := thinning_ratio(recording.name, stream, rate_hz)):
        return stream
    rows, slots = thinned_rows(stream.slots(), ratio)
    start_s = stream.start_s + (int(slots[0]) / rate_hz if len(rows) else 0)
    return replace(
        stream, rate_hz=rate_hz, samples=stream.samples[rows], gaps=gaps_of(slots), start_s=start_s
    )


@dataclass(frozen=True, eq=False)
class Segment:
    """An unbroken part of a recording, as an executor takes it: the whole, or one trial."""

    feeds: tuple[Feed, ...]
    # A recording whose clock is a little off the model's is run sample for sample; this undoes that.
    stretch: float

    def recording_times(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        return times_s * self.stretch

    def moments_s(self, times_s: NDArray[np.float64], delay_s: float) -> NDArray[np.float64]:
        """The moments on the recording's clock that the decisions at these times are about."""
        return np.maximum(self.recording_times(times_s) - delay_s, self.feeds[0].start_s * self.stretch)


def whole_numbers(samples: NDArray[Any], scale: float) -> NDArray[np.int16]:
    if samples.dtype == np.int16 and scale == 1:
        return samples
    whole = np.empty(samples.shape, dtype=np.int16)
    for at in range(0, len(samples), 65536):
        whole[at : at + 65536] = np.clip(np.rint(samples[at : at + 65536] * scale), -32768, 32767)
    return whole


def segments_of(recording: Recording, inputs: Sequence[Input]) -> list[Segment]:
    """No window crosses from one trial into the next, so each trial is a segment of its own."""
    streams = [_at_rate(recording, _channels(recording, each), each.rate_hz) for each in inputs]
    stretch = inputs[0].rate_hz / streams[0].rate_hz
    edges = [-math.inf, *(trial.start_s for trial in recording.trials[1:]), math.inf]
    segments = []
    for parts in zip(*(stream.split(edges) for stream in streams), strict=True):
        feeds = tuple(
            Feed(whole_numbers(part.samples, each.scale), part.gaps, part.start_s / stretch)
            for part, each in zip(parts, inputs, strict=True)
        )
        segments.append(Segment(feeds, stretch))
    return segments
