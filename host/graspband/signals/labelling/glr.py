"""Moving cue labels onto the real activity, by generalised likelihood ratio.

Round each cue, "rest, movement, rest" is fitted for every onset and offset and set against "no change".
Gijsberts and Caputo (2013) relabel NinaPro by such a test; the weighing of channels is our own.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import RecordingError
from ...recordings.loading import RecordingLike, as_recording
from ...recordings.recording import REST, Recording, Span, Stream

Floats = NDArray[np.float64]
# Twice the log likelihood ratio per sample, from the mean inside and outside and the share that is inside.
Evidence = Callable[[Floats, Floats, Floats], Floats]

_SHORTEST = 0.3  # of the cue's length; without it a twitch beats a gentle movement
_MARGIN_S = 0.1  # rest kept at each end of the search, so that two movements never run together
_GRID = 48
_PREDICTOR_ORDER = 5
_CLEAREST = 3
_CHANCE = 20
_CLEAR_SHIFT = 0.3  # a step that explains about a quarter of the variance
_TOUCHING_S = 1e-3


def realign(recording: RecordingLike, *, early_s: float = 0.5, late_s: float = 1.0) -> Recording:
    """Moves cue labels onto the real activity.

    It goes by EMG, or else the FSRs, or else the IMU. Only an edge that borders on rest moves, never into
    another trial, and a cue with no clear activity stays where it is.

    Parameters
    ----------
    recording
        A `Recording`, its path, or a DataFrame.
    early_s
        How long before its cue a movement may start.
    late_s
        How long after its cue it may end.

    Returns
    -------
    Recording
        A copy with the new labels.

    Raises
    ------
    RecordingError
        If the recording has no cues, or no signal to go by.
    """
    recording = as_recording(recording)
    if all(span.name == REST for span in recording.labels):
        raise RecordingError(
            f"{recording.name} has no cue labels to realign. Name their column with --label, or run "
            "`graspband label` with --from emg or --from sensor."
        )
    stream = _witness(recording)
    times_s = stream.times_s()
    trials_s = np.array([-np.inf, *(trial.start_s for trial in recording.trials), np.inf])
    spans = list(recording.labels)
    for index, cue in enumerate(spans):
        if cue.name == REST:
            continue
        before = index > 0 and spans[index - 1].name == REST and _touch(spans[index - 1], cue)
        after = index + 1 < len(spans) and spans[index + 1].name == REST and _touch(cue, spans[index + 1])
        trial = np.searchsorted(trials_s, (cue.start_s + cue.end_s) / 2)
        from_s = max(cue.start_s - early_s, spans[index - 1].start_s) if before else cue.start_s
        to_s = min(cue.end_s + late_s, spans[index + 1].end_s) if after else cue.end_s
        rows = slice(
            *np.searchsorted(times_s, [max(from_s, trials_s[trial - 1]), min(to_s, trials_s[trial])])
        )
        found = _activity(stream, rows, cue.end_s - cue.start_s)
        if found is None:
            continue
        start_s, end_s = times_s[rows][list(found)].tolist()
        if before:
            spans[index - 1] = spans[index - 1]._replace(end_s=start_s)
            spans[index] = spans[index]._replace(start_s=start_s)
        if after:
            spans[index] = spans[index]._replace(end_s=end_s)
            spans[index + 1] = spans[index + 1]._replace(start_s=end_s)
    return replace(recording, labels=tuple(spans), repetitions=_following(recording, spans))


def _touch(first: Span, second: Span) -> bool:
    return second.start_s - first.end_s < _TOUCHING_S


def _following(recording: Recording, moved: list[Span]) -> tuple[Span, ...]:
    """A repetition that began or ended with a label still does, and holds all of each of its movements."""
    old = np.array([span[:2] for span in recording.labels]).ravel()
    new = np.array([span[:2] for span in moved]).ravel()

    def follow(time_s: float) -> float:
        return float(np.interp(time_s, old, new, left=time_s, right=time_s))

    return tuple(Span(follow(start_s), follow(end_s), name) for start_s, end_s, name in recording.repetitions)


def _witness(recording: Recording) -> Stream:
    for kind in ("emg", "fsr", "gyro", "acc"):
        for stream in recording.streams:
            if stream.kind == kind:
                return stream
    raise RecordingError(f"{recording.name} has no EMG, FSR or IMU channels. Say what they are with --kind.")


def _activity(stream: Stream, rows: slice, cue_s: float) -> tuple[int, int] | None:
    """The first row of the movement and the row after its last, counted from the start of `rows`."""
    samples = stream.samples[rows].astype(np.float64)
    margin = max(1, round(_MARGIN_S * stream.rate_hz))
    shortest = max(3, round(_SHORTEST * cue_s * stream.rate_hz))
    if len(samples) < 2 * margin + shortest + 4:
        return None
    samples = samples[:, np.ptp(samples, axis=0) > 0]
    if not samples.size:
        return None
    samples -= samples.mean(axis=0)
    # What the best of all onsets and offsets gains from noise alone.
    chance = _CHANCE / len(samples)
    if stream.kind == "fsr":
        # Not scaled by channel: the sensors share a unit, and one that only drifts should count for little.
        levels = samples / np.sqrt((samples**2).sum(axis=1).mean())
        strength, first, stop = _best_edges(levels, _level_shift, margin, shortest)
        return (first, stop) if strength > _CLEAR_SHIFT + chance else None
    # The floor keeps a channel that sits on one converter step from claiming endless evidence.
    powers = _whitened(samples) ** 2 + 1e-4
    fits = sorted(_best_edges(power[:, None], _power_rise, margin, shortest) for power in powers.T)
    # Muscles take turns within a movement, so it lasts while any of the clearest channels is active.
    enough = max(chance, fits[-1][0] / 4)
    clear = [(first, stop) for strength, first, stop in fits[-_CLEAREST:] if strength > enough]
    return (min(first for first, _ in clear), max(stop for _, stop in clear)) if clear else None


def _whitened(samples: Floats) -> Floats:
    """What the past of all channels does not predict, uncorrelated and at unit variance.

    The test assumes independent samples, and envelopes, mains hum and neighbouring electrodes are not.
    """
    rows, channels = samples.shape
    order = max(1, min(_PREDICTOR_ORDER, rows // (10 * channels)))
    padded = np.pad(samples, ((order, 0), (0, 0)), mode="edge")
    past = np.hstack([padded[lag : lag + rows] for lag in range(order)])
    left = samples - past @ np.linalg.lstsq(past.T @ past, past.T @ samples, rcond=None)[0]
    variances, axes = np.linalg.eigh(left.T @ left / rows)
    whitened: Floats = left @ axes / np.sqrt(np.maximum(variances, 1e-9 * samples.var())) @ axes.T
    return whitened


def _power_rise(inside: Floats, outside: Floats, share: Floats) -> Floats:
    """Gaussian channels whose variance is higher inside."""
    whole = share * inside + (1 - share) * outside
    gain = np.log(whole) - share * np.log(inside) - (1 - share) * np.log(outside)
    evidence: Floats = np.where(inside > outside, gain, 0).sum(axis=1)
    return evidence


def _level_shift(inside: Floats, outside: Floats, share: Floats) -> Floats:
    """Gaussian channels whose mean differs inside, either way: a grasp unloads some FSRs."""
    explained = (share * (1 - share) * (inside - outside) ** 2).sum(axis=1)
    evidence: Floats = -np.log(np.maximum(1 - explained, 1e-12))
    return evidence


def _best_edges(values: Floats, evidence: Evidence, margin: int, shortest: int) -> tuple[float, int, int]:
    """Searches a grid of onsets and offsets, then finer ones round the best, down to single samples."""
    rows = len(values)
    sums = np.vstack([np.zeros_like(values[:1]), values.cumsum(axis=0)])

    def grid(low: int, high: int) -> NDArray[Any]:
        return np.unique(
            np.linspace(max(low, margin), min(high, rows - margin), _GRID + 1).round().astype(int)
        )

    first = stop = rows // 2
    reach = rows
    while True:
        onsets, offsets = grid(first - reach, first + reach), grid(stop - reach, stop + reach)
        firsts, stops = (each.ravel() for each in np.meshgrid(onsets, offsets))
        allowed = stops - firsts >= shortest
        firsts, stops = firsts[allowed], stops[allowed]
        lengths = (stops - firsts)[:, None]
        inside = sums[stops] - sums[firsts]
        scores = evidence(inside / lengths, (sums[-1] - inside) / (rows - lengths), lengths / rows)
        best = scores.argmax()
        first, stop = int(firsts[best]), int(stops[best])
        if 2 * reach <= _GRID:
            return float(scores[best]), first, stop
        reach = max(2 * reach // _GRID, _GRID // 2)
