"""Finding when a label sensor is pressed, and when muscles are at work."""

import numpy as np
from numpy.typing import NDArray

from ...recordings.recording import Stream
from ..profile import is_raw_emg

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_ENVELOPE_S = 0.1
_JUDGED_S = 120  # enough to tell raw EMG from an envelope
_SWING_S = 0.4  # a movement turns round within this time, and is still for a moment as it does
_REST_S = 0.5  # how much of each end of a recording shows which level is rest
_BURST_POWER = 2.0  # a burst has at least this many times the power of rest


def _two_levels(values: Floats) -> tuple[float, float, float]:
    """Otsu's split: the low and the high level, and the share of the variance that the split explains."""
    ordered = np.sort(values)
    if len(values) < 2 or ordered[0] == ordered[-1]:
        return 0.0, 0.0, 0.0
    below = np.arange(1.0, len(values))
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (len(values) - below))
    split = int(between.argmax()) + 1
    low, high = np.median(ordered[:split]), np.median(ordered[split:])
    return float(low), float(high), float(between.max() / ordered.var())


def _with_hysteresis(values: Floats, on: float, off: float) -> Mask:
    """The runs above `off` that reach `on` somewhere."""
    above = values > off
    run = np.cumsum(~above)
    return above & np.isin(run, run[values > on])


def pressed(stream: Stream, threshold: float | None, falling: bool | None) -> Mask:
    """For each row, whether any channel is pressed.

    Unless told, a sensor is taken to fall when pressed if it starts high and stays so most of the time.
    """
    active = np.zeros(len(stream.samples), dtype=bool)
    for column in stream.samples.T:
        values = column.astype(np.float64)
        low, high, explained = _two_levels(values)
        if high == low:
            continue
        middle = (low + high) / 2
        falls = min(values[0], np.median(values)) > middle if falling is None else falling
        if threshold is not None:
            active |= values < threshold if falls else values > threshold
        # Splitting plain noise explains 64 % of its variance and a steady drift 75 %. A converter's last
        # bit splits cleanly, but flickers.
        elif explained > 0.77 and np.diff(values > middle).mean() < 0.2:
            share = (high - values if falls else values - low) / (high - low)
            active |= _with_hysteresis(share, 0.35, 0.2)
    return active


def working(stream: Stream, threshold: float | None) -> Mask:
    """For each row, whether the muscles are at work. `threshold` is a multiple of the resting amplitude."""
    from scipy.ndimage import uniform_filter1d

    width = max(2, round(_ENVELOPE_S * stream.rate_hz))
    power, live = np.zeros(len(stream.samples)), 0
    if len(power) < 2 * width:
        return np.zeros(len(power), dtype=bool)
    is_raw = is_raw_emg([stream.samples[: round(_JUDGED_S * stream.rate_hz)]], stream.rate_hz)
    for column in stream.samples.T:
        values = column.astype(np.float64)
        if not values.var():
            continue
        level = uniform_filter1d(values, width)
        own = uniform_filter1d((values - level) ** 2, width) if is_raw else (level - min(level.min(), 0)) ** 2
        # The floor keeps a channel that is silent at rest from outweighing the others.
        power += own / (np.percentile(own, 10) + 0.01 * own.mean())
        live += 1
    if not live:
        return np.zeros(len(power), dtype=bool)
    loudness = np.log(np.maximum(power / live, 0.1))
    low, high, _ = _two_levels(loudness)
    if threshold is not None:
        above: Mask = loudness > low + 2 * np.log(threshold)
        return above
    # Few samples make a restless envelope, whose two halves differ by chance.
    if high - low < np.log(_BURST_POWER) + 2 / np.sqrt(width * live):
        return np.zeros(len(power), dtype=bool)
    return _with_hysteresis((loudness - low) / (high - low), 0.65, 0.45)


def away_from_rest(stream: Stream) -> Mask:
    """For each row, whether levels such as FSRs' have left those of rest, which the recording's ends show.

    A movement raises some channels and lowers others, so they are judged along the line on which they vary
    most.
    """
    from scipy.ndimage import uniform_filter1d

    width = max(1, round(_ENVELOPE_S * stream.rate_hz))
    if len(stream.samples) < 4 * width:
        return np.zeros(len(stream.samples), dtype=bool)
    levels = uniform_filter1d(stream.samples.astype(np.float64), width, axis=0)
    levels -= levels.mean(axis=0)
    along = levels @ np.linalg.eigh(levels.T @ levels)[1][:, -1]
    low, high, explained = _two_levels(along)
    # Splitting plain noise explains 64 % of its variance, and noise crosses the middle all the time.
    crossings = np.count_nonzero(np.diff(along > (low + high) / 2))
    if explained < 0.7 or crossings > len(along) / (4 * width):
        return np.zeros(len(along), dtype=bool)
    share = (along - low) / (high - low)
    ends = max(1, round(_REST_S * stream.rate_hz))
    starts_high, ends_high = np.median(share[:ends]) > 0.5, np.median(share[-ends:]) > 0.5
    # Where the ends disagree, rest is the one that presses less.
    is_rest_high = starts_high if starts_high == ends_high else levels[share > 0.5].sum() < 0
    return _with_hysteresis(1 - share if is_rest_high else share, 0.5, 0.35)


def moving(stream: Stream) -> Mask:
    """For each row, whether an accelerometer or gyroscope is being moved."""
    from scipy.ndimage import uniform_filter1d

    width = max(3, round(_SWING_S * stream.rate_hz))
    values = stream.samples.astype(np.float64)
    swings = (values - uniform_filter1d(values, width, axis=0)) ** 2
    power = uniform_filter1d(swings.sum(axis=1), width)
    if len(power) < 2 * width or not power.max() > 0:
        return np.zeros(len(power), dtype=bool)
    loudness = np.log(np.maximum(power, 0) + 0.01 * power.mean())
    low, high, _ = _two_levels(loudness)
    if high - low < 2 * np.log(_BURST_POWER):
        return np.zeros(len(power), dtype=bool)
    return _with_hysteresis((loudness - low) / (high - low), 0.8, 0.6)
