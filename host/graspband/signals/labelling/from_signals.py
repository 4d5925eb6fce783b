"""Labels from a label sensor, from EMG, or from whichever stream shows the arm at work."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...errors import RecordingError
from ...kinds import MOTION_KINDS
from ...recordings.loading import RecordingLike, as_recording
from ...recordings.recording import GRASP, REST, Recording, Span, Stream
from .activity import Mask, away_from_rest, moving, pressed, working
from .editing import joined
from .naming import label_runs

# A shorter pause is a dip within one movement, and a shorter burst is a twitch.
_SHORTEST_REST_S, _SHORTEST_MOVEMENT_S = 0.3, 0.25
_ACTIVITY: dict[tuple[str, ...], Callable[[Stream], Mask]] = {
    ("label",): lambda stream: pressed(stream, None, None),
    ("emg",): lambda stream: working(stream, None),
    ("fsr",): away_from_rest,
    MOTION_KINDS: moving,
}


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
    runs = joined(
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
    runs = joined(_runs(stream, working(stream, threshold)), _SHORTEST_REST_S, _SHORTEST_MOVEMENT_S)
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
        if runs := joined(runs, _SHORTEST_REST_S, _SHORTEST_MOVEMENT_S):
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
