"""Decision trees in integers. A single tree is a forest of one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..ranges import INT16, Ints, Range, require, require_within

LEAF_TOTAL = 255  # a leaf's probabilities, as bytes
MAX_TREES = 65535 // LEAF_TOTAL  # so that a class's votes fit 16 bits
_FEW_ROWS = 32  # as in a live run, where making arrays of the trees would take far longer than walking them


@dataclass(frozen=True)
class Tree:
    """A split is (feature, threshold, left, right) and goes left when `x[feature] <= threshold`.

    A child is the index of a later split, or `~index` of a leaf. With no splits the tree is leaf 0.
    """

    splits: tuple[tuple[int, int, int, int], ...]
    leaves: tuple[tuple[int, ...], ...]

    @property
    def root(self) -> int:
        return 0 if self.splits else ~0

    def prove(self, features: int, classes: int) -> None:
        require(self.leaves, "a tree has no leaves")
        for index, (feature, threshold, *children) in enumerate(self.splits):
            require(0 <= feature < features, f"a tree reads feature {feature} of {features}")
            require(INT16.low <= threshold < INT16.high, f"the threshold {threshold} does not fit 16 bits")
            for child in children:
                require(
                    index < child < len(self.splits) or -len(self.leaves) <= child < 0,
                    "a tree has a branch that leads backwards or nowhere",
                )
        later = sorted(child for split in self.splits for child in split[2:] if child > 0)
        require(later == list(range(1, len(self.splits))), "a tree has a split without exactly one parent")
        for leaf in self.leaves:
            require(len(leaf) == classes, "a leaf needs a weight for each class")
            require(min(leaf) >= 0 and sum(leaf) == LEAF_TOTAL, "a leaf's weights must add up to 255")

    def merged(self) -> "Tree":
        """The same tree without the splits that lead to equal leaves either way."""
        leaves = {leaf: index for index, leaf in enumerate(dict.fromkeys(self.leaves))}
        place = {~index: ~leaves[leaf] for index, leaf in enumerate(self.leaves)}
        kept: list[tuple[int, int, int, int]] = []
        for index in reversed(range(len(self.splits))):
            feature, threshold, left, right = self.splits[index]
            place[index] = place[left] if place[left] == place[right] else len(kept)
            if place[index] >= 0:
                kept.append((feature, threshold, place[left], place[right]))
        last = len(kept) - 1
        splits = tuple(
            (feature, threshold, left if left < 0 else last - left, right if right < 0 else last - right)
            for feature, threshold, left, right in reversed(kept)
        )
        return Tree(splits, tuple(leaves) if splits else (tuple(leaves)[~place[self.root]],))

    def least_weight(self, label: int, box: Mapping[int, tuple[int, int]]) -> int:
        """Of a class, among the leaves that features within these bounds can reach."""
        least, pending = LEAF_TOTAL, [self.root]
        while pending and least:
            if (at := pending.pop()) < 0:
                least = min(least, self.leaves[~at][label])
                continue
            feature, threshold, left, right = self.splits[at]
            low, high = box.get(feature, (INT16.low, INT16.high))
            pending += [left] * (low <= threshold) + [right] * (high > threshold)
        return least

    def weights_at(self, row: Sequence[int]) -> tuple[int, ...]:
        at = self.root
        while at >= 0:
            feature, threshold, left, right = self.splits[at]
            at = left if row[feature] <= threshold else right
        return self.leaves[~at]

    def leaf_of(self, features: Ints) -> Ints:
        splits = np.array(self.splits, dtype=np.int64).reshape(-1, 4)
        at = np.full(len(features), self.root)
        while (rows := np.flatnonzero(at >= 0)).size:
            feature, threshold, left, right = splits[at[rows]].T
            at[rows] = np.where(features[rows, feature] <= threshold, left, right)
        return ~at


@dataclass(frozen=True)
class Shortcut:
    """The forest is sure to answer `label` if every (feature, low, high) holds. It only saves time."""

    label: int
    bounds: tuple[tuple[int, int, int], ...]


@dataclass(frozen=True, kw_only=True)
class Forest:
    """A class scores the sum of its weights in the leaves reached: scikit-learn's mean of probabilities."""

    kind: Literal["forest"] = "forest"
    classes: int
    trees: tuple[Tree, ...]
    shortcuts: tuple[Shortcut, ...] = ()

    def prove(self, features: Sequence[Range]) -> None:
        require_within("the number of trees", len(self.trees), 1, MAX_TREES)
        for tree in self.trees:
            tree.prove(len(features), self.classes)
        for shortcut in self.shortcuts:
            require_within("a shortcut's class", shortcut.label, 0, self.classes - 1)
            require(shortcut.bounds, "a shortcut needs a bound")
            for feature, low, high in shortcut.bounds:
                require_within("a shortcut's feature", feature, 0, len(features) - 1)
                require(Range(low, high).bits == 16, "a shortcut's bounds must fit 16 bits")
                require(Range(low, high) != INT16, "a shortcut has a bound that excludes nothing")
            require(self.is_certain(shortcut), "a shortcut gives an answer that the trees may not")

    def is_certain(self, shortcut: Shortcut) -> bool:
        box = {feature: (low, high) for feature, low, high in shortcut.bounds}
        return sum(tree.least_weight(shortcut.label, box) for tree in self.trees) > self.majority

    @property
    def majority(self) -> int:
        """A class that scores more than this has won, whatever the other trees say."""
        return len(self.trees) * LEAF_TOTAL // 2

    def simplified(self) -> "Forest":
        """A forest that decides alike with fewer splits, its smallest trees first."""
        trees = self.trees
        if len(trees) == 1:
            pure = [[0] * self.classes for _ in trees[0].leaves]
            for weights, leaf in zip(pure, trees[0].leaves, strict=True):
                weights[leaf.index(max(leaf))] = LEAF_TOTAL
            trees = (Tree(trees[0].splits, tuple(map(tuple, pure))),)
        merged = sorted((tree.merged() for tree in trees), key=lambda tree: len(tree.splits))
        return Forest(classes=self.classes, trees=tuple(merged), shortcuts=self.shortcuts)

    def scores(self, features: Ints) -> Ints:
        scores = np.zeros((len(features), self.classes), dtype=np.int64)
        if len(features) <= _FEW_ROWS:
            for score, row in zip(scores, features.tolist(), strict=True):
                score += np.sum([tree.weights_at(row) for tree in self.trees], axis=0)
            return scores
        for tree in self.trees:
            scores += np.array(tree.leaves)[tree.leaf_of(features)]
        return scores
