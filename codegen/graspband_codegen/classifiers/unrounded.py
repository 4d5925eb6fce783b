"""Trees and linear models as they were fitted, in floating point, whichever library they come from."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..ranges import Range
from .forest import Tree

Floats = NDArray[np.float64]
_Node = TypeVar("_Node")


@dataclass(frozen=True)
class FloatTree:
    """Laid out as a `Tree`. Each split comes before its children, and its left side before its right."""

    splits: list[tuple[int, float, int, int]]
    leaves: list[tuple[float, ...]]

    @classmethod
    def from_nodes(
        cls,
        root: _Node,
        split_at: Callable[[_Node], tuple[int, float, _Node, _Node] | None],
        leaf_at: Callable[[_Node], Sequence[float]],
    ) -> "FloatTree":
        """`split_at` gives a node's feature, threshold and children, or None for a leaf."""
        splits: list[list[Any]] = []
        leaves: list[tuple[float, ...]] = []
        pending: list[tuple[_Node, list[Any], int]] = [(root, [0], 0)]  # and the field that points to it
        while pending:
            node, parent, field = pending.pop()
            if split := split_at(node):
                parent[field] = len(splits)
                splits.append([int(split[0]), float(split[1]), 0, 0])
                pending += [(split[3], splits[-1], 3), (split[2], splits[-1], 2)]
            else:
                parent[field] = ~len(leaves)
                leaves.append(tuple(map(float, leaf_at(node))))
        return cls([(feature, threshold, left, right) for feature, threshold, left, right in splits], leaves)

    @property
    def root(self) -> int:
        return 0 if self.splits else ~0

    def times(self, factor: float) -> "FloatTree":
        return FloatTree(self.splits, [tuple(value * factor for value in leaf) for leaf in self.leaves])

    def leaf_at_zero(self) -> tuple[float, ...]:
        at = self.root
        while at >= 0:
            _, threshold, left, right = self.splits[at]
            at = left if threshold >= 0 else right
        return self.leaves[~at]

    def separates_integers(self, ranges: Sequence[Range]) -> bool:
        """Whether each split has an integer on both sides, as it does when it is fitted on integers.

        An infinite threshold only parts the missing values from the others, and says nothing.
        """
        pending: list[tuple[int, dict[int, tuple[int, int]]]] = [(self.root, {})]
        while pending:
            at, bounds = pending.pop()
            if at < 0:
                continue
            feature, threshold, left, right = self.splits[at]
            low, high = bounds.get(feature, (ranges[feature].low, ranges[feature].high))
            if math.isinf(threshold):
                pending.append((left, bounds))
            elif low <= threshold < high:
                pending.append((left, bounds | {feature: (low, math.floor(threshold))}))
                pending.append((right, bounds | {feature: (math.floor(threshold) + 1, high)}))
            else:
                return False
        return True

    def rounded(
        self,
        last_left: Callable[[int, float], int],
        leaf: Callable[[tuple[float, ...]], tuple[int, ...]],
        ranges: Sequence[Range],
    ) -> Tree:
        """`last_left(feature, threshold)` is the highest input that goes left.

        A split that sends every input in its range the same way is left out.
        """
        splits: list[list[int]] = []
        leaves: dict[tuple[int, ...], int] = {}
        pending = [(self.root, [0], 0)]
        while pending:
            at, parent, field = pending.pop()
            if at < 0:
                parent[field] = ~leaves.setdefault(leaf(self.leaves[~at]), len(leaves))
                continue
            feature, exact, left, right = self.splits[at]
            threshold = last_left(feature, exact)
            if ranges[feature].low <= threshold < ranges[feature].high:
                parent[field] = len(splits)
                splits.append([feature, threshold, 0, 0])
                pending += [(right, splits[-1], 3), (left, splits[-1], 2)]
            else:
                pending.append((right if threshold < ranges[feature].low else left, parent, field))
        return Tree(tuple((f, t, left, right) for f, t, left, right in splits), tuple(leaves))


@dataclass(frozen=True, eq=False)
class FloatTrees:
    """Each output is its bias plus the leaves reached.

    A leaf is a probability for every output if the trees `vote`. Otherwise it is one value, and the trees
    take the outputs in turn. The library turns features into `precision` before it compares them.
    """

    trees: list[FloatTree]
    biases: Floats
    precision: type[np.floating[Any]]
    vote: bool = False


@dataclass(frozen=True, eq=False)
class FloatLinear:
    """A row of `weights` and a bias for each output."""

    weights: Floats
    biases: Floats

    def against_first(self) -> "FloatLinear":
        """The margin of each later class over the first. A lone output is that already."""
        if len(self.biases) == 1:
            return self
        return FloatLinear(self.weights[1:] - self.weights[0], self.biases[1:] - self.biases[0])


def shares(probabilities: Sequence[float], total: int) -> tuple[int, ...]:
    """Integers that add up to `total`, with the same winner as the probabilities."""
    exact = [probability * total for probability in probabilities]
    weights = [math.floor(value) for value in exact]
    by_remainder = sorted(range(len(exact)), key=lambda label: weights[label] - exact[label])
    for label in by_remainder[: total - sum(weights)]:
        weights[label] += 1
    winner, usurper = exact.index(max(exact)), weights.index(max(weights))
    if winner != usurper:
        weights[winner] += 1
        weights[usurper] -= 1
    return tuple(weights)


def floor_of(_: int, threshold: float) -> int:
    """`last_left` for features that are integers themselves."""
    return math.floor(min(max(threshold, -(2.0**31)), 2.0**31))
