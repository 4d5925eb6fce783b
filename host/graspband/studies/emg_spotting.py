"""Spotting gestures in a continuous EMG stream, in two stages (Silva 2018).

Every classifier is trained on windows cut from inside the labels, and scored both on such windows and on
the stream as it would arrive, since the first flatters the second.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from imblearn.ensemble import RUSBoostClassifier
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from ..errors import RecordingError
from ..methods.neighbours import DISTANCES, NeighboursClassifier
from ..models.accuracy import accuracies
from ..signals.extract import THRESHOLDED, Floats
from ..signals.features import rest_thresholds
from ..signals.filters import Butterworth, Envelope
from ..signals.thinning import thinned_by_class
from .grasping import counted_labels
from .metrics import count_scores
from .own_parts import Comparison
from .repetitions import Ints, runs_of
from .results import Curves, Findings, Grid, Options, Scores, averaged
from .runner import Runner
from .subjects import Subject
from .windows import Windows

TITLE = "Gesture spotting in a continuous EMG stream"
NEEDS, USES, OPTIONS = ("emg",), (), ("grasp",)

FEATURES = ("var", "mav", "rms", "wl", "sd", "zc", "ssc", "wamp", "ar4", "ar6")
FINAL_FEATURES = FEATURES[:-2]  # the paper's final system drops the AR coefficients
NEIGHBOURS, BOX_CONSTRAINT = (1, 2, 3, 4), 6
CUTOFF_HZ, CUTOFFS_HZ = 50, (5, 10, 25, 50, 100, 200)
LONGEST_WINDOW_S, STEP_S, MOST_CUTS = 2.0, 0.2, 2
ROUNDS, LEARNERS, QUICK_LEARNERS = 3, 30, 5
PAPER_LEARNERS, PAPER_SPLITS = 200, 80
GATE, PROBE = "threshold", "knn-spearman"
TABLES = {
    "stage1": "Stage 1: gesture or not, from the variance",
    "stage2": "Stage 2: which gesture, on balanced classes",
    "both": f"Both stages: the {GATE}, then stage 2, with every other movement as not a gesture",
    "unbalanced": "Stage 2 without balancing",
    "merged": "Stage 2 with every other movement as not a gesture",
    "features": f"All ten features, and the final eight with no AR, with {PROBE}",
    "only": f"Each feature alone, with {PROBE}",
    "without": f"Each feature left out, with {PROBE}",
    "cutoff": f"The low-pass cut-off in Hz, with {PROBE}",
}
Predictions = Iterator[tuple[str, Ints]]


def _classifiers(options: Options, most_neighbours: int) -> dict[str, Any]:
    learners = PAPER_LEARNERS if options.uncapped else QUICK_LEARNERS if options.quick else LEARNERS
    tree = DecisionTreeClassifier(max_depth=4, max_features="sqrt")
    if options.uncapped:
        tree = DecisionTreeClassifier(max_leaf_nodes=PAPER_SPLITS + 1)
    return {
        **{
            f"knn-{distance}{f'-{k}' * (k > 1)}": NeighboursClassifier(min(k, most_neighbours), distance)
            for distance in DISTANCES
            for k in NEIGHBOURS
        },
        "svm-linear": SVC(C=BOX_CONSTRAINT, kernel="linear"),
        "svm-quadratic": SVC(C=BOX_CONSTRAINT, kernel="poly", degree=2, coef0=1),
        "adaboost": AdaBoostClassifier(tree, n_estimators=learners, random_state=0),
        "bagged-trees": BaggingClassifier(
            DecisionTreeClassifier(max_features="sqrt"), learners, random_state=0
        ),
        "rusboost": RUSBoostClassifier(tree, n_estimators=learners, random_state=0),
    }


def _windows(subject: Subject, options: Options) -> tuple[Windows, Windows]:
    """Windows cut side by side from the middle of each label, and those of the stream."""
    firsts = np.union1d(runs_of(subject.labels)[0], subject.edges)
    labels, lengths = subject.labels[firsts[:-1]], np.diff(firsts)
    shortest = min(np.median(lengths[labels == code]) for code in np.unique(labels[labels >= 0]))
    length = max(min(subject.samples_in(LONGEST_WINDOW_S), int(shortest / 2)), 8)
    lasts = []
    for first, run in zip(firsts[:-1][labels >= 0], lengths[labels >= 0], strict=True):
        count = min(run // length, options.cap(MOST_CUTS))
        lasts.extend(first + (run - count * length) // 2 + length * np.arange(1, count + 1) - 1)
    stream = Windows.of(subject, length, min(subject.samples_in(STEP_S), length // 2))
    return Windows(subject, np.array(lasts, dtype=np.int64), length, length), stream


class _Features:
    """Each feature of the cut windows followed by the stream's, at one cut-off."""

    def __init__(self, windows: Sequence[Windows], centred: Floats, cutoff_hz: float):
        subject = windows[0].subject
        envelope = subject.piecewise(Envelope(subject.rate_hz, cutoff_hz).transform, centred)
        # An envelope never crosses zero.
        self.signals = {name: centred if name == "zc" else envelope for name in FEATURES}
        self.windows = windows
        self.fixed = {name: self._of(name) for name in FEATURES if name not in THRESHOLDED}

    def _of(self, name: str, threshold: Floats | float = 0) -> Floats:
        return np.vstack([each.features(self.signals[name], [name], threshold) for each in self.windows])

    def given(self, resting: Ints) -> dict[str, Floats]:
        """With thresholds from the quieter half of these cut windows, as a cued rest holds movement too."""
        power = self.fixed["var"][resting].sum(axis=1)
        quiet = self.windows[0][resting[power <= np.median(power)]]
        counts = {
            name: self._of(name, rest_thresholds(quiet.cut(self.signals[name]))[name]) for name in THRESHOLDED
        }
        return {name: (self.fixed | counts)[name] for name in FEATURES}


def _predict(classifier: Any, rows: Floats, labels: Ints, training: Ints, test: Ints) -> Ints:
    model = make_pipeline(StandardScaler(), classifier).fit(rows[training], labels[training])
    return np.asarray(model.predict(rows[test]))


def _balanced(labels: Ints, training: Ints) -> Ints:
    """No class keeps more windows than the median one has, and of two, than the smaller."""
    counts = np.sort(np.unique(labels[training], return_counts=True)[1])
    return training[
        thinned_by_class(labels[training], np.minimum(counts, counts[(len(counts) - 1) // 2]).sum())
    ]


def _stages(
    features: dict[str, Floats],
    labels: Ints,
    merged: Ints,
    rest: int,
    training: Ints,
    test: Ints,
    options: Options,
) -> Predictions:
    """`merged` is the labels with every movement that is not counted as rest: the paper's "not a gesture"."""
    gesture, rows = (merged != rest).astype(np.int64), np.hstack(list(features.values()))
    even, balanced = _balanced(gesture, training), _balanced(labels, training)
    total = FunctionTransformer(np.sum, kw_args={"axis": 1, "keepdims": True})
    stump = make_pipeline(total, DecisionTreeClassifier(max_depth=1)).fit(
        features["var"][even], gesture[even]
    )
    gate = stump.predict(features["var"][test])
    yield f"stage1 {GATE}", gate
    for name, classifier in _classifiers(options, min(len(even), len(balanced))).items():
        yield f"stage1 {name}", _predict(classifier, features["var"], gesture, even, test)
        which = _predict(classifier, rows, labels, balanced, test)
        yield f"stage2 {name}", which
        yield f"unbalanced {name}", _predict(classifier, rows, labels, training, test)
        if (merged != labels).any():
            which = _predict(classifier, rows, merged, _balanced(merged, training), test)
            yield f"merged {name}", which
        yield f"both {name}", np.where(gate, which, rest)


def _probe(parts: Sequence[Floats], labels: Ints, training: Ints, test: Ints) -> Ints:
    classifier = NeighboursClassifier(distance="spearman")
    return _predict(classifier, np.hstack(parts), labels, _balanced(labels, training), test)


def _centred(subject: Subject) -> Floats:
    if subject.rest is None:
        raise RecordingError(
            f"emg-spotting needs rest between the gestures of {subject.name}. If rest has another label, "
            "name it with --rest."
        )
    signal = subject.signals["emg"]
    return (
        subject.piecewise(Butterworth(subject.rate_hz, low_hz=10).transform, signal)
        if subject.has_raw_emg
        else signal
    )


def _folds(cut: Windows, stream: Windows) -> Iterator[tuple[Ints, Ints]]:
    """The cut windows to train on, and the test windows among the cut ones followed by the stream's."""
    rounds = np.append(cut.rounds(ROUNDS), stream.rounds(ROUNDS))
    for held_out in np.unique(rounds):
        clear = cut.clear_of(stream[rounds[len(cut) :] == held_out]) & (rounds[: len(cut)] != held_out)
        cut.require_classes(clear & (cut.subject.rest in cut.labels[clear]))
        yield np.flatnonzero(clear), np.flatnonzero(rounds == held_out)


def comparison(subject: Subject, options: Options) -> Comparison:
    """Stage 2 on cut windows, with thresholds of 0. An own feature gets the unrectified signal."""
    centred, (cut, stream) = _centred(subject), _windows(subject, options)
    envelope = subject.piecewise(Envelope(subject.rate_hz, CUTOFF_HZ).transform, centred)
    published = np.hstack(
        [cut.features(centred if name == "zc" else envelope, [name]) for name in FINAL_FEATURES]
    )
    folds = [
        (_balanced(cut.labels, training), test[test < len(cut)]) for training, test in _folds(cut, stream)
    ]
    return Comparison(cut, centred, published, folds, (PROBE, NeighboursClassifier(distance="spearman")))


def _evaluate(subject: Subject, options: Options, cutoff_hz: int) -> Scores:
    centred, (cut, stream), rest = (
        _centred(subject),
        _windows(subject, options),
        subject.classes.index("rest"),
    )
    table, labels = _Features([cut, stream], centred, cutoff_hz), np.append(cut.labels, stream.labels)
    merged = np.where(np.isin(labels, counted_labels(subject, options)), labels, rest)
    predicted: dict[str, Ints] = {}
    for training, test in _folds(cut, stream):
        features = table.given(training[labels[training] == rest])
        final = {name: features[name] for name in FINAL_FEATURES}
        found = {f"cutoff {cutoff_hz}": _probe(list(final.values()), labels, training, test)}
        if cutoff_hz == CUTOFF_HZ:
            found |= _stages(final, labels, merged, rest, training, test, options)
            found["features all"] = _probe(list(features.values()), labels, training, test)
            found["features final"] = found[f"cutoff {cutoff_hz}"]
            for name in FEATURES:
                others = [part for other, part in features.items() if other != name]
                found[f"only {name}"] = _probe([features[name]], labels, training, test)
                found[f"without {name}"] = _probe(others, labels, training, test)
        for name, values in found.items():
            predicted.setdefault(name, np.zeros_like(labels))[test] = values
    scores = {}
    for name, values in predicted.items():
        kind = name.split()[0]
        truth = {"stage1": (merged != rest).astype(np.int64), "merged": merged, "both": merged}.get(
            kind, labels
        )
        on_cut = accuracies(truth[: len(cut)], values[: len(cut)])
        scores[name] = {
            "table": TABLES[kind],
            **accuracies(truth[len(cut) :], values[len(cut) :]),
            **{f"cut_{key}": value for key, value in on_cut.items()},
            **(
                {}
                if kind == "stage1"
                else count_scores(stream, values[len(cut) :], counted_labels(subject, options))
            ),
        }
    return scores


def run(subjects: Sequence[Subject], options: Options, runner: Runner) -> Findings:
    lengths_s = sorted(
        {f"{_windows(subject, options)[0].length / subject.rate_hz:.2g}" for subject in subjects}
    )
    runner.note(
        f"Windows are {', '.join(lengths_s)} s. accuracy is on the stream, cut_accuracy on cut windows."
    )
    nyquist_hz = min(subject.rate_hz for subject in subjects) / 2
    sweep = (10,) if options.quick else CUTOFFS_HZ
    cutoffs = sorted({CUTOFF_HZ, *(hertz for hertz in sweep if hertz < nyquist_hz)})
    tasks = iter(
        runner.map(_evaluate, [(subject, options, hertz) for subject in subjects for hertz in cutoffs])
    )
    scores = [{name: row for _ in cutoffs for name, row in next(tasks).items()} for _ in subjects]
    rows = averaged(scores)
    keys = {"cut windows": "cut_accuracy", "stream": "accuracy"}
    lines = {
        label: (cutoffs, [rows[f"cutoff {hertz}"][key] for hertz in cutoffs]) for label, key in keys.items()
    }
    figures: list[Curves | Grid] = [Curves("The low-pass filter", "cut-off (Hz)", "accuracy", lines)]
    ordered = sorted(rows.values(), key=lambda row: list(TABLES.values()).index(row["table"]))
    return Findings(ordered, scores, figures)
