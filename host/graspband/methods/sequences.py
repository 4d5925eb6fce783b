"""Steadying a classifier's decisions over time."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..errors import ModelError


def majority_vote(decisions: ArrayLike, length: int = 3) -> NDArray[Any]:
    """Replaces each decision by the commonest of the latest few. A tie goes to the newest.

    Parameters
    ----------
    decisions
        The decisions, in order.
    length
        How many vote, the present one included.

    Returns
    -------
    numpy.ndarray
        As many decisions as were given.
    """
    values = np.asarray(decisions)
    rows = np.arange(len(values))[:, None] - np.arange(length)
    recent, real = values[np.maximum(rows, 0)], rows >= 0
    votes = ((recent[:, :, None] == recent[:, None, :]) & real[:, None, :]).sum(axis=2)
    return np.asarray(recent[np.arange(len(values)), votes.argmax(axis=1)])


class HiddenMarkovSmoother(BaseEstimator):  # type: ignore[misc]
    """A hidden Markov model whose states are the labels, and whose evidence is a classifier's
    probabilities.

    `fit` counts the transitions in sequences of labels.

    Parameters
    ----------
    pseudocount
        Added to each count, so that no transition is impossible.
    floor
        No probability counts for less than this.
    evidence
        The weight of each sample against the transitions. Below 1, it allows for samples that are not
        independent.

    Raises
    ------
    ModelError
        If the probabilities lack a column for each class.
    """

    def __init__(self, pseudocount: float = 1e-3, floor: float = 0.02, evidence: float = 1.0):
        self.pseudocount, self.floor, self.evidence = pseudocount, floor, evidence

    def fit(self, sequences: Iterable[ArrayLike], y: object = None) -> Self:
        labels = [np.asarray(sequence) for sequence in sequences]
        self.classes_, counts = np.unique(np.concatenate(labels), return_counts=True)
        moves = np.full((len(counts), len(counts)), float(self.pseudocount))
        for sequence in labels:
            codes = np.searchsorted(self.classes_, sequence)
            np.add.at(moves, (codes[:-1], codes[1:]), 1)
        self.priors_ = counts / counts.sum()
        self.transitions_ = moves / moves.sum(axis=1, keepdims=True)
        return self

    def predict(self, probabilities: ArrayLike) -> NDArray[Any]:
        """The likeliest labels (Viterbi) for one whole sequence of (samples, classes). It is not causal."""
        check_is_fitted(self)
        posteriors = np.asarray(probabilities, dtype=float)
        if posteriors.ndim != 2 or posteriors.shape[1] != len(self.classes_) or not len(posteriors):
            raise ModelError(f"probabilities need a column for each of the {len(self.classes_)} classes.")
        likelihoods = self.evidence * np.log(np.maximum(posteriors, self.floor) / self.priors_)
        moves = np.log(self.transitions_)
        best = likelihoods.copy()
        best[0] += np.log(self.priors_)
        for index in range(1, len(best)):
            best[index] += (best[index - 1][:, None] + moves).max(axis=0)
        path = [best[-1].argmax()]
        for earlier in best[-2::-1]:
            path.append((earlier + moves[:, path[-1]]).argmax())
        return np.asarray(self.classes_[path[::-1]])
