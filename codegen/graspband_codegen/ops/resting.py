"""The level at which channels rest, when movements and changes of posture both shift them."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ..ranges import LIMIT, Ints, Range, require, require_within
from .base import Operation, State
from .filters import Follow, restarting, running_mean

_FARTHEST = 65535


@dataclass(frozen=True, kw_only=True)
class Resting(Operation):
    """A follower that all but stops while the channels are far from it.

    It starts at the first row and moves 1/2^`fast` of the way to each later one. Its speed halves, down to
    1/2^`slow`, for each `near` by which the row before was away from it, summed over the channels. So a held
    movement hardly moves it, and a lasting step from a new posture is taken up in the end. No channel adds
    more than `farthest` to a distance, so that one loose sensor cannot stop all the others.

    A very long hold is taken up too, and its release would then look like the opposite movement. So there is
    also a long-term mean. A row is returning if it is over `near` away, and over `returning` sixteenths of
    that distance lead towards the mean. The level then moves at four times its fast speed. The first row may
    lie in a movement, so the mean moves 1/2^`first` of the way to begin with, and slows to 1/2^`lasting` as
    a running mean does.

    It starts again at each row at which the second source, which has one channel, is above 0.
    """

    op: Literal["resting"] = "resting"
    arity: ClassVar[int] = 2
    fast: int
    slow: int
    near: int
    farthest: int
    first: int
    lasting: int
    returning: int

    @property
    def quickest(self) -> int:
        return max(self.fast - 2, 0)

    def prove(self, *sources: Range) -> Range:
        require_within("a slow speed", self.slow, 0, 20)
        require_within("a fast speed", self.fast, 0, self.slow)
        require_within("a distance from rest", self.near, 1, LIMIT)
        require_within("a channel's farthest distance from rest", self.farthest, 1, _FARTHEST)
        require_within("the share of a distance that is a return", self.returning, 0, 16)
        require(sources[0].bits == 16, "a resting level needs a source that fits 16 bits")
        Follow(rise=self.lasting, fall=self.lasting).prove(sources[0])
        require_within("a first speed", self.first, 0, self.lasting)
        return Follow(rise=self.slow, fall=self.slow).prove(sources[0])

    def run(self, state: State, *sources: Ints) -> Ints:
        return restarting(self._run, state, sources[1][:, 0] > 0, sources[0])

    def _run(self, state: State, rows: Ints) -> Ints:
        fast, slow, near, farthest = self.fast, self.slow, self.near, self.farthest
        targets = rows << slow
        level, shift = state.get("level", targets[0]), state.get("shift", fast)
        means = running_mean(state.setdefault("mean", {}), rows, self.first, self.lasting)
        from_means = np.minimum(abs(rows - means), farthest).sum(axis=1).tolist()
        results = np.empty_like(targets)
        for row, target, result, mean, from_mean in zip(
            rows, targets, results, means, from_means, strict=True
        ):
            level = level + (target - level >> shift)
            np.right_shift(level, slow, out=result)
            distance = _distance(row, result, farthest)
            shift = min(fast + distance // near, slow)
            if distance > near:
                nearer = _distance(result, mean, farthest) - from_mean
                shift = self.quickest if 16 * nearer > self.returning * distance else shift
        state.update(level=level, shift=shift)
        return results

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"level": (source * (1 << self.slow), 1), "mean": (source * (1 << self.lasting), 1)}

    def shared_memory(self) -> dict[str, tuple[Range, int]]:
        # The distance so far, this row's shift, and how much nearer to the mean than the level the row is.
        # Then the rows that the mean has seen at its present speed, and the shift of that.
        return {"pace": (Range.around_zero(LIMIT), 5)}


def _distance(one: Ints, other: Ints, farthest: int) -> int:
    return sum([each if each < farthest else farthest for each in abs(one - other).tolist()])
