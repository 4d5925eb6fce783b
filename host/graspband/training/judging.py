"""Learning the verdict on whole movements, for a wearer whose movements look alike while they are held."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.covariance import ledoit_wolf_shrinkage

from graspband_codegen.classifiers import MAX_FEATURES, Linear
from graspband_codegen.counter import Counter, Movement, Role
from graspband_codegen.lowering import lower
from graspband_codegen.program import Program
from graspband_codegen.ranges import Ints
from graspband_codegen.verdict import MAX_MOVEMENT_STEPS, Outliner, Verdict, judged, outline_ranges

from ..models.truth import movements_in
from .estimators import residuals_of, shrunk_lda, spread_rows
from .examples import Examples, TrainingRecording
from .tuning import steps_in

QUIET_S, FADE_S = 0.25, 0.2
_LONGEST_TIMES = 1.5  # a movement far longer than those in training may be several run together
_LEAST_REPETITIONS = 3
_LEAST_SHRINKAGE = 0.01
_KEPT_VALUES = 50_000


@dataclass(frozen=True, eq=False)
class Outlined:
    """All movements, and for each whole one its outline and its class, which is -1 if it teaches nothing."""

    movements: list[Movement]
    outlines: Ints
    classes: Ints

    def known(self, among: NDArray[np.bool_] | bool = True) -> tuple[Ints, Ints]:
        rows = (self.classes >= 0) & among
        return self.outlines[rows], self.classes[rows]


def kept_movements(outlines: Ints, classes: Ints) -> tuple[Ints, Ints]:
    """As many of them as a model file keeps."""
    rows = spread_rows(classes, _KEPT_VALUES // outlines.shape[1])
    return outlines[rows], classes[rows]


def outliner_for(grid: Sequence[Counter], recordings: Sequence[TrainingRecording], step_s: float) -> Outliner:
    spans = [span for labelled in recordings for span in movements_in(labelled.recording)]
    longest_s = _LONGEST_TIMES * float(np.percentile([span.end_s - span.start_s for span in spans], 95))
    return Outliner(
        quiet=steps_in(QUIET_S, step_s, min(counter.gap for counter in grid)),
        longest=steps_in(longest_s, step_s, MAX_MOVEMENT_STEPS),
        fade=round(math.log2(steps_in(FADE_S, step_s, 256))),
    )


def outline(outliner: Outliner, counter: Counter, decisions: Ints, examples: Examples) -> Outlined:
    """The movements as a band would cut them, each with the label that most of its steps have."""
    movements, outlines = outliner.cut(counter.roles, decisions, examples.features, examples.starts)
    classes = []
    for movement in (each for each in movements if each.whole):
        labels, counts = np.unique(examples.classes[movement.first : movement.last + 1], return_counts=True)
        label = int(labels[counts.argmax()])
        teaches = label >= 0 and counter.roles[label] != Role.REST and movement.steps >= counter.hold
        classes.append(label if teaches else -1)
    return Outlined(movements, outlines, np.array(classes, dtype=np.int64))


def fit_verdict(outliner: Outliner, draft: Program, outlines: Ints, classes: Ints) -> Verdict | None:
    """LDA on the outlines, or None unless a grasp and an ignored movement both recur, and they fit."""
    labels, counts = np.unique(classes, return_counts=True)
    labels = labels[counts >= _LEAST_REPETITIONS]
    grasps = tuple(draft.counter.roles[label] == Role.GRASP for label in labels)
    if len(set(grasps)) < 2 or outlines.shape[1] > MAX_FEATURES:
        return None
    kept = np.isin(classes, labels)
    rows, own = outlines[kept].astype(np.float64), np.searchsorted(labels, classes[kept])
    is_grasp = np.array(grasps)[own]
    # Folds that swap two movements make the share of grasp decisions lie, as the final classifier will not.
    if rows[is_grasp, -1].mean() <= rows[~is_grasp, -1].mean():
        rows[:, -1] = 0
    # A class has few movements, so the shrinkage is estimated from all classes together.
    shrinkage = float(np.clip(ledoit_wolf_shrinkage(residuals_of(rows, own)[0]), _LEAST_SHRINKAGE, 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a poor fit shows in its cross-validated score
        estimator = shrunk_lda(rows, own, shrinkage, np.full(len(labels), 1 / len(labels)))
    classifier = lower(estimator, outline_ranges(draft.feature_ranges))
    assert isinstance(classifier, Linear)
    return Verdict(outliner, classifier, grasps)


def cross_judge(outliner: Outliner, draft: Program, outlined: Outlined, folds: Ints) -> list[Movement] | None:
    """The movements, each judged by a verdict that was fitted without its fold. `folds` is of each step."""
    own_folds = folds[[each.first for each in outlined.movements if each.whole]]
    answers = np.zeros(len(own_folds), dtype=bool)
    for fold in np.unique(own_folds):
        verdict = fit_verdict(outliner, draft, *outlined.known(own_folds != fold))
        if verdict is None:
            return None
        answers[own_folds == fold] = verdict.says_grasp(outlined.outlines[own_folds == fold])
    return judged(outlined.movements, answers)
