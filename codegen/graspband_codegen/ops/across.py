"""Operations across the channels of one row. None of these notices how the band is turned on the arm."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..ranges import Ints, Range, require
from .base import Operation, State


@dataclass(frozen=True, kw_only=True)
class Across(Operation):
    """Takes in `channels` channels one by one, so its result is whole only after the last."""

    channels: int

    @property
    def results(self) -> int:
        """The number of channels that it gives."""
        return self.channels


@dataclass(frozen=True, kw_only=True)
class Total(Across):
    op: Literal["total"] = "total"

    @property
    def results(self) -> int:
        return 1

    def prove(self, *sources: Range) -> Range:
        return sources[0] * self.channels

    def run(self, state: State, *sources: Ints) -> Ints:
        totals: Ints = sources[0].sum(axis=1, keepdims=True)
        return totals


@dataclass(frozen=True, kw_only=True)
class Sort(Across):
    """The channels' values from the smallest to the largest."""

    op: Literal["sort"] = "sort"

    def prove(self, *sources: Range) -> Range:
        return sources[0]

    def run(self, state: State, *sources: Ints) -> Ints:
        return np.sort(sources[0], axis=1)


@dataclass(frozen=True, kw_only=True)
class Contrast(Across):
    """With the channels in a ring: for each distance, the sum of `|a - b|` over the pairs that far apart."""

    op: Literal["contrast"] = "contrast"

    @property
    def results(self) -> int:
        return self.channels // 2

    def prove(self, *sources: Range) -> Range:
        require(self.channels > 1, "a contrast needs at least two channels")
        return Range(0, sources[0].span) * self.channels

    def run(self, state: State, *sources: Ints) -> Ints:
        sums = np.zeros((len(sources[0]), self.results), dtype=np.int64)
        for apart in range(1, self.channels):
            differences = np.abs(sources[0][:, apart:] - sources[0][:, :-apart])
            sums[:, min(apart, self.channels - apart) - 1] += differences.sum(axis=1)
        return sums

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"seen": (source, 1)}
