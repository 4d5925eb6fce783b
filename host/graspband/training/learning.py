"""What a band needs from training to learn each day's fit by itself."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from graspband_codegen.classifiers import FloatClassifier, Linear
from graspband_codegen.counter import Role
from graspband_codegen.learner import (
    MAX_LEARNED_CLASSES,
    MAX_LEARNED_FEATURES,
    MAX_ROW,
    MAX_WEIGHTED_SUM,
    SCORE_UNIT,
    SIXTEENTHS,
    Learner,
    largest_sum,
)
from graspband_codegen.program import Program
from graspband_codegen.ranges import Ints

from ..models.truth import movements_in
from .examples import SETTLING_S, Examples, TrainingRecording
from .tuning import steps_in

_TAIL_PERCENT = 0.1
_HEADROOM = 1.2  # a row has room for a day that much stronger than training
_HOLD_RANGE_S = (1.0, 3.0)
_STILL_SHARE = 0.4  # of the way from rest to the nearest movement
_MAX_COVARIANCE = 32767
# By how much a new classifier must beat the old one's mark, in 256ths. It is marked after learning from one
# repetition and then learns from two, so one of the same kind may trail a little. Trees can do what the
# band's linear classifier cannot, and a mark of single steps does not see what a verdict adds.
SAME_KIND_MARGIN, _TREES_MARGIN, _VERDICT_MARGIN = -32, 16, 80


def with_learner(
    program: Program, examples: Examples, recordings: Sequence[TrainingRecording], lag_s: float
) -> Program:
    """The program, with a learner unless it has no rest, is too large for one, or is not in integers."""
    if (
        program.counter.roles[0] != Role.REST
        or len(program.feature_ranges) > MAX_LEARNED_FEATURES
        or len(program.labels) > MAX_LEARNED_CLASSES
        or isinstance(program.classifier, FloatClassifier)
    ):
        return program
    features, classes = examples.features[examples.steady], examples.classes[examples.steady]
    spans = [span for each in recordings for span in movements_in(each.recording)]
    usual_s = float(np.median([span.end_s - span.start_s for span in spans]))
    centres, shifts = _scaling(program, features.astype(np.int64))
    rows = np.clip((features - centres) * SIXTEENTHS >> shifts, -MAX_ROW, MAX_ROW)
    means = np.array([rows[classes == label].mean(axis=0) for label in range(len(program.labels))])
    residuals = rows - means[classes]
    covariance = (residuals.T @ residuals / len(rows))[np.tril_indices(len(centres))]
    counts = np.bincount(classes)
    learner = Learner(
        centres=_whole(centres),
        shifts=_whole(shifts),
        means=tuple(_whole(SIXTEENTHS * mean) for mean in means),
        covariance=_whole(np.clip(SIXTEENTHS * covariance, -_MAX_COVARIANCE, _MAX_COVARIANCE)),
        priors=_whole(SCORE_UNIT * np.log(counts[1:] / counts[0])),
        hold=steps_in(float(np.clip(usual_s, *_HOLD_RANGE_S)), program.step_s, 30000),
        lag=min(round(lag_s / program.step_s), 64),
        settle=steps_in(min(SETTLING_S, usual_s / 5), program.step_s, 250),
        still=round(_STILL_SHARE * float(np.abs(means[1:] - means[0]).sum(axis=1).min())),
        margin=_margin(program),
    )
    return replace(program, learner=learner)


def _margin(program: Program) -> int:
    if program.verdict:
        return _VERDICT_MARGIN
    return SAME_KIND_MARGIN if isinstance(program.classifier, Linear) else _TREES_MARGIN


def _scaling(program: Program, features: Ints) -> tuple[Ints, Ints]:
    """Centres and shifts that bring the features into a byte, and keep any learned score in range."""
    low, high = np.percentile(features, [_TAIL_PERCENT, 100 - _TAIL_PERCENT], axis=0)
    reach = np.maximum(_HEADROOM * (high - low) / 2 * SIXTEENTHS / MAX_ROW, 1)
    shifts = np.ceil(np.log2(reach)).astype(np.int64)
    ranges = program.feature_ranges
    while largest_sum(ranges, shifts.tolist()) > MAX_WEIGHTED_SUM:
        shifts[np.argmax(np.array([each.peak for each in ranges]) >> shifts)] += 1
    return np.rint((low + high) / 2).astype(np.int64), shifts


def _whole(values: Ints) -> tuple[int, ...]:
    return tuple(np.rint(values).astype(int).tolist())
