"""Numbering rows as they arrive, and telling samples that were lost from samples that are only late.

Late samples catch up. After lost ones, the stamps stay later than the row numbers would have them. So the
rows after a long step are held back until that is known, which takes at most half a second.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..signals.extract import Floats

Ints = NDArray[np.int64]

_CATCH_UP_S = 0.25  # longer than a radio or a busy computer usually holds samples up
_LONGEST_HOLD_S = 0.5
_LEAST_NEARBY = 3  # enough for a median to outvote one damaged stamp
_RESTART_S = 0.5  # a clock that steps back further than this has started afresh, or wrapped
_SET_FORWARD_S = 60.0  # one that gains this much on ours has been set
_COUNTER_SLACK_S = 1.0  # a counter that claims more loss than the stamps allow, by this much, is damaged
_RATE_ERROR = 0.05  # a rate that was stated or measured may be off by this share
HOST_JITTER_S = 0.1  # USB and Bluetooth deliver in bursts, so a shorter pause in arrivals means nothing


@dataclass(frozen=True)
class Timing:
    """A step between stamps may pass `period_s` by `tolerance_s` before it is looked into.

    The stamps are the device's `own`, or else say when the rows reached this computer. `counter_step` is how
    far the device's sample number moves with each row, if it has one.
    """

    period_s: float
    tolerance_s: float
    own: bool
    counter_step: int | None = None


class SlotClock:
    """Gives each row its slot: the number of sample periods since the first row."""

    def __init__(self, timing: Timing, columns: int) -> None:
        self._timing = timing
        self._nearby = max(round(_CATCH_UP_S / timing.period_s), _LEAST_NEARBY)
        self._last: tuple[float, float] | None = None  # the latest row's stamp and arrival
        self._count: int | None = None
        self._count_range = (0, 0)
        self._damaged = 0
        self._tick = -1
        self._missed, self._shift_s = 0, 0.0
        self._past_lateness: Floats = np.empty(0)
        # A tick is a slot that allows only for the losses that the counter or a damaged row has shown.
        self._held: dict[str, NDArray[Any]] = {
            "values": np.empty((0, columns)),
            "ticks": np.empty(0, dtype=np.int64),
            **{name: np.empty(0) for name in ("stamps", "excess", "arrived", "waited")},
        }

    def add(self, values: Floats, stamps: Floats, counts: Floats | None, arrived_s: float) -> None:
        """A row whose stamp or count is NaN was damaged on its way."""
        good = np.flatnonzero(np.isfinite(stamps if counts is None else stamps + counts))
        if not len(good):
            self._damaged += len(stamps)
            return
        missed = np.diff(good, prepend=-1 - self._damaged) - 1
        self._damaged = len(stamps) - 1 - int(good[-1])
        period_s, stamps = self._timing.period_s, stamps[good]
        if self._last is None:
            self._last, missed[0] = (stamps[0] - period_s, arrived_s), 0
        steps = np.diff(stamps, prepend=self._last[0])
        if counts is not None:
            missed = self._missed_by_counter(counts[good], np.maximum(steps, 0))
        elif self._timing.own:
            # Noise between two whole lines is a damaged row too, but then nothing is missing.
            missed = np.minimum(missed, np.maximum(np.rint(steps / period_s) - 1, 0)).astype(np.int64)
        ticks = self._tick + np.cumsum(1 + missed)
        waited = np.zeros(len(good))
        waited[0] = arrived_s - self._last[1]
        rows = {
            "values": values[good],
            "ticks": ticks,
            "stamps": stamps,
            "excess": steps - (1 + missed) * period_s,
            "arrived": np.full(len(good), arrived_s),
            "waited": waited,
        }
        self._held = {name: np.concatenate([self._held[name], rows[name]]) for name in rows}
        self._last, self._tick = (stamps[-1], arrived_s), int(ticks[-1])

    def _missed_by_counter(self, counts: Floats, steps_s: Floats) -> Ints:
        step = self._timing.counter_step or 1
        whole = np.clip(counts, -(2**52), 2**52).astype(np.int64)
        if self._count is None:
            self._count, self._count_range = int(whole[0]) - step, (int(whole[0]), int(whole[0]))
        low, high = min(self._count_range[0], int(whole.min())), max(self._count_range[1], int(whole.max()))
        moves = np.diff(whole, prepend=self._count)
        moves[moves < 0] += high - low + step
        self._count, self._count_range = int(whole[-1]), (low, high)
        missed: Ints = np.maximum(moves // step - 1, 0)
        missed[missed * self._timing.period_s > steps_s + _COUNTER_SLACK_S] = 0
        return missed

    def release(self, now_s: float) -> tuple[Floats, Ints]:
        """The rows whose slots are now known, and those slots."""
        held, timing = self._held, self._timing
        slots = held["ticks"] + self._missed
        lateness = held["stamps"] - held["ticks"] * timing.period_s - self._shift_s
        stop = len(slots)
        for row in np.flatnonzero((held["excess"] > timing.tolerance_s) | (held["excess"] < -_RESTART_S)):
            if (found := self._jump_at(int(row), lateness, now_s)) is None:
                stop = int(row)
                break
            missed, shift_s = found
            slots[row:] += missed
            lateness[row:] -= shift_s
            self._missed, self._shift_s = self._missed + missed, self._shift_s + shift_s
        self._past_lateness = np.append(self._past_lateness, lateness[:stop])[-self._nearby :]
        self._held = {name: values[stop:] for name, values in held.items()}
        return held["values"][:stop], slots[:stop]

    def _jump_at(self, row: int, lateness: Floats, now_s: float) -> tuple[int, float] | None:
        """The samples missed before that row, and the lasting move of the stamps. None if not yet known."""
        held, timing = self._held, self._timing
        past = np.append(self._past_lateness, lateness[:row])[-self._nearby :]
        # An arrival is never early, so the earliest tells most. A device's stamp may be damaged either way.
        before = float(np.median(past) if timing.own else past.min())
        hold_s = max(_LONGEST_HOLD_S, (_LEAST_NEARBY + 1) * timing.period_s)
        overdue = now_s - held["arrived"][row] > hold_s
        waited_s, excess_s = float(held["waited"][row]), float(held["excess"][row])
        by_arrival = round(waited_s / timing.period_s) - 1 if waited_s > HOST_JITTER_S else 0
        if excess_s < 0:
            if len(lateness) - row < _LEAST_NEARBY and not overdue:
                return None
            shift_s = float(np.median(lateness[row : row + _LEAST_NEARBY])) - before
            return (max(by_arrival, 0), shift_s) if shift_s < -_RESTART_S else (0, 0.0)
        beyond = np.flatnonzero(held["stamps"][row + self._nearby :] > held["stamps"][row] + _CATCH_UP_S)
        end = row + self._nearby + int(beyond[0]) if len(beyond) else len(lateness)
        shift_s = min(float(lateness[row:end].min()) - before, excess_s)
        if shift_s <= timing.tolerance_s + (0 if timing.own else _RATE_ERROR * excess_s):
            return 0, 0.0
        if not len(beyond) and not overdue:
            return None
        was_set = shift_s > waited_s + _SET_FORWARD_S
        return max(by_arrival, 0) if was_set else round(shift_s / timing.period_s), shift_s
