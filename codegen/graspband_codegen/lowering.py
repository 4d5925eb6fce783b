"""From a scikit-learn estimator, by way of m2cgen's expression tree, to an integer classifier."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .classifiers import MAX_CLASSES, MAX_FEATURES, FloatClassifier, Forest, Linear, Tree, classify
from .classifiers.forest import LEAF_TOTAL
from .classifiers.shortcuts import find_shortcuts
from .errors import CodegenError
from .front_end import assemble
from .ranges import INT16, LIMIT, Ints, Range, require, require_within

_NOT_INTEGERS = (
    "this estimator was fitted on features that are not whole numbers of 16 bits. "
    "Scale and round the features to that, and fit it again"
)
_PROBES = 256
_LEAST_AGREEMENT = 0.999


def lower(estimator: Any, features: Sequence[Range] | None = None) -> Linear | Forest:
    """The integer form of a fitted classifier, checked against it. Features may be any int16 by default."""
    floating = assemble(estimator)
    ranges = list(features or [INT16] * estimator.n_features_in_)
    require_within("the number of classes", floating.classes, 2, MAX_CLASSES)
    require_within("the number of features", len(ranges), 1, MAX_FEATURES)
    names = {term[0] for term in floating.terms}
    require(
        not floating.pairwise and not names & {"exp", "power"},
        f"{type(estimator).__name__} has no integer form. Use LDA, logistic regression or trees",
    )
    classifier: Linear | Forest
    if hasattr(estimator, "coef_"):
        classifier = _quantise(*_coefficients(floating, len(ranges)), ranges)
    else:
        trees = tuple(_tree(floating, root, ranges) for root in _summands(floating, _unscaled(floating)))
        classifier = Forest(classes=floating.classes, trees=trees)
        if type(estimator).__name__.startswith(("DecisionTree", "RandomForest")):
            _require_midpoints(estimator)
        if len(trees) > 1:
            shortcuts = find_shortcuts(classifier, [tree.tree_ for tree in estimator.estimators_])
            classifier = replace(classifier, shortcuts=shortcuts)
    classifier.prove(ranges)
    _check(classifier, estimator, ranges)
    return classifier


def _operands(floating: FloatClassifier, index: int) -> list[Any]:
    return list(floating.terms[index][1:])


def _unscaled(floating: FloatClassifier) -> int:
    """A forest's sum of trees, without the division by their number."""
    root = len(floating.terms) - 1
    return int(floating.terms[root][1]) if floating.terms[root][0] == "*" else root


def _summands(floating: FloatClassifier, index: int) -> list[int]:
    found, pending = [], [index]
    while pending:
        index = pending.pop()
        if floating.terms[index][0] == "+":
            pending += reversed(_operands(floating, index))
        else:
            found.append(index)
    return found


def _coefficients(
    floating: FloatClassifier, features: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Weights and biases of each class after the first, relative to the first."""
    root = len(floating.terms) - 1
    outputs = _operands(floating, root) if floating.terms[root][0] == "vector" else [root]
    table = np.zeros((len(outputs), features + 1))
    for row, output in zip(table, outputs, strict=True):
        for summand in _summands(floating, output):
            if floating.terms[summand][0] == "number":
                row[-1] += float(floating.terms[summand][1])
            else:
                feature, weight = (_operands(floating, factor)[0] for factor in _operands(floating, summand))
                row[feature] += weight
    require(np.isfinite(table).all(), "this estimator has weights that are not finite")
    if len(table) > 1:
        table = table[1:] - table[0]
    return table[:, :-1], table[:, -1]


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


def _leaf(probabilities: Sequence[float]) -> tuple[int, ...]:
    """Bytes that add up to `LEAF_TOTAL`, with the same winner as the probabilities."""
    exact = [probability * LEAF_TOTAL for probability in probabilities]
    weights = [math.floor(value) for value in exact]
    by_remainder = sorted(range(len(exact)), key=lambda label: weights[label] - exact[label])
    for label in by_remainder[: LEAF_TOTAL - sum(weights)]:
        weights[label] += 1
    winner, usurper = exact.index(max(exact)), weights.index(max(weights))
    if winner != usurper:
        weights[winner] += 1
        weights[usurper] -= 1
    return tuple(weights)


def _tree(floating: FloatClassifier, root: int, ranges: Sequence[Range]) -> Tree:
    splits: list[list[int]] = []
    leaves: dict[tuple[int, ...], int] = {}
    # (term, the split that leads to it, which of its fields points here, the bounds on the way down)
    pending: list[tuple[int, list[int], int, dict[int, tuple[int, int]]]] = [(root, [0], 0, {})]
    while pending:
        index, parent, field, bounds = pending.pop()
        if floating.terms[index][0] == "vector":
            leaf = _leaf([_operands(floating, item)[0] for item in _operands(floating, index)])
            parent[field] = ~leaves.setdefault(leaf, len(leaves))
            continue
        test, left, right = _operands(floating, index)
        feature, exact = (_operands(floating, side)[0] for side in _operands(floating, test))
        low, high = bounds.get(feature, (ranges[feature].low, ranges[feature].high))
        # Fitted on integers, a split has at least one integer on each side.
        require(low <= exact < high, _NOT_INTEGERS)
        threshold = math.floor(exact)
        parent[field] = len(splits)
        splits.append([feature, threshold, 0, 0])
        pending.append((right, splits[-1], 3, {**bounds, feature: (threshold + 1, high)}))
        pending.append((left, splits[-1], 2, {**bounds, feature: (low, threshold)}))
    return Tree(tuple((f, t, left, right) for f, t, left, right in splits), tuple(leaves))


def _require_midpoints(estimator: Any) -> None:
    """The best split lies half-way between two values, which gives away features with fractions."""
    for tree in getattr(estimator, "estimators_", [estimator]):
        require(tree.splitter != "best" or not (tree.tree_.threshold % 0.5).any(), _NOT_INTEGERS)


def refuse_small_means(estimator: Any) -> None:
    """LDA keeps the means of its classes, which give away features that were scaled to 0..1."""
    require(
        not hasattr(estimator, "means_") or np.abs(estimator.means_).max() > 1,
        f"{_NOT_INTEGERS}. If they are small whole numbers, pass them as `rows` to show it",
    )


def _agreement(classifier: Linear | Forest, estimator: Any, rows: Ints) -> float:
    named: Any = rows
    if hasattr(estimator, "feature_names_in_"):
        import pandas as pd

        named = pd.DataFrame(rows, columns=estimator.feature_names_in_)
    return float(np.mean(estimator.classes_[classify(classifier, rows)] == estimator.predict(named)))


def check_rows(classifier: Linear | Forest, estimator: Any, rows: ArrayLike) -> None:
    """Refuses a user's rows of features that are not 16-bit integers, or on which the two forms differ."""
    values, width = np.asarray(rows), estimator.n_features_in_
    require(
        values.dtype.kind in "biuf" and values.ndim == 2 and len(values) and values.shape[1] == width,
        f"rows must be a table of numbers with {width} columns",
    )
    require(((values >= INT16.low) & (values <= INT16.high)).all() and not (values % 1).any(), _NOT_INTEGERS)
    agreement = _agreement(classifier, estimator, values.astype(np.int64))
    require(
        agreement >= _LEAST_AGREEMENT,
        f"the integer form agrees with this {type(estimator).__name__} on only {agreement:.2%} of the rows, "
        "because many are near ties. Fit it on features that tell the classes apart better",
    )


def _check(classifier: Linear | Forest, estimator: Any, ranges: Sequence[Range]) -> None:
    """Catches an upgrade of scikit-learn that m2cgen misreads, by trying both on the same points."""
    generator = np.random.default_rng(0)
    choices = [[feature.low, feature.high] for feature in ranges]
    if isinstance(classifier, Forest):
        for tree in classifier.trees:
            for feature, threshold, *_ in tree.splits:
                choices[feature] += [threshold, threshold + 1]
        probes = np.column_stack([generator.choice(values, _PROBES) for values in choices])
    else:
        probes = np.column_stack([generator.integers(low, high + 1, _PROBES) for low, high in choices])
    agreement = _agreement(classifier, estimator, probes)
    # Far from the training data near ties are common, so a few may fall the other way.
    if agreement < 0.9:
        raise CodegenError(
            f"the integer form agrees with this {type(estimator).__name__} on only {agreement:.0%} of test "
            "points. m2cgen may not read this version of scikit-learn correctly"
        )
