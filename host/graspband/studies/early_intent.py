"""How early in a reach the intended grasp can be told from EMG (Weber 2018)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ..errors import RecordingError
from ..methods.echo_state import EchoStateClassifier
from ..methods.grid_svm import GridSVM
from ..methods.mixtures import GaussianMixtureClassifier
from ..methods.sequences import majority_vote
from ..models.accuracy import accuracies
from ..signals.extract import Floats
from ..signals.filters import Envelope, GaussianSmoother
from .metrics import time_to_reach
from .own_parts import Comparison
from .repetitions import Ints, runs_of
from .results import Curves, Findings, Grid, Options, Scores, averaged, mean_curve, values_of
from .runner import Runner
from .subjects import SPEED, Subject
from .windows import Mask, Windows, spaced

TITLE = "Early decoding of the intended grasp"
NEEDS, USES, OPTIONS = ("emg",), (SPEED, "gyro", "acc"), ()

CLASSIFIERS = ("esn", "lda", "svm", "gmm")
SCHEMES = {"single": "One classifier", "per-window": "One for each window", "per-phase": "One for each phase"}
ESN_UNITS = {"single": 250, "per-window": 110, "per-phase": 200}
WINDOW_S, STEP_S, LONGEST_TRIAL_S = 0.2, 0.15, 5.0
FEATURES = ("mav", "ssc", "wl")
FOLDS, QUICK_FOLDS, TRAINING_ROWS, TUNING_ROWS = 5, 2, 4000, 400
TARGET_ACCURACY = 0.8
_ESN_RATE_HZ = 50  # ample for an envelope that stops at 20 Hz
_SLOW_SHARE = 0.2  # of its peak speed, below which the hand has arrived


def _trials(subject: Subject) -> tuple[Windows, Ints, Ints]:
    """The windows of every movement, each one's place since the onset, and the bounds of the movements."""
    length, step = max(subject.samples_in(WINDOW_S), 3), subject.samples_in(STEP_S)
    edges = np.union1d(runs_of(subject.labels)[0], subject.edges)
    bounds = np.column_stack(
        [edges[:-1], np.minimum(edges[1:], edges[:-1] + subject.samples_in(LONGEST_TRIAL_S))]
    )
    labels = subject.labels[edges[:-1]]
    kept = (labels >= 0) & (labels != subject.rest) & (np.diff(bounds)[:, 0] >= length)
    if len(np.unique(labels[kept])) < 2:
        raise RecordingError(
            f"early-intent tells movements apart, and {subject.name} has fewer than two kinds besides rest. "
            "Record more kinds, or pool recordings with --by all."
        )
    lasts = [np.arange(first + length - 1, stop, step) for first, stop in bounds[kept]]
    places = np.concatenate([np.arange(len(each)) for each in lasts])
    return Windows(subject, np.concatenate(lasts), length, step), places, bounds[kept]


def _speed(subject: Subject) -> Floats | None:
    """The hand's speed, or else how fast the arm turns, by the gyroscope or by the direction of gravity."""
    kind = next((kind for kind in USES if kind in subject.signals), None)
    if kind is None:
        return None
    sigma = subject.samples_in(0.05)
    smoother = GaussianSmoother(sigma, 6 * sigma + 1)
    motion = subject.piecewise(smoother.transform, subject.signals[kind])
    if kind == "acc":
        motion = subject.piecewise(lambda piece: np.diff(piece, axis=0, prepend=piece[:1]), motion)
    return np.asarray(np.linalg.norm(motion, axis=1))


def reach_phases(speed: Floats) -> Ints:
    """For each sample of one reach: 0 up to the peak of speed, 1 while it slows, 2 once it has arrived."""
    rows, peak = np.arange(len(speed)), speed.argmax()
    arrived = np.logical_or.accumulate((rows > peak) & (speed < _SLOW_SHARE * speed[peak]))
    return np.asarray((rows > peak).astype(np.int64) + arrived)


def _classifier(name: str, scheme: str, channels: int, options: Options) -> Any:
    if name == "esn":
        return EchoStateClassifier(channels, ESN_UNITS[scheme])
    if name == "svm":
        return GridSVM((1,) if options.quick else (0.1, 1, 10), folds=2, tuning_rows=options.cap(TUNING_ROWS))
    return _lda() if name == "lda" else GaussianMixtureClassifier(2 if scheme == "single" else 1)


def _lda() -> Any:
    return make_pipeline(StandardScaler(), LinearDiscriminantAnalysis())


def _folds(windows: Windows, options: Options) -> Iterator[tuple[Mask, Mask]]:
    return windows.folds(windows.places()[0] % (QUICK_FOLDS if options.quick else FOLDS))


def _envelope(subject: Subject) -> Floats:
    envelope = Envelope(subject.rate_hz, 20, (40, 400) if subject.has_raw_emg else (None, None))
    return subject.piecewise(envelope.transform, subject.signals["emg"])


def comparison(subject: Subject, options: Options) -> Comparison:
    """One LDA for all windows, before the vote. An own feature gets the envelope."""
    windows, envelope = _trials(subject)[0], _envelope(subject)
    folds = [
        (spaced(training, options.cap(TRAINING_ROWS)), np.flatnonzero(test))
        for training, test in _folds(windows, options)
    ]
    return Comparison(
        windows, envelope, windows.features(envelope, FEATURES), folds, ("lda", LinearDiscriminantAnalysis())
    )


def _by_part(
    model: Any, rows: Floats, labels: Ints, parts: Ints, training: Mask, test: Mask, most: int
) -> Ints:
    """Fits a model for each part. One with too few examples borrows those of the others."""
    predicted = np.zeros_like(labels)
    for part in np.unique(parts[test]):
        own = training & (parts == part)
        enough = np.bincount(labels[own], minlength=labels.max() + 1)[np.unique(labels[training])].min() > 1
        chosen, asked = spaced(own if enough else training, most), test & (parts == part)
        predicted[asked] = model.fit(rows[chosen], labels[chosen]).predict(rows[asked])
    return predicted[test]


def _evaluate(subject: Subject, scheme: str, options: Options) -> Scores:
    (windows, places, bounds), envelope = _trials(subject), subject.signals["emg"]
    labels, firsts = windows.labels, np.flatnonzero(places == 0)
    parts = places if scheme == "per-window" else np.zeros_like(places)
    if scheme == "per-phase":
        phases = np.zeros_like(subject.labels)
        for first, stop in bounds:
            phases[first:stop] = reach_phases(subject.signals[SPEED][first:stop])
        parts = phases[windows.lasts]
    features = windows.features(envelope, FEATURES)
    samples = windows.cut(envelope)[:, :: -subject.samples_in(1 / _ESN_RATE_HZ)][:, ::-1]
    predicted = {name: np.zeros_like(labels) for name in CLASSIFIERS}
    for training, test in _folds(windows, options):
        strongest = np.abs(samples[training]).max(axis=(0, 1))
        scaled = (samples / np.where(strongest > 0, strongest, 1)).reshape(len(samples), -1)
        # In every scheme, the SVM and the mixtures work in the one projection that all windows give.
        projected = _lda().fit(features[training], labels[training]).transform(features)
        for name, rows in {"esn": scaled, "lda": features, "svm": projected, "gmm": projected}.items():
            model = _classifier(name, scheme, envelope.shape[1], options)
            predicted[name][test] = _by_part(
                model, rows, labels, parts, training, test, options.cap(TRAINING_ROWS)
            )
    lasts = np.append(firsts[1:], len(labels)) - 1
    common = range(int(np.median(places[lasts])) + 1)  # later windows are of fewer than half the trials
    scores = {}
    for name, decisions in predicted.items():
        voted = np.concatenate([majority_vote(trial) for trial in np.split(decisions, firsts[1:])])
        scores[f"{name} {scheme}"] = {
            "table": SCHEMES[scheme],
            **accuracies(labels[lasts], voted[lasts]),
            "all_windows_accuracy": float(np.mean(voted == labels)),
            "by_time": [float(np.mean((decisions == labels)[places == place])) for place in common],
            "voted_by_time": [float(np.mean((voted == labels)[places == place])) for place in common],
            "times_s": [(windows.length + place * windows.step) / subject.rate_hz for place in common],
        }
    return scores


def run(subjects: Sequence[Subject], options: Options, runner: Runner) -> Findings:
    tasks, schemes = [], []
    for subject in subjects:
        signals = {"emg": _envelope(subject)}
        if (speed := _speed(subject)) is None:
            runner.note(
                f"{subject.name} has no speed channel and no IMU, so its movements cannot be divided into "
                "phases, and the per-phase scheme is left out."
            )
        else:
            signals[SPEED] = speed
        schemes.append([scheme for scheme in SCHEMES if scheme != "per-phase" or speed is not None])
        prepared = replace(subject, signals=signals)
        tasks += [(prepared, scheme, options) for scheme in schemes[-1]]
    results = iter(runner.map(_evaluate, tasks))
    scores = [{name: row for _ in own for name, row in next(results).items()} for own in schemes]
    rows = averaged(scores)
    for name, row in rows.items():
        row["times_s"] = times_s = np.round(
            np.array(mean_curve(values_of(scores, name, "times_s"))), 4
        ).tolist()
        for prefix in ("", "voted_"):
            curve = np.array(mean_curve(values_of(scores, name, f"{prefix}by_time"))).tolist()
            row[f"{prefix}time_to_80_s"] = time_to_reach(TARGET_ACCURACY, times_s, curve)
            row[f"{prefix}accuracy_by_time"] = curve
    figures: list[Curves | Grid] = []
    for scheme, title in SCHEMES.items():
        own = {name: rows[f"{name} {scheme}"] for name in CLASSIFIERS if f"{name} {scheme}" in rows}
        if lines := {name: (row["times_s"], row["accuracy_by_time"]) for name, row in own.items()}:
            figures.append(Curves(title, "time since the onset (s)", "accuracy before the vote", lines))
    return Findings(list(rows.values()), scores, figures)
