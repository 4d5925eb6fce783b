"""The bounds outside which a band doubts its own decisions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.program import Guard

_TAIL_PERCENT = 0.1
_MARGIN = 0.1  # of each feature's span
_TOLERATED_SHARE = 0.1


def guard_of(features: NDArray[Any]) -> Guard:
    low, high = np.percentile(features, [_TAIL_PERCENT, 100 - _TAIL_PERCENT], axis=0)
    margin = _MARGIN * (high - low) + 1
    bounds = np.clip(np.rint([low - margin, high + margin]), -32768, 32767).astype(int).T
    return Guard(tuple(map(tuple, bounds.tolist())), int(_TOLERATED_SHARE * len(bounds)))
