"""How well `train`, given only the grasp labels, counts on a new donning, with and without a calibration.

    python -m benchmarks.training.counting [TASK...]

Prints Markdown. Each split's F1 goes to the standard error as it is found.
"""

import argparse
import sys
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from benchmarks.training.rearranged import put_on_running, rearranged, scores_in_cued_mix
from benchmarks.training.tasks import CALIBRATED, GRASPS, Split, donnings, load, splits
from benchmarks.training.textbook import textbook_scores

import graspband
from graspband.models.counting import Count
from graspband.models.events import EventScores
from graspband.models.grade import Grade
from graspband.models.model import Model
from graspband.models.truth import movements_in
from graspband.recordings import Recording

DAILY = ("daily-typing.csv.gz", "daily-walking.csv.gz")
METHODS = {"calibrate": False, "--as-band": True}
ORDERS = ("random order", "uneven mix")
PUT_ON = "put on while running"
UNEVEN_MOVEMENTS = 200
COUNTED_AS = (Grade.GOOD, Grade.FAIR, Grade.POOR)
HARM = 0.05  # of one donning's F1


@dataclass
class Results:
    """`scores` are by (task, column), and `graded` has each donning's by (method, grade)."""

    scores: defaultdict[tuple[str, str], EventScores] = field(
        default_factory=lambda: defaultdict(EventScores)
    )
    graded: defaultdict[tuple[str, Grade], list[EventScores]] = field(
        default_factory=lambda: defaultdict(list)
    )
    by_doubt: defaultdict[bool, list[EventScores]] = field(default_factory=lambda: defaultdict(list))
    training_s: list[float] = field(default_factory=list)
    daily_counts: list[Count] = field(default_factory=list)
    changes: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    files: Counter[str] = field(default_factory=Counter)

    def add(self, task: str, split: Split) -> None:
        train, test = ([load(path) for path in paths] for paths in (split.train, split.test))
        started = time.process_time()
        model = graspband.train(train, grasp=GRASPS[task])
        self.training_s.append(time.process_time() - started)
        evaluation = graspband.evaluate(model, test)
        print(f"{task} {split.name}: {evaluation.events}", file=sys.stderr)
        self.scores[task, "train"] += evaluation.events
        for scored in evaluation.scored:
            self.by_doubt[scored.count.doubtful].append(scored.events)
        for recording in test:
            self._add_other_orders(task, model, recording)
            if recording.streams[0].kind == "fsr":
                self.scores[task, PUT_ON] += graspband.evaluate(model, put_on_running(recording)).events
        for classifier in ("lda", "forest"):
            self.scores[task, classifier] += textbook_scores(classifier, train, test, model.grasp_labels)
        daily = (split.train[0].with_name(name) for name in DAILY)
        self.daily_counts += [graspband.count(model, load(path)) for path in daily if path.exists()]
        if task in CALIBRATED:
            self._add_calibrations(task, split, model)

    def _add_other_orders(self, task: str, model: Model, cued: Recording) -> None:
        """From file to file, each kind of movement in turn is the commonest."""
        seed, movements = self.files[task], movements_in(cued)
        self.files[task] += 1
        names = sorted({span.name for span in movements})
        shuffled = rearranged(cued, seed, 2 * len(movements))
        uneven = rearranged(cued, seed, UNEVEN_MOVEMENTS, names[seed % len(names)])
        for order, drawn in zip(ORDERS, (shuffled, uneven), strict=True):
            self.scores[task, order] += scores_in_cued_mix(model, cued, drawn)

    def _add_calibrations(self, task: str, split: Split, model: Model) -> None:
        for calibration, test in donnings(task, split):
            before = graspband.evaluate(model, test).events
            self.scores[task, "before"] += before
            for method, as_band in METHODS.items():
                calibrated = graspband.calibrate(model, calibration, as_band=as_band)
                events = graspband.evaluate(calibrated, test).events
                self.scores[task, method] += events
                self.graded[method, calibrated.grade].append(events)
                self.changes[method].append(events.f1 - before.f1)

    def f1(self, task: str, *columns: str) -> list[str]:
        return [f"{self.scores[task, column].f1:.3f}" for column in columns]


def table(header: list[str], rows: list[list[object]]) -> None:
    print()
    for cells in (header, ["---"] + ["--:"] * (len(header) - 1), *rows):
        print("|", " | ".join(map(str, cells)), "|")


def report(results: Results, tasks: list[str]) -> None:
    rows: list[list[object]] = []
    for task in tasks:
        ours = results.scores[task, "train"]
        figures = [f"{ours.count_error:.0%}", f"{ours.false_per_hour:.0f}"]
        rows.append([task, ours.true, *results.f1(task, "lda", "forest", "train"), *figures])
    table(
        ["set", "true grasps", "textbook LDA", "textbook forest", "F1", "count error", "false per hour"], rows
    )
    table(["set", "cued", *ORDERS], [[task, *results.f1(task, "train", *ORDERS)] for task in tasks])
    rows = [[task, *results.f1(task, "train", PUT_ON)] for task in tasks if results.scores[task, PUT_ON].true]
    table(["set", "as recorded", PUT_ON], rows)
    rows = [
        [task, results.scores[task, "before"].true, *results.f1(task, "before", *METHODS)]
        for task in tasks
        if task in CALIBRATED
    ]
    table(["set", "true grasps", "F1 before", *METHODS], rows)
    rows = [
        [method, grade, len(each), f"{sum(each, EventScores()).f1:.3f}", f"{min(one.f1 for one in each):.2f}"]
        for method in METHODS
        for grade in reversed(Grade)
        if (each := results.graded[method, grade])
    ]
    table(["method", "grade", "donnings", "F1", "lowest F1"], rows)
    rows = [
        [method, len(each), sum(x > HARM for x in each), sum(x < -HARM for x in each), f"{min(each):+.2f}"]
        for method, each in results.changes.items()
    ]
    table(["method", "donnings", f"gained over {HARM}", f"lost over {HARM}", "worst change"], rows)
    rows = []
    for warned, files in sorted(results.by_doubt.items()):
        grades = Counter(map(Grade.of, files))
        rows.append([warned, *(grades[grade] for grade in COUNTED_AS), f"{sum(files, EventScores()).f1:.3f}"])
    table(["`count` warned", *(f"files counted: {grade}" for grade in COUNTED_AS), "F1"], rows)
    daily = results.daily_counts
    print(f"\ncounts in {len(daily)} files of typing and walking: {sum(each.count for each in daily)}")
    print(f"warnings in them: {sum(each.doubtful for each in daily)}")
    print(f"longest training: {max(results.training_s):.0f} s of CPU")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=list(GRASPS), metavar="TASK", help=", ".join(GRASPS))
    chosen, found = parser.parse_args().tasks, Results()
    for name in chosen:
        for one in splits(name):
            found.add(name, one)
    report(found, chosen)
