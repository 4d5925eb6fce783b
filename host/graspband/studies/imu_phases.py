"""The phases of a movement from accelerometers (Sheth 2019)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline

from ..methods.sequences import HiddenMarkovSmoother
from ..models.accuracy import accuracies
from ..signals.extract import Floats
from ..signals.features import ACCELEROMETER_FEATURES, AccelerometerFeatures
from ..signals.filters import GaussianSmoother
from .metrics import transition_errors
from .own_parts import Comparison
from .repetitions import Ints
from .results import Curves, Findings, Grid, Options, Row, Scores, averaged
from .runner import Runner
from .subjects import Subject
from .windows import Mask, Windows, spaced

TITLE = "Movement phases from accelerometers"
NEEDS, USES, OPTIONS = ("acc",), (), ()

FEATURES = {**{name: (name,) for name in ACCELEROMETER_FEATURES}, "comb": ACCELEROMETER_FEATURES}
TASKS = {"two-class": "Still or moving", "all-phases": "All phases"}
MOST_FOLDS, TRAINING_ROWS = 12, 1500
QUICK_FOLDS, QUICK_ROWS = 2, 600
_REACH = 11  # the smoother's taps
_INDEPENDENT_HZ = 20  # smoothed samples closer together than this are hardly new evidence


def _stillest(subject: Subject) -> int:
    change = np.linalg.norm(np.diff(subject.signals["acc"], axis=0), axis=1)
    labels = subject.labels[1:]
    return int(min(np.unique(labels[labels >= 0]), key=lambda code: np.median(change[labels == code])))


def _scores(windows: Windows, predicted: Ints) -> Row:
    labels, rate_hz = windows.labels, windows.subject.rate_hz
    found = [transition_errors(labels[each], predicted[each], rate_hz) for each in windows.stretches()]
    errors_s = np.concatenate([errors for errors, _ in found])
    return {
        **accuracies(labels, predicted),
        "transition_error_s": float(errors_s.mean()) if len(errors_s) else None,
        "spurious_per_minute": 60 * rate_hz * sum(spurious for _, spurious in found) / len(windows),
    }


def _forest() -> Any:
    return RandomForestClassifier(25, max_depth=10, random_state=0)


def _features(windows: Windows, feature: str) -> Floats:
    chain, subject = (
        make_pipeline(GaussianSmoother(), AccelerometerFeatures(FEATURES[feature])),
        windows.subject,
    )
    return np.asarray(subject.piecewise(chain.transform, subject.signals["acc"])[windows.lasts])


def _folds(windows: Windows, options: Options) -> Iterator[tuple[Mask, Mask, Ints]]:
    """Training, test, and the training windows that the forest gets."""
    rounds = windows.rounds(min(options.cap(MOST_FOLDS, QUICK_FOLDS), len(windows)))
    for training, test in windows.folds(rounds, _REACH):
        yield training, test, spaced(training, options.cap(TRAINING_ROWS, QUICK_ROWS))


def comparison(subject: Subject, options: Options) -> Comparison:
    """All phases from COMB. An own feature gets the last 11 smoothed samples."""
    windows = Windows.of(subject, _REACH)
    signal = subject.piecewise(GaussianSmoother().transform, subject.signals["acc"])
    folds = [(chosen, np.flatnonzero(test)) for _, test, chosen in _folds(windows, options)]
    return Comparison(windows, signal, _features(windows, "comb"), folds, ("forest", _forest()))


def _evaluate(subject: Subject, task: str, feature: str, options: Options) -> Scores:
    windows = Windows.of(subject)
    rows, labels = _features(windows, feature), windows.labels
    plain, smoothed = np.zeros_like(labels), np.zeros_like(labels)
    for training, test, chosen in _folds(windows, options):
        forest = _forest().fit(rows[chosen], labels[chosen])
        model = HiddenMarkovSmoother(evidence=min(_INDEPENDENT_HZ / subject.rate_hz, 1))
        model.fit(labels[training][each] for each in windows[training].stretches())
        shares = np.zeros((test.sum(), len(model.classes_)))
        shares[:, np.searchsorted(model.classes_, forest.classes_)] = forest.predict_proba(rows[test])
        plain[test] = model.classes_[shares.argmax(axis=1)]
        smoothed[test] = np.concatenate([model.predict(shares[each]) for each in windows[test].stretches()])
    return {
        f"{task} {feature}": {"table": TASKS[task], **_scores(windows, plain)},
        f"{task} {feature} hmm": {"table": f"{TASKS[task]}, with the HMM", **_scores(windows, smoothed)},
    }


def run(subjects: Sequence[Subject], options: Options, runner: Runner) -> Findings:
    calls = []
    for subject in subjects:
        still = subject.rest
        if still is None:
            still = _stillest(subject)
            runner.note(
                "No label is called rest, so the one with the least movement is used as rest: "
                f"{subject.classes[still]}. To choose another, use --rest."
            )
        moving = np.where(subject.labels < 0, -1, subject.labels != still)
        tasks = {
            "two-class": replace(subject, classes=("still", "moving"), labels=moving),
            "all-phases": subject,
        }
        calls += [(tasks[task], task, feature, options) for task in TASKS for feature in FEATURES]
    results, each = runner.map(_evaluate, calls), len(calls) // len(subjects)
    scores = [
        {name: row for result in results[first : first + each] for name, row in result.items()}
        for first in range(0, len(calls), each)
    ]
    rows = averaged(scores)
    variants = [(task, suffix) for task in TASKS for suffix in ("", " hmm")]
    figures: list[Curves | Grid] = []
    for key, title in {
        "accuracy": "Accuracy",
        "spurious_per_minute": "Spurious transitions a minute",
    }.items():
        values = [[rows[f"{task} {name}{suffix}"][key] for name in FEATURES] for task, suffix in variants]
        figures.append(
            Grid(title, "feature", "", list(FEATURES), ["".join(each) for each in variants], values)
        )
    return Findings(list(rows.values()), scores, figures)
