"""A recording: streams of samples at their own rates, and what the hand was doing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kinds import Kind
from .reading.request import listed

if TYPE_CHECKING:
    import pandas as pd

REST, GRASP = "rest", "grasp"

# Times are sums of floats, so one that should fall on an edge may fall just short of it.
EDGE_S = 2e-6


class Gap(NamedTuple):
    """Samples that are absent from a stream.

    Attributes
    ----------
    row
        The first row after the gap.
    missed
        The number of absent samples.
    """

    row: int
    missed: int


class Span(NamedTuple):
    """A named stretch of time, such as a label or a repetition.

    Attributes
    ----------
    start_s, end_s
        It runs from `start_s` up to, and not including, `end_s`.
    name
        The label, or the number of the repetition or trial.
    """

    start_s: float
    end_s: float
    name: str


@dataclass(frozen=True, eq=False)
class Stream:
    """Channels that are sampled together.

    Attributes
    ----------
    kind
        The kind of sensor, such as "fsr" or "emg".
    rate_hz
        Samples per second.
    channels
        The name of each channel.
    samples
        An array of (rows, channels). It holds real samples only: gaps are not filled.
    gaps
        Where samples are absent.
    start_s
        The time of the first sample.
    """

    kind: Kind
    rate_hz: float
    channels: tuple[str, ...]
    samples: NDArray[Any]
    gaps: tuple[Gap, ...] = ()
    start_s: float = 0.0

    def __repr__(self) -> str:
        return f"<Stream {_describe(self)}>"

    @property
    def lost_samples(self) -> int:
        return sum(gap.missed for gap in self.gaps)

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self.samples) + self.lost_samples) / self.rate_hz

    def slots(self) -> NDArray[np.int64]:
        """For each row, the number of sample periods since the stream's start."""
        missed = np.zeros(len(self.samples) + 1, dtype=np.int64)
        for gap in self.gaps:
            missed[gap.row] += gap.missed
        return np.arange(len(self.samples)) + np.cumsum(missed[:-1])

    def times_s(self) -> NDArray[np.float64]:
        return self.start_s + self.slots() / self.rate_hz

    def split(self, edges_s: Sequence[float]) -> list["Stream"]:
        """The rows between each two of these times, still on the recording's clock."""
        times_s = self.times_s()
        parts = []
        for first, stop in pairwise(np.searchsorted(times_s, np.array(edges_s) - EDGE_S).tolist()):
            gaps = tuple(Gap(gap.row - first, gap.missed) for gap in self.gaps if first < gap.row < stop)
            start_s = float(times_s[first]) if first < stop else self.start_s
            parts.append(replace(self, samples=self.samples[first:stop], gaps=gaps, start_s=start_s))
        return parts


@dataclass(frozen=True, eq=False)
class Recording:
    """Streams of samples, and what the hand was doing.

    Spans are in order and do not overlap. Time outside every label is unlabelled, which is not rest.

    Attributes
    ----------
    name
        Where it came from, for messages.
    streams
        A `Stream` for each sensor, each at its own rate.
    labels, repetitions, trials
        Tuples of `Span`.
    person, side, board
        Who wore which band on which arm, where that is known.
    notes
        Free text.
    guesses
        What its reader had to assume.
    warnings
        What its reader left out or mended.
    format
        The name of the format that it was read from.
    columns
        Each name in the file, paired with the channel or role that it became.
    """

    name: str
    streams: tuple[Stream, ...]
    labels: tuple[Span, ...] = ()
    repetitions: tuple[Span, ...] = ()
    trials: tuple[Span, ...] = ()
    person: str | None = None
    side: Literal["left", "right"] | None = None
    board: str | None = None
    notes: str = ""
    guesses: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    format: str = ""
    columns: tuple[tuple[str, str], ...] = ()

    @property
    def duration_s(self) -> float:
        return max(stream.end_s for stream in self.streams) - min(stream.start_s for stream in self.streams)

    def __repr__(self) -> str:
        lines = [f"<Recording {self.name}: {self.duration_s:.1f} s", *map(_describe, self.streams)]
        return "\n  ".join([*lines, f"labels: {listed(self.label_seconds()) or 'none'}>"])

    def to_dataframe(self) -> "pd.DataFrame":
        """The recording as a table, which `load` reads back.

        Returns
        -------
        pandas.DataFrame
            A row for each moment at which any stream has a sample. The columns are `time_s`, the channels,
            and those of `label`, `repetition` and `trial` that the recording has. A stream with no sample at
            that moment has missing values, and unlabelled time has the label "".
        """
        from .dataframes import table_parts

        return next(table_parts(self))

    def label_seconds(self) -> dict[str, float]:
        """How long each label lasts in all."""
        seconds: dict[str, float] = defaultdict(float)
        for span in self.labels:
            seconds[span.name] += span.end_s - span.start_s
        return dict(seconds)

    def between(self, start_s: float, end_s: float) -> "Recording":
        """That part of it, on the same clock."""

        def cut(spans: Sequence[Span]) -> tuple[Span, ...]:
            inside = (span for span in spans if span.end_s > start_s and span.start_s < end_s)
            return tuple(Span(max(s.start_s, start_s), min(s.end_s, end_s), s.name) for s in inside)

        return replace(
            self,
            streams=tuple(stream.split([start_s, end_s])[0] for stream in self.streams),
            labels=cut(self.labels),
            repetitions=cut(self.repetitions),
            trials=cut(self.trials),
        )


def _describe(stream: Stream) -> str:
    lost = f", {stream.lost_samples} lost" if stream.gaps else ""
    channels = listed(stream.channels, 6)
    return f"{stream.kind}: {len(stream.samples)} samples at {stream.rate_hz:g} Hz{lost}, of {channels}"


def span_at(spans: Sequence[Span], times_s: NDArray[np.float64]) -> NDArray[np.int64]:
    """The index of the span that holds each time, or -1."""
    starts, ends = np.array([span[:2] for span in spans]).reshape(-1, 2).T - EDGE_S
    index = np.searchsorted(starts, times_s, side="right") - 1
    return np.where(times_s < np.append(ends, -np.inf)[index], index, -1)


def run_starts(values: NDArray[Any]) -> NDArray[np.int64]:
    """The first row of each run of one value."""
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))[: len(values)]


def spans_of(names: NDArray[Any], times_s: NDArray[np.float64], period_s: float) -> tuple[Span, ...]:
    """A span for each run of rows with the same name. An empty name means none."""
    firsts = run_starts(names)
    edges = np.append(times_s[firsts], times_s[-1:] + period_s).tolist()
    runs = zip(edges[:-1], edges[1:], map(str, names[firsts]), strict=True)
    return tuple(Span(*run) for run in runs if run[2])


def gaps_of(slots: NDArray[np.int64]) -> tuple[Gap, ...]:
    """The gaps between rows that lie at these increasing slots."""
    missed = np.diff(slots) - 1
    return tuple(Gap(int(row) + 1, int(missed[row])) for row in np.flatnonzero(missed > 0))
