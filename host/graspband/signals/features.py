"""The exact features as scikit-learn transformers."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..errors import GraspbandError
from .extract import HUDGINS, Floats, Thresholds, extract
from .filters import SignalTransformer

ACCELEROMETER_FEATURES = ("xyz", "mag", "xyz_1d", "mag_1d", "cang", "dir", "pr")


def _as_windows(X: ArrayLike) -> Floats:
    windows = np.asarray(X, dtype=float)
    if windows.ndim != 3 or not windows.size:
        raise GraspbandError(f"windows have the shape (windows, samples, channels), not {windows.shape}.")
    return windows


def rest_thresholds(windows: ArrayLike) -> dict[str, Floats]:
    """Finds the least thresholds at which zc, ssc and wamp are 0 at rest.

    Parameters
    ----------
    windows
        Windows of rest, as (windows, samples, channels).

    Returns
    -------
    dict
        For each of the three features, a threshold for each channel.

    Raises
    ------
    GraspbandError
        If the windows have another shape.
    """
    samples = _as_windows(windows)
    slope = np.diff(samples, axis=1)

    def above_crossings(values: Floats) -> Floats:
        steps = np.abs(np.diff(values, axis=1)) * (values[:, 1:] * values[:, :-1] < 0)
        return np.asarray(np.nextafter(steps.max(axis=(0, 1), initial=0), np.inf))

    largest_step = np.abs(slope).max(axis=(0, 1), initial=0)
    return {"zc": above_crossings(samples), "ssc": above_crossings(slope), "wamp": largest_step}


class WindowFeatures(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """`extract` for windows that are already cut: from (windows, samples, channels) to a row for each.

    Parameters
    ----------
    features
        Their names.
    threshold
        For zc, ssc and wamp, as in `extract`.
    rest
        A label. `fit` then sets the thresholds so that the windows with that label give 0.

    Raises
    ------
    GraspbandError
        If the windows have another shape, or none has the label `rest`.
    """

    def __init__(self, features: Sequence[str] = HUDGINS, threshold: Thresholds = 0, rest: object = None):
        self.features, self.threshold, self.rest = features, threshold, rest

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        self.threshold_ = self.threshold
        if self.rest is not None:
            resting = np.asarray(y) == self.rest
            if not resting.any():
                raise GraspbandError(f"no window has the label {self.rest!r}. Give one, or a threshold.")
            self.threshold_ = rest_thresholds(_as_windows(X)[resting])
        return self

    def transform(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        windows = _as_windows(X)
        _, length, channels = windows.shape
        return extract(
            windows.reshape(-1, channels), self.features, length, length, threshold=self.threshold_
        )


class SlidingFeatures(SignalTransformer):
    """`extract` for the window round each sample. At the ends, the first and last samples repeat.

    Parameters
    ----------
    features
        Their names.
    before, after
        The samples on each side of the present one.

    Raises
    ------
    GraspbandError
        If a feature is unknown, or the window is too short for it.
    """

    def __init__(self, features: Sequence[str] = ("mav",), before: int = 2, after: int = 0):
        self.features, self.before, self.after = features, before, after

    def _reach(self) -> tuple[int, int]:
        return self.before, self.after

    def _apply(self, samples: Floats) -> Floats:
        padded = np.pad(samples, ((self.before, self.after), (0, 0)), mode="edge")
        return extract(padded, self.features, self.before + 1 + self.after, after=self.after)


class AccelerometerFeatures(SignalTransformer):
    """Features of each sample of one or more accelerometers, whose channels come in threes: x, y, z.

    Parameters
    ----------
    features
        `xyz` is the vector and `mag` its length, with their first differences `xyz_1d` and `mag_1d`.
        `cang` is the angle from the vector before, and `dir` the unit axis of that turn. `pr` is roll,
        then pitch.

    Raises
    ------
    GraspbandError
        If a feature is unknown, or the channels do not come in threes.
    """

    def __init__(self, features: Sequence[str] = ACCELEROMETER_FEATURES):
        self.features = features

    def _reach(self) -> tuple[int, int]:
        return 1, 0

    def _apply(self, samples: Floats) -> Floats:
        if samples.shape[1] % 3:
            raise GraspbandError(f"accelerometers have 3 channels each, not {samples.shape[1]} in all.")
        now = samples.reshape(len(samples), -1, 3)
        before = np.concatenate([now[:1], now[:-1]])
        length, axis = np.linalg.norm(now, axis=2), np.cross(before, now)
        turn = np.linalg.norm(axis, axis=2, keepdims=True)
        x, y, z = np.moveaxis(now, 2, 0)
        roll = np.arctan2(np.where(z < 0, -y, y), np.abs(z))  # atan(y / z), also where z is 0
        values = {
            "xyz": now,
            "mag": length,
            "xyz_1d": now - before,
            "mag_1d": length - np.linalg.norm(before, axis=2),
            "cang": np.arctan2(turn[:, :, 0], (before * now).sum(axis=2)),
            "dir": np.divide(axis, turn, out=np.zeros_like(axis), where=turn > 0),
            "pr": np.hstack([roll, np.arctan2(-x, np.hypot(y, z))]),
        }
        if not self.features or set(self.features) - set(values):
            raise GraspbandError(f"choose accelerometer features from: {', '.join(values)}.")
        return np.hstack([values[name].reshape(len(now), -1) for name in self.features])
