"""Operations over the last few rows. After a restart, the past is taken to equal the first row."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..ranges import Ints, Range, require_within
from .base import Operation, State

MAX_LENGTH = 255  # a band counts rows in one byte


def with_history(state: State, rows: Ints, length: int) -> Ints:
    history = state["history"] if state else np.repeat(rows[:1], length, axis=0)
    joined = np.concatenate([history, rows])
    state["history"] = joined[len(joined) - length :].copy()
    return joined


@dataclass(frozen=True, kw_only=True)
class Difference(Operation):
    """This row less the one before."""

    op: Literal["difference"] = "difference"

    def prove(self, *sources: Range) -> Range:
        return Range.around_zero(sources[0].span)

    def run(self, state: State, *sources: Ints) -> Ints:
        return np.diff(with_history(state, sources[0], 1), axis=0)

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"last": (source, 1)}


@dataclass(frozen=True, kw_only=True)
class Crossing(Operation):
    """1 where this row and the one before have opposite signs and lie at least `threshold` apart."""

    op: Literal["crossing"] = "crossing"
    threshold: int = 0

    def prove(self, *sources: Range) -> Range:
        require_within("a threshold", self.threshold, 0, Range(0, sources[0].span).high)
        return Range(0, 1)

    def run(self, state: State, *sources: Ints) -> Ints:
        joined = with_history(state, sources[0], 1)
        last, now = joined[:-1], joined[1:]
        crossed: Ints = ((last * now < 0) & (np.abs(now - last) >= self.threshold)).astype(np.int64)
        return crossed

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"last": (source, 1)}


@dataclass(frozen=True, kw_only=True)
class Block(Operation):
    """The sum of each `length` rows: where a stream goes from a row per sample to a row per step."""

    op: Literal["block"] = "block"
    length: int

    def prove(self, *sources: Range) -> Range:
        return sources[0] * self.length

    def run(self, state: State, *sources: Ints) -> Ints:
        rows = np.concatenate([state["partial"], sources[0]]) if state else sources[0]
        whole = len(rows) - len(rows) % self.length
        state["partial"] = rows[whole:].copy()
        sums: Ints = rows[:whole].reshape(-1, self.length, rows.shape[1]).sum(axis=1)
        return sums

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"sum": (self.prove(source), 1)}


@dataclass(frozen=True, kw_only=True)
class Window(Operation):
    """The sum of the last `length` rows, kept as a running sum."""

    op: Literal["window"] = "window"
    length: int

    def prove(self, *sources: Range) -> Range:
        require_within("a window's length in steps", self.length, 2, MAX_LENGTH)
        return sources[0] * self.length

    def run(self, state: State, *sources: Ints) -> Ints:
        running = np.cumsum(with_history(state, sources[0], self.length), axis=0)
        sums: Ints = running[self.length :] - running[: -self.length]
        return sums

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"ring": (source, self.length), "sum": (self.prove(source), 1)}


@dataclass(frozen=True, kw_only=True)
class Weighted(Operation):
    """The last rows times `weights`, oldest first, summed and shifted right: a fit, or a delay."""

    op: Literal["weighted"] = "weighted"
    weights: tuple[int, ...]
    shift: int = 0

    def prove(self, *sources: Range) -> Range:
        require_within("the number of weights", len(self.weights), 2, MAX_LENGTH)
        require_within("a shift", self.shift, 0, 30)
        total = Range(0, 0)
        for weight in self.weights:
            require_within("a weight", weight, -32767, 32767)
            total += sources[0] * weight
        return total >> self.shift

    def run(self, state: State, *sources: Ints) -> Ints:
        joined = with_history(state, sources[0], len(self.weights) - 1)
        total = np.zeros_like(sources[0])
        for age, weight in enumerate(self.weights):
            total += joined[age : age + len(total)] * weight
        return total >> self.shift

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"past": (source, len(self.weights) - 1)}
