"""Kernel regularised least squares, one class against all."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg

from ..errors import ModelError
from ..signals.extract import Floats
from ..signals.thinning import thinned_by_class
from .kernels import Kernel
from .scoring_classifier import ScoringClassifier, one_against_all

_BLOCK_ROWS = 1024
_BLOCK_COPIES = 4  # the sum, one kernel, and its working space
_JITTER = 1e-9  # lets the kernel of landmarks that are nearly alike be factorised


def _blocks(count: int) -> Iterator[slice]:
    return (slice(first, first + _BLOCK_ROWS) for first in range(0, count, _BLOCK_ROWS))


def _factorised(matrix: Floats, ridge: float) -> Floats:
    """The lower Cholesky factor of the symmetric `matrix + ridge·I`, in its place."""
    matrix.flat[:: len(matrix) + 1] += ridge
    try:
        return np.asarray(linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False))
    except linalg.LinAlgError:
        raise ModelError("the kernel matrix is singular. Raise alpha, or standardise the features.") from None


class KRLS(ScoringClassifier):
    """Kernel regularised least squares, one class against all.

    It solves `(K + alpha·I) c = ±1`. With more rows than `rank`, or than fit in `max_memory_mb`, the
    solution is confined to that many landmark rows (Nyström), and every row still counts in the fit.
    `rank_for` and `memory_mb` say so beforehand.

    Parameters
    ----------
    kernels
        K is their weighted sum. The default is one RBF.
    alpha
        The regularisation, λ.
    rank
        The most landmark rows.
    max_memory_mb
        The most memory for a fit.

    Raises
    ------
    ModelError
        From `fit`, if the kernel matrix is singular.
    """

    def __init__(
        self,
        kernels: Sequence[Kernel] = (),
        alpha: float = 1.0,
        rank: int | None = None,
        max_memory_mb: float = 2000,
    ):
        self.kernels, self.alpha, self.rank, self.max_memory_mb = kernels, alpha, rank, max_memory_mb

    def rank_for(self, rows: int) -> int:
        """The number of landmarks for this many training rows. The fit is exact if that is all of them."""
        values, block = self.max_memory_mb * 1e6 / 8, _BLOCK_COPIES * _BLOCK_ROWS
        if rows <= (self.rank or rows) and rows * (rows + block) <= values:
            return rows
        fits = int((math.sqrt(block**2 + 12 * values) - block) / 6)  # the root of rank·(3·rank + block)
        return max(min(fits, self.rank or rows, rows - 1), 1)

    def memory_mb(self, rows: int) -> float:
        """The most that a fit to this many rows takes, beside the rows themselves."""
        rank = self.rank_for(rows)
        return 8e-6 * rank * ((1 if rank == rows else 3) * rank + _BLOCK_COPIES * _BLOCK_ROWS)

    def _kernels(self) -> Sequence[Kernel]:
        return self.kernels or (Kernel(),)

    def _against_landmarks(self, rows: Floats) -> Floats:
        total = np.zeros((len(rows), len(self.landmarks_)))
        for block in _blocks(len(rows)):
            for kernel in self._kernels():
                total[block] += kernel.weight * kernel.unweighted(rows[block], self.landmarks_)
        return total

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        rows, codes = self._training_data(X, y)
        targets, rank = one_against_all(codes), self.rank_for(len(rows))
        self.landmarks_: Floats = rows[thinned_by_class(codes, rank)]
        ridge = self.alpha if rank == len(rows) else _JITTER
        factor = _factorised(self._against_landmarks(self.landmarks_), ridge)
        if rank == len(rows):
            self.coefficients_ = linalg.cho_solve((factor, True), targets, check_finite=False)
            return self
        # Ridge regression where the landmarks' kernel is the identity, which keeps it well conditioned.
        gram, moments = np.zeros((rank, rank)), np.zeros((rank, targets.shape[1]))
        for block in _blocks(len(rows)):
            values = self._against_landmarks(rows[block]).T
            mapped = linalg.solve_triangular(factor, values, lower=True, overwrite_b=True, check_finite=False)
            gram += mapped @ mapped.T
            moments += mapped @ targets[block]
        weights = linalg.cho_solve((_factorised(gram, self.alpha), True), moments, check_finite=False)
        self.coefficients_ = linalg.solve_triangular(factor, weights, lower=True, trans="T")
        return self

    def _scores(self, rows: Floats) -> Floats:
        return _shared_scores([self], rows)[0]


def _shared_scores(models: Sequence[KRLS], rows: Floats) -> list[Floats]:
    scores = [np.zeros((len(rows), len(model.classes_))) for model in models]
    users: dict[Kernel, list[tuple[Floats, Floats]]] = {}
    for model, score in zip(models, scores, strict=True):
        for kernel in model._kernels():
            users.setdefault(replace(kernel, weight=1), []).append(
                (score, kernel.weight * model.coefficients_)
            )
    for block in _blocks(len(rows)):
        for kernel, uses in users.items():
            values = kernel.unweighted(rows[block], models[0].landmarks_)
            for score, coefficients in uses:
                score[block] += values @ coefficients
    return scores


def predict_together(models: Sequence[KRLS], X: ArrayLike) -> list[NDArray[Any]]:
    """Predicts with several models that were fitted to the same rows, computing each shared kernel once.

    Parameters
    ----------
    models
        Fitted `KRLS` models.
    X
        The rows to classify.

    Returns
    -------
    list of numpy.ndarray
        The predictions of each model.

    Raises
    ------
    ModelError
        If the models were fitted to different rows.
    """
    rows = models[0]._test_data(X)
    if not all(np.array_equal(model.landmarks_, models[0].landmarks_) for model in models):
        raise ModelError("these models were fitted to different rows. Call predict on each.")
    scores = _shared_scores(models, rows)
    return [model.classes_[score.argmax(axis=1)] for model, score in zip(models, scores, strict=True)]
