"""From a scikit-learn classifier to the integer classifier of a program."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import front_end
from .classifiers import MAX_CLASSES, MAX_FEATURES, Forest, Linear, Tree, classify
from .classifiers.forest import LEAF_TOTAL
from .classifiers.shortcuts import find_shortcuts
from .classifiers.unrounded import FloatTrees, floor_of, shares
from .errors import CodegenError
from .ranges import INT16, LIMIT, Ints, Range, require, require_within

_NOT_INTEGERS = (
    "this estimator was fitted on features that are not whole numbers of 16 bits. "
    "Scale and round the features to that, and fit it again"
)
_PROBES = 256


def lower(estimator: Any, features: Sequence[Range] | None = None) -> Linear | Forest:
    """The integer form of a fitted classifier, checked against it. Features may be any int16 by default."""
    front_end.require_classifier(estimator)
    ranges = list(features or [INT16] * estimator.n_features_in_)
    require_within("the number of classes", len(estimator.classes_), 2, MAX_CLASSES)
    require_within("the number of features", len(ranges), 1, MAX_FEATURES)
    classifier: Linear | Forest
    if front_end.is_forest(estimator):
        model = front_end.forest_of(estimator)
        whole = all(tree.separates_integers(ranges) for tree in model.trees)
        require(whole and front_end.has_midpoints(estimator), _NOT_INTEGERS)
        classifier = byte_forest(estimator, model, floor_of, ranges)
    else:
        require(
            front_end.is_linear(estimator),
            f"{type(estimator).__name__} has no integer form. Use LDA, logistic regression or trees",
        )
        margins = front_end.linear_of(estimator).against_first()
        classifier = _quantise(margins.weights, margins.biases, ranges)
    classifier.prove(ranges)
    _check(classifier, estimator, ranges)
    return classifier


def byte_forest(
    estimator: Any, model: FloatTrees, last_left: Callable[[int, float], int], ranges: Sequence[Range]
) -> Forest:
    """`model` is what `estimator` spells, and `last_left` is as for `FloatTree.rounded`."""
    trees = (tree.rounded(last_left, lambda leaf: shares(leaf, LEAF_TOTAL), ranges) for tree in model.trees)
    forest = Forest(classes=len(model.biases), trees=tuple(trees))
    if len(forest.trees) == 1:
        return forest
    fitted = [tree.tree_ for tree in estimator.estimators_]
    return replace(forest, shortcuts=find_shortcuts(forest, fitted, last_left))


def _quantise(weights: NDArray[np.float64], biases: NDArray[np.float64], ranges: Sequence[Range]) -> Linear:
    peaks = np.array([feature.peak for feature in ranges])
    worst = (np.abs(weights) @ peaks + np.abs(biases)).max()
    largest = np.abs(weights).max(axis=0)
    # The margin of a hundredth leaves room for rounding, and the largest weight must fit with no shift.
    scale = min(0.99 * LIMIT / (worst or 1), 32767 / (largest.max() or 1))
    room = 32767 / np.maximum(largest * scale, 1e-9)
    # Shifting by whole bytes is free on an 8-bit chip, so take those where they leave 11 bits or more.
    shifts = np.clip(np.floor(np.log2(room) + 1e-9), 0, 24).astype(np.int64)
    shifts = np.where(shifts % 8 <= 2, shifts - shifts % 8, shifts)
    return Linear(
        weights=tuple(map(tuple, np.rint(weights * scale * 2.0**shifts).astype(np.int64).tolist())),
        # Each shift rounds down, by a half on average.
        biases=tuple((np.rint(biases * scale).astype(np.int64) + np.count_nonzero(shifts) // 2).tolist()),
        shifts=tuple(shifts.tolist()),
    )


def _agreement(classifier: Linear | Forest, estimator: Any, rows: Ints) -> float:
    named: Any = rows
    if hasattr(estimator, "feature_names_in_"):
        import pandas as pd

        named = pd.DataFrame(rows, columns=estimator.feature_names_in_)
    return float(np.mean(estimator.classes_[classify(classifier, rows)] == estimator.predict(named)))


def probes_for(trees: Sequence[Tree], ranges: Sequence[Range]) -> Ints:
    """Points to try a model on: at and just above the thresholds of its trees, or else anywhere."""
    generator = np.random.default_rng(0)
    choices = [[feature.low, feature.high] for feature in ranges]
    if not trees:
        return np.column_stack([generator.integers(low, high + 1, _PROBES) for low, high in choices])
    for tree in trees:
        for feature, threshold, *_ in tree.splits:
            choices[feature] += [threshold, threshold + 1]
    return np.column_stack([generator.choice(values, _PROBES) for values in choices])


def _check(classifier: Linear | Forest, estimator: Any, ranges: Sequence[Range]) -> None:
    """Catches an upgrade of scikit-learn that m2cgen misreads, by trying both on the same points."""
    agreement = _agreement(classifier, estimator, probes_for(getattr(classifier, "trees", ()), ranges))
    # Far from the training data near ties are common, so a few may fall the other way.
    if agreement < 0.9:
        raise CodegenError(
            f"the integer form agrees with this {type(estimator).__name__} on only {agreement:.0%} of test "
            "points. m2cgen may not read this version of scikit-learn correctly"
        )
