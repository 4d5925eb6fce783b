"""Fitting Gijsberts and Caputo's best system."""

from itertools import pairwise

import numpy as np

from ...methods.kernels import Kernel
from ...methods.krls_search import GAMMAS, combine_kernels, krls_grid
from ...models.systems.emg_imu import EmgImu, Modalities, Modality
from ...models.systems.parts import Windowing
from ...signals.thinning import thinned
from .method import Ints, Lesson, Mask, Method, Steps

_WINDOW_S, _STEP_S = 0.4, 0.1
_TUNING_ROWS, _TRAINING_ROWS, _LANDMARKS = 600, 12000, 2000


def _modality(lesson: Lesson, stream: int) -> Modality:
    wanted, samples = lesson.inputs[stream], np.vstack(lesson.pieces(stream))
    means, deviations = samples.mean(axis=0), samples.std(axis=0)
    if wanted.kind == "emg" and not lesson.is_raw_emg(stream):
        # Centred, an envelope would have the same amplitude for a weak contraction as for a strong one.
        means = np.zeros_like(means)
    windowing = Windowing.of(wanted.rate_hz, _WINDOW_S, _STEP_S, 3)
    return Modality(
        "mdwt" if wanted.kind == "emg" else "mean", windowing, means, np.where(deviations, deviations, 1)
    )


class EmgImuMethod(Method):
    KINDS = ("emg", "acc")
    FEATURES = "mdwt of EMG, mean of accelerometers"
    CLASSIFIER = "KRLS"

    def __init__(self, lesson: Lesson) -> None:
        super().__init__(lesson)
        self._features = Modalities(tuple(_modality(lesson, stream) for stream in range(len(lesson.inputs))))
        self.stages, self.window_s = self._features.stages(), self._features.streams[0].windowing.length_s
        self.lag_s = self.window_s / 2

    def prepare(self, steps: Steps, folds: Ints) -> None:
        """Each kernel gets its own γ, and their average its λ."""
        tuning = thinned(np.flatnonzero(steps.classes >= 0), _TUNING_ROWS)
        given = (steps.features[tuning], steps.classes[tuning], folds[tuning])
        streams = self._features.streams
        columns = pairwise(np.cumsum([0, *(each.width for each in streams)]).tolist())
        kernels = [
            krls_grid(
                Kernel("chi2" if each.feature == "mdwt" else "rbf", columns=own), *given, GAMMAS[1::2]
            ).kernel
            for each, own in zip(streams, columns, strict=True)
        ]
        self._machine = combine_kernels(kernels, *given).set_params(rank=_LANDMARKS)

    def fit(self, steps: Steps, training: Mask) -> EmgImu:
        chosen = thinned(np.flatnonzero(training), _TRAINING_ROWS)
        machine = self._machine.fit(steps.features[chosen], steps.classes[chosen])
        return EmgImu(
            features=self._features,
            gammas=tuple(kernel.gamma for kernel in machine.kernels),
            landmarks=machine.landmarks_,
            coefficients=machine.coefficients_,
            classes=tuple(machine.classes_.tolist()),
        )
