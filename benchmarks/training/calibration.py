"""What a labelled calibration in one arm posture does to the count in another, on grips-over-days.

    python -m benchmarks.training.calibration [--development]

Prints Markdown: the calibration task person by person, or the development days by the days of training.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

from benchmarks.training.counting import cells, row
from benchmarks.training.tasks import GRASPS, Split, early_days, first_repetitions, load, splits
from benchmarks.training.textbook import textbook_scores

import graspband
from graspband.models.events import EventScores

TASK = "grips-over-days"


def scores_of(split: Split) -> list[list[EventScores]]:
    """For each day: the textbook retrained with the calibration, and our model before and after it."""
    recordings = [load(path) for path in split.train]
    model, days = graspband.train(recordings, grasp=GRASPS[TASK]), []
    for first, other in zip(split.test[::2], split.test[1::2], strict=True):
        calibration, test = first_repetitions(load(first)), [load(other)]
        textbook = textbook_scores([*recordings, calibration], test, model.grasp_labels)
        ours = (graspband.evaluate(each, test) for each in (model, graspband.calibrate(model, calibration)))
        days.append([textbook, *(each.events for each in ours)])
    return days


def total_row(name: str, days: list[list[EventScores]]) -> None:
    textbook, before, after = (sum(each, EventScores()) for each in zip(*days, strict=True))
    row(name, f"{textbook.f1:.3f}", f"{before.f1:.3f}", *cells(after))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true", help="use days 1 to 5")
    development = parser.parse_args().development
    row("", "textbook F1, retrained", "F1 before", "F1 after", "count error", "false per hour")
    row(*["---"] * 6)
    with ProcessPoolExecutor() as pool:
        if development:
            for count in (1, 2, 3):
                results = pool.map(scores_of, early_days(count))
                total_row(f"trained on {count} of days 1 to 5", [day for days in results for day in days])
        else:
            people = splits(TASK, development=False)
            results = list(pool.map(scores_of, people))
            for person, days in zip(people, results, strict=True):
                total_row(person.name, days)
            total_row("**all**", [day for days in results for day in days])
