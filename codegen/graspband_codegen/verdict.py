"""One verdict on a whole movement, from how it began, how it was held and how it was let go."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .classifiers import Linear, classify
from .counter import Movement, Role
from .ranges import Ints, Range, require, require_within

MAX_MOVEMENT_STEPS = 16000  # the sum of that many features, each lifted above zero, stays under 2^30
ALL_STEPS = 256  # as a share


def outline_ranges(features: Sequence[Range]) -> list[Range]:
    return [*features, *features, *features, Range(0, ALL_STEPS)]


@dataclass(frozen=True)
class Outliner:
    """Cuts movements out of the decisions, and outlines each. Times are in steps.

    A movement is the steps whose decision is not rest, until `quiet` in a row are. It is *whole* if that
    happens within `longest` steps of movement. Its outline has three values for each feature. The ending
    starts at the first value after the previous movement's quiet, and moves 1/2^`fade` of the way to each
    later one of that rest and of the movement. The onset is what that was at the movement's first step, so
    it shows which muscles stirred first. The mean is of the movement's steps. Last comes the share of them
    that were decided as a grasp, in 256ths. Both round down.
    """

    quiet: int
    longest: int
    fade: int

    def __post_init__(self) -> None:
        require_within("the quiet after a movement", self.quiet, 1, 255)
        require_within("the longest movement", self.longest, 1, MAX_MOVEMENT_STEPS)
        require_within("a movement's fade", self.fade, 0, 8)

    def cut(
        self, roles: Sequence[Role], decisions: Ints, features: NDArray[Any], starts: Sequence[int]
    ) -> tuple[list[Movement], Ints]:
        """The movements in each unbroken run, none judged yet, and a row for each whole one's outline."""
        step_roles = np.array(roles, dtype=np.int8)[decisions]
        movements, outlines = [], []
        for begin, end in pairwise([*starts, len(decisions)]):
            active = begin + np.flatnonzero(step_roles[begin:end] != Role.REST)
            pauses = np.flatnonzero(np.diff(active) > self.quiet)
            rested = begin
            for steps in filter(len, np.split(active, pauses + 1)):
                first, last = int(steps[0]), int(steps[-1])
                overlong = len(steps) > self.longest
                settled = int(steps[self.longest]) if overlong else min(last + self.quiet, end)
                whole = not overlong and settled < end
                movements.append(Movement(first, last, len(steps), settled, whole))
                if whole:
                    lead_in, rows = features[rested : first + 1], features[steps]
                    outlines.append(self._outline(lead_in, rows, step_roles[steps]))
                rested = last + self.quiet + 1
        return movements, np.array(outlines, dtype=np.int64).reshape(-1, 3 * features.shape[1] + 1)

    def _outline(self, lead_in: NDArray[Any], rows: NDArray[Any], roles: NDArray[np.int8]) -> Ints:
        onset = self._follow(lead_in[0].astype(np.int64), lead_in[1:])
        mean = rows.sum(axis=0, dtype=np.int64) // len(rows)
        share = ALL_STEPS * np.count_nonzero(roles == Role.GRASP) // len(rows)
        return np.concatenate([onset, mean, self._follow(onset, rows[1:]), [share]])

    def _follow(self, level: Ints, rows: NDArray[Any]) -> Ints:
        for row in rows:
            level = level + (row - level >> self.fade)
        return level


@dataclass(frozen=True)
class Verdict:
    """A classifier of outlines: all onsets, all means, all endings, the share. `grasps` marks its classes."""

    outliner: Outliner
    classifier: Linear
    grasps: tuple[bool, ...]

    def prove(self, features: Sequence[Range]) -> None:
        require_within("the number of the whole-movement classifier's classes", len(self.grasps), 2, 255)
        require(
            len(self.grasps) == self.classifier.classes,
            "a whole-movement classifier must say which classes are grasps",
        )
        self.classifier.prove(outline_ranges(features))

    def says_grasp(self, outlines: Ints) -> NDArray[np.bool_]:
        answers: NDArray[np.bool_] = np.array(self.grasps)[classify(self.classifier, outlines)]
        return answers

    def judge(
        self, roles: Sequence[Role], decisions: Ints, features: NDArray[Any], starts: Sequence[int]
    ) -> list[Movement]:
        movements, outlines = self.outliner.cut(roles, decisions, features, starts)
        return judged(movements, self.says_grasp(outlines))


def judged(movements: Sequence[Movement], is_grasp: NDArray[np.bool_]) -> list[Movement]:
    """The movements, given an answer for each whole one."""
    answers = iter(is_grasp.tolist())
    return [replace(each, is_grasp=next(answers)) if each.whole else each for each in movements]


class MovementTracker:
    """`Verdict.judge` for one step at a time, in an unbroken run."""

    def __init__(self, verdict: Verdict, roles: Sequence[Role]) -> None:
        self._verdict, self._roles = verdict, roles
        self._ending: Ints | None = None
        self._onset = self._total = np.zeros(0, dtype=np.int64)
        self._first = self._last = self._steps = self._grasping = 0

    def follow(self, step: int, decision: int, features: NDArray[Any]) -> Movement | None:
        """A movement is given twice: at its first step, while `settled` is -1, and when it is settled."""
        outliner, role, row = self._verdict.outliner, self._roles[decision], features.astype(np.int64)
        if role == Role.REST and self._steps:
            return self._end(step) if step - self._last == outliner.quiet else None
        self._ending = row if self._ending is None else self._ending + (row - self._ending >> outliner.fade)
        if role == Role.REST:
            return None
        if not self._steps:
            self._first, self._onset, self._total, self._grasping = step, self._ending, np.zeros_like(row), 0
        self._last, self._steps, self._total = step, self._steps + 1, self._total + row
        self._grasping += role == Role.GRASP
        if self._steps == 1:
            return Movement(step, step, 1, -1, False)
        overlong = self._steps == outliner.longest + 1
        return Movement(self._first, step, self._steps, step, False) if overlong else None

    def _end(self, step: int) -> Movement | None:
        steps, ending, self._steps, self._ending = self._steps, self._ending, 0, None
        if steps > self._verdict.outliner.longest or ending is None:
            return None
        share = ALL_STEPS * self._grasping // steps
        outline = np.concatenate([self._onset, self._total // steps, ending, [share]])
        is_grasp = bool(self._verdict.says_grasp(outline[None])[0])
        return Movement(self._first, self._last, steps, step, True, is_grasp)
