"""Fitting a steady rate to rows, and telling samples that were lost from samples that were only late."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .stamps import is_steady, usual_step

_NEARBY_ROWS = 16


def _missed_on_grid(steps: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """The samples missed at each step, if every step is close to a whole number of periods."""
    period = float(np.quantile(steps, 0.4, method="lower"))
    if period <= 0 or steps.min() < 0.7 * period:
        return None
    period = float(steps[steps < 1.5 * period].mean())
    periods = steps / period
    whole = np.rint(periods)
    if ((np.abs(periods - whole) > 0.3) & (whole < 4)).any():
        return None
    # At 800 Hz, stamps in whole milliseconds step by 1, 1, 1, 2, and yet nothing is missing.
    is_last_digit = abs(math.log10(period) - round(math.log10(period))) < 1e-3
    if is_last_digit and np.count_nonzero(whole == 2) > max(4, len(steps) / 100):
        doubles = np.diff(np.flatnonzero(whole == 2))
        if np.quantile(doubles, 0.9) - np.quantile(doubles, 0.1) <= 1:
            return None
    missed: NDArray[np.float64] = whole - 1
    return missed


def _missed_in_jitter(seconds: NDArray[np.float64], steps: NDArray[np.float64]) -> NDArray[np.float64]:
    """Late samples catch up. After lost ones, the stamps stay later than the row numbers would have them."""
    missed = np.zeros(len(steps))
    period = usual_step(steps) or float(steps.mean())
    burst = float(np.quantile(steps[steps > 0], 0.9, method="lower"))
    long = np.flatnonzero(steps > max(1.5 * period, 1.25 * burst))
    if not len(long):
        return missed
    nearby = min(_NEARBY_ROWS * max(1, round(burst / period / 4)), 1024)
    offsets = np.arange(nearby)

    def lasting(at: NDArray[np.int64], later: NDArray[np.int64] | int = 0) -> NDArray[np.float64]:
        sides = (
            np.maximum(at[:, None] - offsets, 0),
            np.minimum((at + later + 1)[:, None] + offsets, len(steps)),
        )
        before, after = (np.median(seconds[rows] / period - rows, axis=1) for rows in sides)
        shift: NDArray[np.float64] = after - before
        return shift

    noise = float(np.median(np.abs(lasting(np.linspace(0, len(steps) - 1, 500).astype(np.int64)))))
    for at in np.array_split(long, 1 + len(long) * nearby // 2**20):
        excess = steps[at] / period - 1
        # Rows that were held up need as many rows again to catch up.
        caught_up = lasting(at, np.minimum(excess, 4096).astype(np.int64))
        shift = np.minimum(lasting(at), excess)
        shift[caught_up < shift / 2] = 0
        missed[at] = np.where(shift > np.maximum(excess / 2, 0.6 + 8 * noise), np.rint(shift), 0)
    return missed


def fit(seconds: NDArray[np.float64]) -> tuple[float, NDArray[np.int64], float]:
    """The rate, each row's slot, and the furthest in seconds that a row then lies from its stamp."""
    steps = np.diff(seconds)
    slots = np.arange(len(seconds))
    if not is_steady(steps):
        missed = _missed_on_grid(steps)
        missed = _missed_in_jitter(seconds, steps) if missed is None else missed
        slots[1:] += np.cumsum(np.minimum(missed, 1e12)).astype(np.int64)
    some = np.linspace(0, len(slots) - 1, min(len(slots), 10000)).astype(np.int64)
    x, y = slots[some] - slots[some].mean(), seconds[some] - seconds[some].mean()
    period = max(float(x @ y / (x @ x)), 1e-12)
    spread_s = float(np.ptp(y - period * x))
    if np.median(np.abs(y - period * x)) > max(0.25, 5 * period):
        # The rate itself wanders, so at least keep the recording's length.
        period = max(float(seconds[-1] / slots[-1]), 1e-12)
    # The roundest rate that the stamps cannot tell from the measured one.
    allowed_s = min(spread_s, 2 * period) + 2e-6 * period * slots[-1]
    rates = (round(1 / period, digits) for digits in range(10))
    rate_hz = next(
        (each for each in rates if each and abs(1 / each - period) * slots[-1] <= allowed_s), 1 / period
    )
    return rate_hz, slots, float(np.abs(seconds[some] - slots[some] / rate_hz).max())


def slots_of_counter(counter: NDArray[Any]) -> NDArray[np.int64] | None:
    """Each row's slot, from a sample number that may wrap. None if the column does not count like one."""
    if counter.dtype.kind == "f" and np.isnan(counter).any():
        rows = np.flatnonzero(~np.isnan(counter))
        known = slots_of_counter(counter[rows])
        if known is None:
            return None
        missed = np.zeros(len(counter), dtype=np.int64)
        missed[rows[1:]] = np.maximum(np.diff(known) - np.diff(rows), 0)
        return np.arange(len(counter)) + np.cumsum(missed)
    if len(counter) < 3 or np.abs(counter).max() > 2**40:
        return None
    whole = counter.astype(np.int64)
    steps = whole[1:] - whole[:-1]
    step = int(np.sort(steps)[len(steps) // 2])
    if step < 1 or np.count_nonzero(steps == step) < 0.75 * len(steps):
        return None
    steps[steps < 0] += int(counter.max()) - int(counter.min()) + step
    return np.append(0, np.cumsum(np.maximum(steps // step, 1)))
