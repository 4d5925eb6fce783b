"""What goes into an executor and what comes out, the same for all three."""

from dataclasses import dataclass
from enum import IntFlag
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .chain import Chain
from .counter import Grasp
from .ranges import Ints, require


class Flag(IntFlag):
    """What a call to generated code returns."""

    DECIDED = 1  # a step is complete, and has a new decision
    GRASPING = 2  # that decision is a grasp
    OPENED = 4  # and the first of a burst
    COUNTED = 8  # add one to the count
    ENDED = 16  # a counted grasp is over, and its length is known
    DOUBTFUL = 32  # the step's features are unlike those seen in training
    BEGUN = 64  # with a verdict: the decision is the first of a movement
    WHOLE = 128  # the grasp counted is that whole movement


@dataclass(frozen=True, eq=False)
class Feed:
    """One stream's samples, as (rows, channels) of int16. A gap is (row, samples missed before that row)."""

    samples: NDArray[Any]
    gaps: tuple[tuple[int, int], ...] = ()
    start_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Slots:
    """The calls that a band would make for one stream: a push for each sample, a skip for each miss.

    Skips after the one that stops the stream change nothing, and are left out.
    """

    times_us: Ints
    rows: Ints  # the sample that is pushed or repeated
    skipped: NDArray[np.bool_]
    stops: Ints  # the slots at which a gap becomes too long


def slots_of(chain: Chain, feed: Feed) -> Slots:
    require(feed.samples.dtype == np.int16, "an executor takes samples as int16")
    require(feed.samples.shape[1:] == (chain.channels,), f"this stream needs {chain.channels} channels")
    rows = np.arange(len(feed.samples))
    missed_before = np.zeros(len(rows) + 1, dtype=np.int64)
    for row, missed in feed.gaps:
        missed_before[row] += missed
    positions = rows + np.cumsum(missed_before[:-1])
    missed_after = missed_before[1:]
    calls = 1 + np.minimum(missed_after, chain.short_gap + 1)
    repeats = np.arange(calls.sum()) - np.repeat(np.cumsum(calls) - calls, calls)
    times_s = feed.start_s + (np.repeat(positions, calls) + repeats) / chain.rate_hz
    return Slots(
        times_us=np.rint(times_s * 1e6).astype(np.int64),
        rows=np.repeat(rows, calls),
        skipped=repeats > 0,
        stops=np.flatnonzero(repeats > chain.short_gap),
    )


@dataclass(frozen=True, eq=False)
class Trace:
    """Each decision with its time, its features and whether it was doubtful, and the grasps counted."""

    times_s: NDArray[np.float64]
    features: NDArray[np.int16]
    decisions: Ints
    doubtful: NDArray[np.bool_]
    grasps: tuple[Grasp, ...]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Trace)
            and np.array_equal(self.times_s, other.times_s)
            and np.array_equal(self.features, other.features)
            and np.array_equal(self.decisions, other.decisions)
            and np.array_equal(self.doubtful, other.doubtful)
            and self.grasps == other.grasps
        )
