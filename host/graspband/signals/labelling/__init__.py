"""Labels from a label sensor or from EMG activity, and tidying the labels that a recording has."""

from typing import Literal, get_args

from ...errors import RecordingError
from ...recordings.loading import RecordingLike, as_recording
from ...recordings.recording import REST, Recording
from .editing import merge_labels, split_repetitions
from .from_signals import label_active_parts, label_from_emg, label_from_sensor
from .glr import realign
from .naming import label_runs as label_runs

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
