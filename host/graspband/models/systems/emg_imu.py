"""Gijsberts and Caputo's KRLS on the average of two kernels: mDWT of the EMG, and the mean acceleration."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from graspband_codegen.streaming import Stage

from ...signals.extract import Floats, extract
from .parts import Array, RowClassifier, Windowing, require, require_shapes

_WAVELET_VALUES = 4  # three levels of detail, and the approximation


@dataclass(frozen=True, eq=False)
class Modality:
    """One stream, whose channels are standardised before their `feature` is taken."""

    feature: Literal["mdwt", "mean"]
    windowing: Windowing
    means: Array
    deviations: Array

    @property
    def width(self) -> int:
        return len(self.means) * (_WAVELET_VALUES if self.feature == "mdwt" else 1)

    def stage(self) -> Stage:
        return self.windowing.stage(
            lambda: lambda samples: (samples - self.means) / self.deviations,
            lambda window: extract(window, self.feature, self.windowing.length)[0],
        )


@dataclass(frozen=True, eq=False)
class Modalities:
    streams: tuple[Modality, ...]

    def stages(self) -> tuple[Stage, ...]:
        return tuple(each.stage() for each in self.streams)


@dataclass(frozen=True, eq=False, kw_only=True)
class EmgImu:
    """`coefficients` has a row for each of the `landmarks`, and a column for each of the `classes`."""

    method: Literal["emg-imu"] = "emg-imu"
    features: Modalities
    gammas: tuple[float, ...]
    landmarks: Array
    coefficients: Array
    classes: tuple[int, ...]

    def check(self, channels: list[int], labels: int) -> None:
        streams, count = self.features.streams, self.landmarks.shape[:1]
        require(len(self.gammas) == len(streams) and min(self.gammas) > 0, "each stream needs a gamma")
        for each, own in zip(streams, channels, strict=True):
            require_shapes((each.means, (own,)), (each.deviations, (own,)))
            require(each.deviations.min() > 0 and each.windowing.length > 1, "a scale or window is too small")
        require_shapes(
            (self.landmarks, (*count, sum(each.width for each in streams))),
            (self.coefficients, (*count, len(self.classes))),
        )
        require(0 <= min(self.classes) <= max(self.classes) < labels, "a class has no label")

    def start_classifier(self) -> RowClassifier:
        streams = self.features.streams
        edges = np.cumsum([each.width for each in streams])[:-1]
        landmarks = [np.ascontiguousarray(part.T) for part in np.split(self.landmarks, edges, axis=1)]

        def classify(row: Floats) -> int:
            total = np.zeros(len(self.landmarks))
            for stream, gamma, known, own in zip(
                streams, self.gammas, landmarks, np.split(row, edges), strict=True
            ):
                terms = np.square(known - own[:, None])
                if stream.feature == "mdwt":
                    terms /= np.maximum(known + own[:, None], np.finfo(float).tiny)  # the χ² distance
                total += np.exp(np.maximum(-gamma * terms.sum(axis=0), -60))
            return self.classes[int((total @ self.coefficients).argmax())]

        return classify
