"""The textbook pipeline, as a peer: 100 ms means or Hudgins' features, LDA, and a debounce of three."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import graspband
from graspband.models.events import EventScores, score_events
from graspband.models.truth import classes_at, grasps_in
from graspband.recordings import Recording
from graspband.signals.profile import is_raw_emg

DEBOUNCE = 3


def _windows(recording: Recording) -> tuple[Any, Any]:
    stream = recording.streams[0]
    step = round(stream.rate_hz / 10)
    raw = stream.kind == "emg" and is_raw_emg([stream.samples], stream.rate_hz)
    names, window = (["mav", "zc", "ssc", "wl"], 2 * step) if raw else (["mav"], step)
    features = graspband.extract(stream.samples, names, window=window, step=step)
    return features, stream.times_s()[window - 1 :: step]


def textbook_scores(
    train: Sequence[Recording], test: Sequence[Recording], grasp: Sequence[str]
) -> EventScores:
    labels = sorted({span.name for recording in train for span in recording.labels})
    features, times_s = zip(*map(_windows, train), strict=True)
    classes = np.concatenate([classes_at(each, labels, at) for each, at in zip(train, times_s, strict=True)])
    estimator = LinearDiscriminantAnalysis().fit(np.vstack(features), np.array(labels)[classes])
    total = EventScores()
    for recording in test:
        windows, at_s = _windows(recording)
        starts_s, grasping, disagreeing = [], False, 0
        for index, now in enumerate(np.isin(estimator.predict(windows), grasp)):
            disagreeing = disagreeing + 1 if now != grasping else 0
            if disagreeing == DEBOUNCE:
                grasping, disagreeing = now, 0
                starts_s += [at_s[index - DEBOUNCE + 1]] if now else []
        total += score_events(grasps_in(recording, grasp), starts_s, recording.duration_s)
    return total
