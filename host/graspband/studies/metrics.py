"""Scores of windows, transitions and counts, and tests between configurations."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from ..models.events import EventScores, score_events
from ..recordings import Span
from ..signals.extract import Floats
from .repetitions import Ints, runs_of
from .windows import Mask, Windows

TRANSITION_CAP_S = 1.0
HOLD_DECISIONS = 3


def transition_errors(truth: Ints, predicted: Ints, rate_hz: float) -> tuple[Floats, int]:
    """Seconds from each true change of label to the nearest predicted one, capped; and how many predicted
    changes are spurious, being no true one's nearest within the cap."""
    true_s, predicted_s = (runs_of(labels)[0][1:] / rate_hz for labels in (truth, predicted))
    padded = np.concatenate([[-np.inf], predicted_s, [np.inf]])
    later = np.searchsorted(padded, true_s)
    nearest = later - (true_s - padded[later - 1] <= padded[later] - true_s)
    errors = np.abs(padded[nearest] - true_s)
    spurious = len(predicted_s) - len(np.unique(nearest[errors <= TRANSITION_CAP_S]))
    return np.minimum(errors, TRANSITION_CAP_S), spurious


def debounced_starts(active: Mask) -> list[int]:
    """Where each event starts, if it takes a few decisions in a row to start one and as many to end it."""
    starts, inside = [], False
    for first, stop in zip(*runs_of(active), strict=True):
        if stop - first >= HOLD_DECISIONS:
            if active[first] and not inside:
                starts.append(int(first))
            inside = bool(active[first])
    return starts


def count_scores(windows: Windows, predicted: Ints, counted: Sequence[int]) -> dict[str, float]:
    """Scores the runs of the `counted` labels as events, an unbroken stretch at a time."""
    step_s = windows.step / windows.subject.rate_hz
    truth, found = np.isin(windows.labels, counted), np.isin(predicted, counted)
    scores = EventScores()
    for stretch in windows.stretches():
        runs = zip(*runs_of(truth[stretch]), strict=True)
        spans = [Span(first * step_s, stop * step_s, "") for first, stop in runs if truth[stretch][first]]
        starts_s = [first * step_s for first in debounced_starts(found[stretch])]
        scores += score_events(spans, starts_s, (stretch.stop - stretch.start) * step_s)
    summary = scores.summary()
    return {key: summary[key] for key in ("event_f1", "count_error", "true_grasps", "counted_grasps")}


def paired_t_test(values: Sequence[float], baseline: Sequence[float]) -> float | None:
    """The one-tailed p that `values` are higher, or None where the differences have no spread to go by."""
    if len(values) < 2 or np.ptp(np.subtract(values, baseline)) < 1e-12:
        return None
    return float(stats.ttest_rel(values, baseline, alternative="greater").pvalue)


def sign_test(values: Sequence[float], baseline: Sequence[float]) -> float | None:
    """The two-tailed p that neither tends to be higher, or None if all the pairs tie."""
    signs = np.sign(np.subtract(values, baseline))
    return (
        float(stats.binomtest(int(np.sum(signs > 0)), np.count_nonzero(signs)).pvalue)
        if signs.any()
        else None
    )


def time_to_reach(level: float, times_s: Sequence[float], curve: Sequence[float]) -> float | None:
    return next((time_s for time_s, value in zip(times_s, curve, strict=True) if value >= level), None)
