"""Tuning KRLS by leaving out one group of rows at a time, without ever refitting.

With G = (K + λI)⁻¹, the fit without group g misses that group's targets by (G_gg)⁻¹ (G·Y)_g. One
eigendecomposition of K gives G for every λ, so it serves every fold of the whole λ path.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg

from ..errors import ModelError
from ..signals.extract import Floats
from .kernels import Kernel, similarities
from .krls import KRLS
from .scoring_classifier import one_against_all

ALPHAS = tuple(2.0**power for power in range(-16, 4))
GAMMAS = tuple(2.0**power for power in range(-20, 4))
MAX_SEARCH_ROWS = 8000  # the decomposition holds about five matrices of this size: 2.6 GB
_WEIGHT_FACTOR, _WEIGHT_MOVES = 4.0, 3


def held_out_scores(matrix: Floats, targets: Floats, groups: NDArray[Any], alphas: Sequence[float]) -> Floats:
    """(alphas, rows, targets): what each row gets from the fit that leaves its group out."""
    values, vectors = linalg.eigh(matrix, driver="evd", check_finite=False)
    inverses = 1 / (np.maximum(values, 0) + np.array(alphas)[:, None])
    rotated = vectors.T @ targets
    scores = np.empty((len(alphas), *targets.shape))
    for group in np.unique(groups):
        rows = np.flatnonzero(groups == group)
        own = vectors[rows]
        for index, root in enumerate(np.sqrt(inverses)):
            half = own * root
            factor = linalg.cho_factor((half @ half.T).T, lower=True, overwrite_a=True, check_finite=False)
            missed = linalg.cho_solve(factor, half @ (root[:, None] * rotated), check_finite=False)
            scores[index, rows] = targets[rows] - missed
    return scores


def _best(accuracies: Floats) -> int:
    """The middle one of the best, since the edge of a plateau is the least safe place on it."""
    ties = np.flatnonzero(accuracies == accuracies.max())
    return int(ties[len(ties) // 2])


class _Folds:
    def __init__(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike, alphas: Sequence[float], max_rows: int):
        self.rows, self.groups, self.alphas = np.asarray(X, dtype=float), np.asarray(groups), alphas
        self.codes = np.unique(np.asarray(y), return_inverse=True)[1]
        if not len(self.rows) == len(self.codes) == len(self.groups) or len(np.unique(self.groups)) < 2:
            raise ModelError("tuning needs a label and a group for each row, and at least two groups.")
        if len(self.rows) > max_rows:
            raise ModelError(
                f"tuning on {len(self.rows)} rows would take {4e-8 * len(self.rows) ** 2:.1f} GB. "
                f"Tune on at most {max_rows}, then fit to all."
            )

    def accuracies(self, matrix: Floats) -> Floats:
        scores = held_out_scores(matrix, one_against_all(self.codes), self.groups, self.alphas)
        return np.asarray((scores.argmax(axis=2) == self.codes).mean(axis=1))

    def least_error(self, matrix: Floats) -> float:
        targets = one_against_all(self.codes)
        errors = held_out_scores(matrix, targets, self.groups, self.alphas) - targets
        return float(np.square(errors).mean(axis=(1, 2)).min())


def _learned_weights(folds: _Folds, matrices: Floats) -> Floats:
    """Goes by squared error, since accuracy moves in steps and would stop the search on the first flat."""
    count = len(matrices)
    weights = np.full(count, 1 / count)
    error = folds.least_error(np.tensordot(weights, matrices, 1))
    for index in range(count if count > 2 else count - 1):
        before = error
        for factor in (_WEIGHT_FACTOR, 1 / _WEIGHT_FACTOR):
            for _ in range(_WEIGHT_MOVES):
                tried = weights * np.where(np.arange(count) == index, factor, 1)
                tried /= tried.sum()
                if (tried_error := folds.least_error(np.tensordot(tried, matrices, 1))) >= error:
                    break
                weights, error = tried, tried_error
            if error < before:
                break
    return weights


@dataclass(frozen=True, eq=False)
class KRLSGrid:
    """`accuracies` is (gammas, alphas), over all held-out rows. `kernel` and `alpha` are the best."""

    accuracies: Floats
    kernel: Kernel
    alpha: float


def krls_grid(
    kernel: Kernel,
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike,
    gammas: Sequence[float] = GAMMAS,
    alphas: Sequence[float] = ALPHAS,
    *,
    max_rows: int = MAX_SEARCH_ROWS,
) -> KRLSGrid:
    """Scores one kernel at every γ and λ.

    Parameters
    ----------
    kernel
        The `Kernel`. Its own γ is ignored.
    X, y
        The rows and their labels.
    groups
        The group of each row. Each group is left out in turn.
    gammas, alphas
        The values of γ and λ to try.
    max_rows
        More rows than this are refused, since the memory grows with their square.

    Returns
    -------
    KRLSGrid
        All the `accuracies`, and the best `kernel` and `alpha`.

    Raises
    ------
    ModelError
        If there are fewer than two groups, or too many rows for the memory.
    """
    folds = _Folds(X, y, groups, alphas, max_rows)
    distances = kernel.distances(folds.rows, folds.rows)
    accuracies = np.array([folds.accuracies(similarities(-gamma * distances)) for gamma in gammas])
    row, column = divmod(_best(accuracies), len(alphas))
    return KRLSGrid(accuracies, replace(kernel, gamma=gammas[row]), alphas[column])


def combine_kernels(
    kernels: Sequence[Kernel],
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike,
    alphas: Sequence[float] = ALPHAS,
    learn_weights: bool = False,
    *,
    max_rows: int = MAX_SEARCH_ROWS,
) -> KRLS:
    """Averages kernels, and finds the best λ for the result.

    Parameters
    ----------
    kernels
        The kernels, such as one for each kind of sensor.
    X, y
        The rows and their labels.
    groups
        The group of each row. Each group is left out in turn.
    alphas
        The values of λ to try.
    learn_weights
        Raise or lower each weight in turn while the held-out error falls.
    max_rows
        More rows than this are refused, since the memory grows with their square.

    Returns
    -------
    KRLS
        A classifier that is not yet fitted.

    Raises
    ------
    ModelError
        If there are fewer than two groups, or too many rows for the memory.
    """
    folds = _Folds(X, y, groups, alphas, max_rows)
    matrices = np.array([kernel.unweighted(folds.rows, folds.rows) for kernel in kernels])
    weights = _learned_weights(folds, matrices) if learn_weights else np.full(len(kernels), 1 / len(kernels))
    path = folds.accuracies(np.tensordot(weights, matrices, 1))
    weighted = zip(kernels, weights.tolist(), strict=True)
    return KRLS(tuple(replace(kernel, weight=weight) for kernel, weight in weighted), alphas[_best(path)])
