"""Silva's two stages: a threshold on the variance, then the nearest neighbour by Spearman's distance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from graspband_codegen.streaming import Stage

from ...signals.extract import THRESHOLDED, Floats, extract
from ...signals.filters import Butterworth, Envelope
from .parts import Array, RowClassifier, Windowing, require, require_shapes

# An envelope never crosses zero, so ZC comes last, from the signal before it is rectified.
ENVELOPE_FEATURES = ("var", "mav", "rms", "wl", "sd", "ssc", "wamp")
FEATURES = (*ENVELOPE_FEATURES, "zc")
CUTOFF_HZ, HIGH_PASS_HZ = 50, 10


def start_filter(rate_hz: float, raw: bool) -> Callable[[Floats], Floats]:
    """Gives the envelope's channels, and beside them those of the signal before it is rectified."""
    centre = Butterworth(rate_hz, HIGH_PASS_HZ if raw else None).stream()
    envelope = Envelope(rate_hz, CUTOFF_HZ).stream()
    return lambda samples: np.hstack([envelope(centred := centre(samples)), centred])


def placed(row: Floats) -> Floats:
    """Its ranks, centred and of length 1. The dot product of two of these is their rank correlation."""
    ordered = np.sort(row)
    ranks = (np.searchsorted(ordered, row, "left") + np.searchsorted(ordered, row, "right")).astype(float)
    ranks -= ranks.mean()
    return np.asarray(ranks / (np.linalg.norm(ranks) or 1))


@dataclass(frozen=True, eq=False)
class SpottingFeatures:
    """`thresholds` has a row for each of ZC, SSC and WAMP."""

    windowing: Windowing
    raw: bool
    thresholds: Array

    def stages(self) -> tuple[Stage, ...]:
        length, channels = self.windowing.length, self.thresholds.shape[-1]
        limits = dict(zip(THRESHOLDED, self.thresholds, strict=True))

        def features(window: Floats) -> Floats:
            levels = extract(window[:, :channels], ENVELOPE_FEATURES, length, threshold=limits)
            return np.append(levels, extract(window[:, channels:], "zc", length, threshold=limits))

        return (self.windowing.stage(lambda: start_filter(self.windowing.rate_hz, self.raw), features),)


@dataclass(frozen=True, eq=False, kw_only=True)
class EmgSpotting:
    """Below the `gate`, the sum of the variances is rest, which is class 0. `examples` are standardised."""

    method: Literal["emg-spotting"] = "emg-spotting"
    features: SpottingFeatures
    gate: float
    means: Array
    deviations: Array
    examples: Array
    classes: tuple[int, ...]

    def check(self, channels: list[int], labels: int) -> None:
        width = len(FEATURES) * channels[0]
        require_shapes(
            (self.features.thresholds, (len(THRESHOLDED), channels[0])),
            (self.means, (width,)),
            (self.deviations, (width,)),
            (self.examples, (len(self.classes), width)),
        )
        require(self.deviations.min() > 0 and self.features.thresholds.min() >= 0, "a scale is below 0")
        require(self.features.windowing.length >= 3, "its window is too short")
        require(0 <= min(self.classes) <= max(self.classes) < labels, "an example has no label")

    @cached_property
    def _placed_examples(self) -> Floats:
        return np.array([placed(row) for row in self.examples])

    def start_classifier(self) -> RowClassifier:
        channels, examples = self.features.thresholds.shape[1], self._placed_examples

        def classify(row: Floats) -> int:
            if row[:channels].sum() <= self.gate:
                return 0
            return self.classes[int((examples @ placed((row - self.means) / self.deviations)).argmax())]

        return classify
