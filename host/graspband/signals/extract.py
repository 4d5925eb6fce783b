"""Exact features of sliding windows, in floating point.

Most are sums of one term per sample. Those come from running sums, a chunk of the signal at a time, so
neither time nor memory grows with the overlap of the windows.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from ..errors import GraspbandError

Floats = NDArray[np.float64]
Thresholds = ArrayLike | Mapping[str, ArrayLike]

HUDGINS = ("mav", "zc", "ssc", "wl")
# The inner edges of 20 bins over ±3, for standardised channels. The outer two bins are open.
HISTOGRAM_EDGES = np.linspace(-3, 3, 19)
_CHUNK_VALUES = 1 << 15  # small enough that a chunk and its terms stay in the processor's cache


class _Chunk:
    """The samples of `count` successive windows, as (channels, samples)."""

    def __init__(
        self, samples: NDArray[Any], window: int, step: int, after: int, thresholds: dict[str, Floats]
    ):
        self.window, self.step, self.after, self.thresholds = window, step, after, thresholds
        self.count = (len(samples) - window) // step + 1
        # Padded to whole steps, and two samples more for the differences to use up.
        self.blocks = self.count + window // step
        self.x = np.empty((samples.shape[1], self.blocks * step + 2))
        self.x[:, : len(samples)] = samples.T
        self.x[:, len(samples) :] = samples[-1][:, None]

    @cached_property
    def slope(self) -> Floats:
        return self.x[:, 1:] - self.x[:, :-1]

    @cached_property
    def power(self) -> Floats:
        return self.sums(np.square(self.x))

    def sums(self, terms: NDArray[Any], fewer: int = 0) -> Floats:
        """For each window, the sum of its first `window - fewer` terms."""
        whole, part = divmod(self.window - fewer, self.step)
        terms = terms[:, : self.blocks * self.step]
        if terms.dtype == bool:
            terms = terms.astype(np.float32 if self.step < 2**24 else np.float64)
        blocks = terms.reshape(len(terms), self.blocks, self.step)
        ones = np.ones(self.step, dtype=terms.dtype)
        totals = np.zeros((len(terms), self.blocks + 1))
        np.cumsum(blocks @ ones, axis=1, dtype=np.float64, out=totals[:, 1:])
        sums: Floats = totals[:, whole : whole + self.count] - totals[:, : self.count]
        if part:
            sums += blocks[:, whole : whole + self.count, :part] @ ones[:part]
        return sums

    def windows(self) -> Floats:
        return sliding_window_view(self.x, self.window, axis=1)[:, :: self.step][:, : self.count]


def _crossings(chunk: _Chunk, name: str, values: Floats, fewer: int) -> Floats:
    above, below = values > 0, values < 0
    crossed = (above[:, 1:] & below[:, :-1]) | (below[:, 1:] & above[:, :-1])
    if (threshold := chunk.thresholds[name]).any():
        crossed &= np.abs(np.diff(values)) >= threshold
    return chunk.sums(crossed, fewer)


def _deviation(chunk: _Chunk) -> Floats:
    centred = chunk.x - chunk.x.mean(axis=1, keepdims=True)  # or a large offset swamps the difference
    scatter = chunk.sums(np.square(centred)) - np.square(chunk.sums(centred)) / chunk.window
    return np.sqrt(np.maximum(scatter, 0) / (chunk.window - 1))


def _fit(degree: int, chunk: _Chunk) -> Floats:
    positions = np.arange(chunk.window) - (chunk.window - 1 - chunk.after)
    weights = np.linalg.pinv(np.vander(positions / chunk.window, degree + 1, increasing=True))
    weights /= float(chunk.window) ** np.arange(degree + 1)[:, None]
    if chunk.window <= 32 * chunk.step:
        return np.vstack([chunk.windows() @ row for row in weights])
    # Running sums of i²·x would lose too many digits.
    from scipy.signal import fftconvolve

    fits = [fftconvolve(chunk.x, row[None, ::-1], "valid", axes=1) for row in weights]
    return np.vstack(fits)[:, :: chunk.step][:, : chunk.count]


def _autoregression(order: int, chunk: _Chunk) -> Floats:
    """Solves the Yule-Walker equations of every window at once, by Levinson's recursion."""
    lags = [chunk.sums(chunk.x * np.roll(chunk.x, -lag, axis=1), lag) for lag in range(1, order + 1)]
    error = chunk.power
    found: list[Floats] = []
    for known, lag in enumerate(lags):
        left = lag - sum(found[i] * lags[known - 1 - i] for i in range(known))
        reflection = np.divide(left, error, out=np.zeros_like(error), where=error > 0)
        found = [*(found[i] - reflection * found[known - 1 - i] for i in range(known)), reflection]
        error = error * (1 - reflection**2)
    return np.vstack(found)


def _histogram(chunk: _Chunk) -> Floats:
    below = np.stack([chunk.sums(chunk.x < edge) for edge in HISTOGRAM_EDGES])
    return np.diff(below, axis=0, prepend=0, append=chunk.window).reshape(-1, chunk.count)


def _wavelet_marginals(chunk: _Chunk) -> Floats:
    import pywt

    windows = chunk.windows()
    marginals = np.empty((4, *windows.shape[:2]))
    batch = max(8 * _CHUNK_VALUES // (len(windows) * chunk.window), 1)
    for first in range(0, chunk.count, batch):
        smooth = np.array(windows[:, first : first + batch])
        for level in range(3):
            smooth, detail = pywt.dwt(smooth, "db7")
            marginals[level, :, first : first + batch] = np.abs(detail).sum(axis=2)
        marginals[3, :, first : first + batch] = np.abs(smooth).sum(axis=2)
    return marginals.reshape(-1, chunk.count)


# Each has the shortest window on which it is defined, and gives (columns, windows).
FEATURES: dict[str, tuple[int, Callable[[_Chunk], Floats]]] = {
    "raw": (1, lambda c: c.windows()[:, :, c.window - 1 - c.after]),
    "mean": (1, lambda c: c.sums(c.x) / c.window),
    "mav": (1, lambda c: c.sums(np.abs(c.x)) / c.window),
    "rms": (1, lambda c: np.sqrt(c.power / c.window)),
    "var": (2, lambda c: c.power / (c.window - 1)),
    "sd": (2, _deviation),
    "wl": (2, lambda c: c.sums(np.abs(c.slope), 1)),
    "zc": (2, lambda c: _crossings(c, "zc", c.x, 1)),
    "ssc": (3, lambda c: _crossings(c, "ssc", c.slope, 2)),
    "wamp": (2, lambda c: c.sums(np.abs(c.slope) > c.thresholds["wamp"], 1)),
    "lf": (2, partial(_fit, 1)),
    "pf": (3, partial(_fit, 2)),
    "magnitude": (1, lambda c: np.linalg.norm(c.sums(c.x) / c.window, axis=0, keepdims=True)),
    "ar4": (5, partial(_autoregression, 4)),
    "ar6": (7, partial(_autoregression, 6)),
    "hist": (1, _histogram),
    "mdwt": (2, _wavelet_marginals),
}
THRESHOLDED = ("zc", "ssc", "wamp")


def _as_table(samples: ArrayLike) -> NDArray[Any]:
    problem = GraspbandError("samples must be an array of real numbers with the shape (samples, channels).")
    try:
        table = np.asarray(samples)
    except ValueError:
        raise problem from None
    if table.ndim == 1:
        table = table[:, None]
    if table.ndim != 2 or not table.shape[1] or table.dtype.kind not in "biuf":
        raise problem
    return table


def _thresholds(threshold: Thresholds, channels: int) -> dict[str, Floats]:
    given = threshold if isinstance(threshold, Mapping) else dict.fromkeys(THRESHOLDED, threshold)
    values = {name: np.asarray(given.get(name, 0), dtype=float).reshape(-1, 1) for name in THRESHOLDED}
    if set(given) - set(values) or any(
        len(value) not in (1, channels) or not (value >= 0).all() for value in values.values()
    ):
        raise GraspbandError("a threshold is for zc, ssc or wamp: one number from 0 up, or one per channel.")
    return values


def _check(names: Sequence[str], window: int, step: int, after: int) -> None:
    if not all(isinstance(size, int | np.integer) for size in (window, step, after)) or min(window, step) < 1:
        raise GraspbandError(f"window and step are whole numbers of samples from 1 up, not {window}, {step}.")
    if not 0 <= after < window:
        raise GraspbandError(f"after must be from 0 to {window - 1} in a window of {window}, not {after}.")
    for name in names or [""]:
        if name not in FEATURES:
            raise GraspbandError(f"{name!r} is not a feature. Choose from: {', '.join(FEATURES)}.")
        if window < FEATURES[name][0]:
            raise GraspbandError(f"{name} needs a window of at least {FEATURES[name][0]} samples.")


def extract(
    samples: ArrayLike,
    features: Sequence[str] | str,
    window: int,
    step: int = 1,
    *,
    threshold: Thresholds = 0,
    after: int = 0,
) -> Floats:
    """Computes features of sliding windows, in floating point.

    Window `i` is `samples[i * step : i * step + window]`.

    Parameters
    ----------
    samples
        An array of (samples, channels).
    features
        Their names, such as "mav,wl".
    window, step
        The length of a window and the distance between two, in samples.
    threshold
        For zc, ssc and wamp: a number, one for each channel, or a mapping from their names to either.
    after
        For raw, lf and pf, the present sample is the one with this many after it in the window.

    Returns
    -------
    numpy.ndarray
        (windows, features × channels), feature by feature. A feature with several values gives each for
        all channels.

    Raises
    ------
    GraspbandError
        If a feature is unknown or the window too short for it, or a sample is not a finite number.
    """
    table = _as_table(samples)
    names = [
        name.strip().lower() for name in (features.split(",") if isinstance(features, str) else features)
    ]
    _check(names, window, step, after)
    thresholds = _thresholds(threshold, table.shape[1])
    count = max((len(table) - window) // step + 1, 0)
    if count <= 1:
        step = window  # it no longer matters, and a huge one would be padded out
    # At least two windows' worth of steps, so that the samples read twice are a bounded share.
    batch = max(_CHUNK_VALUES // (table.shape[1] * step), 2 * window // step, 1)
    result = None
    for first in range(0, max(count, 1), batch):
        rows = table[first * step : (min(first + batch, count) - 1) * step + window]
        if not count:
            rows = np.zeros((window, table.shape[1]))  # only to learn the number of columns
        if rows.dtype.kind == "f" and not np.isfinite(rows).all():
            row = first * step + int(np.argmin(np.isfinite(rows).all(axis=1)))
            raise GraspbandError(f"sample {row} is not a finite number. Fill it in, or cut the signal there.")
        chunk = _Chunk(rows, window, step, after, thresholds)
        columns = np.vstack([FEATURES[name][1](chunk) for name in names])
        if result is None:
            result = np.empty((count, len(columns)))
        result[first : first + batch] = columns.T[:count]
    assert result is not None
    return result
