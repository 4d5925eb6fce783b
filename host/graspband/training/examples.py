"""Recordings as training examples: a row of features for each step, with its label and its fold."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.chain import Chain
from graspband_codegen.executor import compute_steps
from graspband_codegen.ops import Trim

from ..errors import ModelError
from ..models.inputs import Input, Segment, segments_of
from ..models.model import Table, table_of
from ..models.truth import UNLABELLED, classes_at, grasps_in
from ..recordings import REST, Recording, Span
from ..recordings.recording import span_at
from ..recordings.repetitions import cut_repetitions

MAX_FOLDS = 4
# A hand follows a cue late, so steps this near a change of label are scored but not learned from.
SETTLING_S, LEAVING_S = 0.3, 0.1
_CHECK_S = 4


@dataclass(frozen=True, eq=False)
class TrainingRecording:
    """A training recording, brought to the model's inputs."""

    recording: Recording
    segments: list[Segment]
    truth: list[Span]

    @classmethod
    def of(cls, recording: Recording, segments: list[Segment], grasp: Sequence[str]) -> "TrainingRecording":
        return cls(recording, segments, grasps_in(recording, grasp))

    def reading(self, streams: Sequence[int]) -> "TrainingRecording":
        """With only those of its inputs."""
        segments = [
            replace(segment, feeds=tuple(segment.feeds[stream] for stream in streams))
            for segment in self.segments
        ]
        return replace(self, segments=segments)


@dataclass(frozen=True, eq=False)
class Examples:
    """The steps of all recordings, end to end. `edges` bound each one; the counter restarts at `starts`.

    `steady` marks the steps to learn from.
    """

    features: NDArray[np.int16]
    times_s: NDArray[np.float64]
    classes: NDArray[np.int64]
    steady: NDArray[np.bool_]
    edges: list[int]
    starts: list[int]


def _steady_at(recording: Recording, times_s: NDArray[np.float64]) -> NDArray[np.bool_]:
    middles = []
    for start_s, end_s, name in recording.labels:
        most_s = (end_s - start_s) / 5
        middles.append(Span(start_s + min(SETTLING_S, most_s), end_s - min(LEAVING_S, most_s), name))
    return span_at(middles, times_s) >= 0


def examples_of(
    recordings: Sequence[TrainingRecording], chains: Sequence[Chain], labels: Sequence[str], lag_s: float
) -> Examples:
    features, times, classes, steady, edges, starts = [], [], [], [], [0], []
    rows = 0
    for labelled in recordings:
        for segment in labelled.segments:
            steps = compute_steps(chains, segment.feeds)
            features.append(steps.features)
            times.append(segment.recording_times(np.maximum(steps.times_s - lag_s, segment.feeds[0].start_s)))
            starts += [rows + start for start in steps.starts]
            rows += len(steps.times_s)
        times_s = np.concatenate(times[-len(labelled.segments) :])
        classes.append(classes_at(labelled.recording, labels, times_s))
        steady.append(_steady_at(labelled.recording, times_s) & (classes[-1] != UNLABELLED))
        edges.append(rows)
    return Examples(
        np.vstack(features),
        np.concatenate(times),
        np.concatenate(classes),
        np.concatenate(steady),
        edges,
        starts,
    )


def efforts_of(recordings: Sequence[TrainingRecording], chain: Chain) -> list[dict[int, NDArray[np.int64]]]:
    """For each recording, the chain's features in the steady steps of each movement, by a number for that."""
    names = sorted({span.name for labelled in recordings for span in labelled.recording.labels} - {REST})
    efforts = []
    for labelled in recordings:
        examples = examples_of([labelled], [chain], names, 0.0)
        features, classes = examples.features[examples.steady], examples.classes[examples.steady]
        efforts.append({int(each): features[classes == each].astype(np.int64) for each in np.unique(classes)})
    if not any(efforts):
        raise ModelError("the movements are too brief to learn. Record them for longer.")
    return efforts


def levels_of(segments: Sequence[Segment], chains: Sequence[Chain]) -> NDArray[np.int16]:
    """For each step, the value after each trim, in the order of `Program.trims`."""
    tapped, columns = [], []
    for chain in chains:
        trims = [value for value, node in enumerate(chain.nodes, 1) if isinstance(node.operation, Trim)]
        tapped.append(chain.with_outputs(trims or chain.outputs))
        columns += [bool(trims)] * len(tapped[-1].feature_ranges)
    return np.vstack([compute_steps(tapped, segment.feeds).features[:, columns] for segment in segments])


@dataclass(frozen=True)
class Folds:
    """For each recording, the time at which each part of it starts and that part's fold."""

    description: str
    across_recordings: bool
    parts: list[list[tuple[float, int]]]

    def of(self, examples: Examples) -> NDArray[np.int64]:
        folds = []
        for parts, (begin, end) in zip(self.parts, pairwise(examples.edges), strict=True):
            starts_s, numbers = zip(*parts, strict=True)
            part = np.searchsorted(starts_s[1:], examples.times_s[begin:end], side="right")
            folds.append(np.array(numbers)[part])
        return np.concatenate(folds)


def choose_folds(recordings: Sequence[TrainingRecording], grasp: Sequence[str]) -> Folds:
    """The widest split that leaves every fold something to learn from: folders, recordings or repetitions."""
    folders = [str(PurePath(labelled.recording.name).parent) for labelled in recordings]
    for unit, keys in (
        ("folders", folders),
        ("recordings", [str(index) for index in range(len(recordings))]),
    ):
        groups = list(dict.fromkeys(keys))
        # Neighbours share a fold, because files that are named alike are often of one sitting.
        count = next(
            (n for n in range(MAX_FOLDS, 1, -1) if len(groups) % n == 0), min(len(groups), MAX_FOLDS)
        )
        folds = [groups.index(key) * count // len(groups) for key in keys]
        if count > 1 and _each_can_be_left_out(recordings, folds, grasp):
            return Folds(f"{count} folds of whole {unit}", True, [[(0.0, fold)] for fold in folds])
    return _by_repetition(recordings)


def _each_can_be_left_out(
    recordings: Sequence[TrainingRecording], folds: Sequence[int], grasp: Sequence[str]
) -> bool:
    """Each movement to ignore, and some grasp, must occur in at least two folds."""
    seen = {
        (span.name if span.name not in grasp else None, fold)
        for labelled, fold in zip(recordings, folds, strict=True)
        for span in labelled.recording.labels
    }
    return min(Counter(name for name, _ in seen).values()) > 1


def _by_repetition(recordings: Sequence[TrainingRecording]) -> Folds:
    """A repetition runs from the middle of the rest before a movement to the middle of the rest after it."""
    done: Counter[str] = Counter()
    parts = []
    for labelled in recordings:
        names = {span.name for span in labelled.recording.labels} - {REST}
        movements = sorted(span for name in names for span in grasps_in(labelled.recording, [name]))
        repetitions = cut_repetitions(movements, done)
        parts.append([(start_s, (number - 1) % MAX_FOLDS) for start_s, number in repetitions] or [(0.0, 0)])
    count = min(MAX_FOLDS, max(done.values()))
    return Folds(f"{count} folds of whole repetitions", False, parts)


def check_samples(recordings: Sequence[TrainingRecording], inputs: Sequence[Input]) -> tuple[Table, ...]:
    """A few seconds in which a grasp begins."""
    first = next(each for each in recordings if each.truth)
    start_s = first.truth[0].start_s - 1
    part = replace(first.recording.between(start_s, start_s + _CHECK_S), trials=())
    return tuple(table_of(feed.samples) for feed in segments_of(part, inputs)[0].feeds)
