"""Where the labels of a new recording come from, and how each source refines the cues once it has ended."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal, get_args

from ..errors import RecordingError
from ..recordings.recording import REST, Recording, Span

Labels = Literal["auto", "cues", "key", "sensor", "emg", "none"]


def require_source(labels: Labels, board: str, kinds: Collection[str], *, cued: bool) -> None:
    """`kinds` are those of the board's streams."""
    if labels not in get_args(Labels):
        raise RecordingError(
            f"there is no source of labels {labels!r}. Choose from {', '.join(get_args(Labels))}."
        )
    if labels == "cues" and not cued:
        raise RecordingError("labels from cues need a protocol. Add --protocol default.")
    needed = {"sensor": "label", "emg": "emg"}.get(labels)
    if needed and needed not in kinds:
        raise RecordingError(
            f"{board} has no {needed} sensor to label from. Use --labels cues with a protocol, or "
            "--labels key."
        )


def refine(recording: Recording, labels: Labels, presses: Sequence[Span], *, cued: bool) -> Recording:
    if labels in ("none", "cues"):
        return recording
    from ..signals import labelling

    if cued:
        if all(span.name == REST for span in recording.labels):
            return recording
        recording = labelling.realign(recording)
    if labels == "key":
        if not presses:
            raise RecordingError("the key was never held down. Hold it for as long as each grasp lasts.")
        return labelling.label_runs(recording if cued else replace(recording, labels=()), presses)
    if labels != "auto":
        return labelling.label(recording, labels)
    # Many a band has a socket for the label sensor and nothing in it.
    with suppress(RecordingError):
        return labelling.label_from_sensor(recording)
    return recording
