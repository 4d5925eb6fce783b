"""Tidying the labels that a recording has."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from ...errors import RecordingError
from ...recordings.loading import RecordingLike, as_recording
from ...recordings.recording import REST, Recording, Span
from ...recordings.repetitions import cut_repetitions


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
    return replace(recording, labels=tuple(joined([span for span in renamed if span.name], 1e-6, 0.0)))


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
    spans = joined(recording.labels, 1e-6, 0.0)
    movements = [span for span in spans if span.name != REST]
    if not movements:
        raise RecordingError(f"{recording.name} has no labelled movements to split at. Label it first.")
    starts_s, numbers = zip(*cut_repetitions(movements, Counter(), lead_in=0), strict=True)
    edges_s = pairwise([spans[0].start_s, *starts_s[1:], spans[-1].end_s])
    repetitions = (Span(*edges, str(number)) for edges, number in zip(edges_s, numbers, strict=True))
    return replace(recording, repetitions=tuple(repetitions))


def joined(runs: Sequence[Span], bridge_s: float, shortest_s: float) -> list[Span]:
    """Joins runs that are within `bridge_s` of each other, then drops the short ones."""
    joined: list[Span] = []
    for run in sorted(runs):
        if joined and run.name == joined[-1].name and run.start_s - joined[-1].end_s <= bridge_s:
            joined[-1] = joined[-1]._replace(end_s=max(run.end_s, joined[-1].end_s))
        else:
            joined.append(run)
    return [run for run in joined if run.end_s - run.start_s >= shortest_s]
