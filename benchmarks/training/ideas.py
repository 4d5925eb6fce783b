"""What each idea in `train` is worth: event F1 on the development splits with that one idea taken out.

python -m benchmarks.training.ideas
"""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.training.tasks import GRASPS, TASKS, Split, early_days, first_repetitions, load, splits

import graspband
from graspband.models.events import EventScores
from graspband.models.features import catalogue as band_features
from graspband.recordings import Recording, Span
from graspband.training import estimators, examples, recipes, search, tuning
from graspband.training import train as training


def only_feature_sets(keep: Callable[[str], bool]) -> AbstractContextManager[Any]:
    return patch.object(
        training, "usual_features", lambda *both: list(filter(keep, recipes.usual_features(*both)))
    )


UNBALANCED = {"extra-trees": replace(estimators.FAMILIES["extra-trees"], balanced=False)}
WITHOUT: dict[str, AbstractContextManager[Any]] = {
    "nothing": nullcontext(),
    "features across channels": only_feature_sets(lambda features: "sort" not in features),
    "following the band's turn and gain": only_feature_sets(
        lambda features: "align" not in features and "adapt" not in features
    ),
    "the verdict on whole movements": patch.object(search, "VOTES_SUFFICE_F1", 0),
    "the slope of an envelope": patch.object(
        training,
        "usual_features",
        lambda *both: [each.replace(",emg:diff(log(mav))", "") for each in recipes.usual_features(*both)],
    ),
    "baseline removal": patch.dict(band_features.WRAPPERS, baseline=lambda make, source: source),
    "extra trees on many grasps": patch.object(training, "usual_families", lambda _: ("lda",)),
    "LDA on few grasps": patch.object(training, "usual_families", lambda _: ("extra-trees",)),
    "LDA's shrinkage (0.01 instead)": patch.object(estimators, "SHRINKAGE", 0.01),
    "equal rows for each movement": patch.dict(estimators.FAMILIES, UNBALANCED),
    "leaving out the steps at a change of label": patch.multiple(examples, SETTLING_S=0, LEAVING_S=0),
    "the vote against ignored movements": patch.object(tuning, "AGAINST", (0,)),
    "a learned hold and gap (0.1 s instead)": patch.multiple(tuning, HOLD_SHARES=(0,), GAPS_S=(0.1,)),
}


def brief(path: Path) -> Recording:
    return first_repetitions(load(path), 3)


def uneven(path: Path) -> Recording:
    """With the labels of all but the first two repetitions of each grip taken away."""
    recording = load(path)
    spare: set[Span] = set()
    for name in GRASPS["grips-over-days"] or ():
        spare.update([span for span in recording.labels if span.name == name][2:])
    return replace(recording, labels=tuple(span for span in recording.labels if span not in spare))


def columns() -> dict[str, tuple[str, list[Split], Callable[[Path], Recording]]]:
    """Each column's task and splits, and what it takes from a training file."""
    whole = {task: (task, splits(task, development=True), load) for task in TASKS}
    one_sitting = [Split(each.name, each.test, each.train) for each in whole["forearm-fsr"][1]]
    return whole | {
        "forearm-fsr, brief": ("forearm-fsr", one_sitting, brief),
        "grips-over-days, brief": ("grips-over-days", early_days(1), brief),
        "grips-over-days, uneven": ("grips-over-days", early_days(3)[::2], uneven),
    }


def score(task: str, own: list[Split], read: Callable[[Path], Recording]) -> str:
    total = EventScores()
    for split in own:
        model = graspband.train([read(path) for path in split.train], grasp=GRASPS[task])
        total += graspband.evaluate(model, [load(path) for path in split.test]).events
    return f"{total.f1:.3f}"


def row_without(idea: str) -> str:
    with WITHOUT[idea]:
        return f"| {idea} | {' | '.join(score(*column) for column in columns().values())} |"


if __name__ == "__main__":
    print("| without |", " | ".join(columns()), "|\n|---|" + "--:|" * len(columns()))
    with ProcessPoolExecutor() as pool:
        for row in pool.map(row_without, WITHOUT):
            print(row, flush=True)
