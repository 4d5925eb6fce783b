"""Finds boxes of features that hold much of the training data, and in which a forest's answer is certain.

A band is at rest for most of the day, and a few comparisons then stand in for all the trees.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..ranges import INT16
from .forest import Forest, Shortcut

MAX_SHORTCUTS = 2
_LEAST_SHARE = 0.1  # of the training rows, in each leaf that a box is made from
_ANY = (INT16.low, INT16.high)
_Box = dict[int, tuple[int, int]]


class _Leaf(NamedTuple):
    share: float
    label: int
    box: _Box


def _busy_leaves(tree: Any, last_left: Callable[[int, float], int]) -> list[_Leaf]:
    """Of one of scikit-learn's trees, which know how many rows reached each node."""
    shares = tree.weighted_n_node_samples / tree.weighted_n_node_samples[0]
    found = []
    pending: list[tuple[int, _Box]] = [(0, {})]
    while pending:
        at, box = pending.pop()
        if shares[at] < _LEAST_SHARE:
            continue
        if tree.children_left[at] < 0:
            found.append(_Leaf(shares[at], int(tree.value[at].argmax()), box))
            continue
        feature = int(tree.feature[at])
        threshold, (low, high) = last_left(feature, float(tree.threshold[at])), box.get(feature, _ANY)
        if threshold >= low:
            pending.append((tree.children_left[at], box | {feature: (low, min(threshold, high))}))
        if threshold < high:
            pending.append((tree.children_right[at], box | {feature: (max(threshold + 1, low), high)}))
    return found


def _shortcut(label: int, box: _Box) -> Shortcut:
    return Shortcut(label, tuple((feature, *ends) for feature, ends in box.items() if ends != _ANY))


def _certain_box(forest: Forest, label: int, leaves: Sequence[_Leaf]) -> Shortcut | None:
    """Intersects leaves until the answer is certain, then drops each bound that is not needed."""
    box: _Box = {}
    for leaf in leaves:
        both = {
            feature: (max(low, box.get(feature, _ANY)[0]), min(high, box.get(feature, _ANY)[1]))
            for feature, (low, high) in leaf.box.items()
        }
        if all(low <= high for low, high in both.values()):
            box |= both
            if forest.is_certain(_shortcut(label, box)):
                break
    else:
        return None
    for feature in list(box):
        for side in (0, 1):
            low, high = box[feature]
            wider = (INT16.low, high) if side else (low, INT16.high)
            if wider != (low, high) and forest.is_certain(_shortcut(label, box | {feature: wider})):
                box[feature] = wider
    return _shortcut(label, box)


def find_shortcuts(
    forest: Forest, fitted_trees: Sequence[Any], last_left: Callable[[int, float], int]
) -> tuple[Shortcut, ...]:
    """At most one for each class, the likeliest first."""
    leaves = sorted(
        (leaf for tree in fitted_trees for leaf in _busy_leaves(tree, last_left)), key=lambda n: -n.share
    )
    labels = list(dict.fromkeys(leaf.label for leaf in leaves))[:MAX_SHORTCUTS]
    found = (_certain_box(forest, label, [n for n in leaves if n.label == label]) for label in labels)
    return tuple(shortcut for shortcut in found if shortcut and shortcut.bounds)
