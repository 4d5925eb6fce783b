"""The calibration that a band runs by itself, in NumPy: the reference for the C and MicroPython forms.

The band is told each step's cue. It marks its flashed classifier on all of them. With a learner, it also fits
a classifier to each half of the repetitions and marks it on the other half. If that does better, it fits
one to both halves and uses it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .classifiers import Linear
from .counter import Role
from .program import Program
from .ranges import Ints

NO_CUE = 255
UNKNOWN, POOR, FAIR, GOOD = range(4)
REPETITIONS = 2
MAX_CUED_STEPS = 16000  # of a class in each half; later ones are ignored
MOVEMENT_ROWS, REST_ROWS = 12, 48  # what a band keeps of a class in each half

# A mark is like an event F1, out of 256.
FULL_MARK, GOOD_MARK, FAIR_MARK = 256, 230, 192
# Cues that were not followed give a poor mark by chance, so a poor one needs this much, and may not trail.
LEAST_MARK = 140
# A count needs only part of a movement to be decided as a grasp. Up to the first share of its steps, in
# 256ths, it is taken not to count, and 128 further on it is taken to count for certain.
HARMLESS_SHARE = 24
REST_WEIGHT = 4  # times the share of rest that is decided as a grasp

# For a program with no learner.
_HOLD_S, _LAG_S, _SETTLE_S = 2.0, 0.1, 0.2


@dataclass(frozen=True)
class CueTiming:
    """In steps, as in `Learner`."""

    hold: int
    lag: int
    settle: int

    @classmethod
    def of(cls, program: Program) -> "CueTiming":
        if learner := program.learner:
            return cls(learner.hold, learner.lag, learner.settle)
        hold, lag, settle = (round(seconds / program.step_s) for seconds in (_HOLD_S, _LAG_S, _SETTLE_S))
        return cls(min(max(hold, 1), 30000), min(lag, 64), min(settle, 250))


@dataclass(frozen=True)
class Outcome:
    """`classifier` is None if the flashed one stays. The grade is UNKNOWN if the attempt was spoilt."""

    grade: int
    classifier: Linear | None = None


def rest_class(program: Program) -> int:
    roles = program.counter.roles
    return roles.index(Role.REST) if Role.REST in roles else NO_CUE


def cues_of(program: Program) -> list[int]:
    """The classes that a band asks for, in order."""
    return [label for label in range(len(program.labels)) if label != rest_class(program)] * REPETITIONS


def rows_kept(program: Program) -> list[int]:
    return [
        REST_ROWS if label == rest_class(program) else MOVEMENT_ROWS for label in range(len(program.labels))
    ]


def mark_of(roles: Sequence[Role], grasping: Sequence[int], steps: Sequence[int]) -> int:
    """From how many of each class's steps were decided as a grasp. Every movement weighs the same."""
    found = false = true = 0
    for role, some, total in zip(roles, grasping, steps, strict=True):
        share = FULL_MARK * some // max(total, 1)
        counted = min(max(2 * (share - HARMLESS_SHARE), 0), FULL_MARK)
        if role == Role.GRASP:
            found, true = found + counted, true + FULL_MARK * bool(total)
        else:
            false += REST_WEIGHT * share if role == Role.REST else counted
    return 2 * FULL_MARK * found // max(true + found + false, 1)


def grade_of(kept: int, other: int) -> int:
    """By the mark of the classifier that is kept, and a quarter by that of the other.

    Two repetitions can agree with each other and still be unlike the rest of the day. So a fit is good only
    if the trained classifier recognises them too, though it need not for a fair one.
    """
    mark = max(3 * kept + other >> 2, min(kept, FAIR_MARK))
    return GOOD if mark >= GOOD_MARK else FAIR if mark >= FAIR_MARK else POOR


def is_better(new: int, old: int, margin: int) -> bool:
    """Whether a classifier with the new mark is to replace one with the old."""
    return new >= max(old + (margin if new >= FAIR_MARK else max(margin, 0)), LEAST_MARK)


def halves_of(program: Program, cues: Sequence[int]) -> list[tuple[list[int], list[int]]]:
    """For each class, the steps to learn from in its odd repetitions and in its even ones.

    Rest goes with the movement before it.
    """
    timing, rest, classes = CueTiming.of(program), rest_class(program), len(program.labels)
    halves: list[tuple[list[int], list[int]]] = [([], []) for _ in range(classes)]
    repetitions, half, start = [0] * classes, 0, timing.lag
    for label, run in groupby(cues[: max(len(cues) - timing.lag, 0)]):
        steps = range(start + timing.settle, start := start + len(list(run)))
        if steps and 0 <= label < classes:
            if label != rest:
                half = repetitions[label] % 2
                repetitions[label] += 1
            halves[label][half].extend(steps[: MAX_CUED_STEPS - len(halves[label][half])])
    return halves


def _thinned(steps: list[int], most: int) -> list[int]:
    """As on a band, which drops every second row when its space is full."""
    while len(steps) > most:
        steps = steps[::2]
    return steps


def calibrate_on_host(program: Program, features: NDArray[Any], cues: Sequence[int]) -> Outcome:
    """What a band ends with, given each step's features and its cued class or NO_CUE."""
    halves, roles, learner = halves_of(program, cues), program.counter.roles, program.learner
    if not all(odd and even for odd, even in halves):
        return Outcome(UNKNOWN)
    is_grasp = np.equal(roles, Role.GRASP)
    grasping = [int(is_grasp[program.classify(features[odd + even])].sum()) for odd, even in halves]
    flashed = mark_of(roles, grasping, [len(odd + even) for odd, even in halves])
    if not learner:
        return Outcome(grade_of(flashed, flashed))
    kept: list[list[Ints]] = [
        [learner.rows_of(features[_thinned(steps, most)]) for steps in both]
        for both, most in zip(halves, rows_kept(program), strict=True)
    ]
    grasping = [0] * len(roles)
    for half in (0, 1):
        fitted = learner.fit([both[half] for both in kept])
        for label, both in enumerate(kept):
            grasping[label] += int(is_grasp[learner.classes_of(both[1 - half], *fitted)].sum())
    whole = [np.vstack(both) for both in kept]
    new = mark_of(roles, grasping, list(map(len, whole)))
    if not is_better(new, flashed, learner.margin):
        return Outcome(grade_of(flashed, new))
    return Outcome(grade_of(new, flashed), learner.linear(*learner.fit(whole)))


def learned_integers(program: Program, classifier: Linear | None) -> list[int]:
    """As a band stores them: 1, then for each class after the first its bias in two parts and its weights."""
    if not program.learner:
        return []
    if not classifier:
        return [0] * (1 + (len(program.labels) - 1) * (2 + len(program.feature_ranges)))
    rows = zip(classifier.biases, classifier.weights, strict=True)
    return [1, *(value for bias, weights in rows for value in (bias >> 14, bias & 16383, *weights))]
