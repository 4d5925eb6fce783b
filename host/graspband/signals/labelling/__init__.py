"""Labels from a label sensor or from EMG activity, and tidying the labels that a recording has."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal, get_args

import numpy as np

from ...errors import RecordingError
from ...kinds import MOTION_KINDS
from ...recordings.loading import RecordingLike, as_recording
from ...recordings.recording import GRASP, REST, Recording, Span, Stream, span_at, spans_of
from ...recordings.repetitions import cut_repetitions
from .activity import Mask, away_from_rest, moving, pressed, working
from .glr import realign

__all__ = [
    "LabelSource",
    "label",
    "label_active_parts",
    "label_from_emg",
    "label_from_sensor",
    "merge_labels",
    "realign",
    "split_repetitions",
]

LabelSource = Literal["auto", "sensor", "emg", "cues"]

# A shorter pause is a dip within one movement, and a shorter burst is a twitch.
_SHORTEST_REST_S, _SHORTEST_MOVEMENT_S = 0.3, 0.25
_ACTIVITY: dict[tuple[str, ...], Callable[[Stream], Mask]] = {
    ("label",): lambda stream: pressed(stream, None, None),
    ("emg",): lambda stream: working(stream, None),
    ("fsr",): away_from_rest,
    MOTION_KINDS: moving,
}


def label(recording: RecordingLike, source: LabelSource = "auto") -> Recording:
    """Labels a recording from its own signals.

    Parameters
    ----------
    recording
        A `Recording`, its path, or a DataFrame.
    source
        "sensor", "emg" or "cues". "auto" takes a label sensor if there is one, else realigns the cues,
        else goes by EMG.

    Returns
    -------
    Recording
        A copy with the new labels.

    Raises
    ------
    RecordingError
        If the recording has no such source, or the source shows no clear grasps.
    """
    recording = as_recording(recording)
    if source not in get_args(LabelSource):
        raise RecordingError(
            f"there is no source of labels {source!r}. Choose from {', '.join(get_args(LabelSource))}."
        )
    chosen = best_source(recording) if source == "auto" else source
    if chosen == "cues":
        return realign(recording)
    return label_from_sensor(recording) if chosen == "sensor" else label_from_emg(recording)


def best_source(recording: Recording) -> Literal["sensor", "emg", "cues"]:
    kinds = {stream.kind for stream in recording.streams}
    if "label" in kinds:
        return "sensor"
    if any(span.name != REST for span in recording.labels):
        return "cues"
    if "emg" in kinds:
        return "emg"
    raise RecordingError(
        f"{recording.name} has no label sensor, cue labels or EMG to label it from. If a channel shows when "
        "the hand grasps, name it with --sensor."
    )


def label_from_sensor(
    recording: RecordingLike,
    channels: Sequence[str] = (),
    *,
    threshold: float | None = None,
    falling: bool | None = None,
    name: str = GRASP,
) -> Recording:
    """Labels a grasp for as long as a label sensor is pressed.

    Parameters
    ----------
    recording
        A `Recording`, its path, or a DataFrame.
    channels
        The channels to use. They become label sensors, so that no model sees them.
    threshold
        The value that means pressed. By default it is found from the signal.
    falling
        Whether the value falls when pressed. By default that is found too.
    name
        The label of a grasp, where there are no cues to name it.

    Returns
    -------
    Recording
        A copy with the new labels.

    Raises
    ------
    RecordingError
        If there is no such sensor, or it is never clearly pressed.
    """
    recording = as_recording(recording)
    if channels:
        in_file = dict(recording.columns)
        channels = [in_file.get(channel, channel) for channel in channels]
        recording = _with_label_sensor(recording, channels)
    sensors = [
        stream
        for stream in recording.streams
        if stream.kind == "label" and (not channels or set(stream.channels) <= set(channels))
    ]
    if not sensors:
        raise RecordingError(f"{recording.name} has no label sensor. Name its channel with --sensor.")
    runs = _tidy(
        [run for each in sensors for run in _runs(each, pressed(each, threshold, falling))], 0.05, 0.05
    )
    if not runs:
        raise RecordingError(
            f"the label sensor in {recording.name} is never clearly pressed. Check that it is plugged in, "
            "set --threshold, or use --from cues."
        )
    return label_runs(recording, runs, name)


def label_from_emg(
    recording: RecordingLike, *, threshold: float | None = None, name: str = GRASP
) -> Recording:
    """Labels a grasp for as long as the muscles work.

    Parameters
    ----------
    recording
        A `Recording`, its path, or a DataFrame.
    threshold
        A multiple of the resting amplitude. By default it is found from the signal.
    name
        The label of a grasp, where there are no cues to name it.

    Returns
    -------
    Recording
        A copy with the new labels.

    Raises
    ------
    RecordingError
        If there is no EMG, or it shows no clear bursts.
    """
    recording = as_recording(recording)
    stream = next((stream for stream in recording.streams if stream.kind == "emg"), None)
    if stream is None:
        raise RecordingError(f"{recording.name} has no EMG channels. Say what its columns are with --kind.")
    if threshold is not None and not threshold > 1:
        raise RecordingError("an EMG threshold is a multiple of the resting amplitude. Give one above 1.")
    runs = _tidy(_runs(stream, working(stream, threshold)), _SHORTEST_REST_S, _SHORTEST_MOVEMENT_S)
    if not runs:
        raise RecordingError(
            f"the EMG in {recording.name} shows no clear bursts. Check the electrodes, or set --threshold."
        )
    return label_runs(recording, runs, name)


def label_active_parts(recording: Recording) -> Recording:
    """Splits a recording of one movement, done several times, into that movement and the rest between.

    It goes by a label sensor if there is one, and else by EMG, FSR or motion, in that order.

    Parameters
    ----------
    recording
        A recording with one label, as `load` gives with `label_from`. If that is rest, it stays as it is.

    Returns
    -------
    Recording
        Each active part has the label and starts a repetition.

    Raises
    ------
    RecordingError
        If it has several labels or none, or no active part stands out.
    """
    names = list(recording.label_seconds())
    if len(names) != 1:
        raise RecordingError(
            f"{recording.name} needs one label for --active-only to give to its movements. Use --label-from."
        )
    if names == [REST]:
        return recording
    for kinds, find_active in _ACTIVITY.items():
        streams = [stream for stream in recording.streams if stream.kind in kinds]
        runs = [run for stream in streams for run in _runs(stream, find_active(stream))]
        if runs := _tidy(runs, _SHORTEST_REST_S, _SHORTEST_MOVEMENT_S):
            return label_runs(replace(recording, labels=()), runs, names[0])
    if not any(stream.kind != "other" for stream in recording.streams):
        raise RecordingError(f"{recording.name} does not say what its channels are. Say it with --kind.")
    raise RecordingError(
        f"no movement stands out from rest in {recording.name}. If it is one movement throughout, leave out "
        f"--active-only. If it is rest, say --rest {names[0]}."
    )


def _with_label_sensor(recording: Recording, channels: Sequence[str]) -> Recording:
    known = [channel for stream in recording.streams for channel in stream.channels]
    if missing := [channel for channel in channels if channel not in known]:
        raise RecordingError(f"{recording.name} has no channel {missing[0]}. Choose from {', '.join(known)}.")
    streams = []
    for stream in recording.streams:
        is_sensor = np.isin(stream.channels, channels)
        for kind, chosen in ((stream.kind, ~is_sensor), ("label", is_sensor)):
            if chosen.any():
                names = tuple(np.array(stream.channels)[chosen].tolist())
                samples = stream.samples if chosen.all() else stream.samples[:, chosen]
                streams.append(replace(stream, kind=kind, channels=names, samples=samples))
    return replace(recording, streams=tuple(streams))


def _runs(stream: Stream, active: Mask) -> list[Span]:
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2)
    times_s, period_s = stream.times_s(), 1 / stream.rate_hz
    return [Span(float(times_s[first]), float(times_s[stop - 1] + period_s), "") for first, stop in edges]


def _tidy(runs: Sequence[Span], bridge_s: float, shortest_s: float) -> list[Span]:
    """Joins runs that are within `bridge_s` of each other, then drops the short ones."""
    joined: list[Span] = []
    for run in sorted(runs):
        if joined and run.name == joined[-1].name and run.start_s - joined[-1].end_s <= bridge_s:
            joined[-1] = joined[-1]._replace(end_s=max(run.end_s, joined[-1].end_s))
        else:
            joined.append(run)
    return [run for run in joined if run.end_s - run.start_s >= shortest_s]


def label_runs(recording: Recording, runs: Sequence[Span], name: str = GRASP) -> Recording:
    """Where there are cues the runs take their names, and otherwise `name`, with rest between."""
    has_cues = any(span.name != REST for span in recording.labels)
    start_s = min(stream.start_s for stream in recording.streams)
    cues = recording.labels if has_cues else (Span(start_s, start_s + recording.duration_s, name),)
    owners = _owners(cues, runs)
    # A movement that seldom sets off the sensor is one without a grasp, and keeps its cues.
    answered = Counter(cues[owner].name for owner in set(owners) if owner >= 0)
    asked = Counter(cue.name for cue in cues)
    sensed = {each for each in answered if 2 * answered[each] >= asked[each]}
    # A run that no cue asked for is left unlabelled: it is not rest, and nothing says what it is.
    names = [cues[owner].name if owner >= 0 and cues[owner].name in sensed else "" for owner in owners]

    edges_s = np.unique(np.round([edge for span in (*cues, *runs) for edge in span[:2]], 9))
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    cue_at, run_at = span_at(cues, middles_s), span_at(runs, middles_s)
    # So is a grasp cue with no run: the wearer may have missed the cue, or the sensor the grasp.
    between = [cue.name * (cue.name not in sensed) for cue in cues]
    for owner in owners:
        if owner >= 0 and cues[owner].name in sensed:
            between[owner] = REST
    idle = np.array([*between, ""], dtype=object)[cue_at]
    pieces = np.where((run_at >= 0) & (cue_at >= 0), np.array(names, dtype=object)[run_at], idle)
    labelled = replace(recording, labels=spans_of(pieces, edges_s[:-1], float(edges_s[-1] - edges_s[-2])))
    if all(span.name == REST for span in labelled.labels):
        raise RecordingError(
            f"nothing in {recording.name} lines up with its cues. Run `graspband label` with --from cues."
        )
    return split_repetitions(labelled)


def _owners(cues: Sequence[Span], runs: Sequence[Span]) -> list[int]:
    """For each run, the index of the movement cue that it overlaps most, or -1."""
    starts_s, ends_s = np.array([cue[:2] for cue in cues]).T
    is_movement = np.array([cue.name != REST for cue in cues])
    owners = []
    for run in runs:
        overlap_s = (np.minimum(ends_s, run.end_s) - np.maximum(starts_s, run.start_s)) * is_movement
        owners.append(int(overlap_s.argmax()) if overlap_s.max() > 0 else -1)
    return owners


def merge_labels(recording: RecordingLike, names: Mapping[str, str]) -> Recording:
    """Renames labels, and joins neighbours that then have one name.

    Parameters
    ----------
    recording
        A `Recording`, its path, or a DataFrame.
    names
        Old names to new ones. A new name of "" removes the label.

    Returns
    -------
    Recording
        A copy with the new labels.

    Raises
    ------
    RecordingError
        If the recording lacks one of the old names.
    """
    recording = as_recording(recording)
    known = recording.label_seconds()
    if missing := [old for old in names if old not in known]:
        raise RecordingError(
            f"{recording.name} has no label {missing[0]!r}. Its labels are: {', '.join(known) or 'none'}."
        )
    renamed = (span._replace(name=names.get(span.name, span.name)) for span in recording.labels)
    return replace(recording, labels=tuple(_tidy([span for span in renamed if span.name], 1e-6, 0.0)))


def split_repetitions(recording: RecordingLike) -> Recording:
    """Numbers the repetitions of each label. One runs from the start of a movement to the start of the
    next.

    Parameters
    ----------
    recording
        A `Recording`, its path, or a DataFrame.

    Returns
    -------
    Recording
        A copy with `repetitions`.

    Raises
    ------
    RecordingError
        If no movement is labelled.
    """
    recording = as_recording(recording)
    spans = _tidy(recording.labels, 1e-6, 0.0)
    movements = [span for span in spans if span.name != REST]
    if not movements:
        raise RecordingError(f"{recording.name} has no labelled movements to split at. Label it first.")
    starts_s, numbers = zip(*cut_repetitions(movements, Counter(), lead_in=0), strict=True)
    edges_s = pairwise([spans[0].start_s, *starts_s[1:], spans[-1].end_s])
    repetitions = (Span(*edges, str(number)) for edges, number in zip(edges_s, numbers, strict=True))
    return replace(recording, repetitions=tuple(repetitions))
