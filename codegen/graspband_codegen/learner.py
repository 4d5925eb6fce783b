"""Learning today's fit on the band: LDA in integers, between what training saw and what today's cues show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .classifiers import Linear
from .ranges import Ints, Range, require, require_within

MAX_LEARNED_FEATURES, MAX_LEARNED_CLASSES = 48, 16
MAX_ROW = 127  # a kept step has a byte for each feature
MAX_VALUE = 32767  # of a covariance and of a weight
SIXTEENTHS = 16  # the unit of a mean, of a covariance and of the shares below
SCORE_UNIT = 64  # a score of this much is odds of e to 1
MAX_WEIGHTED_SUM = 2**28


@dataclass(frozen=True, kw_only=True)
class Learner:
    """What a band must know of the training recordings to fit a new linear classifier.

    It works on *rows*: each feature as `(x - centre) * 16 >> shift`, kept within ±127. `means` has a row for
    each class, and `covariance` is the lower triangle of the rows' covariance within classes, both in
    sixteenths. `priors` are the scores that the classes after the first get for being rare or common.

    A cue should be held for `hold` steps. Features follow the hand `lag` steps late, and the first `settle`
    steps of a repetition are not learned from. The arm is still while a row lies between the last rest and
    training's, or at most `still` outside that, summed over the features. The new classifier must beat the
    old one's mark by `margin`, which may be negative.
    """

    centres: tuple[int, ...]
    shifts: tuple[int, ...]
    means: tuple[tuple[int, ...], ...]
    covariance: tuple[int, ...]
    priors: tuple[int, ...]
    hold: int
    lag: int
    settle: int
    still: int
    margin: int

    # Sixteenths. A minute shows one posture and two repetitions, so training keeps half the say.
    TODAYS_SHARE: ClassVar[int] = 8
    KEPT_CORRELATION: ClassVar[int] = 13
    SWEEPS: ClassVar[int] = 12
    MAX_RESIDUAL: ClassVar[int] = 2**23

    def prove(self, features: Sequence[Range], classes: int) -> None:
        count = len(features)
        require_within("the number of features to learn from", count, 1, MAX_LEARNED_FEATURES)
        require_within("the number of classes to learn", classes, 2, MAX_LEARNED_CLASSES)
        require(
            all(len(row) == count for row in (self.centres, self.shifts, *self.means))
            and len(self.covariance) == count * (count + 1) // 2
            and len(self.means) == len(self.priors) + 1 == classes,
            "a learner does not match the features and classes",
        )
        for centre, shift, feature in zip(self.centres, self.shifts, features, strict=True):
            require_within("a learner's centre", centre, feature.low, feature.high)
            require_within("a learner's shift", shift, 0, 15)
        require_within("a learned score", largest_sum(features, self.shifts), 0, MAX_WEIGHTED_SUM)
        require_within("a learner's mean", int(np.abs(self.means).max()), 0, MAX_ROW * SIXTEENTHS)
        require_within("a covariance or prior", max(map(abs, self.covariance + self.priors)), 0, MAX_VALUE)
        require(self._matrix().diagonal().min() >= 0, "a learner has a negative variance")
        require_within("the steps of a cue", self.hold, 1, 30000)
        require_within("a learner's lag", self.lag, 0, 64)
        require_within("the steps in which a repetition settles", self.settle, 0, 250)
        require_within("the distance of stillness", self.still, 0, 30000)
        require_within("a learner's margin", self.margin, -256, 256)

    def rows_of(self, features: NDArray[Any]) -> Ints:
        scaled = (features.astype(np.int64) - self.centres) * SIXTEENTHS >> np.array(self.shifts)
        rows: Ints = np.clip(scaled, -MAX_ROW, MAX_ROW)
        return rows

    def fit(self, today: Sequence[Ints]) -> tuple[Ints, Ints]:
        """Weights and biases for rows, given some rows of each class. The first class scores 0."""
        own_means = np.array([_quotient(rows.sum(axis=0) * SIXTEENTHS, len(rows)) for rows in today])
        means = self._mixed(np.array(self.means), own_means)
        # About these means, so that whatever has changed since training counts as noise and weighs less.
        residuals = np.vstack(
            [rows * SIXTEENTHS - mean >> 2 for rows, mean in zip(today, means, strict=True)]
        )
        own_covariance = _quotient(residuals.T @ residuals, len(residuals))
        covariance = self._mixed(self._matrix(), np.clip(own_covariance, -MAX_VALUE, MAX_VALUE))
        variances = np.maximum(covariance.diagonal(), SIXTEENTHS)
        covariance = covariance * self.KEPT_CORRELATION >> 4
        np.fill_diagonal(covariance, variances)
        weights = self._solve(covariance, means[1:] - means[0])
        return weights, self.priors - (weights * (means[1:] + means[0]) >> 10).sum(axis=1)

    @staticmethod
    def classes_of(rows: Ints, weights: Ints, biases: Ints) -> Ints:
        scores = biases + (rows[:, None] * weights >> 5).sum(axis=2)
        classes: Ints = np.pad(scores, ((0, 0), (1, 0))).argmax(axis=1)
        return classes

    def linear(self, weights: Ints, biases: Ints) -> Linear:
        """The same classifier for the features themselves."""
        shifts = np.array(self.shifts) + 1
        biases = biases - (weights * self.centres >> shifts).sum(axis=1)
        return Linear(
            weights=tuple(map(tuple, weights.tolist())),
            biases=tuple(biases.tolist()),
            shifts=tuple(shifts.tolist()),
        )

    def _matrix(self) -> Ints:
        matrix = np.zeros((len(self.shifts),) * 2, dtype=np.int64)
        lower = np.tril_indices(len(matrix))
        matrix[lower] = matrix.T[lower] = self.covariance
        return matrix

    def _mixed(self, trained: Ints, today: Ints) -> Ints:
        return trained + ((today - trained) * self.TODAYS_SHARE >> 4)

    def _solve(self, covariance: Ints, differences: Ints) -> Ints:
        """covariance⁻¹ × each difference, in 2048ths. Gauss-Seidel sweeps correct their own rounding."""
        weights = np.zeros_like(differences)
        for _ in range(self.SWEEPS):
            for feature, row in enumerate(covariance):
                residual = differences[:, feature] * 32 - (weights * row >> 6).sum(axis=1)
                change = _quotient(
                    np.clip(residual, -self.MAX_RESIDUAL, self.MAX_RESIDUAL) * 64, row[feature]
                )
                weights[:, feature] = np.clip(weights[:, feature] + change, -MAX_VALUE, MAX_VALUE)
        return weights


def largest_sum(features: Sequence[Range], shifts: Sequence[int]) -> int:
    """Of weight times feature in a learned classifier, whatever its weights."""
    return sum((each.peak << 15 >> shift + 1) + 1 for each, shift in zip(features, shifts, strict=True))


def _quotient(values: Ints, divisor: int) -> Ints:
    """Rounded towards zero, as in C."""
    quotients: Ints = np.sign(values) * (np.abs(values) // divisor)
    return quotients
