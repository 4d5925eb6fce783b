"""What a labelled calibration gains on the development days, by how many days the model was trained on.

python benchmarks/counting_calibration.py
"""

from concurrent.futures import ProcessPoolExecutor

from counting import cells, labelled_calibration, row
from counting_tasks import GRASPS, Split, early_days, load

import graspband
from graspband.models.events import EventScores


def before_and_after(split: Split) -> tuple[EventScores, EventScores]:
    model = graspband.train([load(path) for path in split.train], grasp=GRASPS["grips-over-days"])
    return labelled_calibration(model, split)


if __name__ == "__main__":
    scores = ("F1", "count error", "false per hour")
    row("training days", *(f"{score} {when}" for when in ("before", "after") for score in scores))
    row(*["---"] * 7)
    with ProcessPoolExecutor() as pool:
        for days in (1, 2, 3):
            before, after = zip(*pool.map(before_and_after, early_days(days)), strict=True)
            row(days, *cells(sum(before, EventScores())), *cells(sum(after, EventScores())))
