"""What the classifiers of the published methods share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ..signals.extract import Floats

Codes = NDArray[np.intp]


def one_against_all(codes: Codes) -> Floats:
    """A column for each class, with 1 in its own rows and -1 in the others."""
    return np.where(codes[:, None] == np.arange(codes.max() + 1), 1.0, -1.0)


class ScoringClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Gives each class a score, and predicts the highest."""

    def _training_data(self, X: ArrayLike, y: ArrayLike) -> tuple[Floats, Codes]:
        rows, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_: NDArray[Any]
        self.classes_, codes = np.unique(labels, return_inverse=True)
        return rows, codes

    def _test_data(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return np.asarray(validate_data(self, X, dtype=np.float64, reset=False))

    def _scores(self, rows: Floats) -> Floats:
        raise NotImplementedError

    def decision_function(self, X: ArrayLike) -> Floats:
        scores = self._scores(self._test_data(X))
        return (scores[:, 1] - scores[:, 0]) / 2 if scores.shape[1] == 2 else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        best = self._scores(self._test_data(X)).argmax(axis=1)
        return np.asarray(self.classes_[best])
