"""Operations that feed on their own results. Rounding makes them sequential, so the host loops too."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ..ranges import INT16, LIMIT, Ints, Range, require, require_within
from .base import Operation, State


@dataclass(frozen=True, kw_only=True)
class Follow(Operation):
    """A level that starts at the first row and moves towards `x` by 1/2^`rise` or 1/2^`fall` of the way.

    Equal speeds give a low-pass filter, whose removal takes out an offset. A slow rise with a quick fall
    finds the floor under bursts of activity, which is a baseline.
    """

    op: Literal["follow"] = "follow"
    rise: int
    fall: int

    @property
    def fraction_bits(self) -> int:
        return max(self.rise, self.fall)

    def prove(self, *sources: Range) -> Range:
        require_within("a rise", self.rise, 0, 20)
        require_within("a fall", self.fall, 0, 20)
        # The level never overshoots its target, so it stays inside the source's range.
        Range.around_zero(sources[0].span) * (1 << self.fraction_bits)
        self.memory(sources[0])
        return sources[0]

    def run(self, state: State, *sources: Ints) -> Ints:
        rise, fall = self.rise, self.fall
        targets = sources[0] << self.fraction_bits
        levels = np.empty_like(targets)
        for channel, level in enumerate(state["level"] if state else targets[0].tolist()):
            levels[:, channel] = [
                level := level + ((target - level) >> (rise if target > level else fall))
                for target in targets[:, channel].tolist()
            ]
        state["level"] = levels[-1].tolist()
        return levels >> self.fraction_bits

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"level": (source * (1 << self.fraction_bits), 1)}


@dataclass(frozen=True, kw_only=True)
class Drift(Operation):
    """How far each channel has moved from its `usual` value: it starts at 0 and moves as `Follow` does.

    It moves only while the second source is above 0, and is frozen otherwise.
    """

    op: Literal["drift"] = "drift"
    arity: ClassVar[int] = 2
    usual: tuple[int, ...]
    rise: int
    fall: int

    @property
    def fraction_bits(self) -> int:
        return max(self.rise, self.fall)

    def prove(self, *sources: Range) -> Range:
        for value in self.usual:
            require_within("a usual value", value, INT16.low, INT16.high)
        moved = sources[0] + Range(-max(self.usual), -min(self.usual))
        return Follow(rise=self.rise, fall=self.fall).prove(Range(min(moved.low, 0), max(moved.high, 0)))

    def run(self, state: State, *sources: Ints) -> Ints:
        moved = sources[0] - np.array(self.usual)
        open_rows = np.broadcast_to(sources[1] > 0, moved.shape)
        drifts: Ints = np.empty_like(moved)
        for channel, gate in enumerate(open_rows.T):
            own = state.setdefault(f"channel {channel}", {"level": [0]})
            values = [own["level"][0] >> self.fraction_bits]
            if gate.any():
                follow = Follow(rise=self.rise, fall=self.fall)
                values += follow.run(own, moved[gate, channel, None])[:, 0].tolist()
            drifts[:, channel] = np.array(values)[np.cumsum(gate)]
        return drifts

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"level": (self.prove(source) * (1 << self.fraction_bits), 1)}


@dataclass(frozen=True, kw_only=True)
class Resting(Operation):
    """The channels' levels at rest: a follower that all but stops while they are far from it.

    It starts at the first row and moves 1/2^`fast` of the way to each later one. Its speed halves, down to
    1/2^`slow`, for each `near` by which the row before was away from it, summed over the channels. So a held
    movement hardly moves it, and a lasting step from a new posture is taken up in the end.
    """

    op: Literal["resting"] = "resting"
    fast: int
    slow: int
    near: int

    def prove(self, *sources: Range) -> Range:
        require_within("a slow speed", self.slow, 0, 20)
        require_within("a fast speed", self.fast, 0, self.slow)
        require_within("a distance from rest", self.near, 1, LIMIT)
        require(sources[0].bits == 16, "a resting level needs a source that fits 16 bits")
        return Follow(rise=self.slow, fall=self.slow).prove(sources[0])

    def run(self, state: State, *sources: Ints) -> Ints:
        fast, slow, near = self.fast, self.slow, self.near
        targets = sources[0] << slow
        level, distance = (state["level"], state["distance"]) if state else (targets[0], 0)
        results = np.empty_like(targets)
        for row, target, result in zip(sources[0], targets, results, strict=True):
            level = level + (target - level >> min(fast + distance // near, slow))
            np.right_shift(level, slow, out=result)
            distance = sum(map(abs, (row - result).tolist()))
        state.update(level=level, distance=distance)
        return results

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"level": (source * (1 << self.slow), 1)}

    def shared_memory(self) -> dict[str, tuple[Range, int]]:
        return {"pace": (Range(0, LIMIT), 2)}  # the distance so far, and this row's shift


@dataclass(frozen=True, kw_only=True)
class Biquad(Operation):
    """A second-order section in direct form I, starting from zero and saturating at ±`limit`.

    `forward` is (b0, b1, b2) and `back` is (a1, a2), all times 2^`shift`.
    """

    op: Literal["biquad"] = "biquad"
    forward: tuple[int, int, int]
    back: tuple[int, int]
    shift: int
    limit: int

    def prove(self, *sources: Range) -> Range:
        require_within("a shift", self.shift, 1, 14)
        require_within("a filter's limit", self.limit, 1, 32767)
        for coefficient in self.forward + self.back:
            require_within("a filter coefficient", coefficient, -32767, 32767)
        Range.around_zero(
            sum(map(abs, self.forward)) * sources[0].peak
            + sum(map(abs, self.back)) * self.limit
            + (1 << self.shift - 1)
        )
        return Range.around_zero(self.limit)

    def run(self, state: State, *sources: Ints) -> Ints:
        (b0, b1, b2), (a1, a2), shift, limit = self.forward, self.back, self.shift, self.limit
        silence = np.zeros((2, sources[0].shape[1]), dtype=np.int64)
        x = np.concatenate([state.get("x", silence), sources[0]])
        y = np.concatenate([state.get("y", silence), np.empty_like(sources[0])])
        drive = b0 * x[2:] + b1 * x[1:-1] + b2 * x[:-2] + (1 << shift - 1)
        for channel in range(x.shape[1]):
            y2, y1 = y[:2, channel].tolist()
            results = []
            for value in drive[:, channel].tolist():
                y1, y2 = (value - a1 * y1 - a2 * y2) >> shift, y1
                if not -limit <= y1 <= limit:
                    y1 = limit if y1 > 0 else -limit
                results.append(y1)
            y[2:, channel] = results
        state.update(x=x[-2:].copy(), y=y[-2:].copy())
        return y[2:]

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"x": (Range.around_zero(source.peak), 2), "y": (Range.around_zero(self.limit), 2)}
