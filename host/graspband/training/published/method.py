"""What a published method provides to be trained, and the steps that it learns from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.counter import Counter, Role
from graspband_codegen.footprint import Footprint
from graspband_codegen.streaming import Pipeline, Stage, run_pipeline

from ...errors import ModelError
from ...kinds import Kind
from ...models.host_model import HostModel
from ...models.inputs import Input
from ...models.model import Model, Training
from ...models.truth import classes_at
from ...recordings.recording import run_starts
from ...signals.profile import is_raw_emg
from ..examples import Examples, TrainingRecording

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Lesson:
    """What there is to learn from. `room` is the memory of the band, for a method that runs on one."""

    recordings: Sequence[TrainingRecording]
    inputs: tuple[Input, ...]
    roles: dict[str, Role]
    room: Footprint

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.roles)

    @property
    def grasp_labels(self) -> list[str]:
        return [label for label, role in self.roles.items() if role == Role.GRASP]

    def pieces(self, stream: int) -> list[NDArray[np.int16]]:
        feeds = (segment.feeds[stream] for each in self.recordings for segment in each.segments)
        return [feed.samples for feed in feeds if len(feed.samples)]

    def is_raw_emg(self, stream: int) -> bool:
        return self.inputs[stream].kind == "emg" and is_raw_emg(
            self.pieces(stream), self.inputs[stream].rate_hz
        )


@dataclass(frozen=True, eq=False)
class Steps(Examples):
    """`steady` is not used: each method chooses the steps that it learns from."""

    features: NDArray[Any]

    def runs(self, chosen: Mask) -> list[slice]:
        """The unbroken runs of the chosen steps."""
        edges = np.union1d([*self.starts, len(chosen)], run_starts(chosen)).tolist()
        return [slice(first, stop) for first, stop in pairwise(edges) if chosen[first]]

    def near(self, chosen: Mask, seconds: float) -> Mask:
        """The steps that are within that time of a chosen one, in the same unbroken run."""
        near = np.zeros(len(chosen), dtype=bool)
        for first, stop in pairwise([*self.starts, len(chosen)]):
            times_s = self.times_s[first:stop]
            own_s = times_s[chosen[first:stop]]
            near[first:stop] = np.searchsorted(own_s, times_s - seconds) < np.searchsorted(
                own_s, times_s + seconds
            )
        return near | chosen


def steps_of(lesson: Lesson, stages: Sequence[Stage], lag_s: float) -> Steps:
    """The features of every step, from the very code that will run the model."""
    rows: list[NDArray[Any]] = []
    starts: list[int] = []

    def keep(features: NDArray[Any]) -> tuple[Ints, Mask]:
        rows.extend(features)
        return np.zeros(len(features), dtype=np.int64), np.zeros(len(features), dtype=bool)

    def restart() -> Callable[[NDArray[Any]], tuple[Ints, Mask]]:
        starts.append(len(rows))
        return keep

    pipeline = Pipeline(tuple(stages), restart, Counter((Role.REST, Role.GRASP)))
    times_s, classes, edges = [], [], [0]
    for labelled in lesson.recordings:
        traces = run_pipeline(pipeline, [segment.feeds for segment in labelled.segments])
        pairs = zip(labelled.segments, traces, strict=True)
        times_s.append(np.concatenate([segment.moments_s(trace.times_s, lag_s) for segment, trace in pairs]))
        classes.append(classes_at(labelled.recording, lesson.labels, times_s[-1]))
        edges.append(len(rows))
    if not rows:
        raise ModelError("the recordings are too short for a single window. Record for longer.")
    labelled_steps = np.concatenate(classes)
    return Steps(np.array(rows), np.concatenate(times_s), labelled_steps, labelled_steps >= 0, edges, starts)


class Method:
    """Made from a `Lesson`, it sets its `stages`, the `window_s` that they read and their `lag_s`.

    What `fit` returns is a system of `models.systems`, unless `classify` and `model` say otherwise.
    """

    KINDS: ClassVar[tuple[Kind, ...]]  # it uses those of these that the recordings have
    FEATURES: ClassVar[str]
    CLASSIFIER: ClassVar[str]
    DECIDES_REST: ClassVar[bool] = False  # even where no recording has that label

    stages: tuple[Stage, ...]
    window_s: float
    lag_s: float

    def __init__(self, lesson: Lesson) -> None:
        self.lesson = lesson

    def prepare(self, steps: Steps, folds: Ints) -> None:
        """Whatever is settled once, for all folds."""

    def fit(self, steps: Steps, training: Mask) -> Any:
        raise NotImplementedError

    def classify(self, fitted: Any, steps: Steps, test: Mask) -> Ints:
        classes: list[int] = []
        for run in steps.runs(test):
            classes += map(fitted.start_classifier(), steps.features[run])
        return np.array(classes, dtype=np.int64)

    def smoothing(self, steps: Steps, held_out_classes: Ints) -> Counter:
        """A counter that has only its roles and its smoothing."""
        return Counter(tuple(self.lesson.roles.values()))

    def model(self, fitted: Any, steps: Steps, counter: Counter, training: Training) -> Model | HostModel:
        return HostModel(fitted, self.lesson.labels, counter, self.lesson.inputs, self.lag_s, training)
