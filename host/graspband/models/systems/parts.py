"""What the systems share: arrays that are stored as text, and windows over a stream.

Sums round differently when rows are worked on together. So each window is worked on alone, and how the
samples were cut into batches cannot change a decision.
"""

import base64
import binascii
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from graspband_codegen.streaming import Stage

from ...signals.extract import Floats

MAX_WINDOW = 1 << 16
RowClassifier = Callable[[Floats], int]


def _as_text(values: Floats) -> dict[str, Any]:
    return {"shape": values.shape, "float64": base64.b64encode(values.astype("<f8").tobytes()).decode()}


def _from_text(stored: Any) -> Floats:
    try:
        values = np.frombuffer(base64.b64decode(stored["float64"], validate=True), "<f8")
        values = values.reshape(stored["shape"]).astype(np.float64)
    except (TypeError, LookupError, ValueError, binascii.Error):
        raise ValueError("an array does not match its shape") from None
    require(np.isfinite(values).all(), "an array holds a value that is not finite")
    return values


Array = Annotated[Floats, PlainValidator(_from_text), PlainSerializer(_as_text)]


def require(condition: object, reason: str) -> None:
    if not condition:
        raise ValueError(reason)


def require_shapes(*pairs: tuple[Floats, tuple[int, ...]]) -> None:
    require(
        all(array.shape == shape and array.size for array, shape in pairs), "its arrays do not fit together"
    )


@dataclass(frozen=True)
class Windowing:
    """A window of `length` samples after every `step` samples."""

    rate_hz: float
    length: int
    step: int

    def __post_init__(self) -> None:
        require(0 < self.rate_hz < math.inf, "its rate is not a rate")
        require(1 <= self.step <= MAX_WINDOW and 1 <= self.length <= MAX_WINDOW, "its windows are too long")

    @classmethod
    def of(cls, rate_hz: float, length_s: float, step_s: float, shortest: int = 1) -> "Windowing":
        return cls(rate_hz, max(round(length_s * rate_hz), shortest), max(round(step_s * rate_hz), 1))

    @property
    def step_s(self) -> float:
        return self.step / self.rate_hz

    @property
    def length_s(self) -> float:
        return self.length / self.rate_hz

    def stage(
        self, start_filter: Callable[[], Callable[[Floats], Floats]], features: Callable[[Floats], Floats]
    ) -> Stage:
        """Until a whole window has arrived, the samples so far are repeated to fill it."""

        def start() -> Callable[[Any], Floats]:
            filtered = start_filter()
            past: Floats | None = None

            def run(samples: Any) -> Floats:
                nonlocal past
                fresh = filtered(samples.astype(np.float64))
                signal = fresh if past is None else np.concatenate([past, fresh])
                past = signal[-self.length :].copy()
                rows = []
                for stop in range(len(signal) - len(fresh) + self.step, len(signal) + 1, self.step):
                    whole = stop >= self.length
                    window = (
                        signal[stop - self.length : stop]
                        if whole
                        else signal[np.arange(-self.length, 0) % stop]
                    )
                    rows.append(features(window))
                return np.array(rows)

            return run

        return Stage(self.rate_hz, self.step, start)
