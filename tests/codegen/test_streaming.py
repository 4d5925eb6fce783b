"""The streaming executor against the one that takes a whole recording."""

from itertools import pairwise

import numpy as np
import pytest

from graspband_codegen.executor import run_on_host
from graspband_codegen.streaming import Counted, Decided, Pipeline, StreamingExecutor
from random_programs import random_case


def batches(rng, feed):
    """(samples, missed before them), cut at every gap and at random rows."""
    rows = len(feed.samples)
    missed = np.zeros(rows + 1, dtype=int)
    for row, count in feed.gaps:
        missed[row] += count
    cuts = np.flatnonzero((missed > 0) | (rng.random(rows + 1) < rng.choice([0.01, 0.2, 1])))
    edges = sorted({0, *cuts.tolist(), rows})
    return [(feed.samples[a:b], int(missed[a])) for a, b in zip(edges, [*edges[1:], rows], strict=True)]


def streamed(rng, program, feeds):
    executor, outputs = StreamingExecutor(Pipeline.of(program)), []
    waiting = {stream: batches(rng, feed) for stream, feed in enumerate(feeds)}
    while waiting:
        stream = int(rng.choice(list(waiting)))
        samples, missed = waiting[stream].pop(0)
        executor.push(
            stream, samples, missed, feeds[stream].start_s + missed / program.chains[stream].rate_hz
        )
        if not waiting[stream]:
            executor.end(stream)
            del waiting[stream]
        outputs += executor.advance()
    return outputs


@pytest.mark.parametrize("seed", range(32))
def test_any_cutting_into_batches_gives_the_decisions_and_counts_of_the_whole(seed):
    program, segments = random_case(seed)
    for feeds, whole in zip(segments, run_on_host(program, segments), strict=True):
        outputs = streamed(np.random.default_rng(seed), program, feeds)
        steps = [(each.time_s, each.decision, each.doubtful) for each in outputs if isinstance(each, Decided)]
        assert steps == list(zip(whole.times_s, whole.decisions, whole.doubtful, strict=True))
        counts = [Counted(whole.times_s[each.first], whole.times_s[each.counted]) for each in whole.grasps]
        assert [each for each in outputs if isinstance(each, Counted)] == counts
        for before, after in pairwise(outputs):
            if isinstance(after, Counted) and isinstance(before, Decided):
                assert after.counted_s == before.time_s
