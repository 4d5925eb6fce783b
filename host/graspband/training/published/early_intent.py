"""Fitting Weber's echo state network, and an onset detector for it."""

from dataclasses import replace

import numpy as np
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from ...errors import ModelError
from ...methods.echo_state import EchoStateClassifier
from ...models.systems.early_intent import (
    STEP_S,
    STEPS_APART,
    WINDOW_S,
    EarlyIntent,
    IntentFeatures,
    OnsetDetector,
    activity,
)
from ...models.systems.parts import Windowing
from ...signals.extract import Floats
from ...signals.thinning import thinned
from .method import Ints, Lesson, Mask, Method, Steps

_TRAINING_ROWS = 8000
_FLOOR = 1e-6


def _onset(levels: Floats, classes: Ints) -> float:
    """The level that best parts rest from the rest. With no such label, that which best parts the levels."""
    logs = np.log(np.maximum(levels, _FLOOR))[:, None]
    if (classes == 0).any():
        stump = DecisionTreeClassifier(max_depth=1, class_weight="balanced").fit(logs, classes > 0)
    else:
        stump = DecisionTreeRegressor(max_depth=1).fit(logs, logs)  # Otsu's method
    return float(np.exp(stump.tree_.threshold[0]))


class EarlyIntentMethod(Method):
    KINDS = ("emg",)
    FEATURES = "the envelope"
    CLASSIFIER = "an onset detector, then an echo state network"
    DECIDES_REST = True

    def __init__(self, lesson: Lesson) -> None:
        super().__init__(lesson)
        windowing = Windowing.of(lesson.inputs[0].rate_hz, WINDOW_S, STEP_S)
        features = IntentFeatures(windowing, lesson.is_raw_emg(0), np.ones(1))
        # No maximum contraction is recorded, so the strongest one in the recordings stands in for it.
        peaks = np.max(
            [features.envelope().transform(piece).max(axis=0) for piece in lesson.pieces(0)], axis=0
        )
        self._features = replace(features, strongest=np.where(peaks > _FLOOR, peaks, 1))
        self.stages, self.window_s = self._features.stages(), windowing.length_s
        self.lag_s = (STEPS_APART + 1) * windowing.step_s

    def fit(self, steps: Steps, training: Mask) -> EarlyIntent:
        onset = _onset(np.array([activity(row) for row in steps.features[training]]), steps.classes[training])
        asked = np.zeros(len(training), dtype=bool)
        for run in steps.runs(training):
            asked[run] = np.array(list(map(OnsetDetector(onset).age, steps.features[run]))) >= STEPS_APART
        if not asked.any():
            raise ModelError(
                "the EMG never rises clearly above its resting level, so no movement's start can be found. "
                "Check the band's fit."
            )
        chosen = thinned(np.flatnonzero(asked), _TRAINING_ROWS)
        network = EchoStateClassifier(len(self.lesson.inputs[0].channels))
        network.fit(steps.features[chosen], steps.classes[chosen])
        readout, classes = network.readout_, network.classes_.tolist()
        return EarlyIntent(
            features=self._features,
            onset=onset,
            input_weights=network.input_weights_,
            weights=network.weights_,
            biases=network.bias_,
            readout=np.column_stack([readout.coef_.reshape(len(classes), -1), readout.intercept_]),
            classes=tuple(classes),
        )
