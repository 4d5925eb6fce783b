"""How well `train`, with only the grasp labels given, counts on a new donning.

    python -m benchmarks.training.counting [--development] [TASK...]

Prints Markdown: each task and person beside the textbook pipeline.
"""

import argparse
import time
from dataclasses import replace

import numpy as np
from benchmarks.training.tasks import GRASPS, TASKS, Split, first_repetitions, load, splits
from benchmarks.training.textbook import textbook_scores

import graspband
from graspband.models.events import EventScores
from graspband.models.model import Model


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def cells(scores: EventScores) -> tuple[str, ...]:
    return f"{scores.f1:.3f}", f"{scores.count_error:.1%}", f"{scores.false_per_hour:.1f}"


def unlabelled_calibration(model: Model, split: Split) -> EventScores:
    """Each test file is counted after a calibration on its own first repetitions, without their labels."""
    total = EventScores()
    for path in split.test:
        try:
            calibrated = graspband.calibrate(model, replace(first_repetitions(load(path)), labels=()))
        except graspband.GraspbandError:
            calibrated = model
        total += graspband.evaluate(calibrated, [load(path)]).events
    return total


def run(task: str, development: bool) -> None:
    print(f"\n### {task}\n")
    row("tested on", "true", "textbook F1", "F1", "count error", "false per hour", "shortest grasp")
    row(*["---"] * 7)
    totals = {name: EventScores() for name in ("ours", "textbook", "unlabelled")}
    seconds, late_s, agreements, doubts = [], [], [], []
    for split in splits(task, development):
        recordings = [load(path) for path in split.train]
        started = time.process_time()
        model = graspband.train(recordings, grasp=GRASPS[task])
        seconds.append(time.process_time() - started)
        result = graspband.evaluate(model, [load(path) for path in split.test])
        textbook = textbook_scores(recordings, [load(path) for path in split.test], model.grasp_labels)
        shortest = f"{model.shortest_grasp_s:.2f} s"
        row(split.name, result.events.true, f"{textbook.f1:.3f}", *cells(result.events), shortest)
        scores = {
            "ours": result.events,
            "textbook": textbook,
            "unlabelled": unlabelled_calibration(model, split),
        }
        totals |= {name: totals[name] + each for name, each in scores.items()}
        for each in result.scored:
            late_s += [each.count.events[c].counted_s - each.truth[t].end_s for t, c in each.pairs]
            doubts.append(each.count.doubtful)
            assert model.stock
            exact = model.stock.scores(each.count.features).argmax(axis=1)
            agreements.append(model.program.classifier.scores(each.count.features).argmax(axis=1) == exact)
    row("**all**", totals["ours"].true, f"{totals['textbook'].f1:.3f}", *cells(totals["ours"]), "")
    print(f"\ntextbook count error: {totals['textbook'].count_error:.0%}")
    print(f"longest training: {max(seconds):.0f} s of CPU")
    print(f"latest count after a grasp's end: {max(late_s):.2f} s")
    print(f"integer and float classifiers agree on {np.concatenate(agreements).mean():.3%} of test windows")
    print(f"files called doubtful: {sum(doubts)} of {len(doubts)}")
    print("after an unlabelled calibration:", *cells(totals["unlabelled"]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=TASKS)
    parser.add_argument("--development", action="store_true", help="use the development splits")
    arguments = parser.parse_args()
    for name in arguments.tasks:
        run(name, arguments.development)
