"""Fitting a steady rate to rows, and telling samples that were lost from samples that were only late."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .stamps import is_steady, usual_step

# Stamps on a grid, as a board's own clock gives them.
# This quantile of the steps is one period, even if over half of the rows follow a gap.
_PERIOD_QUANTILE = 0.4
# A step this many periods from a whole number is jitter. Further off, it could be rounded either way.
_OFF_GRID = 0.3
# Over a gap of this many periods the error in the period adds up, so longer ones need not fit the grid.
_LONGEST_EXACT_GAP = 4
# Halfway between one period and two: a longer step may hide a lost sample.
_LONG_STEP = 1.5
# A period this close to a power of ten, in its logarithm, may be just the stamps' last digit.
_LAST_DIGIT = 1e-3
# Rounding doubles a step often and evenly. Fewer than this, or than this share of the steps, are losses.
_FEWEST_DOUBLES, _FEWEST_DOUBLES_SHARE = 4, 0.01
# "Evenly" leaves out this share at each end, for the true losses among them.
_UNEVEN_SHARE = 0.1

# Stamps with jitter, as a computer gives them to rows that arrive in bursts.
# This quantile of the steps is the wait between bursts, and a step must pass it by this factor to be long.
_BURST_QUANTILE, _PAST_BURST = 0.9, 1.25
# Lateness is the median over this many rows on each side, for every four rows in a burst: four bursts' worth.
_NEARBY_ROWS, _BURST_ROWS = 16, 4
# These bound the time and memory that one file can take.
_MOST_NEARBY_ROWS, _MOST_CATCHING_UP, _CELLS_AT_ONCE, _MOST_MISSED = 1024, 4096, 2**20, 1e12
# Enough places to measure how much lateness wanders where nothing is lost.
_NOISE_PLACES = 500
# A loss delays the stamps by over half a period, and by far more than they wander.
_LEAST_SHIFT, _TIMES_NOISE = 0.6, 8

# The rate.
# Enough rows to fit a line to six figures.
_FITTED_ROWS = 10_000
# If rows lie further than both of these from that line, no steady rate describes them.
_WANDER_S, _WANDER_PERIODS = 0.25, 5
# A rounder rate may move the last row by this many periods, and by the error of stamps with seven figures.
_ROUNDING_PERIODS, _STAMP_ERROR = 2, 2e-6
_SHORTEST_PERIOD_S = 1e-12

# Sample counters. One that makes its usual step less often than this counts something else.
_USUAL_SHARE = 0.75
# No device counts this far, so a larger number is a date or an id.
_LARGEST_COUNT = 2**40


def _missed_on_grid(steps: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """The samples missed at each step, if every step is close to a whole number of periods."""
    period = float(np.quantile(steps, _PERIOD_QUANTILE, method="lower"))
    if period <= 0 or steps.min() < (1 - _OFF_GRID) * period:
        return None
    period = float(steps[steps < _LONG_STEP * period].mean())
    periods = steps / period
    whole = np.rint(periods)
    if ((np.abs(periods - whole) > _OFF_GRID) & (whole < _LONGEST_EXACT_GAP)).any():
        return None
    # At 800 Hz, stamps in whole milliseconds step by 1, 1, 1, 2, and yet nothing is missing.
    is_last_digit = abs(math.log10(period) - round(math.log10(period))) < _LAST_DIGIT
    fewest = max(_FEWEST_DOUBLES, _FEWEST_DOUBLES_SHARE * len(steps))
    if is_last_digit and np.count_nonzero(whole == 2) > fewest:
        doubles = np.diff(np.flatnonzero(whole == 2))
        if np.quantile(doubles, 1 - _UNEVEN_SHARE) - np.quantile(doubles, _UNEVEN_SHARE) <= 1:
            return None
    missed: NDArray[np.float64] = whole - 1
    return missed


def _missed_in_jitter(seconds: NDArray[np.float64], steps: NDArray[np.float64]) -> NDArray[np.float64]:
    """Late samples catch up. After lost ones, the stamps stay later than the row numbers would have them."""
    missed = np.zeros(len(steps))
    period = usual_step(steps) or float(steps.mean())
    burst = float(np.quantile(steps[steps > 0], _BURST_QUANTILE, method="lower"))
    long = np.flatnonzero(steps > max(_LONG_STEP * period, _PAST_BURST * burst))
    if not len(long):
        return missed
    nearby = min(_NEARBY_ROWS * max(1, round(burst / period / _BURST_ROWS)), _MOST_NEARBY_ROWS)
    offsets = np.arange(nearby)

    def lasting(at: NDArray[np.int64], later: NDArray[np.int64] | int = 0) -> NDArray[np.float64]:
        sides = (
            np.maximum(at[:, None] - offsets, 0),
            np.minimum((at + later + 1)[:, None] + offsets, len(steps)),
        )
        before, after = (np.median(seconds[rows] / period - rows, axis=1) for rows in sides)
        shift: NDArray[np.float64] = after - before
        return shift

    noise = float(np.median(np.abs(lasting(np.linspace(0, len(steps) - 1, _NOISE_PLACES).astype(np.int64)))))
    for at in np.array_split(long, 1 + len(long) * nearby // _CELLS_AT_ONCE):
        excess = steps[at] / period - 1
        # Rows that were held up need as many rows again to catch up.
        caught_up = lasting(at, np.minimum(excess, _MOST_CATCHING_UP).astype(np.int64))
        shift = np.minimum(lasting(at), excess)
        shift[caught_up < shift / 2] = 0
        missed[at] = np.where(
            shift > np.maximum(excess / 2, _LEAST_SHIFT + _TIMES_NOISE * noise), np.rint(shift), 0
        )
    return missed


def fit(seconds: NDArray[np.float64]) -> tuple[float, NDArray[np.int64], float]:
    """The rate, each row's slot, and the furthest in seconds that a row then lies from its stamp."""
    steps = np.diff(seconds)
    slots = np.arange(len(seconds))
    if not is_steady(steps):
        missed = _missed_on_grid(steps)
        missed = _missed_in_jitter(seconds, steps) if missed is None else missed
        slots[1:] += np.cumsum(np.minimum(missed, _MOST_MISSED)).astype(np.int64)
    some = np.linspace(0, len(slots) - 1, min(len(slots), _FITTED_ROWS)).astype(np.int64)
    x, y = slots[some] - slots[some].mean(), seconds[some] - seconds[some].mean()
    period = max(float(x @ y / (x @ x)), _SHORTEST_PERIOD_S)
    spread_s = float(np.ptp(y - period * x))
    if np.median(np.abs(y - period * x)) > max(_WANDER_S, _WANDER_PERIODS * period):
        # The rate itself wanders, so at least keep the recording's length.
        period = max(float(seconds[-1] / slots[-1]), _SHORTEST_PERIOD_S)
    # The roundest rate that the stamps cannot tell from the measured one.
    allowed_s = min(spread_s, _ROUNDING_PERIODS * period) + _STAMP_ERROR * period * slots[-1]
    rates = (round(1 / period, digits) for digits in range(10))
    rate_hz = next(
        (each for each in rates if each and abs(1 / each - period) * slots[-1] <= allowed_s), 1 / period
    )
    return rate_hz, slots, float(np.abs(seconds[some] - slots[some] / rate_hz).max())


def slower_slots(slots: NDArray[np.int64]) -> tuple[float, NDArray[np.int64]] | None:
    """For a sensor that is on every so many of a faster one's slots: how many, and its own slots."""
    steps = np.diff(slots)
    if len(steps) < 2 or steps.min() < 1:
        return None
    step = float(steps[steps <= _LONG_STEP * np.median(steps)].mean())
    if step < 1 / _USUAL_SHARE or np.mean(np.abs(steps - step) < 1) < _USUAL_SHARE:
        return None
    return step, np.append(0, np.cumsum(np.maximum(np.rint(steps / step), 1))).astype(np.int64)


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
    if len(counter) < 3 or np.abs(counter).max() > _LARGEST_COUNT:
        return None
    whole = counter.astype(np.int64)
    steps = whole[1:] - whole[:-1]
    step = int(np.sort(steps)[len(steps) // 2])
    if step < 1 or np.count_nonzero(steps == step) < _USUAL_SHARE * len(steps):
        return None
    steps[steps < 0] += int(counter.max()) - int(counter.min()) + step
    return np.append(0, np.cumsum(np.maximum(steps // step, 1)))
