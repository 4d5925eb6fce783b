"""Running a model on a recording, with any of the three executors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from graspband_codegen import CodegenError
from graspband_codegen.chips import run_on_atmega328p, run_on_micropython
from graspband_codegen.executor import run_on_host
from graspband_codegen.feed import Feed, Trace
from graspband_codegen.program import Program
from graspband_codegen.streaming import run_pipeline

from ..errors import ModelError
from ..files import PathLike
from ..recordings.loading import RecordingLike, as_recording
from .doubts import CLOSE_CALL_SHARE, DOUBTFUL_SHARE, FEWEST_CLOSE_CALLS, close_calls, doubtful_share
from .inputs import segments_of
from .model import CountingModel, Model, as_any_model, as_model

Executor = Literal["host", "micropython", "atmega328p"]
_EXECUTORS: dict[str, Callable[[Program, Sequence[Sequence[Feed]]], list[Trace]]] = {
    "host": run_on_host,
    "micropython": run_on_micropython,
    "atmega328p": run_on_atmega328p,
}


@dataclass(frozen=True)
class Event:
    """A counted grasp, on the recording's clock. `counted_s` is when the band's count went up."""

    start_s: float
    end_s: float
    counted_s: float


@dataclass(frozen=True, eq=False)
class Count:
    """The grasps, and each decision: its index into `labels`, the moment that it is about, its features.

    `doubtful_share` is how much of the arm's activity was unlike the training signals. `close_calls` is the
    number of movements that were only just counted, or only just not.
    """

    events: tuple[Event, ...]
    labels: tuple[str, ...]
    classes: NDArray[np.int64]
    times_s: NDArray[np.float64]
    features: NDArray[np.int16]
    doubtful_share: float
    close_calls: int = 0

    def __repr__(self) -> str:
        return f"<Count: {self.count} grasps in {len(self.classes)} decisions{', doubtful' * self.doubtful}>"

    @property
    def count(self) -> int:
        return len(self.events)

    @property
    def decisions(self) -> list[str]:
        return [self.labels[index] for index in self.classes.tolist()]

    @property
    def doubtful(self) -> bool:
        """Whether to distrust the count, for signals unlike the training ones or for many close calls."""
        many = self.close_calls >= FEWEST_CLOSE_CALLS and self.close_calls > CLOSE_CALL_SHARE * self.count
        return many or self.doubtful_share > DOUBTFUL_SHARE


def count(model: CountingModel | PathLike, recording: RecordingLike, on: Executor = "host") -> Count:
    """Counts the grasps in a recording, which needs no labels.

    Parameters
    ----------
    model
        A `Model` or a `HostModel`, or the path of its file.
    recording
        A `Recording`, its path, or a DataFrame.
    on
        Where the model runs: "host", "micropython" or "atmega328p". All three give the same result.

    Returns
    -------
    Count
        The number of grasps in `count`, their times in `events`, and every decision.

    Raises
    ------
    ModelError
        If the recording lacks the model's channels, or has them at too low a rate.
    RecordingError
        If a recording cannot be read.

    Examples
    --------
    >>> graspband.count("model.json", "day3.csv").count
    """
    model, recording = as_any_model(model), as_recording(recording)
    if on not in _EXECUTORS:
        raise ModelError(f"a model cannot run on {on!r}. Choose from: {', '.join(_EXECUTORS)}.")
    segments = segments_of(recording, model.inputs)
    feeds = [segment.feeds for segment in segments]
    try:
        if on == "host" and not isinstance(model, Model):
            traces = run_pipeline(model.pipeline, feeds)
        else:
            traces = _EXECUTORS[on](as_model(model).program, feeds)
    except CodegenError as error:
        raise ModelError(f"{error}.") from None
    events, times = [], []
    for segment, trace in zip(segments, traces, strict=True):
        decided_s = segment.recording_times(trace.times_s)
        about_s = segment.moments_s(trace.times_s, model.delay_s)
        times.append(about_s)
        for grasp in trace.grasps:
            end_s = about_s[grasp.last] + model.step_s
            moments = (about_s[grasp.first], end_s, decided_s[grasp.counted])
            events.append(Event(*(round(float(moment), 6) for moment in moments)))
    return Count(
        events=tuple(events),
        labels=model.labels,
        classes=np.concatenate([trace.decisions for trace in traces]),
        times_s=np.concatenate(times),
        features=traces[0].features if len(traces) == 1 else np.vstack([trace.features for trace in traces]),
        doubtful_share=doubtful_share(model.counter, traces),
        close_calls=close_calls(model.counter, traces),
    )
