"""How many repetitions it takes to train a grasp detector (Sadarangani 2017, chapter 3)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ..models.accuracy import accuracies
from .grasping import CLASSIFIERS, as_grasps, auc, counted_labels, grasp_scores
from .metrics import count_scores
from .own_parts import Comparison
from .repetitions import Ints
from .results import Curves, Findings, Grid, Options, Scores, averaged
from .runner import Runner
from .subjects import Subject
from .windows import Mask, Windows

TITLE = "Accuracy and count against the number of training repetitions"
NEEDS, USES, OPTIONS = ("fsr", "emg"), (), ("grasp",)

RATE_HZ, MOST_REPETITIONS = 20, 10


def _by_grasp(subject: Subject, options: Options) -> Subject:
    """As grasps, with each repetition's movement being its first grasp label: the paper's task."""
    grasps = counted_labels(subject, options)
    rows = np.flatnonzero(np.isin(subject.labels, grasps))
    repetitions, firsts = np.unique(subject.repetitions[rows], return_index=True)
    # A movement with no grasp gets a code of its own, below 0.
    movements = -2 - subject.movements
    movements[repetitions] = subject.labels[rows[firsts]]
    regrouped = replace(subject, movements=movements, numbers=np.arange(1, len(movements) + 1))
    return as_grasps(regrouped, options, RATE_HZ)


def _halves(windows: Windows) -> tuple[Ints, Mask]:
    """How many repetitions of its movement come before each window's, and whether it is in the later half."""
    before, total = windows.places()
    return before, 2 * before >= total


def _evaluate(subject: Subject, options: Options) -> Scores:
    """A model for each grasp, on its repetitions and those with no grasp, tested on their later half."""
    everything = Windows.of(subject)
    movements = subject.movements[everything.repetitions]
    grasps = [each for each in np.unique(movements[_halves(everything)[1]]) if each >= 0]
    everything.require_classes(np.isin(movements, grasps))
    results: list[Scores] = []
    for grasp in grasps:
        windows = everything[(movements == grasp) | (movements < 0)]
        rows, (before, test) = subject.signals["level"][windows.lasts], _halves(windows)
        windows.require_classes(test)
        own = subject.movements[windows.repetitions] == grasp
        results.append({})
        for classifier, count in product(
            CLASSIFIERS, range(1, min(MOST_REPETITIONS, before[own & ~test].max() + 1) + 1)
        ):
            training = ~test & (before < count)
            windows.require_classes(training)
            scores = grasp_scores(classifier, windows, rows, training, test, windows.repetitions, options)
            results[-1][f"{classifier} {count}"] = {
                "table": classifier.upper(),
                "repetitions": count,
                **accuracies(windows.labels[test], scores > 0),
                "auc": auc(windows.labels[test], scores),
                **count_scores(windows[test], (scores > 0).astype(int), [1]),
            }
    return {
        name: {key: value for key, value in row.items() if key not in ("name", "accuracy_sd", "subjects")}
        for name, row in averaged(results).items()
    }


def comparison(subject: Subject, options: Options) -> Comparison:
    """Raw samples, with one model for all grasps. An own feature gets the last five samples."""
    windows = Windows.of(_by_grasp(subject, options), 5)
    signal, test = windows.subject.signals["level"], _halves(windows)[1]
    windows.require_classes(training := windows.clear_of(windows[test]))
    windows.require_classes(test)
    folds = [(np.flatnonzero(training), np.flatnonzero(test))]
    return Comparison(
        windows, signal, signal[windows.lasts], folds, ("lda", LinearDiscriminantAnalysis("lsqr"))
    )


def run(subjects: Sequence[Subject], options: Options, runner: Runner) -> Findings:
    scores = runner.map(_evaluate, [(_by_grasp(subject, options), options) for subject in subjects])
    rows = [row | {"repetitions": round(row["repetitions"])} for row in averaged(scores).values()]
    rows.sort(key=lambda row: (row["table"], row["repetitions"]))
    if len({row["subjects"] for row in rows}) > 1:
        runner.note("Not every subject has enough repetitions for every row: see the subjects column.")
    figures: list[Curves | Grid] = []
    for key, label in {"accuracy": "accuracy", "count_error": "count error", "event_f1": "event F1"}.items():
        own = {name: [row for row in rows if row["table"] == name.upper()] for name in CLASSIFIERS}
        lines = {
            name: ([r["repetitions"] for r in each], [r[key] for r in each]) for name, each in own.items()
        }
        figures.append(
            Curves(f"Learning curve: {label}", "training repetitions of each movement", label, lines)
        )
    return Findings(rows, scores, figures)
