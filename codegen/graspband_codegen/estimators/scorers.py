"""Integer forms that are finer or more general than the classifiers of a stored model.

A score is 2^`shift` times a level (see `probabilities`), or that times a regressor's value.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..classifiers import Tree
from ..classifiers.unrounded import FloatLinear, Floats, FloatTrees, shares
from ..ranges import INT16, LIMIT, Ints, require
from .probabilities import MAX_LEVEL

# A multiple of every number up to 12, so that the ties of small leaves stay exact.
FINE_LEAF_TOTAL = 27720
MAX_FINE_LEAVES = 32767  # different ones; a tree names its leaf in 15 bits
_MAX_SHIFT = 100  # either way; 2 to that power is an ordinary float32
_LEAST_LEVEL_SHIFT = -20


def _shift_within(limit: float) -> int:
    """The exponent of the largest power of two up to `limit`."""
    shift = math.floor(math.log2(min(limit, 2.0**_MAX_SHIFT))) if limit > 0 else -math.inf
    require(shift >= -_MAX_SHIFT, "this estimator has weights or leaves that are too large or not finite")
    return int(shift)


def _ratio(limit: float, size: float) -> float:
    return limit / size if size else math.inf


def level_clamp(shift: int) -> int:
    """The size to which a score is cut before a shift to the left, so that its level stays in range."""
    require(shift >= _LEAST_LEVEL_SHIFT, "this estimator's scores are too large to give probabilities")
    return MAX_LEVEL >> max(-shift, 0)


def _shifted(values: Ints, shift: int) -> Ints:
    return values >> shift if shift >= 0 else values << -shift


def _as_values(scores: NDArray[np.float32], shift: int) -> Floats:
    return np.asarray(np.ldexp(scores.astype(float), -shift))


@dataclass(frozen=True)
class TreeSum:
    """Each output is its bias plus the leaves reached, which are from 0 to 32767.

    If the trees `vote`, a leaf shares `FINE_LEAF_TOTAL` among all outputs. Otherwise it is one value, and
    the trees take the outputs from `first_output` on in turn.
    """

    trees: tuple[Tree, ...]
    biases: tuple[int, ...]
    vote: bool
    first_output: int = 0
    shift: int = 0

    @property
    def different_leaves(self) -> list[tuple[int, ...]]:
        return list(dict.fromkeys(leaf for tree in self.trees for leaf in tree.leaves))

    def scores(self, features: Ints) -> Ints:
        scores = np.tile(np.array(self.biases, dtype=np.int64), (len(features), 1))
        for index, tree in enumerate(self.trees):
            leaves = np.array(tree.leaves)[tree.leaf_of(features)]
            output = self.first_output + index % (len(self.biases) - self.first_output)
            scores[:, slice(None) if self.vote else slice(output, output + 1)] += leaves
        return scores

    def levels(self, features: Ints) -> Ints:
        most = level_clamp(self.shift)
        return _shifted(np.clip(self.scores(features), -most, most), min(self.shift, 30))

    def values(self, features: Ints) -> Floats:
        return _as_values(self.scores(features)[:, 0].astype(np.float32), self.shift)


def fine_forest(model: FloatTrees, last_left: Callable[[int, float], int], features: int) -> TreeSum:
    require(len(model.trees) * FINE_LEAF_TOTAL <= MAX_LEVEL, "a forest may have at most 19,367 trees")
    trees = (
        tree.rounded(last_left, lambda leaf: shares(leaf, FINE_LEAF_TOTAL), [INT16] * features).merged()
        for tree in model.trees
    )
    return TreeSum(tuple(trees), (0,) * len(model.biases), vote=True)


def tree_sum(
    model: FloatTrees,
    last_left: Callable[[int, float], int],
    features: int,
    factor: float,
    against_zero: bool,
) -> TreeSum:
    """Scores `factor` times the model. `against_zero` puts an output before them that scores nothing."""
    ends = factor * np.array([(min(tree.leaves)[0], max(tree.leaves)[0]) for tree in model.trees])
    lows, spans = ends[:, 0], ends[:, 1] - ends[:, 0]
    biases = factor * model.biases + lows.reshape(-1, len(model.biases)).sum(axis=0)
    peak = (np.abs(biases) + spans.reshape(-1, len(biases)).sum(axis=0)).max()
    require(np.isfinite(peak), "this estimator has leaves that are not finite")
    shift = _shift_within(min(_ratio(INT16.high, spans.max()), _ratio(0.99 * MAX_LEVEL, peak)))

    def lifted(low: float) -> Callable[[tuple[float, ...]], tuple[int, ...]]:
        return lambda leaf: (round((factor * leaf[0] - low) * 2.0**shift),)

    trees = tuple(
        tree.rounded(last_left, lifted(low), [INT16] * features).merged()
        for tree, low in zip(model.trees, lows.tolist(), strict=True)
    )
    whole = np.rint(biases * 2.0**shift).astype(np.int64).tolist()
    return TreeSum(trees, (*[0] * against_zero, *whole), False, int(against_zero), shift)


@dataclass(frozen=True, eq=False)
class WideLinear:
    """A row scores `bias + weights · x + (fine · x >> 8)`, exactly, in at most 39 bits.

    All weights share one scale. `fine` adds 8 bits to them, where the features differ much in size. If
    `against_zero`, an output that scores nothing comes before the rows.
    """

    weights: Ints
    fine: Ints | None
    biases: Ints
    against_zero: bool
    shift: int

    def scores(self, features: Ints) -> Ints:
        scores = features @ self.weights.T + self.biases
        if self.fine is not None:
            scores += features @ self.fine.T >> 8
        return np.pad(scores, ((0, 0), (int(self.against_zero), 0)))

    def levels(self, features: Ints) -> Ints:
        scores = self.scores(features)
        if self.shift > 8:
            return scores >> min(self.shift, 38)
        most, highs = level_clamp(self.shift) >> 9, scores >> 8
        if self.against_zero:  # a softmax, to which only the distance from the best matters
            highs -= highs.max(axis=1, keepdims=True)
        return _shifted(np.clip(highs, -most, most) * 256 + (scores & 255), self.shift)

    def values(self, features: Ints) -> Floats:
        scores = self.scores(features)[:, 0]
        value = (scores >> 8).astype(np.float32) * np.float32(256) + (scores & 255).astype(np.float32)
        return _as_values(value, self.shift)


def wide_linear(model: FloatLinear, against_zero: bool, fine: bool, centre: Floats) -> WideLinear:
    """The weights' rounding has no effect at `centre`."""
    sizes = np.abs(model.weights)
    peak = (sizes.sum(axis=1) * INT16.peak + np.abs(model.biases)).max()
    # The margin leaves space for rounding.
    shift = _shift_within(min(_ratio(INT16.high, sizes.max()), _ratio(0.99 * 256 * LIMIT, peak)))
    exact = model.weights * 2.0**shift
    weights = np.rint(exact)
    extra = np.rint((exact - weights) * 256) * fine
    biases = np.rint(model.biases * 2.0**shift + (exact - weights - extra / 256) @ centre)
    finer = extra.astype(np.int64) if fine else None
    return WideLinear(weights.astype(np.int64), finer, biases.astype(np.int64), against_zero, shift)
