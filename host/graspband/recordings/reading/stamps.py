"""From a file's time stamps to seconds that run forwards: their unit, wraps, glitches and restarts."""

import numpy as np
from numpy.typing import NDArray

from .request import Request, counted
from .sheet import Column

_UNIT_NAMES = {
    86400.0: "days",
    1.0: "seconds",
    1e-3: "milliseconds",
    1e-6: "microseconds",
    1e-9: "nanoseconds",
}
# Clocks of the hour and day, and counters of the usual widths, which is 30 bits for MicroPython's ticks.
_WRAPS = np.array([60, 1000, 3600, 43200, 86400, 1e6, 1e9, *(2.0**bits for bits in (8, 16, 24, 30, 31, 32))])
_LONGEST_GAP_S = 30 * 86400
_RESTART_GAP_S = 1.0


def is_steady(steps: NDArray[np.float64]) -> bool:
    return bool(1e-12 < steps.max() < 1.25 * steps.min())


def usual_step(steps: NDArray[np.float64]) -> float:
    """The mean of the steps that are no jump. Unlike a median, it holds for rows that come in bursts."""
    forwards = steps[steps > 0]
    if not len(forwards):
        return 0.0
    reach = 4 * float(np.quantile(forwards, 0.75, method="lower"))
    return max(float(steps[np.abs(steps) <= reach].mean()), 0.0)


def _mend_glitches(stamps: NDArray[np.float64], step: float, column: Column, request: Request) -> None:
    """A stamp far from both its neighbours, which agree with each other, is damaged."""
    steps = np.diff(stamps)
    far = np.flatnonzero(np.abs(steps[:-1]) > 50 * step)
    across = stamps[far + 2] - stamps[far]
    rows = far[(across >= 0) & (np.minimum(steps[far], steps[far + 1]) < -50 * step)] + 1
    if len(rows):
        stamps[rows] = np.minimum(stamps[rows - 1] + step, stamps[rows + 1])
        request.warn(
            f"{column.name} has {counted(len(rows), 'damaged stamp')}, the first at sample {rows[0] + 1}. "
            "Each was put just after the one before it."
        )


def date_unit_s(first: float, step: float) -> float | None:
    """The unit in which these stamps would be a date of our time: since 1970, or a spreadsheet's."""
    for unit_s in _UNIT_NAMES:
        since_1970 = unit_s <= 1 and 9e8 < first * unit_s < 4e9 and 1e-4 < step * unit_s < 0.2
        spreadsheet_date = unit_s > 1 and 35000 < first < 80000 and step < 1e-5
        if since_1970 or spreadsheet_date:
            return unit_s
    return None


def _unit_s(first: float, step: float, column: Column, request: Request) -> float:
    if column.meaning.unit_s:
        return column.meaning.unit_s
    if unit_s := date_unit_s(first, step):
        request.assume(f"{column.name} is a date, in {_UNIT_NAMES[unit_s]}.")
        return unit_s
    wanted_hz = request.rate or 150
    unit_s = min(list(_UNIT_NAMES)[1:], key=lambda unit_s: abs(np.log(step * unit_s * wanted_hz)))
    rate_hz, unit = 1 / (step * unit_s), _UNIT_NAMES[unit_s]
    if request.rate or 4 < rate_hz < (5000 if unit_s == 1 else 900):
        request.assume(f"{column.name} is in {unit}.")
    else:
        request.doubt(
            f"the unit of {column.name} is not stated, and its steps of {step:g} fit more than one unit",
            f"it is taken to be in {unit}",
            "Give the samples per second with --rate",
        )
    return unit_s


def seconds_of(
    column: Column, rows: NDArray[np.bool_] | slice, trials: Column | None, request: Request
) -> tuple[float, NDArray[np.float64]] | None:
    """The first stamp of those rows, and each since then, in seconds. None if the stamps are of no use."""
    stamps = column.values[rows].astype(np.float64)
    if len(stamps) < 2 or np.abs(stamps).max() > 1e19:
        return None
    if is_steady(steps := np.diff(stamps)):
        unit_s = _unit_s(float(stamps[0]), float(steps.mean()), column, request)
        return float(stamps[0]) * unit_s, (stamps - stamps[0]) * unit_s
    new_trial = np.diff(trials.values[rows]) != 0 if trials else np.zeros(len(steps), dtype=bool)
    if (step := usual_step(steps[~new_trial | new_trial.all()])) < 1e-12:
        return None
    if np.count_nonzero(steps) < min(3, len(steps) / 10):
        return None  # as when a spreadsheet has rounded them all to 1.65753E+12
    _mend_glitches(stamps, step, column, request)
    steps = np.diff(stamps)
    steps[new_trial & (steps <= 0) & (stamps[1:] <= stamps[0] + step)] = step
    back = np.flatnonzero(steps < -10 * step)
    for wrap in _WRAPS[100 * step < _WRAPS]:
        wrapped = back[
            (np.abs(steps[back] + wrap) <= 10 * step) & (stamps[back] <= wrap + 3600 * (wrap == 43200))
        ]
        steps[wrapped] += wrap
        if len(wrapped):
            request.assume(f"{column.name} wraps at {wrap:.0f}.")
    steps[new_trial & (steps < -step)] = step
    if np.count_nonzero(steps < 0) > max(1, len(steps) / 10) or not steps.sum():
        return None
    unit_s = _unit_s(float(stamps[0]), step, column, request)
    restarts = np.flatnonzero(
        (steps < -10 * step) | (steps * unit_s > max(_LONGEST_GAP_S, 10 * step * unit_s))
    )
    if len(restarts):
        steps[restarts] = step + _RESTART_GAP_S / unit_s
        request.warn(
            f"{column.name} starts afresh {counted(len(restarts), 'time')}, "
            f"first at sample {restarts[0] + 2}, as after a reset. Each became a gap of {_RESTART_GAP_S:g} s."
        )
    if steps.min() < 0:
        request.warn(f"{column.name} sometimes steps back a little. The rows were kept in the file's order.")
    stamps[0], first_s = 0.0, float(stamps[0]) * unit_s
    np.cumsum(steps, out=stamps[1:])
    stamps *= unit_s
    return first_s, stamps
