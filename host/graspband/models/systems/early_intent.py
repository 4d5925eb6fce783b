"""Weber's echo state network, with an onset detector where the paper has the start of the trial."""

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from graspband_codegen.streaming import Stage

from ...signals.extract import Floats
from ...signals.filters import Envelope
from .parts import Array, RowClassifier, Windowing, require, require_shapes

WINDOW_S, STEP_S = 0.2, 0.05
STEPS_APART = 3  # the network sees a window every 150 ms, as in the paper
_NETWORK_HZ = 50  # ample for an envelope that stops at 20 Hz
_CUTOFF_HZ, _BAND_HZ = 20, (40, 400)
_VOTES = 3
_RELEASE_SHARE, _RELEASE_STEPS = 0.8, 4


@dataclass(frozen=True, eq=False)
class IntentFeatures:
    """A row is the envelope over one window, sample after sample, as shares of each channel's `strongest`."""

    windowing: Windowing
    raw: bool
    strongest: Array

    @property
    def stride(self) -> int:
        return max(round(self.windowing.rate_hz / _NETWORK_HZ), 1)

    def envelope(self) -> Envelope:
        return Envelope(self.windowing.rate_hz, _CUTOFF_HZ, _BAND_HZ if self.raw else (None, None))

    def stages(self) -> tuple[Stage, ...]:
        def features(window: Floats) -> Floats:
            return np.ravel(window[:: -self.stride][::-1] / self.strongest)

        return (self.windowing.stage(self.envelope().stream, features),)


def activity(row: Floats) -> float:
    """The mean level of all channels over the later half of a window."""
    return float(row[len(row) // 2 :].mean())


class OnsetDetector:
    """A movement begins when the activity passes the threshold, and ends once it has stayed well under it."""

    def __init__(self, threshold: float) -> None:
        self._threshold, self._age, self._quiet = threshold, -1, 0

    def age(self, row: Floats) -> int:
        """The steps since the onset, or -1 at rest."""
        level = activity(row)
        self._quiet = self._quiet + 1 if level < _RELEASE_SHARE * self._threshold else 0
        moving = self._quiet < _RELEASE_STEPS if self._age >= 0 else level > self._threshold
        self._age = self._age + 1 if moving else -1
        return self._age


@dataclass(frozen=True, eq=False, kw_only=True)
class EarlyIntent:
    """Rest is class 0. The `readout` has a row for each of the `classes`, with its bias last."""

    method: Literal["early-intent"] = "early-intent"
    features: IntentFeatures
    onset: float
    input_weights: Array
    weights: Array
    biases: Array
    readout: Array
    classes: tuple[int, ...]

    def check(self, channels: list[int], labels: int) -> None:
        units = self.biases.size
        require_shapes(
            (self.features.strongest, (channels[0],)),
            (self.biases, (units,)),
            (self.input_weights, (channels[0], units)),
            (self.weights, (units, units)),
            (self.readout, (len(self.classes), units + 1)),
        )
        require(self.features.strongest.min() > 0, "a scale is not above 0")
        require(0 <= min(self.classes) <= max(self.classes) < labels, "a class has no label")

    def _class_of(self, row: Floats) -> int:
        state, total = np.zeros((2, len(self.biases)))
        samples = row.reshape(-1, len(self.input_weights))
        for sample in samples:
            state = np.tanh(sample @ self.input_weights + state @ self.weights + self.biases)
            total += state
        return self.classes[int((self.readout @ np.append(total / len(samples), 1)).argmax())]

    def start_classifier(self) -> RowClassifier:
        detector, votes = OnsetDetector(self.onset), deque[int](maxlen=_VOTES)

        def classify(row: Floats) -> int:
            age = detector.age(row)
            if age < 0:
                votes.clear()
            elif age and age % STEPS_APART == 0:
                votes.appendleft(self._class_of(row))
            return max(votes, key=votes.count, default=0)  # a tie goes to the newest

        return classify
