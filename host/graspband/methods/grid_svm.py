"""An RBF support vector machine that chooses its own C and γ."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.svm import SVC

from ..signals.extract import Floats
from ..signals.thinning import thinned
from .kernels import Kernel, similarities
from .scoring_classifier import Codes, ScoringClassifier

SVM_GRID = (0.01, 0.1, 1, 10, 100, 1000)


def _folds(codes: Codes, groups: ArrayLike | None, count: int) -> Codes:
    if groups is not None and len(np.unique(np.asarray(groups))) > 1:
        return np.unique(np.asarray(groups), return_inverse=True)[1] % count
    folds = np.empty_like(codes)
    for code in np.unique(codes):
        rows = np.flatnonzero(codes == code)
        folds[rows] = np.arange(len(rows)) * count // len(rows)
    return folds


class GridSVM(ScoringClassifier):
    """An RBF support vector machine that chooses its own C and γ, and is then fitted to all rows.

    A fold is made of whole `groups`, or without them of an unbroken run of each class: never shuffled
    rows. Of equally good pairs it takes the smallest γ, and then the smallest C.

    Parameters
    ----------
    grid
        The values to try for both C and γ.
    folds
        The number of folds.
    tuning_rows
        The most rows, evenly spaced, to cross-validate on.
    """

    def __init__(self, grid: Sequence[float] = SVM_GRID, folds: int = 3, tuning_rows: int = 1000):
        self.grid, self.folds, self.tuning_rows = grid, folds, tuning_rows

    def _correct(self, rows: Floats, codes: Codes, held_out: Codes, kept: Codes) -> Floats:
        correct = np.zeros((len(self.grid), len(self.grid)))
        distances = [Kernel().distances(rows[part], rows[kept]) for part in (kept, held_out)]
        for row, gamma in enumerate(self.grid):
            training, testing = (similarities(-gamma * each) for each in distances)
            bounded = True
            for column in np.argsort(self.grid):
                # Once no coefficient reaches C, a larger C has the same solution.
                if bounded:
                    machine = SVC(C=self.grid[column], kernel="precomputed").fit(training, codes[kept])
                    bounded = np.abs(machine.dual_coef_).max() >= self.grid[column]
                    hits = np.sum(machine.predict(testing) == codes[held_out])
                correct[row, column] = hits
        return correct

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        rows, codes = self._training_data(X, y)
        folds = _folds(codes, groups, self.folds)
        tuning = thinned(np.arange(len(rows)), self.tuning_rows)
        correct = np.zeros((len(self.grid), len(self.grid)))
        with config_context(assume_finite=True, skip_parameter_validation=True):
            for fold in np.unique(folds[tuning]):
                held_out, kept = tuning[folds[tuning] == fold], tuning[folds[tuning] != fold]
                if len(np.unique(codes[kept])) > 1:
                    correct += self._correct(rows, codes, held_out, kept)
        row, column = divmod(int(correct.argmax()), len(self.grid))
        self.best_params_ = {"C": self.grid[column], "gamma": self.grid[row]} if correct.any() else {}
        self.machine_ = SVC(**self.best_params_).fit(rows, codes)
        return self

    def _scores(self, rows: Floats) -> Floats:
        scores = np.asarray(self.machine_.decision_function(rows))
        return np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
