"""An echo state network that classifies windows."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.linear_model import Ridge
from sklearn.utils import check_random_state

from ..errors import ModelError
from ..signals.extract import Floats
from .scoring_classifier import ScoringClassifier, one_against_all


class EchoStateClassifier(ScoringClassifier):
    """A fixed random reservoir, with a ridge readout of its mean state over the window.

    A row is one window, sample after sample. The reservoir starts each window at zero, so all the windows
    run through it together.

    Parameters
    ----------
    channels
        The values in one sample. By default a row is one sample.
    units, spectral_radius, input_scale, leak
        The reservoir's size, the gain of its feedback and of its input, and its leak rate.
    alpha
        The readout's regularisation.
    random_state
        The seed.

    Raises
    ------
    ModelError
        From `fit`, if a row is not a whole number of samples.
    """

    def __init__(
        self,
        channels: int | None = None,
        units: int = 250,
        spectral_radius: float = 0.9,
        input_scale: float = 1.0,
        leak: float = 1.0,
        alpha: float = 0.1,
        random_state: int | None = 0,
    ):
        self.channels, self.units, self.spectral_radius = channels, units, spectral_radius
        self.input_scale, self.leak, self.alpha, self.random_state = input_scale, leak, alpha, random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        rows, codes = self._training_data(X, y)
        channels = self.channels or rows.shape[1]
        if rows.shape[1] % channels:
            raise ModelError(f"a row of {rows.shape[1]} values is not whole samples of {channels} channels.")
        random = check_random_state(self.random_state)
        self.input_weights_ = self.input_scale * random.uniform(-1, 1, (channels, self.units))
        self.bias_ = random.uniform(-0.5, 0.5, self.units)
        # Every eigenvalue of an orthogonal matrix has size 1, so this radius is exact with no search for it.
        self.weights_ = self.spectral_radius * np.linalg.qr(random.normal(size=(self.units, self.units)))[0]
        self.readout_ = Ridge(self.alpha).fit(self._mean_states(rows), one_against_all(codes))
        return self

    def _mean_states(self, rows: Floats) -> Floats:
        steps = rows.reshape(len(rows), -1, len(self.input_weights_)).swapaxes(0, 1)
        state, total = np.zeros((2, len(rows), self.units))
        for samples in steps:
            driven = np.tanh(samples @ self.input_weights_ + state @ self.weights_ + self.bias_)
            state += self.leak * (driven - state)
            total += state
        return np.asarray(total / len(steps))

    def _scores(self, rows: Floats) -> Floats:
        return np.asarray(self.readout_.predict(self._mean_states(rows))).reshape(len(rows), -1)
