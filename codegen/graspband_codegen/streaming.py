"""The host executor for samples that arrive a few at a time.

However they are cut into batches, it decides and counts as `run_on_host` does on the whole, in memory that
does not grow. It knows no operation: a chain keeps its own state from one call to the next.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .chain import SHORT_GAP_S, Chain
from .counter import Counter, Grasp, Tally, Votes
from .executor import count_runs
from .feed import Feed, Trace
from .program import Program
from .ranges import Ints
from .verdict import MovementTracker, Verdict

Rows = NDArray[Any]
_SAMPLES_AT_ONCE = 16384


@dataclass(frozen=True)
class Stage:
    """What turns one stream into features, once for each `block` of samples.

    `start` is called at each restart. It gives a function from whole blocks to a row of features for each.
    """

    rate_hz: float
    block: int
    start: Callable[[], Callable[[Rows], Rows]]

    @classmethod
    def of(cls, chain: Chain) -> "Stage":
        return cls(chain.rate_hz, chain.block, lambda: partial(chain.run, [{} for _ in chain.nodes]))


@dataclass(frozen=True)
class Pipeline:
    """A program, or a model in floating point that is run and counted in the same way.

    `start_classifier` is called at each restart. It gives a function from rows of features to each one's
    class, and whether it is doubtful.
    """

    stages: tuple[Stage, ...]
    start_classifier: Callable[[], Callable[[Rows], tuple[Ints, NDArray[np.bool_]]]]
    counter: Counter
    verdict: Verdict | None = None

    @classmethod
    def of(cls, program: Program) -> "Pipeline":
        def classify(features: Rows) -> tuple[Ints, NDArray[np.bool_]]:
            rows = features.astype(np.int16)
            return program.classify(rows), program.doubts(rows)

        return cls(tuple(map(Stage.of, program.chains)), lambda: classify, program.counter, program.verdict)


@dataclass(frozen=True)
class Decided:
    """One decision. It is `fresh` if it is the first after a restart, and `counted` if it made a count."""

    time_s: float
    decision: int
    doubtful: bool
    fresh: bool
    counted: bool


@dataclass(frozen=True)
class Counted:
    """A grasp, as soon as it counts. The times are those of its first decision and of the latest one."""

    first_s: float
    counted_s: float


class _StreamState:
    """`events` are (microseconds, features) for a step, and (microseconds, None) where a gap stopped it."""

    def __init__(self, stage: Stage) -> None:
        self._stage, self._short_gap = stage, int(SHORT_GAP_S * stage.rate_hz)
        self.events: deque[tuple[int, Rows | None]] = deque()
        self.latest: Rows | None = None
        self.start_s: float | None = None
        self.slot = 0
        self.ended = False
        self._run: Callable[[Rows], Rows] | None = None
        self._waiting: list[Rows] = []
        self._waiting_rows = self._missed = 0
        self._last: Rows = np.empty(0)

    def _time_us(self, slot: int) -> int:
        return round(((self.start_s or 0.0) + slot / self._stage.rate_hz) * 1e6)

    @property
    def known_until_us(self) -> float:
        """Every event before this time is among the `events`."""
        return math.inf if self.ended else -math.inf if self.start_s is None else self._time_us(self.slot)

    def push(self, samples: Rows) -> None:
        self._run = self._run or self._stage.start()
        self._last, self._missed = samples[-1:].copy(), 0
        for at in range(0, len(samples), _SAMPLES_AT_ONCE):
            self._take(samples[at : at + _SAMPLES_AT_ONCE])

    def skip(self, missed: int) -> None:
        """A short gap repeats the last sample, and a longer one stops the stream."""
        repeats = min(missed, self._short_gap - self._missed) if self._run else 0
        if repeats:
            self._take(np.repeat(self._last, repeats, axis=0))
        if self._run and missed > repeats:
            self.events.append((self._time_us(self.slot), None))
            self._run, self._waiting, self._waiting_rows = None, [], 0
        self._missed += missed
        self.slot += missed - repeats

    def _take(self, samples: Rows) -> None:
        """Samples wait until they complete a step, since a call costs much the same for one as for fifty."""
        assert self._run
        block = self._stage.block
        self._waiting.append(samples.copy())  # the caller may fill its buffer again
        self._waiting_rows += len(samples)
        self.slot += len(samples)
        if self._waiting_rows >= block:
            rows, whole = np.concatenate(self._waiting), self._waiting_rows // block * block
            last_slots = range(self.slot - len(rows) + block - 1, self.slot, block)
            self.events.extend(zip(map(self._time_us, last_slots), self._run(rows[:whole]), strict=True))
            self._waiting, self._waiting_rows = [rows[whole:]], len(rows) - whole


class _UnbrokenRun:
    """The classifier, the smoothing and the count, from one restart to the next."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._counter = counter = pipeline.counter
        self._classify = pipeline.start_classifier()
        self._tracker = pipeline.verdict and MovementTracker(pipeline.verdict, counter.roles)
        self._votes, self._tally = Votes.none(len(counter.roles)), Tally()
        self._step = 0
        self._times_s: dict[int, float] = {}  # of the steps at which a grasp may turn out to have begun

    def decide(self, times_s: Sequence[float], features: Rows) -> list[Decided | Counted]:
        classes, doubts = self._classify(features)
        decisions = self._counter.smooth(classes.tolist(), self._votes)
        outputs: list[Decided | Counted] = []
        for time_s, decision, doubtful, row in zip(
            times_s, decisions, doubts.tolist(), features, strict=True
        ):
            fresh, counted = not self._step, self._count(time_s, decision, row)
            outputs += [Decided(time_s, decision, doubtful, fresh, bool(counted)), *counted]
        return outputs

    def _count(self, time_s: float, decision: int, features: Rows) -> list[Counted]:
        step, tally, movements = self._step, self._tally, {}
        if self._tracker and (movement := self._tracker.follow(step, decision, features)):
            if movement.first == step:
                movements[step] = movement
            elif tally.awaited:
                tally.awaited = movement
        self._times_s[step] = time_s
        counted = self._counted(self._counter.count([decision], step, movements, tally))
        if tally.counted == step:
            counted.append(Counted(self._times_s[tally.first], time_s))
        needed = (step, tally.first, tally.awaited.first if tally.awaited else step)
        self._times_s = {each: self._times_s[each] for each in needed}
        self._step += 1
        return counted

    def _counted(self, closed: Sequence[Grasp]) -> list[Counted]:
        """A grasp that counted while its burst was still open has been reported already."""
        return [
            Counted(self._times_s[grasp.first], self._times_s[grasp.counted])
            for grasp in closed
            if grasp.counted == self._step
        ]

    def close(self) -> list[Counted]:
        self._step -= 1  # what closes now counts at the last step
        reported = self._tally.counted >= 0
        return [] if reported else self._counted(self._counter.close(self._tally, self._step))


class StreamingExecutor:
    """Runs one segment. Give it each stream's samples in order, and `advance` for what follows from them.

    The streams may come in any order: a step waits until every other stream has reached its time.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._streams = [_StreamState(stage) for stage in pipeline.stages]
        self._run: _UnbrokenRun | None = None

    def push(self, stream: int, samples: Rows, missed: int = 0, start_s: float = 0.0) -> None:
        """`missed` samples are absent before these. `start_s` is the time of a stream's first batch."""
        state = self._streams[stream]
        if state.start_s is None and len(samples):
            state.start_s = start_s
        elif state.start_s is not None and missed:
            state.skip(missed)
        if len(samples):
            state.push(samples)

    def end(self, stream: int) -> None:
        """No more samples of that stream will come."""
        self._streams[stream].ended = True

    @property
    def ended(self) -> bool:
        return all(state.ended for state in self._streams)

    def advance(self) -> list[Decided | Counted]:
        """Whatever can be decided now. A count follows the decision that made it."""
        lead, *others = self._streams
        known_until_us = min((state.known_until_us for state in others), default=math.inf)
        outputs: list[Decided | Counted] = []
        times_s: list[float] = []
        rows: list[Rows] = []
        while lead.events and (lead.events[0][0] < known_until_us or lead.events[0][1] is None):
            time_us, features = lead.events.popleft()
            stopped = features is None
            for state in () if stopped else others:
                while state.events and state.events[0][0] <= time_us:
                    state.latest = state.events.popleft()[1]
                    stopped = stopped or state.latest is None
            if stopped:
                outputs += [*self._decide(times_s, rows), *self._close()]
                times_s, rows = [], []
            parts = [part for part in (features, *(state.latest for state in others)) if part is not None]
            if len(parts) == len(self._streams):
                times_s.append(time_us / 1e6)
                rows.append(np.concatenate(parts))
        outputs += self._decide(times_s, rows)
        return [*outputs, *self._close()] if lead.ended and not lead.events else outputs

    def _decide(self, times_s: Sequence[float], rows: Sequence[Rows]) -> list[Decided | Counted]:
        if not rows:
            return []
        self._run = self._run or _UnbrokenRun(self._pipeline)
        return self._run.decide(times_s, np.array(rows))

    def _close(self) -> list[Counted]:
        run, self._run = self._run, None
        return run.close() if run else []


def run_pipeline(pipeline: Pipeline, segments: Sequence[Sequence[Feed]]) -> list[Trace]:
    """As `run_on_host`, for a pipeline that has no verdict. The traces keep no features."""
    traces = []
    for feeds in segments:
        executor = StreamingExecutor(pipeline)
        for stream, feed in enumerate(feeds):
            for (row, missed), (stop, _) in pairwise([(0, 0), *feed.gaps, (len(feed.samples), 0)]):
                executor.push(stream, feed.samples[row:stop], missed, feed.start_s)
            executor.end(stream)
        steps = [each for each in executor.advance() if isinstance(each, Decided)]
        decisions = np.array([step.decision for step in steps], dtype=np.int64)
        starts = [index for index, step in enumerate(steps) if step.fresh]
        traces.append(
            Trace(
                np.array([step.time_s for step in steps]),
                np.empty((len(steps), 0), dtype=np.int16),
                decisions,
                np.array([step.doubtful for step in steps], dtype=bool),
                count_runs(pipeline.counter, decisions, starts),
            )
        )
    return traces
