"""What a recording's labels say happened: its grasps, and the class at each moment."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..recordings import Recording, Span
from ..recordings.recording import span_at
from .events import true_grasps

UNLABELLED = -1


def grasps_in(recording: Recording, grasp: Sequence[str]) -> list[Span]:
    return true_grasps(recording.labels, grasp, [trial.start_s for trial in recording.trials])


def classes_at(
    recording: Recording, labels: Sequence[str], times_s: NDArray[np.float64]
) -> NDArray[np.int64]:
    known = [labels.index(span.name) if span.name in labels else UNLABELLED for span in recording.labels]
    return np.array([*known, UNLABELLED])[span_at(recording.labels, times_s)]
