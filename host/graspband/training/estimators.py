"""The classifiers that `train` can choose from, as scikit-learn estimators on a band's integer features."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from graspband_codegen.counter import Role

from ..signals.thinning import evenly_spaced

Rows = NDArray[Any]
FULL_SIZE = 1120  # leaves, over all trees; more gained nothing on real recordings
_TREES = 16
# Steps overlap and a new donning moves them all together, so a shrinkage estimated from them is far too low.
SHRINKAGE = 0.35
_LEAST_SPREAD = 0.5  # features are whole numbers


@dataclass(frozen=True)
class Family:
    """`fit` takes features, classes and a size, which matters only if `sized`."""

    fit: Callable[[Rows, Rows, int], Any]
    max_rows: int
    balanced: bool = False
    sized: bool = False


def residuals_of(features: Rows, classes: Rows) -> tuple[Rows, Rows]:
    """Each row less the mean of its class, in units of each feature's spread, and those spreads."""
    labels, own = np.unique(classes, return_inverse=True)
    residuals = features - np.array([features[classes == label].mean(axis=0) for label in labels])[own]
    spread = np.maximum(residuals.std(axis=0), _LEAST_SPREAD)
    return residuals / spread, spread


def shrunk_lda(features: Rows, classes: Rows, shrinkage: float, priors: Rows | None = None) -> Any:
    """LDA that takes the features to be that much less correlated than they were, whatever their units."""
    spread = residuals_of(features, classes)[1]
    estimator = LinearDiscriminantAnalysis("lsqr", shrinkage, priors).fit(features / spread, classes)
    estimator.coef_ /= spread
    return estimator


def _lda(features: Rows, classes: Rows, size: int) -> Any:
    return shrunk_lda(features, classes, SHRINKAGE)


def _logistic(features: Rows, classes: Rows, size: int) -> Any:
    mean, spread = features.mean(axis=0), np.maximum(features.std(axis=0), _LEAST_SPREAD)
    estimator = LogisticRegression(max_iter=1000, tol=1e-3).fit((features - mean) / spread, classes)
    estimator.coef_ /= spread
    estimator.intercept_ -= estimator.coef_ @ mean
    return estimator


def _tree(features: Rows, classes: Rows, size: int) -> Any:
    estimator = DecisionTreeClassifier(max_leaf_nodes=max(2, size // _TREES), min_samples_leaf=3)
    return estimator.set_params(random_state=0).fit(features, classes)


def _ensemble(kind: Any, max_features: float | str) -> Callable[[Rows, Rows, int], Any]:
    def fit(features: Rows, classes: Rows, size: int) -> Any:
        trees = max(2, min(_TREES, size // 32))
        estimator = kind(trees, max_leaf_nodes=max(2, size // trees), min_samples_leaf=3, random_state=0)
        return estimator.set_params(max_features=max_features).fit(features, classes)

    return fit


def _svm(features: Rows, classes: Rows, size: int) -> Any:
    return SVC(C=10).fit(features, classes)


FAMILIES = {
    "lda": Family(_lda, 40000),
    "logistic": Family(_logistic, 10000),
    "tree": Family(_tree, 12000, balanced=True, sized=True),
    "forest": Family(_ensemble(RandomForestClassifier, "sqrt"), 6000, balanced=True, sized=True),
    "extra-trees": Family(_ensemble(ExtraTreesClassifier, 0.5), 12000, balanced=True, sized=True),
    # Every support vector becomes code, so few rows keep it within an ESP32's memory.
    "svm": Family(_svm, 400, balanced=True),
}


def spread_rows(classes: Rows, total: int, roles: Sequence[Role] | None = None) -> NDArray[np.int64]:
    """About `total` rows, evenly spaced within each class. A rare class's rows may come more than once.

    Given `roles`, every movement gets as many rows as any other, and rest as many as all grasps together.
    """
    labels, counts = np.unique(classes, return_counts=True)
    shares = counts
    if roles:
        shares = np.where(np.array(roles)[labels] == Role.REST, roles.count(Role.GRASP), 1)
    wanted = np.maximum(np.rint(shares / shares.sum() * min(total, len(classes))), 2).astype(int)
    return np.concatenate(
        [
            evenly_spaced(np.flatnonzero(classes == label), want)
            for label, want in zip(labels, wanted, strict=True)
        ]
    )


def fit(family: str, features: Rows, classes: Rows, roles: Sequence[Role], size: int) -> Any:
    """Fits on a spread of the rows. Neighbouring steps overlap, so little is lost."""
    chosen = FAMILIES[family]
    rows = spread_rows(classes, chosen.max_rows, roles if chosen.balanced else None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a fit that did not converge shows in its cross-validated score
        return chosen.fit(features[rows].astype(np.float64), classes[rows], size)
