"""Labels from the markers, annotations and trigger channels that recorders store beside their signals."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..labels import spans_of_marks
from ..limits import MAX_LABELS
from ..recording import Span, run_starts
from .names import Meaning, words_of
from .request import Request, counted, listed
from .sheet import Column

# The start in seconds, the duration if it has one, and the text.
Mark = tuple[float, float | None, str]

_TRIGGER_WORDS = re.compile(
    "status|trig|triggers?|markers?|events?|stim|sti|stimulus|cues?|labels?|class|gesture"
)
# No movement is this short, so a code that lasts no longer only marks a start.
_PULSE_S = 0.1


def names_markers(name: str) -> bool:
    return any(map(_TRIGGER_WORDS.fullmatch, words_of(name)))


def holds_codes(values: NDArray[Any]) -> bool:
    """Whether a signal keeps to a few values, and each of them for a while."""
    firsts = run_starts(values)
    return 0 < len(firsts) <= max(len(values) / 4, 1) and len(np.unique(values[firsts])) <= MAX_LABELS


def held(codes: NDArray[Any], rate_hz: float) -> NDArray[Any] | None:
    """Each pulse's code until the next pulse, and NaN before the first. None if the codes are not pulses."""
    firsts = run_starts(codes)
    lengths = np.diff(firsts, append=len(codes))[codes[firsts] != 0]
    if not len(lengths) or lengths.max() > max(1, _PULSE_S * rate_hz):
        return None
    latest = np.maximum.accumulate(np.where(codes != 0, np.arange(len(codes)), -1))
    return np.where(latest < 0, np.nan, codes[latest])


def offer_triggers(triggers: Sequence[Column], has_labels: bool, request: Request) -> None:
    """A trigger channel that ever changes gives the labels, unless the file has others or a flag says so."""
    changing = [each for each in triggers if each.codes is not None and len(run_starts(each.codes)) > 1]
    if request.label or not changing:
        return
    if has_labels or request.channels or "," in (request.kind or ""):
        request.assume(f"Use --label to read the labels from {listed(each.name for each in changing)}.")
        return
    others = f" --label can choose {listed(each.name for each in changing[1:])} instead." * (
        len(changing) > 1
    )
    request.assume(f"the labels are the codes in {changing[0].name}.{others}")
    changing[0].meaning = Meaning("labels")


def labels_of(marks: Sequence[Mark], end_s: float, request: Request) -> tuple[Span, ...]:
    """The labels from 0 to `end_s`, with a warning for each way in which marks gave way to others."""
    marks = [mark for mark in marks if np.isfinite(mark[0])]
    spans = spans_of_marks(marks, end_s)
    pieces = {(span.start_s, span.name) for span in spans}
    starts = {(max(start_s, 0.0), text) for start_s, _, text in marks}
    if resumed := sorted(pieces - starts):
        request.warn(
            f"a label is interrupted by another {counted(len(resumed), 'time')}, and then goes on: "
            f"first {resumed[0][1][:40]!r}, from {resumed[0][0]:g} s."
        )
    names = {span.name for span in spans}
    if lost := sorted((start_s, text) for start_s, text in starts - pieces if text and text not in names):
        request.warn(
            f"left out {counted(len(lost), 'marker')}, outside the signals or at the same time as another: "
            f"first {lost[0][1][:40]!r}, at {lost[0][0]:g} s."
        )
    return spans
