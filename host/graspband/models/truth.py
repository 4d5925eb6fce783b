"""What a recording's labels say happened: its grasps, and the class at each moment."""

import zlib
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..recordings import REST, Recording, Span
from ..recordings.recording import span_at
from .events import EventScores, match, score_events, true_grasps
from .inputs import Segment

UNLABELLED = -1


def grasps_in(recording: Recording, grasp: Sequence[str]) -> list[Span]:
    return true_grasps(recording.labels, grasp, [trial.start_s for trial in recording.trials])


def movements_in(recording: Recording) -> list[Span]:
    return [span for span in recording.labels if span.name != REST]


def classes_at(
    recording: Recording, labels: Sequence[str], times_s: NDArray[np.float64]
) -> NDArray[np.int64]:
    known = [labels.index(span.name) if span.name in labels else UNLABELLED for span in recording.labels]
    return np.array([*known, UNLABELLED])[span_at(recording.labels, times_s)]


def score_counts(
    recording: Recording, truth: Sequence[Span], counts_s: Sequence[tuple[float, float]]
) -> tuple[list[tuple[int, int]], EventScores]:
    """The pairs of (true grasp, counted grasp) and the scores, given each count's start and end.

    Unlabelled time is not judged. A count that begins there is taken to begin with the first true grasp that
    it covers, and is left out if it matches none.
    """
    starts_s = np.array([start_s for start_s, _ in counts_s])
    judged = span_at(recording.labels, starts_s) >= 0
    for index in np.flatnonzero(~judged).tolist():
        following = bisect_right(truth, starts_s[index], key=lambda span: span.start_s)
        if following < len(truth) and truth[following].start_s < counts_s[index][1]:
            starts_s[index] = truth[following].start_s
    pairs = match(truth, starts_s.tolist())
    judged[[index for _, index in pairs]] = True
    seconds = sum(recording.label_seconds().values())
    return pairs, score_events(truth, starts_s[judged].tolist(), seconds)


def fingerprint(segments: Sequence[Segment]) -> int:
    """Of a recording's samples as a model takes them, whatever its name, format or labels."""
    checksum = 0
    for segment in segments:
        checksum = zlib.crc32(segment.feeds[0].samples.astype("<i2").tobytes(), checksum)
    return checksum
