"""A model that runs only on the host, in floating point."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.counter import Counter
from graspband_codegen.streaming import Pipeline

from .inputs import Input
from .model import CountingModel, Training
from .systems import System


@dataclass(frozen=True, eq=False, repr=False)
class HostModel(CountingModel):
    """One of the published systems that no band can run. `count`, `evaluate` and `live` take it as a `Model`.

    Make one with `train(..., method=...)`, or open one with `load_model`.

    Attributes
    ----------
    system
        The filters, features and classifier, as plain numbers.
    labels
        The names of its classes.
    counter
        How its decisions become counted grasps.
    inputs
        The streams that it reads: their kinds, channels and rates.
    lag_s
        How long before its own time lies the moment that a decision is about.
    training
        How it was trained, and its cross-validated scores.
    board
        The board that the training recordings were made on, if that is known.
    wearer, side
        Whose arm it was trained on, if the recordings say.
    """

    system: System
    labels: tuple[str, ...]
    counter: Counter
    inputs: tuple[Input, ...]
    lag_s: float
    training: Training
    board: str | None = None
    wearer: str | None = None
    side: Literal["left", "right"] | None = None

    def __post_init__(self) -> None:
        if not self.inputs or len(set(self.labels)) != len(self.counter.roles) or not 0 <= self.lag_s <= 3600:
            raise ValueError("its inputs, labels or lag are not valid")
        self.system.check([len(each.channels) for each in self.inputs], len(self.labels))
        if [stage.rate_hz for stage in self.pipeline.stages] != [each.rate_hz for each in self.inputs]:
            raise ValueError("its inputs do not match its system")

    @property
    def method(self) -> str:
        return self.system.method

    @property
    def pipeline(self) -> Pipeline:
        def start_classifier() -> Callable[[NDArray[Any]], tuple[NDArray[np.int64], NDArray[np.bool_]]]:
            classify = self.system.start_classifier()
            return lambda rows: (np.array([classify(row) for row in rows]), np.zeros(len(rows), dtype=bool))

        return Pipeline(self.system.features.stages(), start_classifier, self.counter)

    @property
    def step_s(self) -> float:
        lead = self.system.features.stages()[0]
        return lead.block / lead.rate_hz
