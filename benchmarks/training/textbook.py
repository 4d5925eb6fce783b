"""The textbook pipelines, as peers: 100 ms means or Hudgins' features, LDA or a forest, and a debounce."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import median_filter
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier

import graspband
from graspband.models.events import EventScores, score_events
from graspband.models.truth import classes_at, grasps_in
from graspband.recordings import Recording
from graspband.signals.profile import is_raw_emg

CLASSIFIERS = {
    "lda": LinearDiscriminantAnalysis,
    "forest": lambda: RandomForestClassifier(25, max_depth=10, max_samples=0.5, random_state=0),
}
DEBOUNCES = (3, 2, 5, 8, 10)  # decisions
_MEDIAN_WINDOWS = 151  # 15 s
_RING_CHANNELS = 6


@dataclass(frozen=True)
class _Windows:
    recording: Recording
    features: Any
    times_s: Any

    @classmethod
    def of(cls, recording: Recording) -> "_Windows":
        stream = recording.streams[0]
        step = round(stream.rate_hz / 10)
        raw = stream.kind == "emg" and is_raw_emg([stream.samples], stream.rate_hz)
        names, window = (["mav", "zc", "ssc", "wl"], 2 * step) if raw else (["mav"], step)
        features = graspband.extract(stream.samples, names, window=window, step=step)
        if stream.kind == "fsr" and len(stream.channels) >= _RING_CHANNELS:
            past = {"size": _MEDIAN_WINDOWS, "origin": _MEDIAN_WINDOWS // 2, "mode": "nearest"}
            features = features - np.column_stack([median_filter(each, **past) for each in features.T])
        return cls(recording, features, stream.times_s()[window - 1 :: step])

    def scores(self, is_grasp: Any, debounce: int, grasp: Sequence[str]) -> EventScores:
        starts_s, grasping, disagreeing = [], False, 0
        for index, now in enumerate(is_grasp.tolist()):
            disagreeing = disagreeing + 1 if now != grasping else 0
            if disagreeing == debounce:
                grasping, disagreeing = now, 0
                starts_s += [self.times_s[index - debounce + 1]] if now else []
        return score_events(grasps_in(self.recording, grasp), starts_s, self.recording.duration_s)


def _by_debounce(
    classifier: str, train: Sequence[_Windows], test: Sequence[_Windows], grasp: Sequence[str]
) -> list[EventScores]:
    labels = sorted({span.name for each in train for span in each.recording.labels})
    classes = np.concatenate([classes_at(each.recording, labels, each.times_s) for each in train])
    features = np.vstack([each.features for each in train])
    estimator = CLASSIFIERS[classifier]().fit(features[classes >= 0], np.array(labels)[classes[classes >= 0]])
    decided = [(each, np.isin(estimator.predict(each.features), grasp)) for each in test]
    return [
        sum((each.scores(is_grasp, debounce, grasp) for each, is_grasp in decided), EventScores())
        for debounce in DEBOUNCES
    ]


def textbook_scores(
    classifier: str, train: Sequence[Recording], test: Sequence[Recording], grasp: Sequence[str]
) -> EventScores:
    """The debounce is chosen as our counter is: on halves of the training data, each counted by the other."""
    known = [_Windows.of(each) for each in train]
    parts = known
    if len(known) == 1:
        middle_s, end_s = train[0].duration_s / 2, train[0].duration_s
        parts = [_Windows.of(train[0].between(*ends)) for ends in ((0, middle_s), (middle_s, end_s))]
    first, second = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    folds = _by_debounce(classifier, first, second, grasp), _by_debounce(classifier, second, first, grasp)
    best = int(np.argmax([(one + other).f1 for one, other in zip(*folds, strict=True)]))
    return _by_debounce(classifier, known, [_Windows.of(each) for each in test], grasp)[best]
