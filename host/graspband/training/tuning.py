"""Choosing the counter's timing, from decisions on steps that the classifier had not seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.counter import Counter, Grasp, Movement, Role
from graspband_codegen.executor import count_runs

from ..models.events import EventScores
from ..models.truth import score_counts
from .examples import Examples, Folds, TrainingRecording

SMOOTHING_S = 0.1
# Of the wearer's own short grasps, so that quick grasps are counted too. The first of each is the usual.
HOLD_SHARES = (0.3, 0.15, 0.45)
GAPS_S = (0.65, 0.35)
_PAUSE_SHARE = 0.5  # the longest gap, of a short pause, so that grasps at a quicker pace stay apart
# The weight of a decision for an ignored movement, in sixteenths. A grasp looks like other movements as it
# begins and ends, and that is much of a short one.
AGAINST_SHORT, AGAINST_LONG, _LONG_GRASP_S = (6, 12, 3), (16, 10, 4), 1.5
_MEMORY_S, _SURE_S = 2.0, 1.5
_SHORT_PERCENTILE = 10


def steps_in(seconds: float, step_s: float, most: int = 255) -> int:
    return min(max(round(seconds / step_s), 1), most)


def counters(
    roles: tuple[Role, ...], recordings: Sequence[TrainingRecording], step_s: float
) -> list[Counter]:
    """The counters worth trying for this wearer."""
    steps = partial(steps_in, step_s=step_s)
    lengths_s = [span.end_s - span.start_s for labelled in recordings for span in labelled.truth]
    pauses_s = [b.start_s - a.end_s for labelled in recordings for a, b in pairwise(labelled.truth)]
    short_grasp_s = float(np.percentile(lengths_s, _SHORT_PERCENTILE))
    short_pause_s = float(np.percentile([s for s in pauses_s if s > 0] or [9.0], _SHORT_PERCENTILE))
    ignores = Role.IGNORE in roles
    weights = AGAINST_LONG if short_grasp_s >= _LONG_GRASP_S else AGAINST_SHORT
    grid = (
        Counter(
            roles,
            smoothing=steps(SMOOTHING_S),
            hold=steps(share * short_grasp_s),
            gap=steps(min(gap_s, _PAUSE_SHARE * short_pause_s)),
            against=against * ignores,
            memory=steps(min(_MEMORY_S, short_grasp_s)) * ignores,
            sure=steps(_SURE_S) * ignores,
        )
        for share, gap_s, against in product(HOLD_SHARES, GAPS_S, weights)
    )
    return list(dict.fromkeys(grid))


def chance(grasps: int) -> float:
    """How far luck alone moves a score on that many grasps: the largest standard error of a share."""
    return 0.5 / math.sqrt(grasps)


def tolerance(grasps: int, folds: Folds) -> float:
    """How much better a later choice must score. Within one donning a score says less about the next."""
    return chance(grasps) / (2 if folds.across_recordings else 1)


@dataclass(frozen=True)
class Tuned:
    """A counter and its scores. `merit` is the mean F1 of all that were tried, which luck moves less.

    Where every label is a grasp, counting is trivial, and the merit is the accuracy.
    """

    counter: Counter
    events: EventScores
    accuracy: float
    merit: float


def score_grasps(
    grasps: Sequence[Grasp],
    counter: Counter,
    examples: Examples,
    recordings: Sequence[TrainingRecording],
    step_s: float,
) -> EventScores:
    """As `evaluate` would score these counts."""
    times_s, total = examples.times_s - counter.smoothing // 2 * step_s, EventScores()
    for labelled, (begin, end) in zip(recordings, pairwise(examples.edges), strict=True):
        own = [
            (times_s[each.first], times_s[each.last] + step_s) for each in grasps if begin <= each.first < end
        ]
        total += score_counts(labelled.recording, labelled.truth, own)[1]
    return total


def tune(
    grid: Sequence[Counter],
    decisions: NDArray[np.int64],
    examples: Examples,
    recordings: Sequence[TrainingRecording],
    step_s: float,
    close: float,
    movements: Sequence[Movement] = (),
) -> Tuned:
    """The first counter whose F1 is within `close` of the best. All of `grid` share one smoothing."""
    scores = [
        score_grasps(
            count_runs(counter, decisions, examples.starts, movements), counter, examples, recordings, step_s
        )
        for counter in grid
    ]
    enough = max(each.f1 for each in scores) - close
    best = next(index for index, each in enumerate(scores) if each.f1 >= enough)
    accuracy = float(np.mean((decisions == examples.classes)[examples.classes >= 0]))
    trivial = set(grid[0].roles) == {Role.GRASP}
    merit = accuracy if trivial else float(np.mean([each.f1 for each in scores]))
    return Tuned(grid[best], scores[best], accuracy, merit)
