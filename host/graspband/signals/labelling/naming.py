"""Naming each run of activity after the cue that asked for it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import RecordingError
from ...recordings.recording import GRASP, REST, Recording, Span, span_at, spans_of
from .editing import split_repetitions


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
