"""Scoring a model on labelled recordings, by counted grasps and by single decisions."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.classifiers import Linear

from ..errors import ModelError
from ..files import PathLike
from ..recordings import Recording, Span
from ..recordings.labels import respell
from ..recordings.loading import RecordingLike, as_recordings
from ..recordings.reading.request import counted
from .accuracy import accuracies
from .counting import Count, count
from .events import EventScores
from .inputs import segments_of
from .model import CountingModel, Model, as_any_model
from .truth import classes_at, fingerprint, grasps_in, score_counts


@dataclass(frozen=True, eq=False)
class Scored:
    """One recording. `pairs` are (true grasp, counted grasp). Counts in unlabelled time are not judged.

    `trained_on` if the model learned from this recording, so that its scores are too good.
    """

    recording: Recording
    count: Count
    truth: list[Span]
    pairs: list[tuple[int, int]]
    events: EventScores
    trained_on: bool = False

    def __repr__(self) -> str:
        return f"<Scored {self.recording.name}: {self.events}>"


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`confusion` counts decisions: a row for each true label in `labels`, a column for each decided one."""

    model: CountingModel
    scored: tuple[Scored, ...]
    labels: tuple[str, ...]
    confusion: NDArray[np.int64]
    auc: float | None

    def __repr__(self) -> str:
        return f"<Evaluation of {counted(len(self.scored), 'recording')}: {self.events}>"

    @property
    def events(self) -> EventScores:
        return sum((each.events for each in self.scored), EventScores())

    @property
    def advice(self) -> list[str]:
        """Why the scores may not hold on another day."""
        return [
            (
                f"the model was trained on {each.recording.name}, so its scores there are too optimistic. "
                "Put the band on again, make a new recording, and evaluate on that."
            )
            for each in self.scored
            if each.trained_on
        ]

    def summary(self) -> dict[str, Any]:
        """`delay_s` is the median time from a grasp's start to its count; `latest_count_s`, from its end."""
        cells = np.repeat(np.arange(self.confusion.size), self.confusion.ravel())
        hits = [(each.truth[t], each.count.events[c]) for each in self.scored for t, c in each.pairs]
        return {
            **self.events.summary(),
            "delay_s": float(np.median([e.counted_s - true.start_s for true, e in hits])) if hits else None,
            "latest_count_s": max((event.counted_s - true.end_s for true, event in hits), default=None),
            **accuracies(*np.divmod(cells, len(self.labels))),
            "auc": self.auc,
            "labels": list(self.labels),
            "confusion": self.confusion.tolist(),
        }


def _score(model: CountingModel, recording: Recording) -> Scored:
    if not recording.labels:
        raise ModelError(f"{recording.name} has no labels to score against. `graspband count` needs none.")
    result, truth = count(model, recording), grasps_in(recording, model.grasp_labels)
    pairs, events = score_counts(recording, truth, [(each.start_s, each.end_s) for each in result.events])
    seen = fingerprint(segments_of(recording, model.inputs)) in model.training.fingerprints
    return Scored(recording, result, truth, pairs, events, seen)


def _auc(model: CountingModel, features: NDArray[np.int16], is_grasp: NDArray[np.bool_]) -> float | None:
    """Of grasp against all else, from the classifier's scores before smoothing."""
    from sklearn.metrics import roc_auc_score

    columns = np.isin(model.labels, model.grasp_labels)
    if not isinstance(model, Model) or is_grasp.all() or not is_grasp.any() or columns.all():
        return None
    scores = model.program.classifier.scores(features.astype(np.int64))
    combine: Any = np.max if isinstance(model.program.classifier, Linear) else np.sum
    margin = combine(scores[:, columns], axis=1) - combine(scores[:, ~columns], axis=1)
    return float(roc_auc_score(is_grasp, margin))


def evaluate(
    model: CountingModel | PathLike, recordings: "RecordingLike | Iterable[RecordingLike]"
) -> Evaluation:
    """Scores a model on labelled recordings that it was not trained on.

    A label that is new to the model is never a grasp.

    Parameters
    ----------
    model
        A `Model`, or the path of its file.
    recordings
        One recording or several. Each is a `Recording`, its path, or a DataFrame.

    Returns
    -------
    Evaluation
        The scores of the counts in `events`, and every figure in `summary()`. `advice` warns of each
        recording that the model was trained or calibrated on.

    Raises
    ------
    ModelError
        If a recording has no labels, or lacks the model's channels.
    RecordingError
        If a recording cannot be read.
    """
    model, recordings = as_any_model(model), as_recordings(recordings)
    if not recordings:
        raise ModelError("there are no recordings to score.")
    recordings = [respell(recording, model.labels) for recording in recordings]
    scored = tuple(_score(model, recording) for recording in recordings)
    found = sorted({span.name for recording in recordings for span in recording.labels})
    labels = tuple(dict.fromkeys([*model.labels, *found]))
    true = np.concatenate([classes_at(each.recording, labels, each.count.times_s) for each in scored])
    known = true >= 0
    if not known.any():
        raise ModelError("the recordings are too short to score: no decision falls on a label.")
    confusion = np.zeros((len(labels), len(labels)), dtype=np.int64)
    np.add.at(confusion, (true[known], np.concatenate([each.count.classes for each in scored])[known]), 1)
    features = np.vstack([each.count.features for each in scored])[known]
    is_grasp = np.isin(labels, model.grasp_labels)[true[known]]
    return Evaluation(model, scored, labels, confusion, _auc(model, features, is_grasp))
