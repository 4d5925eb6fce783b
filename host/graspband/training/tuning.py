"""Choosing the counter's timing, from decisions on steps that the classifier had not seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.counter import SHARE_UNIT, Counter, Movement, Role
from graspband_codegen.executor import count_runs

from ..models.events import EventScores, score_events
from .examples import Examples, TrainingRecording

SMOOTHING_S = 0.1
# Of the wearer's own short grasps, so that quick grasps are counted too. The first of each is the usual.
HOLD_SHARES = (0.3, 0.15, 0.45)
GAPS_S = (0.65, 0.35)
AGAINST = (SHARE_UNIT, SHARE_UNIT * 2 // 3, SHARE_UNIT // 4)
_MEMORY_S, _SURE_S = 2.0, 1.5
_SHORT_PERCENTILE = 10


def steps_in(seconds: float, step_s: float, most: int = 255) -> int:
    return min(max(round(seconds / step_s), 1), most)


def counters(roles: tuple[Role, ...], sources: Sequence[TrainingRecording], step_s: float) -> list[Counter]:
    """The counters worth trying for this wearer."""
    steps = partial(steps_in, step_s=step_s)
    lengths_s = [span.end_s - span.start_s for source in sources for span in source.truth]
    pauses_s = [b.start_s - a.end_s for source in sources for a, b in pairwise(source.truth)]
    short_grasp_s = float(np.percentile(lengths_s, _SHORT_PERCENTILE))
    short_pause_s = float(np.percentile([s for s in pauses_s if s > 0] or [9.0], _SHORT_PERCENTILE))
    ignores = Role.IGNORE in roles
    grid = (
        Counter(
            roles,
            smoothing=steps(SMOOTHING_S),
            hold=steps(share * short_grasp_s),
            gap=steps(min(gap_s, 0.6 * short_pause_s)),
            against=against * ignores,
            memory=steps(min(_MEMORY_S, short_grasp_s)) * ignores,
            sure=steps(_SURE_S) * ignores,
        )
        for share, gap_s, against in product(HOLD_SHARES, GAPS_S, AGAINST)
    )
    return list(dict.fromkeys(grid))


def chance(grasps: int) -> float:
    """How far luck alone moves a score on that many grasps: the largest standard error of a share."""
    return 0.5 / math.sqrt(grasps)


@dataclass(frozen=True)
class Tuned:
    """A counter and its scores. `merit` is the mean F1 of all that were tried, which luck moves less.

    Where every label is a grasp, counting is trivial, and the merit is the accuracy.
    """

    counter: Counter
    events: EventScores
    accuracy: float
    merit: float


def tune(
    grid: Sequence[Counter],
    decisions: NDArray[np.int64],
    examples: Examples,
    sources: Sequence[TrainingRecording],
    step_s: float,
    movements: Sequence[Movement] = (),
) -> Tuned:
    """The first counter that is within chance of the best. All of `grid` share one smoothing."""
    times_s = examples.times_s - grid[0].smoothing // 2 * step_s
    scores = []
    for counter in grid:
        grasps = count_runs(counter, decisions, examples.starts, movements)
        firsts = np.array([grasp.first for grasp in grasps], dtype=np.int64)
        firsts = firsts[examples.classes[firsts] >= 0]
        total = EventScores()
        for source, (begin, end) in zip(sources, pairwise(examples.edges), strict=True):
            starts_s = times_s[firsts[(begin <= firsts) & (firsts < end)]]
            total += score_events(source.truth, starts_s.tolist(), (end - begin) * step_s)
        scores.append(total)
    enough = max(each.f1 for each in scores) - chance(scores[0].true)
    best = next(index for index, each in enumerate(scores) if each.f1 >= enough)
    accuracy = float(np.mean((decisions == examples.classes)[examples.classes >= 0]))
    trivial = set(grid[0].roles) == {Role.GRASP}
    merit = accuracy if trivial else float(np.mean([each.f1 for each in scores]))
    return Tuned(grid[best], scores[best], accuracy, merit)
