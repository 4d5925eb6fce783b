"""What the two force myography studies share: slow samples, and grasp against all else."""

from dataclasses import replace

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.preprocessing import StandardScaler

from ..errors import RecordingError
from ..methods.grid_svm import SVM_GRID, GridSVM
from ..signals.extract import Floats
from ..signals.filters import Envelope
from .repetitions import Ints
from .results import Options
from .subjects import Subject
from .windows import Mask, Windows, spaced

CLASSIFIERS = ("lda", "svm")
SVM_TRAINING_ROWS, SVM_TUNING_ROWS = 1500, 400


def counted_labels(subject: Subject, options: Options) -> list[int]:
    codes = range(len(subject.classes))
    return [c for c in codes if (subject.classes[c] in options.grasp if options.grasp else c != subject.rest)]


def as_grasps(subject: Subject, options: Options, rate_hz: float) -> Subject:
    """With one signal, `level`, and the labels 1 for a grasp and 0 for all else."""
    grasps = counted_labels(subject, options)
    if not 0 < len(grasps) < len(subject.classes):
        raise RecordingError(
            f"{subject.name} needs both grasps and something else, and has: {', '.join(subject.classes)}. "
            "Name the grasps with --grasp, or rest with --rest."
        )
    (signal,) = subject.signals.values()
    if subject.has_raw_emg:
        signal = subject.piecewise(Envelope(subject.rate_hz, None, (10, None)).transform, signal)
    labels = np.where(subject.labels < 0, -1, np.isin(subject.labels, grasps))
    return replace(subject, signals={"level": signal}, classes=("other", "grasp"), labels=labels).slowed(
        rate_hz
    )


def grasp_scores(
    classifier: str,
    windows: Windows,
    rows: Floats,
    training: Mask,
    test: Mask,
    groups: Ints,
    options: Options,
) -> Floats:
    """Above 0 for the test windows that are taken for a grasp. The SVM tunes on folds of whole `groups`."""
    rows, labels = StandardScaler().fit(rows[training]).transform(rows), windows.labels
    if classifier == "lda":
        model = LinearDiscriminantAnalysis("lsqr").fit(rows[training], labels[training])
    else:
        chosen = spaced(training, options.cap(SVM_TRAINING_ROWS, SVM_TRAINING_ROWS // 3))
        if len(np.unique(labels[chosen])) < 2:
            chosen = np.union1d(chosen, spaced(training & (labels != labels[chosen[0]]), 2))
        tuning_rows = options.cap(SVM_TUNING_ROWS, SVM_TUNING_ROWS // 3)
        model = GridSVM((0.1, 10) if options.quick else SVM_GRID, tuning_rows=tuning_rows)
        model.fit(rows[chosen], labels[chosen], groups[chosen])
    return np.asarray(model.decision_function(rows[test]))


def auc(labels: Ints, scores: Floats) -> float | None:
    return float(roc_auc_score(labels, scores)) if len(np.unique(labels)) == 2 else None
