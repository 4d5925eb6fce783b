"""How many repetitions it takes to train a grasp detector (Sadarangani 2017, chapter 3)."""

from collections.abc import Sequence

from ..models.accuracy import accuracies
from .cells import Runner
from .grasping import CLASSIFIERS, as_grasps, auc, grasp_scores
from .metrics import count_scores
from .results import Curves, Findings, Grid, Options, Scores, averaged
from .subjects import Subject
from .windows import Windows

TITLE = "Accuracy and count against the number of training repetitions"
NEEDS, USES, OPTIONS = ("fsr", "emg"), (), ("grasp",)

MOST_REPETITIONS = 10


def _evaluate(subject: Subject, quick: bool) -> Scores:
    """Trains on the first repetitions of each movement, and always tests on the later half of them."""
    windows = Windows.of(subject)
    rows, (before, total) = subject.signals["level"][windows.lasts], windows.places()
    test = 2 * before >= total
    windows.require_classes(test)
    results = {}
    for classifier in CLASSIFIERS:
        for count in range(1, min(MOST_REPETITIONS, before[~test].max() + 1) + 1):
            training = ~test & (before < count)
            windows.require_classes(training)
            scores = grasp_scores(classifier, windows, rows, training, test, windows.repetitions, quick)
            results[f"{classifier} {count}"] = {
                "table": classifier.upper(),
                "repetitions": count,
                **accuracies(windows.labels[test], scores > 0),
                "auc": auc(windows.labels[test], scores),
                **count_scores(windows[test], (scores > 0).astype(int), [1]),
            }
    return results


def run(subjects: Sequence[Subject], options: Options, runner: Runner) -> Findings:
    scores = runner.map(_evaluate, [(as_grasps(subject, options), options.quick) for subject in subjects])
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
