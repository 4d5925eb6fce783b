"""A Gaussian mixture for each class."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.mixture import GaussianMixture

from ..signals.extract import Floats
from .scoring_classifier import ScoringClassifier


class GaussianMixtureClassifier(ScoringClassifier):
    """A Gaussian mixture for each class. It picks the class with the highest posterior.

    Parameters
    ----------
    components
        The Gaussians in each mixture. A class with few rows gets fewer.
    reg_covar
        Added to the diagonal of each covariance.
    random_state
        The seed.
    """

    def __init__(self, components: int = 2, reg_covar: float = 1e-3, random_state: int | None = 0):
        self.components, self.reg_covar, self.random_state = components, reg_covar, random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        rows, codes = self._training_data(X, y)
        self.log_priors_ = np.log(np.bincount(codes) / len(codes))
        self.mixtures_ = []
        for code in range(len(self.classes_)):
            own = rows[codes == code]
            supported = max(len(np.unique(own, axis=0)) // (rows.shape[1] + 1), 1)
            mixture = GaussianMixture(
                min(self.components, supported), reg_covar=self.reg_covar, random_state=self.random_state
            )
            # scikit-learn refuses a single row.
            self.mixtures_.append(mixture.fit(own if len(own) > 1 else np.vstack([own, own])))
        return self

    def _scores(self, rows: Floats) -> Floats:
        likelihoods = np.column_stack([mixture.score_samples(rows) for mixture in self.mixtures_])
        return np.asarray(likelihoods + self.log_priors_)
