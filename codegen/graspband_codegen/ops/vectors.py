"""The length and direction of each accelerometer's vector, and how they change from row to row."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ..ranges import Ints, Range, require, require_within
from .across import Across
from .base import State
from .windows import with_history

HALF_TURN = 16384  # angles are in 1/16384 of π, about 0.01°
UNIT_LENGTH = 4096  # of a unit vector
MAX_COMPONENT = 16383  # three squares of this stay under 2^30
# The arctangent of 0, 1/32, ..., 1. The last entry is there twice, so that a ratio of 1 can be interpolated.
ARCTANGENTS = tuple(round(HALF_TURN / math.pi * math.atan(min(index, 32) / 32)) for index in range(34))


def _excess_bits(peaks: Ints) -> Ints:
    """How far each must be shifted down to be at most `MAX_COMPONENT`."""
    excess: Ints = np.maximum(np.frexp(peaks)[1] - MAX_COMPONENT.bit_length(), 0).astype(np.int64)
    return excess


def _length(vectors: Ints) -> Ints:
    # A double holds 2³⁰ exactly and its root is correctly rounded, so this is the integer root.
    lengths: Ints = np.sqrt((vectors * vectors).sum(axis=-1)).astype(np.int64)
    return lengths


def arctangent(y: Ints, x: Ints) -> Ints:
    """`atan2(y, x)`, to within 3/16384 of π."""
    small, large = np.minimum(np.abs(x), np.abs(y)), np.maximum(np.abs(x), np.abs(y))
    excess = _excess_bits(large)
    ratio = (small >> excess << 14) // np.maximum(large >> excess, 1)
    table = np.array(ARCTANGENTS)
    angles = table[ratio >> 9] + ((table[(ratio >> 9) + 1] - table[ratio >> 9]) * (ratio & 511) >> 9)
    angles = np.where(np.abs(y) > np.abs(x), HALF_TURN // 2 - angles, angles)
    angles = np.where(x < 0, HALF_TURN - angles, angles)
    signed: Ints = np.where(y < 0, -angles, angles)
    return signed


@dataclass(frozen=True, kw_only=True)
class Vectors(Across):
    """Eight values for each three channels x, y and z.

    They are the vector's length (MAG) and its change since the row before; the angle between the two vectors
    (CANG); the unit axis of that turn (DIR), as x, y and z; and roll and pitch (PR).
    """

    op: Literal["vectors"] = "vectors"

    VALUES: ClassVar[int] = 8
    MAX_COMPONENT: ClassVar[int] = MAX_COMPONENT

    @property
    def results(self) -> int:
        return self.channels // 3 * self.VALUES

    def prove(self, *sources: Range) -> Range:
        require(self.channels % 3 == 0, "vectors need three channels each")
        require_within("a vector's component", sources[0].peak, 0, MAX_COMPONENT)
        return Range.around_zero(max(math.isqrt(3 * sources[0].peak ** 2), HALF_TURN))

    def run(self, state: State, *sources: Ints) -> Ints:
        joined = with_history(state, sources[0], 1).reshape(len(sources[0]) + 1, -1, 3)
        before, now, lengths = joined[:-1], joined[1:], _length(joined)
        ahead, behind = [1, 2, 0], [2, 0, 1]
        cross = before[..., ahead] * now[..., behind] - before[..., behind] * now[..., ahead]
        excess = _excess_bits(np.abs(cross).max(axis=2))
        sizes = np.abs(cross) >> excess[..., None]
        turn = _length(sizes)
        axis = np.sign(cross) * (sizes * UNIT_LENGTH // np.maximum(turn, 1)[..., None])
        x, y, z = now[..., 0], now[..., 1], now[..., 2]
        values = [
            lengths[1:],
            lengths[1:] - lengths[:-1],
            arctangent(turn, (before * now).sum(axis=2) >> excess),
            *np.moveaxis(axis, 2, 0),
            arctangent(np.where(z < 0, -y, y), np.abs(z)),
            arctangent(-x, _length(now[..., 1:])),
        ]
        return np.stack(values, axis=2).reshape(len(now), -1)

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"row": (source, 1), "last": (source, 1)}
