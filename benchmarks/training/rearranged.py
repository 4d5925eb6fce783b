"""Real movements as daily life has them: in no order or even mix, and on a band that was put on running."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

import graspband
from graspband.models.events import MATCH_MARGIN_S, EventScores
from graspband.models.model import Model
from graspband.models.truth import movements_in
from graspband.recordings import REST, Recording, Span, Stream

DOMINANCE = 20  # how many times likelier the commonest movement is in an uneven mix
_LEAD_S = 0.5  # of rest before a movement, which stays with it
_NEARBY = 6  # movements; posture shifts the levels of FSRs, so theirs are drawn from about the same time
_LEVEL_FADE_S = 8.0
_OFF_S, _STRAPPING_S, _WAITING_S = 60, 15, 20


def rearranged(recording: Recording, seed: int, length: int, commonest: str | None = None) -> Recording:
    """That many of its movements, drawn at random and joined in the rest between them.

    Slow levels would jump at a join, so each piece starts where the last one ended and then finds its own.
    """
    (stream,), movements, generator = recording.streams, movements_in(recording), np.random.default_rng(seed)
    joins_s = [max(b.start_s - _LEAD_S, (a.end_s + b.start_s) / 2) for a, b in pairwise(movements)]
    times_s = stream.times_s()
    cuts = np.searchsorted(times_s, [movements[0].start_s - _LEAD_S, *joins_s, movements[-1].end_s + 1])
    odds = np.array([DOMINANCE if span.name == commonest else 1.0 for span in movements])
    slow = stream.kind == "fsr"
    pieces, labels = [stream.samples[: cuts[0] + 1].astype(np.float64)], []
    rows, rested_s = len(pieces[0]), 0.0
    for place in np.linspace(0, len(movements) - 1, length):
        chances = odds * np.exp(-0.5 * slow * ((np.arange(len(odds)) - place) / _NEARBY) ** 2)
        index = generator.choice(len(odds), p=chances / chances.sum())
        piece = stream.samples[cuts[index] : cuts[index + 1]].astype(np.float64)
        if slow:
            fade = np.exp(-np.arange(len(piece)) / stream.rate_hz / _LEVEL_FADE_S)
            piece += np.outer(fade, pieces[-1][-1] - piece[0])
        start_s, end_s, name = movements[index]
        shift_s = rows / stream.rate_hz - times_s[cuts[index]]
        start_s = max(start_s + shift_s, rested_s)
        labels += [Span(rested_s, start_s, REST), Span(start_s, end_s + shift_s, name)]
        pieces.append(piece)
        rows, rested_s = rows + len(piece), end_s + shift_s
    labels.append(Span(rested_s, rows / stream.rate_hz, REST))
    samples = np.clip(np.rint(np.vstack(pieces)), stream.samples.min(), stream.samples.max())
    joined = Stream(stream.kind, stream.rate_hz, stream.channels, samples.astype(stream.samples.dtype))
    return Recording(recording.name, (joined,), tuple(span for span in labels if span.end_s > span.start_s))


def put_on_running(recording: Recording) -> Recording:
    """An FSR recording, after a simulated start: the band lies on a table, is strapped on, and rests."""
    (stream,) = recording.streams
    times_s = np.arange(round((_OFF_S + _STRAPPING_S + _WAITING_S) * stream.rate_hz)) / stream.rate_hz
    tightness = np.clip((times_s - _OFF_S) / _STRAPPING_S, 0, 1)
    lead_in = np.outer(tightness, stream.samples[0]).astype(stream.samples.dtype)
    longer = Stream(stream.kind, stream.rate_hz, stream.channels, np.vstack([lead_in, stream.samples]))
    late_s = len(lead_in) / stream.rate_hz - stream.start_s
    labels = [Span(start_s + late_s, end_s + late_s, name) for start_s, end_s, name in recording.labels]
    return Recording(recording.name, (longer,), (Span(0.0, labels[0].start_s, REST), *labels))


def scores_in_cued_mix(model: Model, cued: Recording, drawn: Recording) -> EventScores:
    """The scores on `drawn`, with each kind of movement weighted to be as common as it is in `cued`.

    Rarer grasps alone would lower any counter's F1. Weighted, it falls only if the counter itself suffers.
    """
    movements = movements_in(drawn)
    wanted, found = (Counter(span.name for span in each) for each in (movements_in(cued), movements))
    weights = np.array([wanted[span.name] / found[span.name] for span in movements])
    starts_s = [span.start_s - MATCH_MARGIN_S for span in movements]

    def weight_at(times_s: list[float]) -> int:
        return round(weights[np.maximum(np.searchsorted(starts_s, times_s, side="right") - 1, 0)].sum())

    (scored,) = graspband.evaluate(model, drawn).scored
    true = weight_at([span.start_s for span in scored.truth])
    matched = weight_at([scored.truth[index].start_s for index, _ in scored.pairs])
    hits = {index for _, index in scored.pairs}
    false = weight_at([each.start_s for index, each in enumerate(scored.count.events) if index not in hits])
    return replace(scored.events, true=true, counted=matched + false, matched=matched)
