"""Running a model live on a recording that is cut up at random."""

from dataclasses import replace

import numpy as np

from graspband import CountedGrasp, Decision, LiveCounter, Span
from graspband.recordings.recording import Gap


def damaged(rng, recording):
    """With gaps on both sides of a quarter of a second in each stream, and cut into three trials."""
    streams = []
    for stream in recording.streams:
        rows = np.sort(rng.choice(np.arange(1, len(stream.samples)), 4, replace=False)).tolist()
        gaps = (
            Gap(row, max(round(s * stream.rate_hz), 1)) for row, s in zip(rows, (0, 0.2, 0.3, 2), strict=True)
        )
        streams.append(replace(stream, gaps=tuple(gaps)))
    edges = [0, *np.sort(rng.uniform(3, recording.duration_s - 3, 2)).tolist(), 1e4]
    trials = tuple(Span(edges[at], edges[at + 1], str(at)) for at in range(3))
    return replace(recording, streams=tuple(streams), trials=trials)


def pushed_in_random_batches(rng, model, recording):
    """The streams also take turns at random."""
    starts_s = [trial.start_s for trial in recording.trials[1:]]
    counter, reports, waiting = LiveCounter(model, recording.streams, trial_starts_s=starts_s), [], []
    for stream in recording.streams:
        lost, rows = dict(stream.gaps), len(stream.samples)
        cuts = np.flatnonzero(
            rng.random(rows) < rng.choice([0.003, 0.05, 0.5], rows // 500 + 1).repeat(500)[:rows]
        )
        edges = sorted({0, *cuts.tolist(), *lost})
        waiting.append(
            [(stream, a, b, lost.get(a, 0)) for a, b in zip(edges, [*edges[1:], rows], strict=True)][::-1]
        )
    while waiting := [each for each in waiting if each]:
        stream, first, stop, lost = waiting[rng.integers(len(waiting))].pop()
        reports += counter.push(stream.samples[first:stop], stream.kind, lost=lost, time_s=stream.start_s)
    return reports + counter.finish()


def assert_as_counted(reports, counted):
    decisions = [(each.time_s, each.label) for each in reports if isinstance(each, Decision)]
    assert decisions == list(zip(counted.times_s.tolist(), counted.decisions, strict=True))
    grasps = [
        CountedGrasp(number, each.start_s, each.counted_s) for number, each in enumerate(counted.events, 1)
    ]
    assert [each for each in reports if isinstance(each, CountedGrasp)] == grasps
