"""With no rows to look at: what an estimator itself shows of whether its features are 16-bit integers."""

from typing import Any

import numpy as np

from ..classifiers.unrounded import FloatLinear, FloatTrees
from ..front_end import has_midpoints, is_forest
from ..ranges import INT16, require
from .reading import Estimator

_REFUSAL = (
    "this {} was fitted on features that are not whole numbers of 16 bits: {}. Pass the training features as "
    "`rows`, and the export converts them itself"
)
_LARGE_THRESHOLD = 8192  # the values round it may well pass 32,767
_ONLY_MISSING = 1e30  # a threshold past this parts the missing values from all others
_MOST_ROWS = 2_000_000  # of one class, that are looked for in its means
_HARMLESS_NOISE = 1.0  # in LDA's log odds, from rounding the features


def _could_be_means_of_integers(means: Any) -> bool:
    """Whether some number of rows makes all their sums whole."""
    counts, slack = np.arange(1.0, _MOST_ROWS), 64 * np.finfo(means.dtype).eps
    for mean in means.tolist():
        sums = counts * mean
        counts = counts[np.abs(sums - np.rint(sums)) <= slack * (np.abs(sums) + counts)]
    return bool(len(counts))


def _check_means(estimator: Estimator, linear: FloatLinear) -> None:
    means, name = estimator.inner.means_, estimator.name
    fit = means.min() >= INT16.low and means.max() <= INT16.high
    require(fit, _REFUSAL.format(name, f"a class's mean is {np.abs(means).max():,.0f}"))
    require(np.abs(means).max() > 1, _REFUSAL.format(name, "all its means are within ±1"))
    noise = np.sqrt((linear.against_first().weights ** 2).sum(axis=1).max() / 12)
    require(
        noise <= _HARMLESS_NOISE or _could_be_means_of_integers(means[0]),
        _REFUSAL.format(name, "its means show fractions, and rounding those would change its answers"),
    )


def _doubt_of_trees(estimator: Estimator, model: FloatTrees) -> str | None:
    name, inner = estimator.name, estimator.inner
    thresholds = np.array([split[1] for tree in model.trees for split in tree.splits])
    thresholds = thresholds[np.abs(thresholds) < _ONLY_MISSING]
    largest = np.abs(thresholds).max(initial=0)
    require(largest <= INT16.peak, _REFUSAL.format(name, f"it has a threshold of {largest:,.0f}"))
    fractions = _REFUSAL.format(name, "its thresholds show fractions")
    if is_forest(inner):
        require(all(tree.separates_integers([INT16] * estimator.features) for tree in model.trees), fractions)
        require(has_midpoints(inner), fractions)
        if any(tree.splitter == "random" for tree in getattr(inner, "estimators_", [inner])):
            return "its thresholds are random, so they do not show it"
    else:
        # A boosted split lies at a value or half-way between two, give or take the library's nudge.
        off_grid = np.abs(2 * thresholds - np.rint(2 * thresholds)) > 0.01
        tiny = (np.abs(thresholds) < 0.005) & (np.abs(thresholds) > 1e-20)
        require((off_grid | tiny).sum() <= 0.1 * len(thresholds), fractions)
        if off_grid.any():
            return "some of its thresholds suggest fractions"
    return f"it has a threshold of {largest:,.0f}" if largest > _LARGE_THRESHOLD else None


def doubt_about_features(estimator: Estimator) -> str | None:
    """Any reason to doubt that they are 16-bit integers. Refuses if they are known not to be."""
    require(
        not estimator.scalers, "a pipeline with a scaler needs the training features. Pass them as `rows`"
    )
    if isinstance(estimator.model, FloatTrees):
        return _doubt_of_trees(estimator, estimator.model)
    if hasattr(estimator.inner, "means_"):
        _check_means(estimator, estimator.model)
    return "a linear model does not show it"
