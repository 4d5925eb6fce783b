"""Which features of force myography best detect a grasp (Sadarangani 2017, chapter 4)."""

from collections.abc import Sequence

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ..models.accuracy import accuracies
from ..models.features.names import Feature
from ..signals.features import SlidingFeatures
from .grasping import CLASSIFIERS, as_grasps, auc, grasp_scores
from .metrics import paired_t_test
from .own_parts import Comparison
from .results import Curves, Findings, Grid, Options, Scores, averaged, mean_curve, values_of
from .runner import Runner
from .subjects import Subject
from .windows import Windows

TITLE = "Features for grasp detection from force myography"
NEEDS, USES, OPTIONS = ("fsr", "emg"), (), ("grasp",)

FEATURES = ("mav", "rms", "lf", "pf")
WINDOWS = ((2, 0), (1, 1), (0, 2), (4, 0), (2, 2), (0, 4))
RATE_HZ, ROUNDS = 10, 3
_REACH = 8  # two windows, each of up to four samples, may reach towards each other


def _evaluate(subject: Subject, feature: Feature, options: Options) -> Scores:
    windows = Windows.of(subject)
    transformer = SlidingFeatures([feature.name], *(feature.window or (0, 0)))
    rows = subject.piecewise(transformer.transform, subject.signals["level"])[windows.lasts]
    labels, rounds, results = windows.labels, windows.rounds(ROUNDS), {}
    for classifier in CLASSIFIERS:
        scores, areas = np.zeros(len(windows)), []
        for training, test in windows.folds(rounds, _REACH):
            scores[test] = grasp_scores(classifier, windows, rows, training, test, rounds, options)
            areas.append([auc(labels[test], scores[test])])
        results[f"{classifier} {feature}"] = {
            "table": classifier.upper(),
            **accuracies(labels, scores > 0),
            "auc": mean_curve(areas)[0],
        }
    return results


def comparison(subject: Subject, options: Options) -> Comparison:
    """LF, the paper's best, over the last five samples."""
    windows = Windows.of(as_grasps(subject, options, RATE_HZ), 5)
    signal = windows.subject.signals["level"]
    folds = [
        (np.flatnonzero(training), np.flatnonzero(test))
        for training, test in windows.folds(windows.rounds(ROUNDS))
    ]
    return Comparison(
        windows, signal, windows.features(signal, ["lf"]), folds, ("lda", LinearDiscriminantAnalysis("lsqr"))
    )


def run(subjects: Sequence[Subject], options: Options, runner: Runner) -> Findings:
    features = [Feature("raw"), *(Feature(name, window) for name in FEATURES for window in WINDOWS)]
    prepared = [as_grasps(subject, options, RATE_HZ) for subject in subjects]
    tasks = iter(runner.map(_evaluate, [(s, feature, options) for s in prepared for feature in features]))
    scores = [{name: row for _ in features for name, row in next(tasks).items()} for _ in subjects]
    rows = averaged(scores)
    for name, row in rows.items():
        raw = f"{name.split()[0]} raw"
        for key in ("accuracy", "auc"):
            row[f"{key}_p"] = paired_t_test(values_of(scores, name, key), values_of(scores, raw, key))
    runner.note("accuracy_p and auc_p are one-tailed paired t-tests against raw, over two or more subjects.")
    figures: list[Curves | Grid] = []
    columns = [f"{{{before},{after}}}" for before, after in WINDOWS]
    for classifier in CLASSIFIERS:
        raw_accuracy = rows[f"{classifier} raw"]["accuracy"]
        gains = [
            [rows[f"{classifier} {name}{c}"]["accuracy"] - raw_accuracy for c in columns] for name in FEATURES
        ]
        title = f"{classifier.upper()}: accuracy gained over raw"
        figures.append(
            Grid(title, "samples {before,after}", "feature", columns, FEATURES, gains, signed=True)
        )
    return Findings(sorted(rows.values(), key=lambda row: row["table"]), scores, figures)
