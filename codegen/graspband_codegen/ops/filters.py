"""Operations that feed on their own results. Rounding makes them sequential, so the host loops too."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from ..ranges import INT16, Ints, Range, require_within
from .base import Operation, State


def _followed(state: State, rows: Ints, rise: int, fall: int, fraction_bits: int) -> Ints:
    targets = rows << fraction_bits
    levels = np.empty_like(targets)
    for channel, level in enumerate(state["level"] if "level" in state else targets[0].tolist()):
        levels[:, channel] = [
            level := level + ((target - level) >> (rise if target > level else fall))
            for target in targets[:, channel].tolist()
        ]
    state["level"] = levels[-1].tolist()
    return levels >> fraction_bits


def running_mean(state: State, rows: Ints, first: int, last: int, slower_fall: int = 0) -> Ints:
    """Moves 1/2^`first` of the way to each row, and half as fast each time that it has seen twice as many.

    It slows no further than to 1/2^`last`. A fall is 2^`slower_fall` times as slow as a rise.
    """
    levels = [rows[:0]]
    seen, shift = state.get("rows", 0), state.get("shift", first)
    while len(rows):
        some, rows = np.split(rows, [len(rows) if shift == last else (1 << shift) - seen])
        levels.append(_followed(state, some, shift, shift + slower_fall, last + slower_fall))
        seen += len(some)
        if shift < last and seen == 1 << shift:
            seen, shift = 0, shift + 1
    state.update(rows=seen, shift=shift)
    return np.vstack(levels)


def restarting(run: Callable[..., Ints], state: State, restarts: NDArray[np.bool_], *sources: Ints) -> Ints:
    """`run(state, *sources)`, with the state emptied before each row at which `restarts` is set."""
    results = []
    for begin, end in pairwise(sorted({0, *np.flatnonzero(restarts).tolist(), len(restarts)})):
        if restarts[begin]:
            state.clear()
        results.append(run(state, *(source[begin:end] for source in sources)))
    return np.vstack(results)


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
        return _followed(state, sources[0], self.rise, self.fall, self.fraction_bits)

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
class Gain(Operation):
    """How large each channel tends to be while the second source, which has one channel, is above 0.

    It starts at `usual` and is at first like a running mean: it moves 1/2^`first` of the way, and its speed
    halves each time that it has seen twice as many rows. It always falls half as fast as it rises, and in the
    end by 1/2^`fall`. So a new fit is soon learned, what is learned then holds all day, and a channel keeps
    most of its gain through a long run of movements that do not use it. While the second source is below 0,
    it is back at its start.
    """

    op: Literal["gain"] = "gain"
    arity: ClassVar[int] = 2
    usual: int
    first: int
    fall: int

    def prove(self, *sources: Range) -> Range:
        require_within("a fall", self.fall, 1, 20)
        require_within("a first speed", self.first, 0, self.fall - 1)
        require_within("a usual value", self.usual, sources[0].low, sources[0].high)
        return Follow(rise=self.fall, fall=self.fall).prove(sources[0])

    def run(self, state: State, *sources: Ints) -> Ints:
        return restarting(self._run, state, sources[1][:, 0] < 0, *sources)

    def _run(self, state: State, rows: Ints, gate: Ints) -> Ints:
        before = np.array([state.setdefault("level", [self.usual << self.fall] * rows.shape[1])]) >> self.fall
        is_open = gate[:, 0] > 0
        after = running_mean(state, rows[is_open], self.first, self.fall - 1, slower_fall=1)
        gains: Ints = np.vstack([before, after])[np.cumsum(is_open)]
        return gains

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        return {"level": (source * (1 << self.fall), 1)}

    def shared_memory(self) -> dict[str, tuple[Range, int]]:
        return {"pace": (Range(0, 1 << self.fall), 2)}  # the rows seen at this speed, and its shift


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
