"""Each class's probability out of 255, in the integer steps that the generated code takes."""

import math
from typing import Literal

import numpy as np

from ..ranges import Ints

# How a classifier's outputs become probabilities: as the shares of a forest's votes, by softmax, by a sigmoid
# for each class, or by clipping each to ±1 (SGD's modified Huber loss). The last two are then normalised.
Link = Literal["votes", "softmax", "sigmoids", "clipped"]

CERTAIN = 255
ONE = 16384  # the weight of the likeliest class; its square is still a small integer in MicroPython
STEPS = 64  # of a level, for each halving of a weight
HALVINGS = tuple(round(ONE * 2 ** (-step / STEPS)) for step in range(STEPS))
CLIP = 4096  # the level of an output of 1, when it is clipped
UNDERFLOW = -round(709.78 * STEPS / math.log(2))  # if every sigmoid does, scikit-learn calls it a draw
MAX_LEVEL = 2**29  # so that the difference of two is a small integer


def levels_per_unit(link: Link | None) -> float:
    return {"softmax": STEPS / math.log(2), "sigmoids": STEPS / math.log(2), "clipped": CLIP}.get(
        link or "", 1
    )


def _decayed(levels: Ints) -> Ints:
    weights: Ints = np.array(HALVINGS)[levels % STEPS] >> np.minimum(levels // STEPS, 15)
    return weights


def from_levels(link: Link, levels: Ints) -> Ints:
    if link == "clipped":
        weights = np.clip(levels, -CLIP, CLIP) + CLIP
        weights[~weights.any(axis=1)] = 1
    elif link == "sigmoids":
        # sigmoid(z) = exp(min(z, 0)) / (1 + exp(-|z|)), and the first part is taken relative to the largest.
        lows = np.minimum(levels, 0)
        weights = _decayed(lows.max(axis=1, keepdims=True) - lows) * ONE // (ONE + _decayed(np.abs(levels)))
        weights[levels.max(axis=1) < UNDERFLOW] = 1
    else:
        weights = _decayed(levels.max(axis=1, keepdims=True) - levels)
    total = weights.sum(axis=1, keepdims=True)
    probabilities: Ints = (weights * CERTAIN + total // 2) // total
    return probabilities


def from_votes(scores: Ints, trees: int, leaf_total: int) -> Ints:
    return ((scores + trees // 2) // trees * CERTAIN + leaf_total // 2) // leaf_total
