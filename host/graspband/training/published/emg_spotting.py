"""Fitting Silva's final system."""

from collections import defaultdict

import numpy as np
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

from ...errors import ModelError
from ...models.systems.emg_spotting import FEATURES, EmgSpotting, SpottingFeatures, start_filter
from ...models.systems.parts import Windowing
from ...models.truth import classes_at
from ...recordings import REST
from ...recordings.recording import Gap, Stream, run_starts
from ...signals.extract import THRESHOLDED, Floats
from ...signals.features import rest_thresholds
from ...signals.thinning import thinned_by_class
from .method import Ints, Lesson, Mask, Method, Steps

_LONGEST_WINDOW_S, _STEP_S = 2.0, 0.2
_SHORTEST_WINDOW = 8
_MOST_EXAMPLES, _MOST_RESTS = 4000, 200


def _window_s(lesson: Lesson) -> float:
    """The paper's 2 s, or half the typical length of the shortest label if that is less."""
    lengths_s = defaultdict(list)
    for each in lesson.recordings:
        for span in each.recording.labels:
            lengths_s[span.name].append(span.end_s - span.start_s)
    return min(_LONGEST_WINDOW_S, *(float(np.median(own)) / 2 for own in lengths_s.values()))


def _thresholds(lesson: Lesson, windowing: Windowing, raw: bool) -> Floats:
    """At these ZC, SSC and WAMP are 0 in the quieter half of the rests. A cued rest holds movement too."""
    rests, length = [], windowing.length
    for each in lesson.recordings:
        for segment in each.segments:
            (feed,) = segment.feeds
            if len(feed.samples) >= length:
                signal = start_filter(windowing.rate_hz, raw)(feed.samples.astype(float))
                gaps = tuple(Gap(*gap) for gap in feed.gaps)
                times_s = Stream("emg", windowing.rate_hz, (), feed.samples, gaps, feed.start_s).times_s()
                classes = classes_at(each.recording, [REST], segment.recording_times(times_s))
                firsts = range(0, len(signal) - length + 1, length)
                rests += [
                    signal[at : at + length].copy() for at in firsts if not classes[at : at + length].any()
                ]
    if not rests:
        raise ModelError(
            f"emg-spotting needs rests of {windowing.length_s:.2g} s between the gestures. If rest has "
            "another label, name it with --rest."
        )
    envelopes, centred = np.split(np.array(rests[:: 1 + len(rests) // _MOST_RESTS]), 2, axis=2)
    power = np.square(envelopes).sum(axis=(1, 2))
    quiet = power <= np.median(power)
    found = rest_thresholds(envelopes[quiet]) | {"zc": rest_thresholds(centred[quiet])["zc"]}
    return np.array([found[name] for name in THRESHOLDED])


class EmgSpottingMethod(Method):
    KINDS = ("emg",)
    FEATURES = ",".join(FEATURES)
    CLASSIFIER = "a threshold on the variance, then 1-NN by Spearman's distance"

    def __init__(self, lesson: Lesson) -> None:
        super().__init__(lesson)
        window_s, raw = _window_s(lesson), lesson.is_raw_emg(0)
        windowing = Windowing.of(
            lesson.inputs[0].rate_hz, window_s, min(_STEP_S, window_s / 2), _SHORTEST_WINDOW
        )
        self._features = SpottingFeatures(windowing, raw, _thresholds(lesson, windowing, raw))
        self.stages, self.window_s = self._features.stages(), windowing.length_s
        self.lag_s = self.window_s / 2

    def prepare(self, steps: Steps, folds: Ints) -> None:
        """As in the paper, it learns from windows that lie within one label."""
        changes = np.zeros(len(steps.classes), dtype=bool)
        changes[np.union1d(run_starts(steps.classes), steps.starts)] = True
        self._inside = ~steps.near(changes, self.lag_s)

    def fit(self, steps: Steps, training: Mask) -> EmgSpotting:
        whole = training & self._inside
        # A label that is never as long as a window would otherwise have no example.
        chosen = whole | training & ~np.isin(steps.classes, steps.classes[whole])
        rows, classes = steps.features[chosen], steps.classes[chosen]
        variances = rows[:, : len(self.lesson.inputs[0].channels)].sum(axis=1, keepdims=True)
        stump = DecisionTreeClassifier(max_depth=1, class_weight="balanced").fit(variances, classes > 0)
        counts = np.sort(np.unique(classes, return_counts=True)[1])
        balanced = thinned_by_class(
            classes, min(np.minimum(counts, counts[(len(counts) - 1) // 2]).sum(), _MOST_EXAMPLES)
        )
        scaler = StandardScaler().fit(rows[balanced])
        return EmgSpotting(
            features=self._features,
            gate=float(stump.tree_.threshold[0]),
            means=scaler.mean_,
            deviations=scaler.scale_,
            examples=scaler.transform(rows[balanced]),
            classes=tuple(classes[balanced].tolist()),
        )
