"""Recordings as a study takes them: one subject's signals end to end, with labels and repetitions."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.chain import SHORT_GAP_S

from ..errors import RecordingError
from ..kinds import Kind
from ..models.inputs import RATE_TOLERANCE
from ..models.truth import UNLABELLED, classes_at
from ..recordings import REST, Recording, Stream
from ..recordings.recording import span_at
from ..signals.extract import Floats
from ..signals.profile import is_raw_emg
from .repetitions import Ints, find_repetitions

Grouping = Literal["person", "folder", "file", "all"]
SPEED = "speed"  # a channel of this name, of no sensor's kind, is the hand's speed


@dataclass(frozen=True, eq=False)
class Subject:
    """`signals` share one rate. `edges` bound the unbroken pieces, which no filter or window crosses.

    For each row, `labels` indexes `classes` or is -1, and `repetitions` indexes the two arrays after it:
    which label that repetition is of, and its number among that label's, from 1.
    """

    name: str
    rate_hz: float
    signals: dict[str, Floats]
    edges: Ints
    classes: tuple[str, ...]
    labels: Ints
    repetitions: Ints
    movements: Ints
    numbers: Ints

    @property
    def rest(self) -> int | None:
        return self.classes.index(REST) if REST in self.classes else None

    @property
    def has_raw_emg(self) -> bool:
        return "emg" in self.signals and is_raw_emg([self.signals["emg"]], self.rate_hz)

    def samples_in(self, seconds: float) -> int:
        return max(round(seconds * self.rate_hz), 1)

    def piecewise(self, function: Callable[[Floats], Floats], signal: Floats) -> Floats:
        return np.concatenate([function(signal[first:stop]) for first, stop in pairwise(self.edges)])

    def slowed(self, rate_hz: float) -> "Subject":
        """Averaged over blocks of samples down to that rate. One that is no faster stays as it is."""
        ratio = self.rate_hz / rate_hz
        if ratio <= 1:
            return self
        pieces = [
            first + np.rint(np.arange(int((stop - first) / ratio + 1e-9) + 1) * ratio).astype(np.int64)
            for first, stop in pairwise(self.edges)
        ]
        firsts, stops = (
            np.concatenate([piece[part] for piece in pieces]) for part in (slice(-1), slice(1, None))
        )

        def means(signal: Floats) -> Floats:
            padded = np.vstack([signal, signal[:1]])  # the last block may end where the signal does
            sums = np.add.reduceat(padded, np.column_stack([firsts, stops]).ravel())[::2]
            return np.asarray(sums / (stops - firsts)[:, None])

        return replace(
            self,
            rate_hz=rate_hz,
            signals={kind: means(signal) for kind, signal in self.signals.items()},
            edges=np.unique(np.cumsum([0, *(len(piece) - 1 for piece in pieces)])),
            labels=self.labels[(firsts + stops) // 2],
            repetitions=self.repetitions[(firsts + stops) // 2],
        )


class _Segment(NamedTuple):
    """A recording, or one trial of it. `stated` indexes `names`, the repetitions that the recording gives."""

    signals: dict[str, Floats]
    starts: Ints
    labels: Ints
    stated: Ints
    names: list[str]


def _streams(recording: Recording, kinds: Sequence[str]) -> dict[str, list[Stream]]:
    found: dict[str, list[Stream]] = {}
    for stream in recording.streams:
        if stream.kind in kinds:
            found.setdefault(stream.kind, []).append(stream)
        elif SPEED in kinds and SPEED in stream.channels:
            column = stream.samples[:, [stream.channels.index(SPEED)]]
            found[SPEED] = [replace(stream, channels=(SPEED,), samples=column)]
    return found


def _channels(streams: dict[str, list[Stream]]) -> list[str]:
    return sorted(name for kind in streams.values() for stream in kind for name in stream.channels)


def _fastest(streams: dict[str, list[Stream]]) -> Stream:
    return max((stream for kind in streams.values() for stream in kind), key=lambda stream: stream.rate_hz)


def _segments(
    recording: Recording, kinds: Sequence[str], order: dict[str, list[str]], classes: Sequence[str]
) -> Iterator[_Segment]:
    """On the clock of the fastest stream. A short gap repeats the last sample; a long one starts a piece."""
    streams = _streams(recording, kinds)
    clock = _fastest(streams)
    missed = np.diff(clock.slots(), append=clock.slots()[-1] + 1) - 1
    rows = np.repeat(np.arange(len(missed)), 1 + np.where(missed <= SHORT_GAP_S * clock.rate_hz, missed, 0))
    slots = clock.slots()[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)
    times_s = clock.start_s + slots / clock.rate_hz
    labels, stated = classes_at(recording, classes, times_s), span_at(recording.repetitions, times_s)
    columns = {
        name: (column, None if stream is clock else own_times_s)
        for kind in streams.values()
        for stream in kind
        for own_times_s in [stream.times_s()]
        for name, column in zip(stream.channels, stream.samples.T, strict=True)
    }
    edges_s = [-math.inf, *(trial.start_s - 0.25 / clock.rate_hz for trial in recording.trials[1:]), math.inf]
    names = [span.name for span in recording.repetitions]
    for first, stop in pairwise(np.unique(np.searchsorted(times_s, edges_s))):
        segment = slice(first, stop)

        def resampled(column: NDArray[np.generic], own_s: Floats | None, segment: slice = segment) -> Floats:
            if own_s is None:
                return column[rows[segment]].astype(float)
            low, high = np.searchsorted(own_s, times_s[segment][[0, -1]])
            near = slice(max(low - 1, 0), high + 1)
            return np.asarray(np.interp(times_s[segment], own_s[near], column[near].astype(float)))

        signals = {
            kind: np.column_stack([resampled(*columns[name]) for name in order[kind]]) for kind in order
        }
        starts = np.append(0, np.flatnonzero(np.diff(slots[segment]) > 1) + 1)
        yield _Segment(signals, starts, labels[segment], stated[segment], names)


def _check_alike(recordings: Sequence[Recording], kinds: Sequence[str]) -> None:
    first = _streams(recordings[0], kinds)
    for recording in recordings:
        streams = _streams(recording, kinds)
        if not streams or not all(len(stream.samples) for kind in streams.values() for stream in kind):
            raise RecordingError(
                f"{recording.name} has no {' or '.join(kinds)} samples. Say what its columns are with --kind."
            )
        ratio = _fastest(streams).rate_hz / _fastest(first).rate_hz
        if _channels(streams) != _channels(first) or abs(ratio - 1) > RATE_TOLERANCE:
            raise RecordingError(
                f"{recordings[0].name} and {recording.name} differ in their channels or rate, so they "
                "cannot be one subject. Study them separately with --by file."
            )


def subject_of(name: str, recordings: Sequence[Recording], kinds: Sequence[str]) -> Subject:
    """Takes those of `kinds` that the recordings have."""
    _check_alike(recordings, kinds)
    named = (span.name for recording in recordings for span in recording.labels)
    classes = tuple(sorted(dict.fromkeys(named), key=lambda label: label != REST))
    if len(classes) < 2:
        raise RecordingError(
            f"{name} needs at least two labels, and has {', '.join(classes) or 'none'}. Name their column "
            "with --label, run `graspband label`, or pool recordings with --by all."
        )
    streams = _streams(recordings[0], kinds)
    order = {kind: [name for stream in streams[kind] for name in stream.channels] for kind in streams}
    segments = [
        segment for recording in recordings for segment in _segments(recording, kinds, order, classes)
    ]
    firsts = np.cumsum([0, *(len(segment.labels) for segment in segments)])
    edges = np.concatenate(
        [*(segment.starts + at for segment, at in zip(segments, firsts, strict=False)), firsts[-1:]]
    )
    rest = classes.index(REST) if REST in classes else UNLABELLED
    repetitions = find_repetitions(
        [(segment.labels, segment.stated, segment.names) for segment in segments], rest
    )
    signals = {kind: np.concatenate([segment.signals[kind] for segment in segments]) for kind in order}
    if not all(np.isfinite(signal).all() for signal in signals.values()):
        raise RecordingError(f"{name} has samples that are not finite numbers. Leave those rows out.")
    labels = np.concatenate([segment.labels for segment in segments])
    return Subject(name, _fastest(streams).rate_hz, signals, edges, classes, labels, *repetitions)


def kinds_of(recordings: Sequence[Recording]) -> set[Kind]:
    return {stream.kind for recording in recordings for stream in recording.streams}


def grouped(recordings: Sequence[Recording], by: Grouping) -> dict[str, list[Recording]]:
    """By person, a recording that names none goes with the others of its folder."""
    groups: dict[Path | str, list[Recording]] = {}
    for recording in recordings:
        path = Path(recording.name).resolve()
        keys = {"person": recording.person or path.parent, "folder": path.parent, "file": path, "all": "all"}
        groups.setdefault(keys[by], []).append(recording)
    short = {key: key if isinstance(key, str) else key.name for key in groups}
    uses = Counter(short.values())
    return {short[key] if uses[short[key]] == 1 else str(key): members for key, members in groups.items()}
