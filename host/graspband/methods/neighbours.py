"""Nearest neighbours, with the rank distance that scikit-learn lacks."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import normalize

from ..errors import ModelError
from ..signals.extract import Floats
from .scoring_classifier import ScoringClassifier

Distance = Literal["euclidean", "cityblock", "cosine", "correlation", "spearman"]
DISTANCES: tuple[Distance, ...] = ("euclidean", "cityblock", "cosine", "correlation", "spearman")


class NeighboursClassifier(ScoringClassifier):
    """Picks the commonest class among the nearest rows.

    Parameters
    ----------
    neighbours
        How many rows vote.
    distance
        "euclidean", "cityblock", "cosine", "correlation", or "spearman", which is 1 minus the rank
        correlation.

    Raises
    ------
    ModelError
        From `fit`, if the distance is unknown.
    """

    def __init__(self, neighbours: int = 1, distance: Distance = "euclidean"):
        self.neighbours, self.distance = neighbours, distance

    def _placed(self, rows: Floats) -> Floats:
        """Each of the three angular distances orders rows as the Euclidean one does on the unit sphere."""
        if self.distance == "spearman":
            rows = rankdata(rows, axis=1)
        if self.distance in ("spearman", "correlation"):
            rows = rows - rows.mean(axis=1, keepdims=True)
        return rows if self.distance in ("euclidean", "cityblock") else np.asarray(normalize(rows))

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        if self.distance not in DISTANCES:
            raise ModelError(f"{self.distance!r} is not one of: {', '.join(DISTANCES)}.")
        rows, self.codes_ = self._training_data(X, y)
        search = NearestNeighbors(n_neighbors=self.neighbours, p=1 if self.distance == "cityblock" else 2)
        self.search_ = search.fit(self._placed(rows))
        return self

    def _scores(self, rows: Floats) -> Floats:
        nearest = self.codes_[self.search_.kneighbors(self._placed(rows), return_distance=False)]
        return np.asarray((nearest[:, :, None] == np.arange(len(self.classes_))).mean(axis=1))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        # The checks score on two columns, where a correlation can only be 1 or -1.
        tags.classifier_tags.poor_score = self.distance in ("correlation", "spearman")
        return tags
