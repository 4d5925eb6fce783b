"""Operations that need nothing but the present row."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ..ranges import Ints, Range, require, require_within
from .base import Operation, State

LOG_STEPS = 64  # per doubling, so one step is about 1 %
LOG_TABLE = tuple(round(LOG_STEPS * math.log2(1 + index / 64)) for index in range(64))
TRIM_LIMIT = 1023


@dataclass(frozen=True, kw_only=True)
class Scale(Operation):
    """`(x + offset) * factor >> shift`."""

    op: Literal["scale"] = "scale"
    offset: int = 0
    factor: int = 1
    shift: int = 0

    def prove(self, *sources: Range) -> Range:
        require_within("a shift", self.shift, 0, 30)
        Range.around_zero(abs(self.factor))
        return (sources[0] + Range(self.offset, self.offset)) * self.factor >> self.shift

    def run(self, state: State, *sources: Ints) -> Ints:
        return (sources[0] + self.offset) * self.factor >> self.shift


@dataclass(frozen=True, kw_only=True)
class Clamp(Operation):
    op: Literal["clamp"] = "clamp"
    low: int
    high: int

    def prove(self, *sources: Range) -> Range:
        require(
            sources[0].low <= self.low <= self.high <= sources[0].high,
            "a clamp must lie inside the range of its source",
        )
        return Range(self.low, self.high)

    def run(self, state: State, *sources: Ints) -> Ints:
        return np.clip(sources[0], self.low, self.high)


@dataclass(frozen=True, kw_only=True)
class Rectify(Operation):
    op: Literal["rectify"] = "rectify"

    def prove(self, *sources: Range) -> Range:
        return Range(0, sources[0].peak)

    def run(self, state: State, *sources: Ints) -> Ints:
        return np.abs(sources[0])


@dataclass(frozen=True, kw_only=True)
class Square(Operation):
    """`x * x >> shift`."""

    op: Literal["square"] = "square"
    shift: int = 0

    def prove(self, *sources: Range) -> Range:
        require_within("a shift", self.shift, 0, 30)
        return Range(0, sources[0].peak ** 2) >> self.shift

    def run(self, state: State, *sources: Ints) -> Ints:
        return sources[0] * sources[0] >> self.shift


@dataclass(frozen=True, kw_only=True)
class Root(Operation):
    """The square root, rounded down."""

    op: Literal["root"] = "root"

    def prove(self, *sources: Range) -> Range:
        require(sources[0].low >= 0, "a square root needs a source that is never negative")
        return Range(math.isqrt(sources[0].low), math.isqrt(sources[0].high))

    def run(self, state: State, *sources: Ints) -> Ints:
        # A double holds 2³⁰ exactly and its root is correctly rounded, so this is the integer root.
        roots: Ints = np.sqrt(sources[0]).astype(np.int64)
        return roots


@dataclass(frozen=True, kw_only=True)
class Log(Operation):
    """About `64 * log2(x)`, from the position of the top bit and the six bits below it."""

    op: Literal["log"] = "log"

    def prove(self, *sources: Range) -> Range:
        require(sources[0].low >= 1, "a logarithm needs a source that is at least 1")
        low, high = self.run({}, np.array([sources[0].low, sources[0].high]))
        return Range(int(low), int(high))

    def run(self, state: State, *sources: Ints) -> Ints:
        fraction, exponent = np.frexp(sources[0])
        below_top_bit = (fraction * 128).astype(np.int64) - 64
        logs: Ints = (exponent - 1) * LOG_STEPS + np.array(LOG_TABLE)[below_top_bit]
        return logs


@dataclass(frozen=True, kw_only=True)
class Exceeds(Operation):
    """1 where `x` is above the threshold, else 0."""

    op: Literal["exceeds"] = "exceeds"
    threshold: int

    def prove(self, *sources: Range) -> Range:
        require_within("a threshold", self.threshold, sources[0].low, sources[0].high)
        return Range(0, 1)

    def run(self, state: State, *sources: Ints) -> Ints:
        return (sources[0] > self.threshold).astype(np.int64)


@dataclass(frozen=True, kw_only=True)
class Subtract(Operation):
    """The first source less the second, which may have a single channel."""

    op: Literal["subtract"] = "subtract"
    arity: ClassVar[int] = 2

    def prove(self, *sources: Range) -> Range:
        return sources[0] + sources[1] * -1

    def run(self, state: State, *sources: Ints) -> Ints:
        return sources[0] - sources[1]


@dataclass(frozen=True, kw_only=True)
class Divide(Operation):
    """`x * factor / y`, rounded towards zero and kept within ±`limit`. `y` may have a single channel."""

    op: Literal["divide"] = "divide"
    arity: ClassVar[int] = 2
    factor: int
    limit: int

    def prove(self, *sources: Range) -> Range:
        require(sources[1].low >= 1, "a division needs a divisor that is at least 1")
        require_within("a division's factor", self.factor, 1, 32767)
        require_within("a division's limit", self.limit, 1, 32767)
        sources[0] * self.factor
        return Range.around_zero(self.limit)

    def run(self, state: State, *sources: Ints) -> Ints:
        sizes = np.minimum(np.abs(sources[0]) * self.factor // sources[1], self.limit)
        quotients: Ints = np.sign(sources[0]) * sizes
        return quotients


@dataclass(frozen=True, kw_only=True)
class Trim(Operation):
    """Adds an offset to each channel. A band keeps the offsets in RAM, so they change with no compiler."""

    op: Literal["trim"] = "trim"
    offsets: tuple[int, ...]

    def prove(self, *sources: Range) -> Range:
        for offset in self.offsets:
            require_within("a gain correction", offset, -TRIM_LIMIT, TRIM_LIMIT)
        return sources[0] + Range.around_zero(TRIM_LIMIT)

    def run(self, state: State, *sources: Ints) -> Ints:
        return sources[0] + np.array(self.offsets, dtype=np.int64)
