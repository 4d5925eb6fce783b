"""Running a model on the host as samples arrive."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graspband_codegen.counter import Role
from graspband_codegen.streaming import Counted, Decided, StreamingExecutor

from ..bands.live import Decision
from ..errors import ModelError
from ..files import PathLike
from ..recordings.recording import EDGE_S
from .inputs import Described, Input, find_input, thinned_rows, thinning_ratio, whole_numbers
from .model import CountingModel, as_any_model


@dataclass(frozen=True)
class CountedGrasp:
    """A grasp, reported as soon as it counts.

    Attributes
    ----------
    count
        The number of grasps so far, with this one.
    start_s
        When it began.
    counted_s
        The time of the last sample that was needed to count it.
    """

    count: int
    start_s: float
    counted_s: float


class _Intake:
    """Brings one stream to an input's channels, rate and whole numbers, as `segments_of` does a recording."""

    def __init__(self, wanted: Input, streams: Sequence[Described], name: str) -> None:
        index, self._order = find_input(name, streams, wanted)
        self.wanted, self.stream = wanted, streams[index]
        self._ratio = thinning_ratio(name, self.stream, wanted.rate_hz)
        self.rate_hz = wanted.rate_hz if self._ratio else self.stream.rate_hz
        self.start_s: float | None = None
        self.trial = 0
        self.next_slot = 0  # at the model's rate
        self._own_slot = 0

    @property
    def end_s(self) -> float:
        return (self.start_s or 0.0) + self._own_slot / self.stream.rate_hz

    def take(self, values: NDArray[Any], lost: int, time_s: float) -> tuple[NDArray[np.int16], int]:
        """The samples that the model takes of these, and the slot of the first."""
        if self.start_s is None:
            if not len(values):
                return np.empty((0, len(self._order)), np.int16), 0
            self.start_s, lost = time_s, 0
        slot = self._own_slot + lost
        self._own_slot = slot + len(values)
        if self._ratio:
            rows, slots = thinned_rows(np.arange(slot, self._own_slot), self._ratio)
            values, slot = values[rows], int(slots[0]) if len(rows) else 0
        return whole_numbers(values[:, self._order], self.wanted.scale), slot


@dataclass
class _Trial:
    executor: StreamingExecutor
    start_s: float = 0.0


class LiveCounter:
    """Runs a model on samples that you read yourself, keeping its state from one batch to the next.

    However the samples are cut into batches, the decisions and counts are those of `graspband.count`.

    Parameters
    ----------
    model
        A model, or the path of its file.
    streams
        What will be pushed: each has a `kind`, `channels` and `rate_hz`, as those of a source's
        `description.streams` do. By default, exactly the model's `inputs`.
    name
        What to call the source in messages.
    trial_starts_s
        Times at which the model starts afresh, as it does at each trial of a recording.

    Attributes
    ----------
    count
        The number of grasps so far.
    kinds
        The kinds of stream that the model uses.

    Raises
    ------
    ModelError
        If the streams lack the model's channels, or have them at too low a rate.

    Examples
    --------
    >>> counter = graspband.LiveCounter("model.json")
    >>> for report in counter.push(samples):
    ...     print(report)
    """

    def __init__(
        self,
        model: CountingModel | PathLike,
        streams: Sequence[Described] | None = None,
        *,
        name: str = "the source",
        trial_starts_s: Sequence[float] = (),
    ) -> None:
        self._model = as_any_model(model)
        self._pipeline = self._model.pipeline
        inputs = self._model.inputs
        self._intakes = [_Intake(each, inputs if streams is None else streams, name) for each in inputs]
        self.kinds = tuple(each.kind for each in inputs)
        self.count = 0
        # A source whose clock is a little off the model's is run sample for sample; this undoes that.
        self._stretch = inputs[0].rate_hz / self._intakes[0].rate_hz
        self._edges_s = np.array(trial_starts_s, dtype=float) - EDGE_S
        self._trials: deque[_Trial] = deque([_Trial(StreamingExecutor(self._pipeline))])
        self._trials_done = 0
        self._finished = False

    def __repr__(self) -> str:
        return f"<LiveCounter: {self.count} grasps so far>"

    def push(
        self, values: ArrayLike, kind: str | None = None, *, lost: int = 0, time_s: float = 0.0
    ) -> list[Decision | CountedGrasp]:
        """Takes the next samples of one stream.

        Parameters
        ----------
        values
            An array of (samples, channels), of any length.
        kind
            The stream's kind, which may be left out if the model has one stream. A kind that the model does
            not use is ignored.
        lost
            The number of samples that are absent just before these.
        time_s
            The time of the first sample. Only a stream's first batch needs it.

        Returns
        -------
        list of Decision and CountedGrasp
            What these samples have settled, in order.

        Raises
        ------
        ModelError
            If the values are not finite numbers for each channel.
        """
        if self._finished:
            raise ModelError("this LiveCounter has finished. Make a new one.")
        if kind is None and len(self.kinds) > 1:
            raise ModelError(f"the model takes {' and '.join(self.kinds)}. Say which kind these samples are.")
        for index, intake in enumerate(self._intakes):
            if kind in (None, intake.stream.kind):
                self._push(index, *intake.take(_checked(values, intake.stream, lost), lost, time_s))
        return self._advance()

    def _push(self, index: int, samples: NDArray[np.int16], slot: int) -> None:
        intake = self._intakes[index]
        if not len(samples):
            return
        times_s = (intake.start_s or 0.0) + np.arange(slot, slot + len(samples)) / intake.rate_hz
        trials = np.searchsorted(self._edges_s, times_s, side="right")
        for first, stop in pairwise([0, *(np.flatnonzero(np.diff(trials)) + 1).tolist(), len(samples)]):
            start_s, is_first = float(times_s[first]) / self._stretch, not intake.next_slot
            while intake.trial < trials[first]:
                self._trial(intake.trial).executor.end(index)
                intake.trial, is_first = intake.trial + 1, True
            trial = self._trial(intake.trial)
            if is_first and not index:
                trial.start_s = start_s
            trial.executor.push(index, samples[first:stop], slot + first - intake.next_slot, start_s)
            intake.next_slot = slot + stop

    def _trial(self, number: int) -> _Trial:
        while number - self._trials_done >= len(self._trials):
            self._trials.append(_Trial(StreamingExecutor(self._pipeline)))
        return self._trials[number - self._trials_done]

    def lag_s(self) -> tuple[str, float]:
        """The kind of stream that is furthest behind the others, and by how much. Decisions wait for it."""
        started = [each.start_s for each in self._intakes if each.start_s is not None]
        ends_s = [min(started, default=0.0) if each.start_s is None else each.end_s for each in self._intakes]
        return self.kinds[ends_s.index(min(ends_s))], max(ends_s) - min(ends_s)

    def finish(self) -> list[Decision | CountedGrasp]:
        """Ends the run, and returns what was still open, such as a grasp that is being held."""
        self._finished = True
        for trial in self._trials:
            for index in range(len(self._intakes)):
                trial.executor.end(index)
        return self._advance()

    def _advance(self) -> list[Decision | CountedGrasp]:
        reports = []
        while self._trials:
            trial = self._trials[0]
            reports += [self._report(output, trial.start_s) for output in trial.executor.advance()]
            if not trial.executor.ended:
                break
            self._trials.popleft()
            self._trials_done += 1
        return reports

    def _report(self, output: Decided | Counted, trial_start_s: float) -> Decision | CountedGrasp:
        def about_s(time_s: float) -> float:
            return max(time_s * self._stretch - self._model.delay_s, trial_start_s * self._stretch)

        if isinstance(output, Counted):
            self.count += 1
            moments = (about_s(output.first_s), output.counted_s * self._stretch)
            return CountedGrasp(self.count, *(round(moment, 6) for moment in moments))
        return Decision(
            time_s=about_s(output.time_s),
            label=self._model.labels[output.decision],
            index=output.decision,
            grasping=self._pipeline.counter.roles[output.decision] == Role.GRASP,
            counted=output.counted,
            doubtful=output.doubtful,
            total=self.count + output.counted,
        )


def _checked(values: ArrayLike, stream: Described, lost: int) -> NDArray[Any]:
    rows = np.asarray(values)
    if rows.ndim != 2 or rows.shape[1] != len(stream.channels) or rows.dtype.kind not in "biuf":
        raise ModelError(
            f"{stream.kind} samples must be numbers with the shape (samples, {len(stream.channels)}), "
            f"not {rows.shape}."
        )
    if not 0 <= lost < math.inf or (rows.dtype.kind == "f" and not np.isfinite(rows).all()):
        raise ModelError("samples must be finite. Leave a bad one out, and count it in `lost` next time.")
    return rows
