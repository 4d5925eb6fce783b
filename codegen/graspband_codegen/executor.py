"""The NumPy executor, which is the reference for the other two and gives training its features."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .chain import Chain
from .counter import Counter, Grasp, Movement
from .feed import Feed, Trace, slots_of
from .ops import State
from .program import Program
from .ranges import Ints

_SAMPLES_AT_ONCE = 16384


@dataclass(frozen=True, eq=False)
class Steps:
    """The features behind each decision. `starts` are the steps at which the counter begins afresh."""

    times_s: NDArray[np.float64]
    features: NDArray[Any]
    starts: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class _Output:
    times_us: Ints
    features: NDArray[np.int16]
    stops_us: Ints


def _run_chain(chain: Chain, feed: Feed) -> _Output:
    slots = slots_of(chain, feed)
    edges = pairwise([-1, *slots.stops.tolist(), len(slots.rows)])
    stretches = [(stop + 1, next_stop) for stop, next_stop in edges]
    ends = np.concatenate([np.arange(begin + chain.block - 1, end, chain.block) for begin, end in stretches])
    features = np.empty((len(ends), len(chain.feature_ranges)), dtype=np.int16)
    done = 0
    for begin, end in stretches:
        states: list[State] = [{} for _ in chain.nodes]
        for at in range(begin, end, _SAMPLES_AT_ONCE):
            chunk = chain.run(states, feed.samples[slots.rows[at : min(at + _SAMPLES_AT_ONCE, end)]])
            features[done : done + len(chunk)] = chunk
            done += len(chunk)
    return _Output(slots.times_us[ends], features, slots.times_us[slots.stops])


def compute_steps(chains: Sequence[Chain], feeds: Sequence[Feed]) -> Steps:
    """Runs the chains. Where calls fall at the same time, the first stream's comes last."""
    lead, *others = (_run_chain(chain, feed) for chain, feed in zip(chains, feeds, strict=True))
    ready = np.ones(len(lead.times_us), dtype=bool)
    stops_so_far = np.searchsorted(lead.stops_us, lead.times_us)
    latest = []
    for other in others:
        latest.append(np.searchsorted(other.times_us, lead.times_us, side="right") - 1)
        stops = np.searchsorted(other.stops_us, lead.times_us, side="right")
        stops_at_output = np.append(np.searchsorted(other.stops_us, other.times_us), -1)
        ready &= stops_at_output[latest[-1]] == stops
        stops_so_far += stops
    features = lead.features
    if others:
        columns = [other.features[rows[ready]] for other, rows in zip(others, latest, strict=True)]
        features = np.hstack([features[ready], *columns])
    starts = np.flatnonzero(np.diff(stops_so_far[ready], prepend=-1))
    return Steps(lead.times_us[ready] / 1e6, features, tuple(starts.tolist()))


def smooth_runs(counter: Counter, classes: Ints, starts: Sequence[int]) -> Ints:
    """The decisions, with each unbroken run of steps smoothed afresh."""
    decisions = np.empty(len(classes), dtype=np.int64)
    for begin, end in pairwise([*starts, len(classes)]):
        decisions[begin:end] = counter.smooth(classes[begin:end].tolist())
    return decisions


def count_runs(
    counter: Counter, decisions: Ints, starts: Sequence[int], movements: Sequence[Movement] = ()
) -> tuple[Grasp, ...]:
    by_first = {movement.first: movement for movement in movements}
    return tuple(
        grasp
        for begin, end in pairwise([*starts, len(decisions)])
        for grasp in counter.count(decisions[begin:end].tolist(), begin, by_first)
    )


def run_on_host(program: Program, segments: Sequence[Sequence[Feed]]) -> list[Trace]:
    """A trace for each segment: a feed for each chain, run from one restart to the next."""
    counter, verdict = program.counter, program.verdict
    traces = []
    for feeds in segments:
        steps = compute_steps(program.chains, feeds)
        classes = program.classify(steps.features)
        decisions = smooth_runs(counter, classes, steps.starts)
        movements = verdict.judge(counter.roles, decisions, steps.features, steps.starts) if verdict else []
        grasps = count_runs(counter, decisions, steps.starts, movements)
        traces.append(Trace(steps.times_s, steps.features, decisions, program.doubts(steps.features), grasps))
    return traces
